"""Multinomial logistic discrimination by unpenalised maximum likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self, Unpack

import numpy as np

from discrim.base import DataError
from discrim.base.arrays import BoolArray, FloatArray, IntArray, blocks
from discrim.base.contents import Contents, expect, field
from discrim.base.limits import MAX_MATRIX_CELLS
from discrim.data import Data, Rows, Schema, Varlist
from discrim.models._classifier import Classifier, Evidence, Omit, Options, by_group, check_groups
from discrim.models._covariance import COLLINEAR, check_finite, check_underflow
from discrim.models._moments import GroupMoments
from discrim.models._rule import FitOptions

_MAX_ITERATIONS = 200
_MAX_HALVINGS = 40
_SETTLED = 1e-7  # no log odds moves by more than this in the last step, whose error is about its square
_FLAT = 1e-11  # a gain in log likelihood, for each row, that no longer matters
_FLAT_STEPS = 3  # so many steps that gain nothing, yet still move some log odds, mean separation
_STILL_MOVING = 0.1  # under separation each Newton step adds about 1 to the log odds of the closest rows
_ROUNDING = 1e-13  # of the log likelihood, relatively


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
        every = np.arange(len(schema.variables))
        transform, kept = _orthonormal_basis(
            moments.total / moments.n, np.isin(every, options.get("usable", every))
        )
        unknowns = (len(moments.counts) - 1) * (transform.shape[1] + 1)
        if unknowns**2 > MAX_MATRIX_CELLS:
            raise DataError(f"the fit has {unknowns:,} coefficients; use fewer variables or groups, or lda.")
        z = np.ones((len(rows), transform.shape[1] + 1))
        for block in blocks(*rows.x.shape):
            z[block, :-1] = (rows.x[block] - moments.grand_mean) @ transform
        weights = np.ones(len(rows)) if rows.weights is None else rows.weights
        likelihood = _Likelihood(z, rows.codes, weights, moments.counts)
        beta, history, outcome = likelihood.maximise()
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
            pairs = ", ".join(f"{labels[i]!r} from {labels[j]!r}" for i, j in self.separated_pairs)
            what = pairs or f"part of the rows of {self.schema.group_name!r} from the other groups"
            notes.append(
                f"Separation: the variables tell {what} perfectly, so no finite estimate exists and the "
                "posteriors are overconfident. Use lda, or leave out the variables that separate."
            )
        elif self.outcome == "unfinished":
            notes.append("The fit did not converge; look for wild values, or use fewer variables.")
        return notes

    def evidence(self, x: FloatArray, nearest: bool = False) -> Evidence:
        """The fitted odds hold the sample's shares as priors; dividing by the group sizes takes them out."""
        scores = by_group(len(x), len(self.counts))
        constants = self.intercepts - np.log(self.counts)
        with np.errstate(over="ignore", invalid="ignore"):
            for block in blocks(*x.shape):
                scores[block] = (x[block] - self.moments.grand_mean) @ self.slopes + constants
        return Evidence(scores)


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


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """Newton's method with step halving. Coefficients have a column for each group; the base's stays zero."""

    z: FloatArray
    codes: IntArray
    weights: FloatArray
    counts: FloatArray

    @property
    def base(self) -> int:
        return int(self.counts.argmax())

    def maximise(self) -> tuple[FloatArray, list[float], str]:
        beta = np.zeros((self.z.shape[1], len(self.counts)))
        beta[-1] = np.log(self.counts / self.counts[self.base])
        history, flat_steps = [self._value(beta)], 0
        for _ in range(_MAX_ITERATIONS):
            step, gain = self._newton_step(beta)
            gain = min(gain, -2 * history[-1])  # near a likelihood of 1, rounding promises more than is left
            movement = np.abs(self.z @ step).max()
            for _ in range(_MAX_HALVINGS):
                value = self._value(beta + step)
                if value >= history[-1] * (1 + _ROUNDING):
                    break
                step /= 2
            else:
                step, value = 0 * step, history[-1]
            beta += step
            history.append(value)
            flat_steps = flat_steps + 1 if gain < _FLAT * self.counts.sum() else 0
            if movement < _SETTLED or flat_steps == _FLAT_STEPS:
                return beta, history, "separated" if movement > _STILL_MOVING else "converged"
        return beta, history, "unfinished"

    def parted_pairs(self, beta: FloatArray) -> list[tuple[int, int]]:
        scores = self.z @ beta
        margins = scores[np.arange(len(scores)), self.codes][:, None] - scores
        least = np.full((len(self.counts),) * 2, np.inf)
        np.minimum.at(least, self.codes, margins)
        return [(i, j) for i, j in combinations(range(len(least)), 2) if least[i, j] + least[j, i] > 1]

    def _log_probabilities(self, beta: FloatArray, block: slice) -> FloatArray:
        """Groups by rows."""
        scores = beta.T @ self.z[block].T
        scores -= scores.max(axis=0)
        return np.asarray(scores - np.log(np.exp(scores).sum(axis=0)))

    def _value(self, beta: FloatArray) -> float:
        total = 0.0
        for block in blocks(*self.z.shape):
            own = np.take_along_axis(self._log_probabilities(beta, block), self.codes[None, block], axis=0)
            total += float(own[0] @ self.weights[block])
        return total

    def _newton_step(self, beta: FloatArray) -> tuple[FloatArray, float]:
        """The step, and twice the gain that it promises."""
        free, width = np.delete(np.arange(len(self.counts)), self.base), self.z.shape[1]
        gradient, information = np.zeros((len(free), width)), np.zeros((len(free) * width,) * 2)
        for block in blocks(len(self.z), len(information)):
            z, weights = self.z[block], self.weights[block]
            fitted = np.exp(self._log_probabilities(beta, block))[free]
            gradient += (((self.codes[block] == free[:, None]) - fitted) * weights) @ z
            scaled = (fitted * np.sqrt(weights)).T[:, :, None] * z[:, None, :]
            products = scaled.reshape(len(z), -1).T @ scaled.reshape(len(z), -1)
            for place, probability in enumerate(fitted):
                # The diagonal blocks come from p(1 - p) itself, which p - p * p would lose near p = 1.
                own = slice(place * width, (place + 1) * width)
                products[own, own] = -(z.T * (weights * probability * (1 - probability))) @ z
            information -= products
        values, vectors = np.linalg.eigh(information)
        floor = max(values[-1] * np.finfo(np.float64).eps, np.finfo(np.float64).tiny)
        solution = vectors @ (vectors.T @ gradient.ravel() / np.maximum(values, floor))
        step = np.zeros_like(beta)
        step[:, free] = solution.reshape(gradient.shape).T
        return step, float(solution @ gradient.ravel())
