"""Runs a Fortran routine: on which threads, how Ctrl-C reaches it, and what its status raises."""

import importlib
import operator
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discrim.base import DataError, OptionError

_fortran = importlib.import_module("discrim._core._fortran")

# A call whose worst case is this many differences ends within milliseconds: too soon to share or interrupt.
_BRIEF_WORK = 10_000_000
_CANCEL = 3  # the place of the flag in the control array
_MAX_THREADS = np.iinfo(np.int32).max
_EXCEPTIONS: dict[int, type[BaseException]] = {  # by the codes of status.f90
    1: OptionError,  # BAD_ARGUMENT
    2: MemoryError,  # NO_MEMORY
    3: OptionError,  # NOT_A_TREE
    5: DataError,  # BAD_DATA
    6: DataError,  # SINGULAR_GROUP
    7: DataError,  # SINGULAR_POOLED
}


class Level(IntEnum):
    """The widest vector instructions allowed. The processor may allow less."""

    BASELINE = 0
    V3 = 1
    V4 = 2


class Route(IntEnum):
    """How the search discards rows; see execution.f90."""

    AUTO = 0
    TREE = 1
    FILTER = 2
    SCAN = 3


_forced: ContextVar[tuple[Level, Route, int]] = ContextVar(
    "forced", default=(Level.V4, Route.AUTO, _BRIEF_WORK)
)


@contextmanager
def forced(level: Level = Level.V4, route: Route = Route.AUTO) -> Iterator[None]:
    """For tests and benchmarks: fix the level and route, and let even small calls use threads."""
    token = _forced.set((level, route, 0))
    try:
        yield
    finally:
        _forced.reset(token)


def check_threads(threads: int | None) -> None:
    """Refuse anything but a positive whole number, or None for OpenMP's default."""
    try:
        usable = threads is None or operator.index(threads) >= 1
    except TypeError:
        usable = False
    if not usable:
        raise OptionError(f"threads = {threads!r}: give a whole number from 1, or None for all cores.")


def thread_count(wanted: int | None = None) -> int:
    """How many threads the core allows. Ask on the user's thread: threadpoolctl limits that one alone."""
    return int(_fortran.discrim_thread_count(min(wanted or 0, _MAX_THREADS)))


def free_index(handle: NDArray[np.int64]) -> None:
    _fortran.discrim_free_index(handle)


class Analysis:
    """Owns what DSCRM remembers between stages, which the first call allocates."""

    def __init__(self) -> None:
        self.handle = np.zeros(1, np.int64)
        # Not at exit, when another thread may still be using it.
        weakref.finalize(self, _fortran.discrim_free_analysis, self.handle).atexit = False


def started(thread: threading.Thread) -> bool:
    """Start the thread, unless there is no room for it or the interpreter is closing."""
    try:
        thread.start()
    except RuntimeError:
        return False
    return True


def flat(array: NDArray[Any]) -> NDArray[Any]:
    """A contiguous array's memory as one dimension, in whichever order it lies."""
    return array.ravel(order="K")


def call(
    routine: str, *arguments: object, work: float, threads: int | None, holding: object = None
) -> list[Any]:
    """Call a routine of the extension and return what it gives besides its status.

    ``work`` is about the number of differences that brute force would take. ``holding`` owns what the
    arguments give by address.
    """
    check_threads(threads)
    level, route, brief = _forced.get()
    function = getattr(_fortran, f"discrim_{routine}")
    control = np.array([1, level, route, 0], dtype=np.int32)
    if work <= brief:
        *results, code, message = function(*arguments, control)
    else:
        control[0] = thread_count(threads)
        *results, code, message = _on_new_thread(partial(function, *arguments, control), control, holding)
    if code:
        raise _EXCEPTIONS.get(code, RuntimeError)(message.decode().strip())
    return list(results)


def _on_new_thread(job: Callable[[], Any], control: NDArray[np.int32], holding: object) -> Any:
    """Run ``job`` while this thread stays free to take signals.

    OpenMP keeps a team for each thread that starts one. This team ends with the call, so a forked
    child inherits none to wait for.
    """
    results: list[Any] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def work(_: object = holding) -> None:  # after a second Ctrl-C the job outlives its caller
        try:
            results.append(job())
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    worker = threading.Thread(target=work, name="discrim")
    try:
        if not started(worker):
            control[0] = 1
            work()
        done.wait()
    except BaseException:
        control[_CANCEL] = 1
        if worker.is_alive():
            done.wait()
        raise
    if errors:
        raise errors.pop()
    return results[0]
