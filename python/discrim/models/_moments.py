"""Sizes, means and sums of squares and products of each group: all that lda and qda need of the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from discrim._core import by_stripes, group_moments
from discrim.base import DataError
from discrim.base.arrays import FloatArray, IntArray, placed
from discrim.base.contents import Arrays, Contents
from discrim.base.limits import MAX_MAGNITUDE, MAX_MATRIX_CELLS
from discrim.data import Rows, Schema

_SAME = 1e-8  # of a variable's spread; merging moments in another order moves them far less
_ROUNDING = 1e-14  # of its mean


@dataclass(frozen=True, eq=False)
class GroupMoments:
    """The moments of disjoint sets of rows add up with `+`. A group without rows holds zeros."""

    counts: FloatArray
    """(groups,)"""
    means: FloatArray
    """(groups, variables)"""
    scatters: FloatArray
    """(groups, variables, variables): sums of squares and products about each group's mean."""

    @classmethod
    def of(cls, rows: Rows, n_groups: int) -> "GroupMoments":
        """One pass over the rows."""
        p = rows.x.shape[1]
        if n_groups * p * p > MAX_MATRIX_CELLS:
            raise DataError(
                f"{n_groups:,} groups of {p:,} variables need more than {MAX_MATRIX_CELLS:,} covariances; "
                "use fewer variables or merge groups."
            )

        def of_stripe(stripe: slice) -> GroupMoments:
            weights = None if rows.weights is None else rows.weights[stripe]
            return cls(*group_moments(rows.x[stripe], rows.codes[stripe], weights, n_groups))

        with np.errstate(over="ignore", invalid="ignore"):  # Covariance.of reports an overflow
            first, *others = by_stripes(of_stripe, *rows.x.shape, products=False, passes=n_groups)
            return sum(others, first)

    @classmethod
    def restored(cls, saved: Contents, schema: Schema) -> "GroupMoments":
        g, p = len(schema.groups), len(schema.variables)
        means = saved.floats("means", g, p, limit=MAX_MAGNITUDE)
        return cls(saved.weights("counts", g), means, saved.floats("scatters", g, p, p))

    @property
    def arrays(self) -> Arrays:
        return {"counts": self.counts, "means": self.means, "scatters": self.scatters}

    def placed(self, places: IntArray, n_groups: int) -> "GroupMoments":
        """These groups at those places among more."""
        return GroupMoments(*(placed(values, places, n_groups) for values in self.arrays.values()))

    def agree_with(self, fitted: "GroupMoments") -> bool:
        """Whether they can be of the same rows, summed in another order."""
        spread = np.sqrt(np.abs(np.diag(fitted.within)) / fitted.n)
        margin = _SAME * spread + _ROUNDING * np.abs(fitted.means).max(axis=0)
        cross = np.outer(spread, margin)
        return bool(
            np.allclose(self.counts, fitted.counts, rtol=1e-12, atol=0)
            and (np.abs(self.means - fitted.means) <= margin).all()
            and (np.abs(self.scatters - fitted.scatters) <= 2 * fitted.n * np.maximum(cross, cross.T)).all()
        )

    def __add__(self, other: "GroupMoments") -> "GroupMoments":
        counts = self.counts + other.counts
        share = np.divide(other.counts, counts, out=np.zeros_like(counts), where=counts > 0)
        gap = other.means - self.means
        spread = gap * np.sqrt(self.counts * share)[:, None]
        scatters = self.scatters + other.scatters + spread[:, :, None] * spread[:, None, :]
        return GroupMoments(counts, self.means + share[:, None] * gap, scatters)

    @property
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
    def between(self) -> FloatArray:
        spread = (self.means - self.grand_mean) * np.sqrt(self.counts)[:, None]
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(spread.T @ spread)

    @property
    def total(self) -> FloatArray:
        return self.within + self.between


def group_members(codes: IntArray, n_groups: int) -> list[IntArray]:
    """The rows of each group, in order."""
    order = np.argsort(codes.astype(np.min_scalar_type(n_groups)), kind="stable")  # narrow keys sort by radix
    return np.split(order, np.searchsorted(codes, np.arange(1, n_groups, dtype=codes.dtype), sorter=order))
