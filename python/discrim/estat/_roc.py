"""Each group's ROC curve against the rest, by its posterior, with the area under it and DeLong's variance."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from discrim.base import Sums
from discrim.base.arrays import FloatArray, IntArray, ratio
from discrim.data import Column, Data, Where
from discrim.estat._tally import Tally
from discrim.models import Coverage, Fit, Selection, Truth

_TIE = 1e-13  # posteriors this close, relatively, differ by rounding alone, as equal shares of a vote may


@dataclass(frozen=True, eq=False)
class Curve:
    members: FloatArray
    """The weight of the group's rows at each distinct score, from the highest down."""
    others: FloatArray
    """That of the other rows."""
    against: FloatArray
    """The area against each group alone; NaN for its own, and for one without rows."""

    @classmethod
    def of(cls, code: int, scores: FloatArray, codes: IntArray, weights: FloatArray, groups: int) -> "Curve":
        order = np.argsort(scores)[::-1]
        scores, codes, weights = scores[order], codes[order], weights[order]
        steps = np.cumsum(scores < np.concatenate([scores[:1], scores[:-1]]) * (1 - _TIE), dtype=np.intp)
        members, others = (_totals(steps, weights * mask) for mask in (codes == code, codes != code))
        beaten = _totals(codes, weights * _above(members)[steps], groups)
        against = ratio(beaten, _totals(codes, weights, groups))
        against[code] = np.nan
        return cls(members, others, against)

    @cached_property
    def area(self) -> float:
        """The chance that a member scores above another row, a tie counting a half."""
        return float(ratio(_above(self.members) @ self.others, self.others.sum()))

    @property
    def standard_error(self) -> float:
        variance = 0.0
        for weights, placements in (
            (self.members, 1 - _above(self.others)),
            (self.others, _above(self.members)),
        ):
            n = weights.sum()
            variance += float(ratio(weights @ (placements - self.area) ** 2, n * max(n - 1, 0)))
        return float(np.sqrt(variance))

    @property
    def points(self) -> FloatArray:
        """The rates of false and of true positives, from (0, 0) to (1, 1)."""
        counts = np.cumsum([np.append(0, self.others), np.append(0, self.members)], axis=1).T
        return ratio(counts, counts[-1])


class Scored(NamedTuple):
    """The table of some rows, and the posteriors, groups and weights of those that have posteriors."""

    tally: Tally
    posteriors: FloatArray
    codes: IntArray
    weights: FloatArray
    basis: str

    @classmethod
    def of(
        cls,
        fit: Fit,
        data: Data,
        where: Where,
        group: Column,
        weights: Column,
        looclass: bool,
        noupdate: bool,
    ) -> "Scored":
        rows = Coverage.of(fit, data, where, group, weights, truth=Truth.NEEDED, leave_out=looclass)
        tally, parts = rows.total(partial(_of_part, looclass, noupdate), "Classifying")
        posteriors, codes, frequencies = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        basis = "leave-one-out" if looclass else "resubstitution" if data is None else "the rows given"
        return cls(tally, posteriors, codes, frequencies, basis)

    def curves(self) -> Iterator[Curve]:
        groups = self.posteriors.shape[1]
        for code in range(groups):
            yield Curve.of(code, self.posteriors[:, code], self.codes, self.weights, groups)


def _of_part(looclass: bool, noupdate: bool, selection: Selection) -> Sums:
    rows, decision = selection.rows, selection.decide(looclass, noupdate)
    known = ~np.isnan(decision.posterior[:, 0])
    part = decision.posterior[known], rows.codes[known], rows.frequencies[known]
    return Sums([Tally.of(rows, decision, selection.omissions), [part]])


def _totals(places: IntArray, weights: FloatArray, length: int = 0) -> FloatArray:
    return np.bincount(places, weights, length).astype(np.float64, copy=False)


def _above(weights: FloatArray) -> FloatArray:
    """At each score, the share of the weight that lies above it, and half of that which lies on it."""
    return ratio(np.cumsum(weights) - weights / 2, weights.sum())
