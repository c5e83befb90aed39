"""Shares a pass over many rows among the cores."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar

from discrim._core._calls import started, thread_count
from discrim.base.arrays import block_rows

_T = TypeVar("_T")

_STRIPE_CELLS = 2**21  # enough work to pay for handing it to a thread
_ROWS_PER_COLUMN = 4  # so that the square matrices made from a stripe are small beside it
_MIN_THREAD_LIMIT = 4  # on narrow rows more would only queue for the interpreter and for memory
_COLUMNS_PER_THREAD = 8
_WORTH_BLAS_THREADS = 1_000

_blas_held = threading.Lock()
_lent = ContextVar("lent", default=0)
"""While this context holds BLAS to one thread, how many it had."""


def by_stripes(
    job: Callable[[slice], _T], rows: int, width: int, *, products: bool, passes: int = 0
) -> list[_T]:
    """Run `job` on consecutive stripes of rows, which never depend on the number of cores.

    `products` says that the job multiplies matrices. One that makes `passes` with a square matrix for each
    gets longer stripes.
    """
    if not may_be_shared(rows, width):
        return [job(slice(0, rows))]
    block = block_rows(width, products or passes > 0)
    step = max(_STRIPE_CELLS // width, block, passes * max(block, _ROWS_PER_COLUMN * width))
    if rows <= step:
        return [job(slice(0, rows))]
    count = 2 * -(-rows // (2 * step))  # equal stripes, in an even number, keep the threads level
    stripes = [slice(rows * i // count, rows * (i + 1) // count) for i in range(count)]
    threads = min(thread_count(), count, max(_MIN_THREAD_LIMIT, width // _COLUMNS_PER_THREAD))
    # BLAS's limit holds too, since threadpoolctl cannot limit a core that is loaded inside its block.
    threads = min(threads, _lent.get() or _blas_threads() or threads)
    with _blas_on_one_thread() if products else nullcontext(True) as may_share:
        return _shared(job, stripes, threads if may_share else 1)


def may_be_shared(rows: int, width: int) -> bool:
    return rows * width > _STRIPE_CELLS


def between_passes(side: int) -> AbstractContextManager[object]:
    """For algebra on square matrices of that side, which may enclose passes.

    BLAS's threads spin for a while after each call, on the cores that the next pass needs. Unless the
    matrices are large, that costs more than they save.
    """
    return _blas_on_one_thread() if side < _WORTH_BLAS_THREADS else nullcontext()


def _shared(job: Callable[[slice], _T], stripes: list[slice], threads: int) -> list[_T]:
    """This thread works too, so the pass ends even if no other can start."""
    waiting = deque(enumerate(stripes))
    results: dict[int, _T] = {}
    errors: dict[int, Exception] = {}

    def work() -> None:
        while not errors:
            try:
                number, stripe = waiting.popleft()
            except IndexError:
                return
            try:
                results[number] = job(stripe)
            except Exception as error:
                errors[number] = error

    # The context carries NumPy's error state.
    others = [threading.Thread(target=copy_context().run, args=[work]) for _ in range(threads - 1)]
    try:
        for thread in others:
            started(thread)
        work()
    finally:
        waiting.clear()
        for thread in filter(threading.Thread.is_alive, others):
            thread.join()
    if errors:
        raise errors.pop(min(errors))
    return [results[number] for number in range(len(stripes))]


@contextmanager
def _blas_on_one_thread() -> Iterator[bool]:
    """Yield whether BLAS could be held to one thread; if not, it keeps its threads and we start none.

    BLAS's threads meet after every small product, and leave the work between products to one core.
    """
    blas = _blas()
    if not blas or not _blas_held.acquire(blocking=False):
        yield bool(_lent.get())
        return
    try:
        token = _lent.set(_blas_threads())
        try:
            with blas.limit(limits=1):
                yield True
        finally:
            _lent.reset(token)
    finally:
        _blas_held.release()


def _blas_threads() -> int:
    """0 if threadpoolctl knows no BLAS here."""
    return max(library["num_threads"] or 1 for library in _blas().info()) if _blas() else 0


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
