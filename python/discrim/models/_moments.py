"""Sizes, means and sums of squares and products of each group: all that lda and qda need of the data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from discrim._core import BLAS_WIDTH, by_stripes, group_moments
from discrim.base import DataError, counted
from discrim.base.arrays import FloatArray, IntArray, group_order, placed
from discrim.base.contents import Arrays, Contents, expect
from discrim.base.limits import MAX_MAGNITUDE, MAX_MATRIX_CELLS
from discrim.data import Rows, Schema
from discrim.models._factor import Factor

_SAME = 1e-8  # of a variable's spread; merging moments in another order moves them far less
_ROUNDING = 1e-14  # of its mean


@dataclass(eq=False)
class GroupMoments:
    """The moments of disjoint sets of rows add up with `+`. A group without rows holds zeros."""

    is_wide: ClassVar[bool] = False
    counts: FloatArray
    """(groups,)"""
    means: FloatArray
    """(groups, variables)"""
    scatters: FloatArray
    """(groups, variables, variables): sums of squares and products about each group's mean."""

    @classmethod
    def of(cls, rows: Rows, n_groups: int) -> "GroupMoments":
        """One pass over the rows."""
        if len(rows) < rows.x.shape[1]:
            return WideMoments.of_few(rows, n_groups)
        _check_size(n_groups, rows.x.shape[1])

        def of_stripe(stripe: slice) -> GroupMoments:
            weights = None if rows.weights is None else rows.weights[stripe]
            return cls(*group_moments(rows.x[stripe], rows.codes[stripe], weights, n_groups))

        with np.errstate(over="ignore", invalid="ignore"):  # Covariance.of reports an overflow
            if rows.x.shape[1] >= BLAS_WIDTH:
                return of_stripe(slice(None))
            first, *others = by_stripes(of_stripe, *rows.x.shape, products=False, passes=n_groups)
            return sum(others, first)

    @classmethod
    def restored(cls, saved: Contents, schema: Schema) -> "GroupMoments":
        g, p = len(schema.groups), len(schema.variables)
        means = saved.floats("means", g, p, limit=MAX_MAGNITUDE)
        counts = saved.weights("counts", g)
        if "factors" not in saved.arrays:
            return GroupMoments(counts, means, saved.floats("scatters", g, p, p))
        factors = saved.floats("factors", None, p)
        expect(len(factors) < p, "'factors'")
        return WideMoments(counts, means, factors, saved.places("factor_groups", len(factors), below=g))

    @property
    def arrays(self) -> Arrays:
        return {"counts": self.counts, "means": self.means, "scatters": self.scatters}

    def placed(self, places: IntArray, n_groups: int) -> "GroupMoments":
        """These groups at those places among more."""
        return GroupMoments(*(placed(values, places, n_groups) for values in self.arrays.values()))

    def take(self, kept: IntArray) -> "GroupMoments":
        """Of the variables at those places."""
        if len(kept) == self.means.shape[1]:
            return self
        return GroupMoments(self.counts, self.means.take(kept, 1), self.scatters.take(kept, 1).take(kept, 2))

    def agree_with(self, fitted: "GroupMoments") -> bool:
        """Whether they can be of the same rows, summed in another order."""
        spread = np.sqrt(np.abs(fitted.within_squares) / fitted.n)
        margin = _SAME * spread + _ROUNDING * np.abs(fitted.means).max(axis=0)
        if self.is_wide or fitted.is_wide:
            gaps, cross = self.squares - fitted.squares, spread * margin
        else:
            gaps, cross = self.scatters - fitted.scatters, np.outer(spread, margin)
        return bool(
            np.allclose(self.counts, fitted.counts, rtol=1e-12, atol=0)
            and (np.abs(self.means - fitted.means) <= margin).all()
            and (np.abs(gaps) <= 2 * fitted.n * np.maximum(cross, cross.T)).all()
        )

    def __add__(self, other: "GroupMoments") -> "GroupMoments":
        counts = self.counts + other.counts
        share = np.divide(other.counts, counts, out=np.zeros_like(counts), where=counts > 0)
        gap = other.means - self.means
        means, spread = self.means + share[:, None] * gap, gap * np.sqrt(self.counts * share)[:, None]
        if isinstance(self, WideMoments) and isinstance(other, WideMoments):
            both = np.flatnonzero(self.counts * share)
            factors = np.vstack([self.factors, other.factors, spread[both]])
            return WideMoments.rotated(
                counts, means, factors, np.concatenate([self.codes, other.codes, both])
            )
        scatters = self.scatters + other.scatters + spread[:, :, None] * spread[:, None, :]
        return GroupMoments(counts, means, scatters)

    @cached_property
    def n(self) -> float:
        return float(self.counts.sum())

    @property
    def df_within(self) -> float:
        return self.n - len(self.counts)

    @cached_property
    def grand_mean(self) -> FloatArray:
        # Taken about one group's mean, so that a constant variable gives exactly its value.
        return np.asarray(self.means[0] + (self.counts / self.n) @ (self.means - self.means[0]))

    @cached_property
    def within(self) -> FloatArray:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.scatters.sum(axis=0))

    @cached_property
    def within_factor(self) -> Factor | None:
        """Both the screening and the fit need it."""
        return Factor.of(self.within)

    @cached_property
    def spread(self) -> FloatArray:
        """(groups, variables): its products are those between groups."""
        return np.asarray((self.means - self.grand_mean) * np.sqrt(self.counts)[:, None])

    @cached_property
    def between(self) -> FloatArray:
        _check_size(1, self.means.shape[1])
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.spread.T @ self.spread)

    @property
    def total(self) -> FloatArray:
        return self.within + self.between

    @property
    def squares(self) -> FloatArray:
        """(groups, variables): the diagonals of the scatters."""
        return self.scatters.diagonal(0, 1, 2)

    @cached_property
    def within_squares(self) -> FloatArray:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.squares.sum(axis=0))

    @property
    def variances(self) -> FloatArray:
        """Pooled within groups."""
        return self.within_squares / self.df_within

    @cached_property
    def magnitudes(self) -> FloatArray:
        """How large each variable's values are, which sets the size of their rounding."""
        return np.asarray(np.abs(self.means).max(axis=0) + np.sqrt(self.within_squares / self.n))

    @cached_property
    def between_squares(self) -> FloatArray:
        return np.asarray(np.einsum("gj,gj->j", self.spread, self.spread))

    @cached_property
    def total_squares(self) -> FloatArray:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.within_squares + self.between_squares

    def within_column(self, j: int) -> FloatArray:
        return np.asarray(self.within[j])

    def within_times(self, columns: FloatArray) -> FloatArray:
        return self.within @ columns

    def standard_products(self, code: int | None) -> FloatArray:
        """Z'Z, or ZZ' if that is smaller: Z holds residuals, of one group or all, over their pooled SDs."""
        spread = np.sqrt(self.variances)
        return np.asarray((self.within if code is None else self.scatters[code]) / spread / spread[:, None])


