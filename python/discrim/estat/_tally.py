"""The sums behind every classification table and error rate."""

from dataclasses import dataclass

import numpy as np

from discrim._arrays import FloatArray
from discrim.data import Rows
from discrim.estat._commands import ratio
from discrim.models import OTHER, UNCLASSIFIED, Decision


@dataclass(frozen=True, eq=False)
class Tally:
    """True groups by assigned groups. The tallies of disjoint sets of rows add up with `+`."""

    counts: FloatArray
    posteriors: FloatArray
    """The sum of the posteriors for the assigned group."""
    other: FloatArray
    """For each true group, the rows below the threshold."""
    unclassified: FloatArray
    n_missing: int = 0

    @classmethod
    def of(cls, rows: Rows, decision: Decision) -> "Tally":
        """Every row must have a group."""
        n, groups = decision.posterior.shape
        width = groups - OTHER
        cells = rows.codes.astype(np.intp) * width + (decision.assigned - OTHER)
        places = np.maximum(decision.assigned, 0).astype(np.intp) * n + np.arange(n)
        chosen = decision.posterior.ravel(order="F").take(places)
        counts, posteriors = (
            np.bincount(cells, weights, groups * width).reshape(groups, width).astype(np.float64)
            for weights in (rows.weights, chosen if rows.weights is None else chosen * rows.weights)
        )
        body = slice(-OTHER, None)
        return cls(
            counts[:, body],
            posteriors[:, body],
            counts[:, 0],
            counts[:, UNCLASSIFIED - OTHER],
            rows.n_missing,
        )

    def __add__(self, more: "Tally") -> "Tally":
        return Tally(
            self.counts + more.counts,
            self.posteriors + more.posteriors,
            self.other + more.other,
            self.unclassified + more.unclassified,
            self.n_missing + more.n_missing,
        )

    @property
    def n(self) -> float:
        return float(self.counts.sum() + self.other.sum() + self.unclassified.sum())

    def count_rates(self, priors: FloatArray) -> FloatArray:
        """An error rate for each group and then the total, as the other two estimates give."""
        return _with_total(1 - ratio(np.diag(self.counts), self.counts.sum(axis=1)), priors)

    def stratified_rates(self, priors: FloatArray) -> FloatArray:
        worth = np.where(priors > 0, ratio(priors, self.counts.sum(axis=1)), 0)
        return _with_total(1 - ratio(worth @ self.posteriors, priors), priors)

    def unstratified_rates(self, priors: FloatArray) -> FloatArray:
        return _with_total(1 - ratio(self.posteriors.sum(axis=0), self.counts.sum() * priors), priors)


def _with_total(rates: FloatArray, priors: FloatArray) -> FloatArray:
    return np.append(rates, priors[priors > 0] @ rates[priors > 0])
