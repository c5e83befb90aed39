"""The inverse Cholesky factor of a scatter matrix, taken on correlations so that units do not matter."""

from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from discrim._core import between_passes
from discrim.base.arrays import FloatArray

COLLINEAR = 1e-12
"""A variable is collinear if the others leave less than this share of its variance unexplained."""

_UNSPLIT = 64  # the side of a triangle that is inverted as if it were square
_LOWER = np.tri(_UNSPLIT, dtype=np.bool_)


class Factor(NamedTuple):
    inverse: FloatArray
    """Lower triangular L with L'L = inverse of the correlations."""
    scale: FloatArray

    @classmethod
    def of(cls, scatter: FloatArray) -> "Factor | None":
        """None if the matrix is singular."""
        correlation, scale = on_unit_scale(scatter)
        try:
            with between_passes(len(scale)) if len(scale) > _UNSPLIT else nullcontext():
                factor = cls(_inverted(np.asarray(np.linalg.cholesky(correlation))), scale)
        except np.linalg.LinAlgError:
            return None
        return factor if factor.inflations.max() < 1 / COLLINEAR else None

    @property
    def inflations(self) -> FloatArray:
        """The variance inflation factors, which unlike the pivots do not depend on the columns' order."""
        return np.asarray(np.einsum("ij,ij->j", self.inverse, self.inverse))

    def solve(self, rows: FloatArray) -> FloatArray:
        """Each row times the inverse of the matrix."""
        return np.asarray((rows / self.scale) @ self.inverse.T @ self.inverse / self.scale)


def on_unit_scale(scatter: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The correlations, on which rank is judged, and the scale."""
    spread = np.sqrt(np.maximum(scatter.diagonal(), 0))
    scale = np.where(spread > 0, spread, 1)
    correlation = scatter / scale
    correlation /= scale[:, None]
    return correlation, scale


def _inverted(lower: FloatArray) -> FloatArray:
    """In place, by halves: a quarter of the work of NumPy's general inverse."""
    if len(lower) <= _UNSPLIT:
        np.copyto(lower, np.linalg.inv(lower), where=_LOWER[: len(lower), : len(lower)])
        return lower
    half = len(lower) // 2
    first, second = _inverted(lower[:half, :half]), _inverted(lower[half:, half:])
    with np.errstate(over="ignore", invalid="ignore"):  # the inflations will tell
        lower[half:, :half] = -second @ (lower[half:, :half] @ first)
    return lower
