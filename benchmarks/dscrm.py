"""DSCRM beside lda and qda: the fit and the posteriors of every row, from Python and as Fortran calls it."""

import ctypes
import os
import sys
from functools import partial
from pathlib import Path

import numpy as np

from discrim import imsl
from gaussian import ours
from measure import best_time, heading, megabytes, milliseconds, peak_memory, row
from samples import clouds, shape

METHODS = {1: ("lda", "pr"), 2: ("qda", "pr"), 3: ("lda", "pr"), 4: ("lda", "loopr"), 5: ("qda", "loopr")}
METHODS[6] = METHODS[4]
PARTS = 10


def library():
    build = Path(os.environ.get("DISCRIM_LIBRARY_BUILD", Path(__file__).parents[1] / "build/library"))
    if not (build / "fortran/imsl/libdiscrim.so").exists():
        sys.exit(f"{build} is not built: run make bench SUITES=dscrm")
    return ctypes.CDLL(build / "fortran/imsl/libdiscrim.so")


def from_fortran(ddscrm, table, ngroup, imth):
    """The Fortran 77 entry point, on a matrix stored by columns."""
    n, p, g = len(table), table.shape[1] - 1, ngroup
    whole, prob = partial(np.array, dtype=np.int32), np.empty((n, g), order="F")
    arguments = [
        *map(whole, (0, n, p, p + 1)), table, *map(whole, (n, range(1, p + 1), 0, 0, p + 1, g, imth, 0)),
        np.full(g, -1.0), whole([0] * g), np.empty(g * p), whole(g), np.empty(p * p * (g + 1)), whole(p),
        np.empty(g * (p + 1)), whole(g), np.empty(n, np.int32), prob, whole(n), np.empty(g * g), whole(g),
        np.empty(g * g), whole(g), np.empty(6 + 2 * g), whole(0),
    ]  # fmt: skip
    ddscrm(*(ctypes.c_void_p(array.ctypes.data) for array in arguments))
    return prob


def from_python(table, ngroup, imth):
    return imsl.dscrm(table, ngroup, imth=imth).prob


def in_stages(table, ngroup, imth):
    parts = np.array_split(table, PARTS)
    for ido, part in zip([1, *[2] * (PARTS - 2), 3], parts, strict=True):
        imsl.dscrm(part, ngroup, ido=ido, imth=imth)
    prob = np.concatenate([imsl.dscrm(part, ngroup, ido=4).prob for part in parts])
    imsl.dscrm(None, ngroup, ido=5)
    return prob


def compare(x, y, methods, ddscrm):
    table, ngroup = np.column_stack([x, y + 1]), y.max() + 1
    routes = [
        partial(from_python, table),
        partial(from_fortran, ddscrm, np.asfortranarray(table)),
        partial(in_stages, table),
    ]
    for imth in methods:
        method, statistic = METHODS[imth]
        peer = partial(ours, method, x, y, statistic)
        wanted, peer_time, cells = peer(), best_time(peer, repeats=5), []
        for route in routes:
            np.testing.assert_allclose(route(ngroup, imth), wanted, atol=1e-9)
            seconds = best_time(partial(route, ngroup, imth), repeats=5)
            cells += [milliseconds(seconds), f"{peer_time / seconds:.1f}"]
        memory = peak_memory(partial(routes[0], ngroup, imth))[0]
        row(shape(x, y), imth, f"{method}, {statistic}", milliseconds(peer_time), *cells, megabytes(memory))


def main():
    heading(
        "DSCRM beside lda and qda", "n, d, groups", "IMTH", "peer", "ms", "Python ms", "ratio", "Fortran ms",
        "ratio", f"in {PARTS} parts ms", "ratio", "peak MB",
    )  # fmt: skip
    ddscrm = library().ddscrm_
    compare(*clouds(1_000_000, 20), range(1, 7), ddscrm)
    compare(*clouds(100_000, 200), (3, 2), ddscrm)
    compare(*clouds(100_000, 50, 100), (3,), ddscrm)
