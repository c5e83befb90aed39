"""Multinomial logistic discrimination by unpenalised maximum likelihood."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self, Unpack

import numpy as np

from discrim._core import between_passes, may_be_shared
from discrim.base import DataError
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.base.contents import Contents, expect, field
from discrim.base.limits import MAX_MATRIX_CELLS
from discrim.data import Data, Rows, Schema, Varlist
from discrim.models._classifier import Classifier, Evidence, Omit, Options, check_groups
from discrim.models._covariance import check_finite, check_underflow
from discrim.models._factor import COLLINEAR, Factor
from discrim.models._likelihood import Likelihood
from discrim.models._maximum import maximise
from discrim.models._moments import GroupMoments
from discrim.models._planes import Planes
from discrim.models._rule import FitOptions

_PAIRS_NAMED = 8


@dataclass(frozen=True, eq=False)
class Logistic(Classifier):
    """The log odds of each group against the `base` are ``(x - grand mean) @ slopes + intercepts``."""

    name = "logistic"
    title = "Logistic discriminant analysis"
    short_title = "Logistic model"
    display = ("notable", "nolog")
    needs_rows = True
    lists_omitted = True
    schema: Schema
    moments: GroupMoments
    slopes: FloatArray
    intercepts: FloatArray
    base: int
    """The largest group, or the first such."""
    kept: BoolArray
    """The variables that are not collinear with earlier ones."""
    log_likelihoods: FloatArray
    """At the start and after each iteration."""
    outcome: str
    """"converged", "separated" or "unfinished"."""
    separated_pairs: IntArray
    """(pairs, 2): the groups that a plane parts completely."""

    @classmethod
    def request(
        cls, data: Data, varlist: Varlist = None, *, nolog: bool = False, **options: Unpack[FitOptions]
    ) -> Options:
        """Logistic discriminant analysis: a multinomial logit, by maximum likelihood without a penalty.

        Parameters
        ----------
        data, varlist, group, weights, where, collinear, tolerance, select, notable, **options
            As in `lda`. Omitted variables are named in ``e["dropped"]`` too, and have coefficients of 0.
        nolog : bool
            Leave the iterations out of the printed model.

        Returns
        -------
        Model

        Warns
        -----
        DiscrimWarning
            If the variables separate groups perfectly, so that no finite estimate exists.
        """
        return {}

    @classmethod
    def omits(cls, options: Mapping[str, Any]) -> Omit:
        return Omit.COLLINEAR

    @classmethod
    def fit(cls, rows: Rows, schema: Schema, **options: Any) -> Self:
        moments = options.get("moments") or GroupMoments.of(rows, len(schema.groups))
        check_groups(moments.counts, schema)
        check_finite(moments.total_squares, schema.variables)
        check_underflow(moments, schema)
        usable, others = np.zeros(len(schema.variables), dtype=np.bool_), len(moments.counts) - 1
        usable[options.get("usable", slice(None))] = True
        most = others * (int(usable.sum()) + 1)
        with between_passes(most) if may_be_shared(len(rows), most) else nullcontext():
            transform, kept = _orthonormal_basis(moments.total / moments.n, usable)
            if (unknowns := others * (transform.shape[1] + 1)) ** 2 > MAX_MATRIX_CELLS:
                raise DataError(
                    f"the fit has {unknowns:,} coefficients; use fewer variables or groups, or lda."
                )
            likelihood = Likelihood.of(rows, moments, transform)
            beta, history, outcome = maximise(
                likelihood, partial(_as_lda, moments, transform, likelihood.base)
            )
            pairs = likelihood.parted_pairs(beta) if outcome == "separated" else []
        return cls(
            schema, moments, transform @ beta[:-1], beta[-1], likelihood.base, kept, np.array(history),
            outcome, np.array(pairs, dtype=np.intp).reshape(-1, 2),
        )  # fmt: skip

    def save(self, saved: Contents) -> None:
        saved.header["method"] = {"base": self.base, "outcome": self.outcome}
        own = ("slopes", "intercepts", "kept", "log_likelihoods", "separated_pairs")
        saved.arrays |= self.moments.arrays | {name: getattr(self, name) for name in own}

    @classmethod
    def load(cls, saved: Contents, schema: Schema) -> Self:
        record, g, p = saved.header["method"], len(schema.groups), len(schema.variables)
        base, outcome = field(record, "base", int), field(record, "outcome", str)
        history = saved.floats("log_likelihoods", None)
        expect(
            0 <= base < g and outcome in ("converged", "separated", "unfinished") and len(history), "'method'"
        )
        return cls(
            schema, GroupMoments.restored(saved, schema), saved.floats("slopes", p, g),
            saved.floats("intercepts", g), base, saved.array("kept", "b", p), history, outcome,
            saved.places("separated_pairs", None, 2, below=g),
        )  # fmt: skip

    def stored(self, priors: FloatArray) -> dict[str, Any]:
        return {
            "properties": "b noV",
            "b": self.coefficients,
            "ibaseout": self.base + 1,
            "dropped": self.dropped,
            "ll": float(self.log_likelihoods[-1]),
            "converged": self.converged,
            "separated": self.outcome == "separated",
        }

    def heading(self, display: Mapping[str, bool]) -> list[str]:
        log = () if display.get("nolog") else enumerate(self.log_likelihoods)
        return [self.title, *(f"Iteration {step}: Log likelihood = {value:.8g}" for step, value in log)]

    @property
    def converged(self) -> bool:
        return self.outcome == "converged"

    @property
    def dropped(self) -> list[str]:
        return [name for name, kept in zip(self.schema.variables, self.kept, strict=True) if not kept]

    @property
    def coefficients(self) -> FloatArray:
        """A row for each group but the base: a slope for each variable, then the constant."""
        constants = self.intercepts - self.moments.grand_mean @ self.slopes
        return np.delete(np.column_stack([self.slopes.T, constants]), self.base, axis=0)

    @property
    def cautions(self) -> list[str]:
        notes = []
        if self.outcome == "separated":
            labels = self.schema.groups.labels
            pairs = ", ".join(
                f"{labels[i]!r} from {labels[j]!r}" for i, j in self.separated_pairs[:_PAIRS_NAMED]
            )
            if (more := len(self.separated_pairs) - _PAIRS_NAMED) > 0:
                pairs += f" and {more:,} more pairs"
            what = pairs or f"part of the rows of {self.schema.group_name!r} from the other groups"
            notes.append(
                f"Separation: the variables tell {what} perfectly, so no finite estimate exists and the "
                "posteriors are overconfident. Use lda, or leave out the variables that separate."
            )
        elif self.outcome == "unfinished":
            notes.append("The fit did not converge; look for outliers, or use fewer variables.")
        return notes

    @cached_property
    def _planes(self) -> Planes:
        """The fitted odds hold the sample's shares as priors; dividing by the group sizes takes them out."""
        constants = self.intercepts - np.log(self.counts)
        return Planes.about(
            self.moments.grand_mean, self.slopes.T, constants, 1 + np.abs(self.intercepts).max()
        )

    def evidence(self, x: FloatArray, nearest: bool = False) -> Evidence:
        return Evidence(self._planes.scores(x))