class WideMoments(GroupMoments):
    """Of fewer rows than variables. A group's scatter is F'F, and is formed only if it is asked for."""

    is_wide = True
    factors: FloatArray
    """The rows of every group's F."""
    codes: IntArray
    """The group of each."""

    def __init__(self, counts: FloatArray, means: FloatArray, factors: FloatArray, codes: IntArray) -> None:
        self.counts, self.means, self.factors, self.codes = counts, means, factors, codes

    @classmethod
    def of_few(cls, rows: Rows, n_groups: int) -> GroupMoments:
        counts, means = rows.counts(n_groups), np.zeros((n_groups, rows.x.shape[1]))
        weights, factors = rows.frequencies, np.empty(rows.x.shape)
        for code, members in enumerate(group_members(rows.codes, n_groups)):
            if len(members):
                first = rows.x[members[0]]
                residuals = rows.x[members] - first  # so that a constant leaves exact zeros
                offset = weights[members] / counts[code] @ residuals
                residuals -= offset
                residuals *= np.sqrt(weights[members])[:, None]
                means[code], factors[members] = first + offset, residuals
        return cls.rotated(counts, means, factors, rows.codes)

    @classmethod
    def rotated(
        cls, counts: FloatArray, means: FloatArray, factors: FloatArray, codes: IntArray
    ) -> GroupMoments:
        """Each F is turned to its principal axes, so that a saved model does not give the rows away."""
        if len(factors) < factors.shape[1]:
            for members in group_members(codes, len(counts)):
                if len(members) > 1:
                    own = factors[members]
                    scaled = own / (max(own.max(), -own.min()) or 1)
                    factors[members] = np.linalg.eigh(scaled @ scaled.T)[1].T @ own
        return cls(counts, means, factors, codes)._settled()

    @property
    def arrays(self) -> Arrays:
        return {
            "counts": self.counts,
            "means": self.means,
            "factors": self.factors,
            "factor_groups": self.codes,
        }

    def placed(self, places: IntArray, n_groups: int) -> GroupMoments:
        counts, means = placed(self.counts, places, n_groups), placed(self.means, places, n_groups)
        return WideMoments(counts, means, self.factors, places[self.codes])

    def take(self, kept: IntArray) -> GroupMoments:
        if len(kept) == self.means.shape[1]:
            return self
        return WideMoments(
            self.counts, self.means.take(kept, 1), self.factors.take(kept, 1), self.codes
        )._settled()

    @cached_property
    def scatters(self) -> FloatArray:  # type: ignore[override]
        groups, p = self.means.shape
        _check_size(groups, p)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.array([own.T @ own for own in self._by_group()]).reshape(groups, p, p)

    @cached_property
    def squares(self) -> FloatArray:
        return np.array([np.einsum("ij,ij->j", own, own) for own in self._by_group()]).reshape(
            self.means.shape
        )

    @cached_property
    def standard_gram(self) -> FloatArray:
        standardized = self.factors / np.sqrt(self.variances)
        return np.asarray(standardized @ standardized.T)

    def within_column(self, j: int) -> FloatArray:
        return self.factors[:, j] @ self.factors

    def within_times(self, columns: FloatArray) -> FloatArray:
        return self.factors.T @ (self.factors @ columns)

    def standard_products(self, code: int | None) -> FloatArray:
        return self.standard_gram if code is None else self.standard_gram[np.ix_(*[self.codes == code] * 2)]

    def _by_group(self) -> Iterator[FloatArray]:
        return (self.factors[self.codes == code] for code in range(len(self.counts)))

    def _settled(self) -> GroupMoments:
        """In the plain form, once that is no larger."""
        is_wide = len(self.factors) < self.factors.shape[1]
        return self if is_wide else GroupMoments(self.counts, self.means, self.scatters)


def _check_size(n_groups: int, p: int) -> None:
    if n_groups * p * p > MAX_MATRIX_CELLS:
        raise DataError(
            f"{counted(n_groups, 'group')} of {p:,} variables need more than {MAX_MATRIX_CELLS:,} "
            "covariances; use fewer variables or merge groups."
        )


def group_members(codes: IntArray, n_groups: int) -> list[IntArray]:
    """The rows of each group, in order."""
    order, starts = group_order(codes, n_groups)
    return np.split(order, starts[1:-1])
