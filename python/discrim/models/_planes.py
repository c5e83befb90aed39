"""Scores that are linear in the variables: the evidence of lda and of logistic."""

from typing import NamedTuple

import numpy as np

from discrim._core import by_stripes
from discrim.base.arrays import FloatArray, Shifter, blocks
from discrim.models._classifier import by_group

# Centring is skipped where the terms that it would remove are no larger than this many times the scores.
_NEAR_ORIGIN = 8


class Planes(NamedTuple):
    slopes: FloatArray
    """(groups, variables)"""
    constants: FloatArray
    """(groups, 1)"""
    centre: FloatArray | None
    """What is first taken from each row, if anything."""

    @classmethod
    def about(cls, centre: FloatArray, slopes: FloatArray, constants: FloatArray, size: float) -> "Planes":
        """For ``slopes @ (x - centre) + constants``, whose values are about so large."""
        slopes = np.ascontiguousarray(slopes)
        with np.errstate(over="ignore", invalid="ignore"):
            if (np.abs(slopes) @ np.abs(centre)).max() <= _NEAR_ORIGIN * size:
                return cls(slopes, (constants - slopes @ centre)[:, None], None)
        return cls(slopes, constants[:, None], centre)

    def scores(self, x: FloatArray) -> FloatArray:
        scores = by_group(len(x), len(self.slopes))

        def score(stripe: slice) -> None:
            shift = np.asarray if self.centre is None else Shifter(self.centre, *x.shape)
            for block in blocks(stripe, x.shape[1]):
                found = np.matmul(self.slopes, shift(x[block]).T, out=scores[block].T)
                found += self.constants

        with np.errstate(over="ignore", invalid="ignore"):
            by_stripes(score, *x.shape, products=True)
        return scores
