"""The sums behind the summaries: each variable's size, mean, spread and range in each group."""

from dataclasses import dataclass

import numpy as np

from discrim.base.arrays import FloatArray, IntArray, ratio
from discrim.data import Omissions
from discrim.models import GroupMoments, Selection, group_members


@dataclass(frozen=True, eq=False)
class Spread:
    """Variables by groups, with the total last. Those of disjoint sets of rows add up, but for `medians`."""

    counts: FloatArray
    means: FloatArray
    squares: FloatArray
    least: FloatArray
    greatest: FloatArray
    medians: FloatArray
    omissions: Omissions

    @classmethod
    def of(
        cls, selection: Selection, with_groups: bool = False, weighted: bool = True, medians: bool = False
    ) -> "Spread":
        """`with_groups` makes the group's number the first variable."""
        rows, groups = selection.rows, selection.fit.schema.groups
        values = np.column_stack([groups.values[rows.codes], rows.x]) if with_groups else rows.x
        weights = rows.weights if weighted and rows.weights is not None else np.ones(len(rows))
        shape = values.shape[1], len(groups) + 1
        counts, means, squares = np.zeros(shape[1]), np.zeros(shape), np.zeros(shape)
        least, greatest, middle = np.full((3, *shape), np.nan)
        subsets: list[IntArray | slice] = [*group_members(rows.codes, len(groups)), slice(None)]
        for place, members in enumerate(subsets):
            x, weight = values[members], weights[members]
            if len(x):
                counts[place] = weight.sum()
                means[:, place] = x[0] + weight @ (x - x[0]) / counts[place]  # exact for a constant
                squares[:, place] = weight @ (x - means[:, place]) ** 2
                least[:, place], greatest[:, place] = x.min(axis=0), x.max(axis=0)
                if medians:
                    middle[:, place] = [_median(column, weight) for column in x.T]
        return cls(counts, means, squares, least, greatest, middle, selection.omissions)

    @classmethod
    def of_moments(cls, moments: GroupMoments) -> "Spread":
        means = np.vstack([moments.means, moments.grand_mean]).T
        squares = np.vstack([moments.squares, moments.total_squares]).T
        counts, unknown = np.append(moments.counts, moments.n), np.full_like(means, np.nan)
        return cls(counts, means, squares, unknown, unknown, unknown, Omissions())

    def __add__(self, more: "Spread") -> "Spread":
        counts, gap = self.counts + more.counts, more.means - self.means
        share = np.nan_to_num(ratio(more.counts, counts))
        return Spread(
            counts, self.means + share * gap, self.squares + more.squares + self.counts * share * gap**2,
            np.fmin(self.least, more.least), np.fmax(self.greatest, more.greatest),
            np.full_like(gap, np.nan), self.omissions + more.omissions,
        )  # fmt: skip

    @property
    def statistics(self) -> dict[str, FloatArray]:
        n = self.counts
        mean = np.where(n > 0, self.means, np.nan)
        sd = np.sqrt(ratio(np.maximum(self.squares, 0), np.maximum(n - 1, 0)))
        found = {"n": n, "mean": mean, "sd": sd, "cv": ratio(sd, mean), "semean": ratio(sd, np.sqrt(n))}
        return found | {"min": self.least, "max": self.greatest, "median": self.medians}


def _median(values: FloatArray, weights: FloatArray) -> float:
    if (weights == 1).all():
        return float(np.median(values))
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    below, above = reached.searchsorted(reached[-1] / 2), reached.searchsorted(reached[-1] / 2, "right")
    return float(values[order[below]] + values[order[above]]) / 2
