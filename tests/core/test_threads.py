"""Threads, fork, Ctrl-C and long life. Each runs in a child process, so that a hang only fails."""

import pytest

from child import run_child

SET_UP = """
import os, signal, threading, time
import numpy as np
from discrim import imsl

def table(seed, n=20_000, nvar=3):
    rng = np.random.default_rng(seed)
    return np.column_stack([rng.normal(size=(n, nvar)), rng.integers(1, 4, n)])

def classify(seed, threads=4):
    return imsl.nnbrd(table(seed), 5, 3, 20_000, 0, 0, threads=threads).prob.tobytes()
"""


def test_pitfall_19_four_threads_and_a_forked_pool_at_once_give_the_serial_answers():
    run_child(
        SET_UP
        + """
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
import discrim

def both(seed, threads=4):
    x = table(seed)
    model = discrim.knn(x[:, :3], group=x[:, 3], k=4, threads=threads)
    return classify(seed, threads), model.predict(statistic="loopr").tobytes()

serial = [both(seed, 1) for seed in range(8)]
assert both(0, 8) == serial[0]
with multiprocessing.get_context("fork").Pool(2) as pool, ThreadPoolExecutor(4) as threads:
    forked = pool.map_async(both, range(8))
    assert list(threads.map(both, range(8))) == serial
    assert forked.get(60) == serial
"""
    )


def test_pitfall_19_ctrl_c_ends_a_long_call_and_leaves_x():
    # Left alone, this call would take many minutes. The timer could not even fire if it held the GIL.
    run_child(
        SET_UP
        + """
signal.signal(signal.SIGINT, signal.default_int_handler)
x = table(0, 400_000, 40)
before = x.copy()
threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    imsl.nnbrd(x, 5, 3, len(x), 0, 0, metric=1, threads=2)
except KeyboardInterrupt:
    assert (x == before).all()
else:
    raise AssertionError("the call was not interrupted")
""",
        timeout=60,
    )


@pytest.mark.parametrize(("variable", "argument", "expected"), [("3", None, 3), ("1", None, 1), ("1", 2, 2)])
def test_the_thread_count_follows_the_argument_or_else_omp_num_threads(variable, argument, expected):
    printed = run_child(
        SET_UP
        + f"""
from discrim._core._calls import _fortran
x, counts = table(0, 30_000, 12), []
idle = len(os.listdir("/proc/self/task"))
job = threading.Thread(target=imsl.nnbrd, args=(x, 5, 3, len(x), 0, 0), kwargs={{"threads": {argument}}})
job.start()
while job.is_alive():
    counts.append(len(os.listdir("/proc/self/task")))
print(max(counts) - idle - 1, "libgomp" in os.popen(f"ldd {{_fortran.__file__}}").read())
""",
        OMP_NUM_THREADS=variable,
    )
    used, has_openmp = printed.split()
    assert int(used) == (expected if has_openmp == "True" else 1)


def test_ten_thousand_calls_leave_no_memory_behind():
    grown = run_child(
        SET_UP
        + """
from discrim._core import Metric, NeighbourIndex, forced
x = table(0, 600, 8)

def calls(count):
    for i in range(count):
        r = imsl.nnbrd(x, 3, 3, 560, 40, 0, metric=i % 3)
        imsl.quadt(x[:50].copy(), [1, 2], 3)
        NeighbourIndex(x[:60, :8], x[:60, 8] - 1, 3, metric=Metric.L2).votes(3, leave_out=True)
        try:
            imsl.nnbrd(x, 600, 3, 600, 0, 0)
        except ValueError:
            pass
        if i % 10 == 0:
            with forced():
                imsl.nnbrd(x, 3, 3, 600, 0, 0, threads=2)
    return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE")

before = calls(300)
print(calls(2500) - before)
""",
        OMP_WAIT_POLICY="passive",
    )
    assert int(grown) < 500_000  # 50 bytes a call
