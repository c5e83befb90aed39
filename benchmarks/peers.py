"""The peers: each builds an index and finds the nearest rows of every query, on all cores."""

import importlib.util
import os
from functools import partial

import numpy as np

from measure import best_time

CORES = len(os.sched_getaffinity(0))
PROBE_ROWS = 2000
TREE_VARIABLES = 100  # with more, a tree takes minutes to lose


def ckdtree(x, queries, k, power, **options):
    from scipy.spatial import cKDTree

    return cKDTree(x, **options).query(queries, k, p=power, workers=CORES)


def pykdtree(x, queries, k, power, **options):
    from pykdtree.kdtree import KDTree

    return KDTree(x, **options).query(queries, k, sqr_dists=True)


def napf(x, queries, k, power, **options):
    from napf import KDT

    return KDT(x, metric=power, nthread=CORES, **options).knn_search(queries, k, nthread=CORES)


def scikit_learn(x, queries, k, power, **options):
    from sklearn.neighbors import NearestNeighbors

    return NearestNeighbors(n_neighbors=k, p=power, n_jobs=CORES, **options).fit(x).kneighbors(queries)


def intelex(x, queries, k, power, single=False, **options):
    from sklearnex.neighbors import NearestNeighbors

    if single:
        x, queries = x.astype(np.float32, copy=False), queries.astype(np.float32, copy=False)
    return NearestNeighbors(n_neighbors=k, p=power, **options).fit(x).kneighbors(queries)


def faiss_index(x, power):
    import faiss

    index = faiss.IndexFlatL2(x.shape[1]) if power == 2 else faiss.IndexFlat(x.shape[1], faiss.METRIC_L1)
    index.add(x.astype(np.float32, copy=False))
    return index


def faiss(x, queries, k, power):
    return faiss_index(x, power).search(queries.astype(np.float32, copy=False), k)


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


def time_peers(x, k, queries=None, only=None, power=2):
    """Each peer's best seconds over its configurations. Without queries, each row finds itself and k others.

    A probe with a few queries predicts each one's time. Those predicted to take over three times the
    best so far are not run in full, and are left out.
    """
    queries, k = (x, k + 1) if queries is None else (queries, k)
    probe = np.ascontiguousarray(queries[:: max(8, len(queries) // PROBE_ROWS)])
    entries = []
    for name, _, search, configurations in _PEERS:
        if name in missing() or (only and name not in only) or (name, power) == ("pykdtree", 1):
            continue
        for options in configurations:
            if x.shape[1] > TREE_VARIABLES and (name in TREES or options.get("algorithm") == "kd_tree"):
                continue
            job = partial(search, x, k=k, power=power, **options)
            search(x[: k + 50], x[:50], k, power, **options)  # imports it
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