def _as_lda(moments: GroupMoments, transform: FloatArray, base: int) -> FloatArray | None:
    """The log odds that normal groups would have, on the transformed variables and a constant."""
    if (
        not transform.size
        or (factor := Factor.of(transform.T @ moments.within @ transform / moments.n)) is None
    ):
        return None
    means = (moments.means - moments.grand_mean) @ transform
    slopes = factor.solve(means)
    beta = np.vstack([slopes.T, np.log(moments.counts) - 0.5 * (slopes * means).sum(axis=1)])
    return beta - beta[:, [base]]


def _orthonormal_basis(covariance: FloatArray, usable: BoolArray) -> tuple[FloatArray, BoolArray]:
    """Uncorrelated combinations of unit variance, of as many of the `usable` variables as the rows allow.

    Under separation the coefficients hang on the last digits of this, so its arithmetic must not change.
    """
    p = len(covariance)
    basis, kept = np.zeros((p, p)), np.zeros(p, dtype=np.bool_)
    for j in np.flatnonzero(usable):
        explained = basis.T @ covariance[:, j]
        left = covariance[j, j] - explained @ explained
        kept[j] = left > COLLINEAR * covariance[j, j]
        if kept[j]:
            basis[:, j] = -basis @ explained
            basis[j, j] = 1
            basis[:, j] /= np.sqrt(left)
    return basis[:, kept], kept
