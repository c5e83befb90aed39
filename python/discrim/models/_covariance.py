"""The Mahalanobis transformation of a covariance matrix, and what to say when there is none."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from discrim.base import DataError, counted, listed, warn
from discrim.base.arrays import BoolArray, FloatArray
from discrim.base.limits import MIN_SPREAD
from discrim.data import Rows, Schema
from discrim.models._classifier import Classifier
from discrim.models._factor import COLLINEAR, Factor, on_unit_scale
from discrim.models._moments import GroupMoments

_INVOLVED = 1e-8  # the least squared weight in the null space for which a variable is named
_ROUNDING = 1e-7  # of a sum of weights, which may have been scaled in single precision
_SCALE_UP = "scale the weights up, since each counts copies of its row"
_FRAGILE = 1e-10  # the least share of a determinant that may remain when a row is left out


class SingularCovarianceError(DataError):
    """A covariance matrix has no inverse."""


@dataclass(eq=False)
class Covariance:
    """A covariance matrix S of full rank on `df` degrees of freedom."""

    whitener: FloatArray
    """Lower triangular L with L'L = inverse of S. The transformed row is z = Lx."""
    df: float

    @classmethod
    def pooled(cls, moments: GroupMoments, schema: Schema) -> "Covariance":
        check_pooling(moments, schema)
        p, df = len(schema.variables), moments.df_within
        if moments.is_wide or (df * (1 + _ROUNDING) < p and moments.within_factor is None):
            given = f"and the rows give {df:g}" if df < p else "and there are too few distinct rows"
            raise SingularCovarianceError(
                f"the covariance matrix within groups is singular: {p:,} variables need as many degrees of "
                f'freedom, {given}; use lda with shrinkage="auto", or choose among the variables with '
                'select="stepwise".'
            )
        if moments.within_factor is None:
            heading, involved, _ = _null_space(moments.within, schema.variables, "within groups")
            raise SingularCovarianceError(
                f"{heading}: a combination of {involved} is constant within each group but differs between "
                'them, so it tells the groups apart exactly; to keep it, use lda with shrinkage="auto".'
            )
        return cls._of(moments.within_factor, df)

    @classmethod
    def of_group(cls, moments: GroupMoments, schema: Schema, code: int, remedy: str) -> "Covariance":
        count, p = float(moments.counts[code]), len(schema.variables)
        group = f"group {schema.groups.labels[code]!r}"
        if count * (1 - _ROUNDING) <= p:
            weighted = "" if schema.weights_name is None else f" Or {_SCALE_UP}."
            raise SingularCovarianceError(
                f"{group} has {counted(count, 'row')}, and its own covariance of {counted(p, 'variable')} "
                f"needs at least {p + 1}; {remedy}.{weighted}"
            )
        check_pooling(moments, schema)
        if moments.is_wide:
            raise SingularCovarianceError(f"{group} has too few distinct rows for {p:,} variables; {remedy}.")
        if (covariance := cls.if_regular(moments.scatters[code], count - 1)) is None:
            heading, involved, is_constant = _null_space(
                moments.scatters[code], schema.variables, f"in {group}"
            )
            cause = f"{involved} does not vary in it" if is_constant else f"{involved} are collinear in it"
            raise SingularCovarianceError(f"{heading}: it has too few distinct rows, or {cause}; {remedy}.")
        return covariance

    @classmethod
    def if_regular(cls, scatter: FloatArray, df: float) -> "Covariance | None":
        return None if (factor := Factor.of(scatter)) is None else cls._of(factor, df)

    @classmethod
    def _of(cls, factor: Factor, df: float) -> "Covariance":
        return cls(factor.inverse / (factor.scale / np.sqrt(df)), df)

    def whiten(self, x: FloatArray) -> FloatArray:
        """Each row transformed."""
        return x @ (self._transposed if len(x) > x.shape[-1] else self.whitener.T)

    def unwhiten(self, z: FloatArray) -> FloatArray:
        """The slopes on x that match those on z. After `whiten`, it gives x times the inverse of S."""
        return z @ self.whitener

    @cached_property
    def _transposed(self) -> FloatArray:
        return np.ascontiguousarray(self.whitener.T)

    @property
    def inverse(self) -> FloatArray:
        return self.whitener.T @ self.whitener

    @property
    def log_determinant(self) -> float:
        return float(-2 * np.log(np.diag(self.whitener)).sum())

    def remaining(self, inflation: FloatArray | float, own_distance: FloatArray) -> FloatArray:
        """The share of the scatter's determinant that remains without a row; NaN if it turns singular.

        The row has squared distance `own_distance` from its group's mean, and `inflation` is n / (n - 1).
        """
        share = 1 - inflation * own_distance / self.df
        return np.where(share > _FRAGILE, share, np.nan)


