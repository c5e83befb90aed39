"""The peers: each builds an index and finds the k + 1 nearest rows of every row, on all cores."""

import importlib.util
import os
from functools import partial

import numpy as np

from measure import best_time

CORES = len(os.sched_getaffinity(0))
PROBE_ROWS = 2000


def ckdtree(x, queries, k, **options):
    from scipy.spatial import cKDTree

    return cKDTree(x, **options).query(queries, k, workers=CORES)


def pykdtree(x, queries, k, **options):
    from pykdtree.kdtree import KDTree

    return KDTree(x, **options).query(queries, k, sqr_dists=True)


def napf(x, queries, k, **options):
    from napf import KDT

    return KDT(x, metric=2, nthread=CORES, **options).knn_search(queries, k, nthread=CORES)


def scikit_learn(x, queries, k, **options):
    from sklearn.neighbors import NearestNeighbors

    return NearestNeighbors(n_neighbors=k, n_jobs=CORES, **options).fit(x).kneighbors(queries)


def intelex(x, queries, k, single=False, **options):
    from sklearnex.neighbors import NearestNeighbors

    if single:
        x, queries = x.astype(np.float32), queries.astype(np.float32)
    return NearestNeighbors(n_neighbors=k, **options).fit(x).kneighbors(queries)


def faiss(x, queries, k):
    import faiss

    index = faiss.IndexFlatL2(x.shape[1])
    index.add(x.astype(np.float32))
    return index.search(queries.astype(np.float32), k)


_QUICK_BUILD = {"balanced_tree": False, "compact_nodes": False}
_PEERS = [
    ("SciPy", "scipy", ckdtree, [{"leafsize": 16}, *({"leafsize": n, **_QUICK_BUILD} for n in (16, 48))]),
    ("pykdtree", "pykdtree", pykdtree, [{"leafsize": n} for n in (16, 32, 64)]),
    ("napf", "napf", napf, [{"leaf_size": n} for n in (10, 24, 48)]),
    ("scikit-learn", "sklearn", scikit_learn, [{"algorithm": a} for a in ("kd_tree", "brute")]),
    (
        "intelex",
        "sklearnex",
        intelex,
        [{"algorithm": "kd_tree"}, {"algorithm": "brute"}, {"algorithm": "brute", "single": True}],
    ),
    ("faiss", "faiss", faiss, [{}]),
]
TREES = {"SciPy", "pykdtree", "napf"}


def missing():
    return [name for name, module, _, _ in _PEERS if importlib.util.find_spec(module) is None]


def time_peers(x, k, queries=None, only=None):
    """Each peer's best seconds over its configurations.

    A probe with a few queries predicts each one's time. Those predicted to take over three times the
    best so far are not run in full, and are left out.
    """
    queries = x if queries is None else queries
    probe = np.ascontiguousarray(queries[:: max(1, len(queries) // PROBE_ROWS)])
    entries = []
    for name, _, search, configurations in _PEERS:
        if name in missing() or (only and name not in only):
            continue
        for options in configurations:
            job = partial(search, x, k=k + 1, **options)
            search(x[: k + 50], x[:50], k + 1, **options)  # imports it
            build = best_time(partial(job, probe[:2]), repeats=1)
            some = best_time(partial(job, probe), repeats=1)
            entries.append((build + max(some - build, 0) * len(queries) / len(probe), name, job))

    seconds = {}
    for predicted, name, job in sorted(entries, key=lambda entry: entry[0]):
        best = min(seconds.values(), default=float("inf"))
        if predicted < 3 * best:
            taken = best_time(partial(job, queries), give_up=1.5 * best)
            seconds[name] = min(taken, seconds.get(name, taken))
    return seconds


def fastest(seconds):
    return min(seconds.items(), key=lambda entry: entry[1])
