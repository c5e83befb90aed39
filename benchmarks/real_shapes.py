"""Shapes that real data take, beside the fastest peer, and what forcing each route would cost."""

import numpy as np
from sklearn.datasets import load_digits

import peers
from discrim._core import Route, forced
from measure import best_time, grid_data, heading, megabytes, milliseconds, row
from searches import Nnbrd

K = 10


def shapes():
    rng = np.random.default_rng(0)
    n = 100_000
    yield "integers 0 to 4", rng.integers(0, 5, (n, 6)).astype(float)
    yield (
        "tight clusters",
        rng.normal(size=(200, 10))[rng.integers(0, 200, n)] + 1e-4 * rng.normal(size=(n, 10)),
    )
    yield "heavy tails", rng.standard_cauchy((n, 6))
    yield "scales 1e-6 to 1e6", rng.normal(size=(n, 12)) * np.logspace(-6, 6, 12)
    yield "5-dimensional surface", np.sin(rng.uniform(-1, 1, (n // 2, 5)) @ rng.normal(size=(5, 50)) / 2)
    yield "digits", load_digits().data


def main():
    heading(
        f"Shapes of data, k = {K} (times in ms)",
        *("shape", "n, d", "1 thread", "all threads", "fastest peer", "ratio", "extra MB"),
        *("tree only", "filter always", "chosen / better"),
    )
    for name, x in shapes():
        x = np.ascontiguousarray(x)
        job = Nnbrd(x, np.arange(len(x)) % 3, K)
        extra, alone, ours = job.extra_bytes(), job.seconds(threads=1), job.seconds(repeats=5)
        routes = []
        for route in (Route.TREE, Route.FILTER):
            with forced(route=route):
                routes.append(job.seconds(repeats=5))
        peer, theirs = peers.fastest(peers.time_peers(x, K))
        row(
            *(name, f"{len(x):,}, {x.shape[1]}", milliseconds(alone), milliseconds(ours)),
            *(f"{peer} {milliseconds(theirs)}", f"{theirs / ours:.1f}", megabytes(extra)),
            *(*map(milliseconds, routes), f"{ours / min(routes):.2f}"),
        )

    # One cloud in many variables: nothing can be pruned, so every pair goes through the filter.
    n, d = 20_000, 128
    x, y = grid_data(n, d, groups=1)
    square = np.ones((4000, 4000), np.float32)
    ours, limit = 2 * n * n * d / Nnbrd(x, y, K).seconds(), 2 * 4000**3 / best_time(lambda: square @ square)
    heading(f"The whole call on {n:,} x {d} as float32 arithmetic", "Gflop/s", "BLAS's sgemm", "share")
    row(f"{ours / 1e9:.0f}", f"{limit / 1e9:.0f}", f"{ours / limit:.0%}")

    heading(f"The other metrics, k = {K} (times in ms)", "n, d", "L2", "L1", "L-infinity")
    for n, d in [(200_000, 4), (20_000, 64)]:
        jobs = [Nnbrd(*grid_data(n, d), K, metric) for metric in range(3)]
        for job in jobs:
            job.extra_bytes()
        row(f"{n:,}, {d}", *(milliseconds(job.seconds()) for job in jobs))
