"""Array types, and the blocks in which long arrays are worked through."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.signedinteger[Any]]
BoolArray = NDArray[np.bool_]

_T = TypeVar("_T")

_BLOCK_CELLS = 2**15  # 256 kB: a block and its few temporaries stay in the second-level cache
_MIN_BLOCK_ROWS = 1024  # with fewer rows, matrix products on wide data fall short of BLAS's speed
_STRIPE_BLOCKS = 32  # enough work to pay for handing it to a thread
_MAX_THREADS = 4  # more would only queue for the interpreter and for memory
_WIDE = 48  # from this many columns BLAS spreads a block's products over the cores itself


def block_rows(width: int) -> int:
    """How many rows of `width` values make a block."""
    return max(_BLOCK_CELLS // max(width, 1), _MIN_BLOCK_ROWS)


def blocks(rows: int | slice, width: int) -> Iterator[slice]:
    """Consecutive slices that cover so many `rows` of `width` values, or a stripe of them."""
    first, stop = (rows.start, rows.stop) if isinstance(rows, slice) else (0, rows)
    step = block_rows(width)
    return (slice(start, min(start + step, stop)) for start in range(first, stop, step))


def by_stripes(
    job: Callable[[slice], _T], rows: int, width: int, *, products: bool, passes: int = 1
) -> list[_T]:
    """Run `job` on consecutive stripes of rows, in threads. The stripes never depend on the number of cores.

    `products` says that the job multiplies matrices; one that makes many `passes` gets longer stripes.
    """
    step = block_rows(width) * max(_STRIPE_BLOCKS, passes)
    if rows <= step or (products and width >= _WIDE):
        return [job(slice(0, rows))]
    stripes = [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
    handling = np.geterr()

    def run(stripe: slice) -> _T:
        with np.errstate(**handling):
            return job(stripe)

    with ThreadPoolExecutor(_threads()) as pool:
        return list(pool.map(run, stripes))


def _threads() -> int:
    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min(int(limit) if limit.isdecimal() else cores, _MAX_THREADS), 1)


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
