"""What the benchmarks share: the grid's data, timing, peak memory and table rows."""

import ctypes
import gc
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np


def grid_data(n, d, groups=3, spread=2):
    """Normal clouds around random centres, and their group codes from 0."""
    rng = np.random.default_rng(0)
    y = rng.integers(0, groups, n)
    return rng.normal(size=(n, d)) + spread * rng.normal(size=(groups, d))[y], y


def best_time(job: Callable, prepare: Callable = tuple, repeats=3, give_up=float("inf")):
    """The least seconds for ``job(*prepare())``. One run slower than ``give_up`` is not repeated."""
    best = float("inf")
    for _ in range(repeats):
        arguments = prepare()
        start = time.perf_counter()
        job(*arguments)
        best = min(best, time.perf_counter() - start)
        if best > give_up:
            break
    return best


def peak_memory(job: Callable, prepare: Callable = tuple):
    """The bytes that ``job(*prepare())`` adds to this process at its peak, and its result. Linux only."""
    arguments = prepare()
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)  # or the job would reuse freed pages unseen
    Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    before = _status("VmRSS")
    result = job(*arguments)
    return _status("VmHWM") - before, result


def _status(field):
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(field))
    return int(line.split()[1]) * 1024


def heading(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    """A line of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def milliseconds(seconds):
    value = seconds * 1e3
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def megabytes(size):
    return f"{size / 1e6:,.0f}" if size >= 1e7 else f"{size / 1e6:.1f}"
