"""Linear analysis in the space of the first few canonical variates."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from discrim._arrays import FloatArray, blocks
from discrim.data import Rows, Schema
from discrim.models._classifier import Classifier, Evidence, by_group
from discrim.models._gaussian import Linear
from discrim.models._moments import GroupMoments


@dataclass(frozen=True, eq=False)
class Reduced(Classifier):
    """A row is as far from a group as its first `roots` scores are from the group's mean scores."""

    name = "discriminate"
    title = "Linear discriminant analysis in fewer dimensions"
    schema: Schema
    moments: GroupMoments
    linear: Linear
    roots: int

    @classmethod
    def of(cls, linear: Linear, roots: int) -> Self:
        return cls(linear.schema, linear.moments, linear, roots)

    def refit(self, rows: Rows, schema: Schema | None = None) -> Self:
        return self.of(Linear.fit(rows, schema or self.schema), self.roots)

    def evidence(self, x: FloatArray) -> Evidence:
        canonical, kept = self.linear.canonical, slice(self.roots)
        return Evidence(-0.5 * squared_distances(canonical.scores(x)[:, kept], canonical.means[:, kept]))


def squared_distances(points: FloatArray, centres: FloatArray) -> FloatArray:
    """Euclidean, from each point to each centre."""
    squared = by_group(len(points), len(centres))
    with np.errstate(over="ignore"):
        for block in blocks(*points.shape):
            for code, centre in enumerate(centres):
                gaps = points[block] - centre
                squared[block, code] = np.einsum("ij,ij->i", gaps, gaps)
    return squared
