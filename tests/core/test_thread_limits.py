"""Threads that cannot start, or may not. Each test runs in a child process, as OpenMP would end it."""

import os
import resource
import subprocess
import sys
import threading

import numpy as np
import pytest

from child import run_child
from discrim._core import by_stripes
from discrim._core._calls import _fortran

HAS_OPENMP = "omp" in subprocess.check_output(["ldd", _fortran.__file__], text=True)
# Groups so far apart that every row is classified into its own.
SET_UP = """
import os, threading
import numpy as np
import discrim

def clouds(n):
    y = np.arange(n) % 3
    return np.random.default_rng(0).normal(size=(n, 10)) + 20 * y[:, None], y

def knn():
    x, y = clouds(6000)
    assert (discrim.knn(x, group=y, k=3, threads=4).predict() == y).all()

def lda():
    x, y = clouds(300_000)
    assert (discrim.lda(x, group=y).predict() == y).all()
"""
# Stands in for `ulimit -u`, which counts all of a user's processes and does not bind root.
RATION = r"""
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
int most_threads = 1000, threads_started;
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument)
{
    int alive = -2;
    DIR *tasks = opendir("/proc/self/task");
    while (readdir(tasks)) alive++;
    closedir(tasks);
    if (alive >= most_threads) return EAGAIN;
    threads_started++;
    return ((typeof(pthread_create) *)dlsym(RTLD_NEXT, "pthread_create"))(thread, attributes, run, argument);
}
"""


@pytest.fixture(scope="module")
def run_rationed(tmp_path_factory):
    """Runs code that can set `most_threads` and read `threads_started`."""
    library = tmp_path_factory.mktemp("ration") / "libration.so"
    command = ["cc", "-shared", "-fPIC", "-o", library, "-x", "c", "-", "-ldl"]
    subprocess.run(command, input=RATION, text=True, check=True)
    counters = f"""
import ctypes
most_threads, threads_started = (
    ctypes.c_int.in_dll(ctypes.CDLL("{library}"), name) for name in ("most_threads", "threads_started")
)
"""
    preload = f"{os.environ.get('LD_PRELOAD', '')} {library}"
    return lambda code, **variables: run_child(SET_UP + counters + code, LD_PRELOAD=preload, **variables)


def run_under_ulimit(stack_bytes, **variables):
    """The limits are set before Python starts, as the C library reads the stack's then."""
    code = SET_UP + "knn()"
    return run_child(
        f"""
        import os, resource, sys
        resource.setrlimit(resource.RLIMIT_AS, (3_000_000 * 1024,) * 2)
        resource.setrlimit(resource.RLIMIT_STACK, ({stack_bytes},) * 2)
        os.execv(sys.executable, [sys.executable, "-c", {code!r} + "; print('reached the end')"])
        """,
        OPENBLAS_NUM_THREADS="1",
        **variables,
    )


@pytest.mark.parametrize(
    "variables",
    [
        {"OMP_STACKSIZE": "1G"},
        {"OMP_STACKSIZE": " 1024 m "},
        {"OMP_STACKSIZE": "1048576"},
        {"OMP_STACKSIZE": "+1048576k"},
        {"OMP_STACKSIZE": "1073741824B", "GOMP_STACKSIZE": "1M"},
        {"GOMP_STACKSIZE": "1048576"},
        {"GOMP_STACKSIZE": "1g", "OMP_STACKSIZE": "1 MB"},  # OpenMP ignores what it cannot read
    ],
    ids=str,
)
def test_knn_runs_whatever_stacks_openmp_is_told_to_use(variables):
    run_under_ulimit(8 << 20, **variables)


@pytest.mark.skipif(resource.getrlimit(resource.RLIMIT_STACK)[1] != resource.RLIM_INFINITY, reason="capped")
def test_knn_runs_when_the_default_stack_is_large():
    run_under_ulimit(512 << 20)


def test_knn_runs_when_no_machine_has_room_for_a_stack():
    run_child(SET_UP + "knn()", OMP_STACKSIZE="1000000G")


def test_nnbrd_runs_when_openmps_stacks_are_too_small_for_it():
    run_child(
        """
        import numpy as np
        from discrim import imsl

        x = np.random.default_rng(0).integers(1, 4, (40_000, 3)).astype(float)
        found = imsl.nnbrd(x, 3, 3, len(x), 0, 0, ind=[1, 2, 3], igrp=3, threads=4)
        assert (found.iclass == x[:, 2]).all()
        """,
        OMP_STACKSIZE="16K",
    )


def test_knn_and_lda_run_however_few_threads_can_start(run_rationed):
    run_rationed(
        """
knn(), lda()
for most_threads.value in range(len(os.listdir("/proc/self/task")) + 5, 0, -1):
    knn(), lda()
""",
        OMP_NUM_THREADS="4",
        OMP_WAIT_POLICY="passive",
    )


@pytest.mark.parametrize("before", ["", "lda()"], ids=["first use", "loaded"])
def test_lda_runs_in_a_thread_that_outlives_the_main_one(before):
    code = f"""
def work():
    threading.main_thread().join()
    lda()
    print("fitted")

{before}
threading.Thread(target=work).start()
"""
    variables = os.environ | {"OMP_NUM_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", SET_UP + code], capture_output=True, text=True, env=variables, timeout=120
    )
    assert done.stdout == "fitted\n", done.stderr


@pytest.mark.skipif(not HAS_OPENMP or len(os.sched_getaffinity(0)) < 2, reason="there is only one thread")
@pytest.mark.parametrize(
    ("before", "limit", "variables", "shared"),
    [
        ("", "None", {}, True),
        ("", "1", {}, False),  # the core is loaded inside the block
        ("discrim.lda", "1", {}, False),
        ("discrim.lda", "{'openmp': 1}", {}, False),
        ("", "None", {"OMP_NUM_THREADS": " 1 ,2"}, False),
        ("", "None", {"OMP_THREAD_LIMIT": "1"}, False),
    ],
)
def test_a_pass_without_products_heeds_each_limit(run_rationed, before, limit, variables, shared):
    printed = run_rationed(
        f"""
from threadpoolctl import threadpool_limits
{before}
with threadpool_limits({limit}):
    from discrim._core import by_stripes
    threads_started.value = 0
    by_stripes(lambda stripe: None, 3_000_000, 10, products=False)
    print(threads_started.value > 0)
""",
        **{"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"} | variables,
    )
    assert printed == str(shared)


def test_stripes_come_back_in_order_and_keep_numpys_error_state():
    rows = 3_000_000
    with np.errstate(over="raise"):
        found = by_stripes(lambda stripe: (stripe, np.geterr()["over"]), rows, 10, products=False)
    assert [0, *(stripe.stop for stripe, _ in found)] == [*(stripe.start for stripe, _ in found), rows]
    assert {handling for _, handling in found} == {"raise"}


@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt])
def test_a_failing_stripe_ends_the_pass_and_leaves_no_thread(kind):
    caller, failed, met = threading.current_thread(), threading.Event(), set()

    def job(stripe):
        met.add(threading.current_thread())
        if threading.current_thread() is caller:
            failed.set()
            raise kind("this stripe")
        assert failed.wait(30)

    with pytest.raises(kind, match="this stripe"):
        by_stripes(job, 3_000_000, 10, products=False)
    assert [thread for thread in met if thread.is_alive()] == [caller]
