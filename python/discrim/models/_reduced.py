"""Linear analysis in the space of the first few canonical variates."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from discrim.base.arrays import FloatArray, blocks
from discrim.data import Schema
from discrim.models._canonical import Canonical
from discrim.models._classifier import Classifier, Evidence, Omit, by_group
from discrim.models._linear import Linear
from discrim.models._moments import GroupMoments
from discrim.models._normals import lengths


@dataclass(frozen=True, eq=False)
class Reduced(Classifier):
    """A row is as far from a group as its first `roots` scores are from the group's mean scores."""

    name = "discriminate"
    title = "Linear discriminant analysis in fewer dimensions"
    option_types = MappingProxyType({"roots": int})
    schema: Schema
    moments: GroupMoments
    functions: Canonical
    roots: int

    @classmethod
    def omits(cls, options: Mapping[str, Any]) -> Omit:
        return Omit.COLLINEAR

    @classmethod
    def of(cls, moments: GroupMoments, schema: Schema, **options: Any) -> Self:
        return cls(schema, moments, Linear.of(moments, schema).canonical.first(options["roots"]), **options)

    def evidence(self, x: FloatArray, nearest: bool = False) -> Evidence:
        return Evidence(-0.5 * squared_distances(self.functions.scores(x), self.functions.means))


def squared_distances(points: FloatArray, centres: FloatArray) -> FloatArray:
    """Euclidean, from each point to each centre."""
    squared = by_group(len(points), len(centres))
    with np.errstate(over="ignore"):
        for block in blocks(*points.shape):
            for code, centre in enumerate(centres):
                gaps = points[block] - centre
                squared[block, code] = lengths(gaps)
    return squared
