"""Array types and helpers, and the blocks in which long arrays are worked through."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.signedinteger[Any]]
BoolArray = NDArray[np.bool_]


_BLOCK_CELLS = 2**17  # 1 MB: it stays in cache, and threads seldom meet at the interpreter's lock
_MIN_BLOCK_ROWS = 1024  # with fewer rows, matrix products on wide data fall short of BLAS's speed
_MIN_COPIED_ROWS = 128  # so that a frame's columns are read in runs


def block_rows(width: int, products: bool = True) -> int:
    """How many rows of `width` values make a block, which may be for matrix `products`."""
    return max(_BLOCK_CELLS // max(width, 1), _MIN_BLOCK_ROWS if products else _MIN_COPIED_ROWS)


def blocks(rows: int | slice, width: int, products: bool = True) -> Iterator[slice]:
    """Consecutive slices that cover so many `rows` of `width` values, or a stripe of them."""
    first, stop = (rows.start, rows.stop) if isinstance(rows, slice) else (0, rows)
    step = block_rows(width, products)
    return (slice(start, min(start + step, stop)) for start in range(first, stop, step))


def group_order(codes: IntArray, n_groups: int) -> tuple[IntArray, IntArray]:
    """The rows in order of group, and where each group starts among them; the last place is their end."""
    order = np.argsort(codes.astype(np.min_scalar_type(n_groups)), kind="stable")  # narrow keys sort by radix
    return order, np.searchsorted(codes, np.arange(n_groups + 1, dtype=codes.dtype), sorter=order)


def ratio(top: FloatArray | float, bottom: FloatArray | float) -> FloatArray:
    """A quotient that is missing where the divisor is zero."""
    return np.asarray(top / np.where(bottom != 0, bottom, np.nan))


def mean_of_known(values: FloatArray) -> FloatArray:
    """Along the first axis, passing over the missing values; missing if all are."""
    return ratio(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))


def exponentiated(gaps: FloatArray) -> FloatArray:
    """exp, in place, of values that are at most 0."""
    # The C library branches at 0, which is mispredicted where many values are 0. exp(-2^-54) is 1 as well.
    return np.exp(np.minimum(gaps, -(2.0**-54), out=gaps), out=gaps)


def transformed(x: FloatArray, matrix: FloatArray) -> FloatArray:
    """The matrix times each row. Not by BLAS, whose rounding depends on a row's place: equal rows stay so."""
    return np.asarray(np.einsum("ij,kj->ik", x, matrix))


def whole(counts: FloatArray) -> NDArray[Any]:
    """Counts as integers, unless fractional weights went into them."""
    return counts.astype(np.int64) if (counts == np.floor(counts)).all() else counts


def placed(values: FloatArray, places: IntArray, length: int) -> FloatArray:
    """The values at those places along the first axis, and zeros elsewhere."""
    spread = np.zeros((length, *values.shape[1:]))
    spread[places] = values
    return spread


class Shifter:
    """Subtracts one vector from block after block, into a buffer that the next call overwrites.

    The vector is tiled beforehand, because broadcasting it along short rows takes three times as long.
    """

    def __init__(self, origin: FloatArray, rows: int, width: int) -> None:
        self._tiled = np.tile(origin, (min(rows, block_rows(width)), 1))
        self._buffer = np.empty_like(self._tiled)

    def take(self, x: FloatArray, members: IntArray) -> FloatArray:
        """The shifted rows `members` of `x`."""
        # Any mode but the default lets NumPy write straight into the buffer.
        return self(x.take(members, axis=0, out=self._buffer[: len(members)], mode="clip"))

    def __call__(self, block: FloatArray) -> FloatArray:
        rows = len(block)
        return np.subtract(block, self._tiled[:rows], out=self._buffer[:rows])