def check_pooling(moments: GroupMoments, schema: Schema) -> None:
    """Refuse rows in which some variable has no variance within groups."""
    if moments.df_within <= _ROUNDING * moments.n:
        cause, remedy = f"every group of {schema.group_name!r} has one row", "check that it is not an id"
        if schema.weights_name is not None:
            cause = f"the weights add up to {moments.n:.6g} over {len(moments.counts)} groups"
            remedy = _SCALE_UP
        raise SingularCovarianceError(
            f"{cause}, which leaves no degrees of freedom for the within-group covariance; "
            f"add rows, or {remedy}."
        )
    check_underflow(moments, schema)
    check_finite(moments.within_squares, schema.variables)
    for j in (moments.within_squares == 0).nonzero()[0][:1]:
        name = schema.variables[j]
        if not np.ptp(moments.means[:, j]):
            raise SingularCovarianceError(f"variable {name!r} is constant; leave it out of varlist.")
        column = next(term.column for term in schema.design.terms if name in term.names)
        raise SingularCovarianceError(
            f"variable {name!r} is constant within each group but differs between them, so it separates "
            f"groups perfectly; classify by it directly, or leave {'it' if column == name else repr(column)} "
            "out of varlist."
        )


def check_finite(squares: FloatArray, names: list[str]) -> None:
    if not np.isfinite(squares).all():
        raise DataError(
            f"the sum of squares of {_named(names, ~np.isfinite(squares))} overflows; rescale the values."
        )


def check_underflow(moments: GroupMoments, schema: Schema) -> None:
    """Squares that lost their digits would pass for a true spread, or for none."""
    squares, least = moments.within_squares, MIN_SPREAD**2 * moments.n
    if squares.min() >= least:
        return
    size = np.abs(moments.means).max(axis=0)
    vanished = (size > 0) & (size * np.finfo(np.float64).eps < MIN_SPREAD)
    tiny = (squares < least) & ((squares > 0) | vanished)
    if tiny.any():
        raise DataError(
            f"the sum of squares of {_named(schema.variables, tiny)} underflows; rescale the values."
        )


def eigen_results(name: str, matrix: Callable[[], FloatArray]) -> dict[str, Any]:
    """Stored results: by falling eigenvalue, each vector with its largest element positive."""

    def vectors() -> FloatArray:
        columns = np.linalg.eigh(matrix())[1][:, ::-1]
        return np.asarray(columns * np.sign(columns[np.abs(columns).argmax(axis=0), range(len(columns))]))

    return {f"{name}_eigvals": lambda: np.linalg.eigvalsh(matrix())[::-1], f"{name}_eigvecs": vectors}


def pooled_results(fitted: Classifier, covariance: Callable[[], Covariance] | None) -> dict[str, Any]:
    """Stored results on the pooled covariance, with its inverse if that is known to exist."""
    values = {"SSCP_W": lambda: fitted.moments.within} | eigen_results("W", lambda: fitted.moments.within)
    if fitted.counts.sum() > len(fitted.counts):
        values["S"] = lambda: fitted.moments.within / fitted.moments.df_within
    if covariance is not None:
        values |= {"Sinv": lambda: covariance().inverse, "sqrtSinv": lambda: covariance().whitener}
    return values


def warn_of_singular_refits(results: FloatArray, rows: Rows, schema: Schema) -> None:
    failed = np.isnan(results.sum(axis=1))
    if failed.any():
        groups = listed(schema.groups.labels[code] for code in np.unique(rows.codes[failed]))
        warn(
            f"no leave-one-out result for {counted(int(failed.sum()), 'row')} of group {groups}, "
            f"first row {rows.places[failed][0] + 1}: without such a row the covariance is singular. "
            "Use more rows or fewer variables, and look for an outlier."
        )


def inflation_of(counts: FloatArray) -> FloatArray:
    """n / (n - 1): how much farther a row is from its group's mean once left out. 0 for a lone row."""
    return np.divide(counts, counts - 1, out=np.zeros_like(counts), where=counts > 1)


def _null_space(scatter: FloatArray, names: list[str], place: str) -> tuple[str, str, bool]:
    """A message's first words, the variables at fault, and whether those are constant."""
    correlation = on_unit_scale(scatter)[0]
    values, vectors = np.linalg.eigh(correlation)
    null, constant = values <= max(COLLINEAR, values[0]), np.diag(correlation) <= 0
    involved = constant if constant.any() else (vectors[:, null] ** 2).sum(axis=1) > _INVOLVED
    heading = f"the covariance matrix {place} is singular, with rank {(~null).sum()} of {len(names)}"
    return heading, _named(names, involved), bool(constant.any())


def _named(names: list[str], which: BoolArray) -> str:
    return listed(names[j] for j in np.flatnonzero(which))
