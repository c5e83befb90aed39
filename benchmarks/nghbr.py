"""One NGHBR call on a million rows beside one cKDTree query."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from discrim import imsl
from measure import best_time, heading, row

ROWS, IND, K, NBUCK = 1_000_000, [1, 2, 3], 5, 3  # as in nghbr_call.f90, which draws its own normal rows
SINGLE_KEYS, BATCH_KEYS = 10_000, 100_000


def fortran_call():
    build = Path(os.environ.get("DISCRIM_LIBRARY_BUILD", Path(__file__).parents[1] / "build/library"))
    if not (build / "nghbr_call").exists():
        sys.exit(f"{build / 'nghbr_call'} is not built: run make bench SUITES=nghbr")
    return float(subprocess.check_output([build / "nghbr_call"]))


def one_at_a_time(query, keys):
    return 1e6 * best_time(lambda: [query(key) for key in keys[:SINGLE_KEYS]]) / SINGLE_KEYS


def all_at_once(query, keys):
    return 1e6 * best_time(lambda: query(keys)) / len(keys)


def main():
    fortran = fortran_call()
    rng = np.random.default_rng(0)
    x, keys = rng.normal(size=(ROWS, len(IND))), rng.normal(size=(BATCH_KEYS, len(IND)))
    tree = imsl.quadt(x, IND, NBUCK)
    peer_tree = cKDTree(x)

    def ours(keys):
        return imsl.nghbr(keys, K, x, IND, NBUCK, tree.idiscr, tree.part, threads=1)

    def peer(keys):
        return peer_tree.query(keys, K)

    np.testing.assert_array_equal(ours(keys).ipqr - 1, peer(keys)[1])
    peer_call = one_at_a_time(peer, keys)
    heading(
        f"NGHBR on {ROWS:,} rows of {len(IND)} variables, K = {K}, one thread: microseconds for each key",
        "Call", "discrim", "cKDTree.query", "Ratio",
    )  # fmt: skip
    for name, our_time, peer_time in [
        ("one key, from Fortran", fortran, peer_call),
        ("one key, from Python", one_at_a_time(ours, keys), peer_call),
        (f"{BATCH_KEYS:,} keys, from Python", all_at_once(ours, keys), all_at_once(peer, keys)),
    ]:
        row(name, f"{our_time:.1f}", f"{peer_time:.1f}", f"{peer_time / our_time:.1f}")
