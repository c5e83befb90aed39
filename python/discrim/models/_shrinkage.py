"""Covariances that are shrunk toward the pooled diagonal D, and Ledoit and Wolf's choice of how far."""

import numbers
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Self, TypeAlias

import numpy as np

from discrim.base import DataError, OptionError
from discrim.base.arrays import FloatArray, blocks
from discrim.base.contents import Contents
from discrim.base.limits import MAX_MATRIX_CELLS
from discrim.data import Rows, Schema
from discrim.models._classifier import Classifier, Omit, SecondPass, check_groups
from discrim.models._covariance import Covariance, SingularCovarianceError, check_pooling
from discrim.models._factor import COLLINEAR
from discrim.models._moments import GroupMoments, WideMoments

Shrinkage: TypeAlias = float | str

AUTO = "auto"
_LEAST_CHOSEN = 1e-8  # "auto" gives less only where the rows are too few to judge by, such as two in a group


def share_of(option: str, given: object, *words: str) -> Shrinkage:
    """The checked value of `shrinkage` or `pooling`."""
    if isinstance(given, str) and given.lower() in words:
        return given.lower()
    if given is None:
        return 0.0
    if isinstance(given, numbers.Real) and not isinstance(given, bool) and 0 <= float(given) <= 1:
        return float(given)
    others = "".join(f', or "{word}"' for word in words)
    raise OptionError(f"{option}={given!r} cannot be used; give a number from 0 to 1{others}.")


class Shrinkable(Classifier):
    """What lda and qda share of the option `shrinkage`."""

    shrinkage: Shrinkage = 0.0
    sums: FloatArray | None = None
    """What "auto" needs beyond the moments: each group's sum of |z|^4, z being a standardized residual."""

    @classmethod
    def omits(cls, options: Mapping[str, Any]) -> Omit:
        return Omit.CONSTANT if options.get("shrinkage") else Omit.COLLINEAR

    @classmethod
    def summed(
        cls,
        moments: GroupMoments,
        schema: Schema,
        total: Callable[[SecondPass], FloatArray],
        options: Mapping[str, Any],
    ) -> Self:
        if options.get("shrinkage") != AUTO:
            return cls.of(moments, schema, **options)
        check_groups(moments.counts, schema)
        check_pooling(moments, schema)
        sums = total(partial(_fourth_powers, moments.means, moments.variances))
        return cls.of(moments, schema, **options, sums=sums)

    def save(self, saved: Contents) -> None:
        super().save(saved)
        saved.arrays |= {} if self.sums is None else {"sums": self.sums}

    @property
    def is_tuned(self) -> bool:
        return bool(self.shrinkage)


def _ledoit_wolf(moments: GroupMoments, powers: FloatArray, code: int | None) -> float:
    """The intensity for one group, or for all the rows."""
    chosen = slice(None) if code is None else slice(code, code + 1)
    n, fourth = moments.counts[chosen].sum(), powers[chosen].sum()
    products = moments.standard_products(code) / n
    size, p = float(np.einsum("ij,ij->", products, products)), moments.means.shape[1]
    distance, error = size - np.trace(products) ** 2 / p, (fourth / n - size) / n
    return 0.0 if distance <= COLLINEAR * size else float(np.clip(error / distance, 0, 1))


def intensity_of(
    moments: GroupMoments,
    schema: Schema,
    shares: FloatArray,
    options: Mapping[str, Any],
    code: int | None = None,
) -> float:
    """For the covariance with those `shares`. Where "auto" finds none but some is needed, it is 1."""
    if (shrinkage := share_of("shrinkage", options.get("shrinkage"), AUTO)) != AUTO:
        return float(shrinkage)
    if (found := _ledoit_wolf(moments, options["sums"], code)) < _LEAST_CHOSEN:
        try:
            blend(moments, schema, shares, 0, moments.df_within)
        except SingularCovarianceError:
            return 1.0
    return found


def blend(moments: GroupMoments, schema: Schema, shares: FloatArray, ridge: float, df: float) -> Covariance:
    """The sum of the groups' scatter matrices times their `shares`, plus `ridge` times D."""
    remedy = 'give a larger shrinkage, or shrinkage="auto"'
    if isinstance(moments, WideMoments):
        if ridge <= COLLINEAR * len(schema.variables):
            raise SingularCovarianceError(
                f"there are more variables than rows, so the covariance matrix is singular; {remedy}."
            )
        if np.count_nonzero(shares) * len(moments.codes) ** 2 > MAX_MATRIX_CELLS and np.ptp(shares):
            raise DataError(
                f"pooling needs too much memory for {len(shares):,} groups of wide data; drop it."
            )
        return WideCovariance(moments, shares, ridge, df)
    matrix = np.einsum("g,gij->ij", shares, moments.scatters)
    matrix[np.diag_indices_from(matrix)] += ridge * moments.variances
    if (covariance := Covariance.if_regular(matrix * df, df)) is None:
        raise SingularCovarianceError(f"the covariance matrix is still singular; {remedy}.")
    return covariance


class WideCovariance(Covariance):
    """D^(1/2) (ridge I + Z'Z) D^(1/2), where Z has few rows. It works on ZZ', and has no `whitener`."""

    def __init__(self, moments: WideMoments, shares: FloatArray, ridge: float, df: float) -> None:
        used = np.flatnonzero(shares[moments.codes] > 0)
        roots = np.sqrt(shares[moments.codes[used]])[:, None]
        values, vectors = np.linalg.eigh(roots * moments.standard_gram[np.ix_(used, used)] * roots.T)
        whole = np.sqrt(ridge + np.maximum(values, 0))
        spread = np.sqrt(moments.variances)
        # (ridge I + Z'Z)^(-1/2) is (I - Z' V diag(1 / (whole (whole + sqrt(ridge)))) V' Z) / sqrt(ridge).
        half = np.zeros((len(moments.codes), len(used)))
        half[used] = roots * vectors / np.sqrt(whole * (whole + np.sqrt(ridge)))
        logs = 2 * np.log(spread).sum() + 2 * np.log(whole).sum() + (len(spread) - len(used)) * np.log(ridge)
        self.df, self._factors, self._half, self._logs = df, moments.factors, half, float(logs)
        self._spread, self._scale = spread, spread * np.sqrt(ridge)

    @property
    def log_determinant(self) -> float:
        return self._logs

    def whiten(self, x: FloatArray) -> FloatArray:
        return self._deflated(x / self._scale)

    def unwhiten(self, z: FloatArray) -> FloatArray:
        return np.asarray(self._deflated(z.copy()) / self._scale)

    def _deflated(self, y: FloatArray) -> FloatArray:
        along = (y / self._spread) @ self._factors.T @ self._half @ self._half.T @ self._factors
        along /= self._spread
        y -= along
        return y


def _fourth_powers(means: FloatArray, variances: FloatArray, rows: Rows) -> FloatArray:
    lengths, precisions = np.empty(len(rows)), 1 / variances
    for block in blocks(*rows.x.shape):
        residuals = means[rows.codes[block]]
        residuals -= rows.x[block]
        lengths[block] = np.square(residuals, out=residuals) @ precisions
    terms = lengths**2 if rows.weights is None else lengths**2 * rows.weights
    return np.bincount(rows.codes, terms, len(means)).astype(np.float64)
