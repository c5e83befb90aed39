"""Shares a pass over many rows among the cores."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from discrim._arrays import block_rows

_T = TypeVar("_T")

_STRIPE_CELLS = 2**21  # enough work to pay for handing it to a thread
_ROWS_PER_COLUMN = 8  # so that the square matrices made from a stripe are small beside it
_MIN_THREAD_LIMIT = 4  # on narrow rows more would only queue for the interpreter and for memory
_COLUMNS_PER_THREAD = 8

_blas_held = threading.Lock()


def by_stripes(
    job: Callable[[slice], _T], rows: int, width: int, *, products: bool, passes: int = 1
) -> list[_T]:
    """Run `job` on consecutive stripes of rows, which never depend on the number of cores.

    `products` says that the job multiplies matrices; one that makes many `passes` gets longer stripes.
    """
    step = max(_STRIPE_CELLS // width, passes * max(block_rows(width), _ROWS_PER_COLUMN * width))
    if rows <= step:
        return [job(slice(0, rows))]
    count = 2 * -(-rows // (2 * step))  # equal stripes, in an even number, keep the threads level
    stripes = [slice(rows * i // count, rows * (i + 1) // count) for i in range(count)]
    handling = np.geterr()

    def run(stripe: slice) -> _T:
        with np.errstate(**handling):
            return job(stripe)

    with _threads_from_blas() if products else nullcontext(_cores()) as available:
        threads = min(available, _cores(), max(_MIN_THREAD_LIMIT, width // _COLUMNS_PER_THREAD))
        if threads == 1:
            return list(map(job, stripes))
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(run, stripes))


@contextmanager
def _threads_from_blas() -> Iterator[int]:
    """Hold BLAS to one thread and yield how many it had; where that cannot be done, BLAS keeps them.

    BLAS's threads meet after every small product, and leave the work between products to one core.
    """
    blas = _blas()
    if not blas or not _blas_held.acquire(blocking=False):
        yield 1
        return
    try:
        threads = max(library["num_threads"] or 1 for library in blas.info())
        with blas.limit(limits=1):
            yield threads
    finally:
        _blas_held.release()


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


def _cores() -> int:
    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0]
    if limit.isdecimal():
        return max(int(limit), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
