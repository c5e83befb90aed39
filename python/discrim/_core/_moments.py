"""Each group's size, mean, and sums of squares and products about it, from one pass over the rows.

Both routes sum w z z' with z = (row - origin, 1), about an origin within the group, so that nothing cancels.
"""

from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike

from discrim._core._calls import call, flat
from discrim._core._stripes import by_stripes
from discrim.base.arrays import FloatArray, IntArray, block_rows, group_order

BLAS_WIDTH = 120
"""From so many variables on, BLAS gains more on the products than it costs to gather each group's rows."""

_TILE, _BATCH = 8, 64  # as in moments.f90.in
_CORRECTED_CELLS = 2**16
_ROWS_PER_COLUMN = 4  # in one product, beside which NumPy's mirroring of the triangle is cheap


def group_moments(
    x: FloatArray, codes: ArrayLike, weights: FloatArray | None, n_groups: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Counts, means and scatters, with zeros for a group without rows. Weights must be positive.

    Below BLAS_WIDTH it keeps to one thread, and the caller shares out the rows.
    """
    (n, p), group = x.shape, np.ascontiguousarray(codes, np.int32)
    counts = np.bincount(group, weights, n_groups).astype(np.float64)
    if len(group) != n or len(counts) != n_groups:
        raise ValueError(f"each of {n} rows needs a group code in 0..{n_groups - 1}")
    route = _by_kernel if p < BLAS_WIDTH else _by_blas
    origins, products = route(np.ascontiguousarray(x), group, weights, n_groups)
    offsets = products[:, :p, p] / np.where(counts > 0, counts, 1)[:, None]
    scatters = products[:, :p, :p]
    spreads, together = offsets * np.sqrt(counts)[:, None], max(_CORRECTED_CELLS // (p * p), 1)
    for first in range(0, n_groups, together):  # in place, as these may take gigabytes together
        some = slice(first, first + together)
        scatters[some] -= spreads[some, :, None] * spreads[some, None, :]
    return counts, origins + offsets, scatters


def _by_kernel(
    x: FloatArray, group: IntArray, weights: FloatArray | None, n_groups: int
) -> tuple[FloatArray, FloatArray]:
    n, p = x.shape
    width = (p // _TILE + 1) * _TILE
    origins, products = np.zeros((n_groups, p)), np.zeros((n_groups, width, width))
    if n:
        roots = np.ones(1) if weights is None else np.sqrt(weights)
        call(
            "products", flat(x), p, width, n, n_groups, group, roots, len(roots), flat(origins),
            flat(products), work=float(n) * p * p / _TILE, threads=1,
        )  # fmt: skip
    return origins, products


def _by_blas(
    x: FloatArray, group: IntArray, weights: FloatArray | None, n_groups: int
) -> tuple[FloatArray, FloatArray]:
    """The stripes run along the rows in order of group, so each meets few groups, however many there are."""
    p, (order, starts) = x.shape[1], group_order(group, n_groups)
    origins, products = np.zeros((n_groups, p)), np.zeros((n_groups, p + 1, p + 1))
    for code, (start, stop) in enumerate(pairwise(starts)):
        if len(first := order[start : min(start + _BATCH, stop)]):
            shares = None if weights is None else weights[first]
            origins[code] = x[first[0]] + np.average(x[first] - x[first[0]], axis=0, weights=shares)
    step = max(block_rows(p), _ROWS_PER_COLUMN * p)

    def add(stripe: slice) -> list[tuple[int, FloatArray]]:
        """Hands back the sums of a group that began in an earlier stripe, so no two write to one place."""
        cuts, continued = np.unique(np.clip(starts, stripe.start, stripe.stop)), []
        buffer = np.empty((min(step, np.diff(cuts).max()), p))
        for start, stop in pairwise(cuts):
            sums = products[code := group[order[start]]]
            if start > starts[code]:
                continued.append((code, sums := np.zeros_like(sums)))
            for number, members in enumerate(np.array_split(order[start:stop], -((start - stop) // step))):
                z = x.take(members, axis=0, out=buffer[: len(members)], mode="clip")  # "raise" copies twice
                z -= origins[code]
                roots = np.ones(len(z)) if weights is None else np.sqrt(weights[members])
                if weights is not None:
                    z *= roots[:, None]
                if number:
                    sums[:p, :p] += z.T @ z
                else:
                    np.matmul(z.T, z, out=sums[:p, :p])
                sums[:p, p] += roots @ z
        return continued

    for code, sums in chain(*by_stripes(add, *x.shape, products=True, passes=1)) if len(x) else ():
        products[code] += sums
    return origins, products
