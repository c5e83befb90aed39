"""Each group's size, mean, and sums of squares and products about it, from one pass over the rows."""

import numpy as np
from numpy.typing import ArrayLike

from discrim._core._calls import call, flat
from discrim.base.arrays import FloatArray

_TILE = 8  # as in moments.f90.in


def group_moments(
    x: FloatArray, codes: ArrayLike, weights: FloatArray | None, n_groups: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Counts, means and scatters, with zeros for a group without rows. Weights must be positive."""
    (n, p), group = x.shape, np.ascontiguousarray(codes, np.int32)
    counts = np.bincount(group, weights, n_groups).astype(np.float64)
    if len(group) != n or len(counts) != n_groups:
        raise ValueError(f"each of {n} rows needs a group code in 0..{n_groups - 1}")
    width = (p // _TILE + 1) * _TILE
    origins, half = np.zeros((n_groups, p)), np.zeros((n_groups, width, width))
    if n:
        roots = np.ones(1) if weights is None else np.sqrt(weights)
        call(
            "products", flat(np.ascontiguousarray(x)), p, width, n, n_groups, group, roots, len(roots),
            flat(origins), flat(half), work=float(n) * p * p / _TILE, threads=1,
        )  # fmt: skip
    offsets = half[:, :p, p] / np.where(counts > 0, counts, 1)[:, None]
    scatters, lower = half[:, :p, :p], np.tri(p, k=-1, dtype=bool)
    for scatter, spread in zip(scatters, offsets * np.sqrt(counts)[:, None], strict=True):
        np.copyto(scatter, scatter.T, where=lower)  # in place, as these may take gigabytes together
        scatter -= np.outer(spread, spread)
    return counts, origins + offsets, scatters
