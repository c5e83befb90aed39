"""nnbrd on ties, heavy tails and real tables beside the fastest peer, and the scan beside sgemm."""

import numpy as np

import peers
import tables
from measure import best_time, grid_data, heading, milliseconds, row
from searches import NNBRD_COLUMNS, Nnbrd

K = 10


def main():
    for title, data in {"Simulated shapes": tables.simulated(), "Real tables": tables.real()}.items():
        heading(f"{title}, k = {K} (times in ms)", "data", "n, d", *NNBRD_COLUMNS)
        for name, (x, y) in data.items():
            theirs = peers.fastest(peers.time_peers(x, K))
            row(name, f"{len(x):,}, {x.shape[1]}", *Nnbrd(x, y, K).beside(*theirs))

    # One cloud in many variables: nothing can be pruned, so every pair goes through the filter.
    n, d = 20_000, 128
    x, y = grid_data(n, d, groups=1)
    square = np.ones((4000, 4000), np.float32)
    ours, limit = n * n * d / Nnbrd(x, y, K).seconds(), 4000**3 / best_time(lambda: square @ square)
    heading(f"Multiply-adds per nanosecond on {n:,} x {d}", "the whole call", "BLAS's sgemm", "ratio")
    row(f"{ours / 1e9:.0f}", f"{limit / 1e9:.0f}", f"{ours / limit:.1f}")

    heading(f"The other metrics, k = {K} (times in ms)", "n, d", "L2", "L1", "L-infinity")
    for n, d in [(200_000, 4), (20_000, 64)]:
        jobs = [Nnbrd(*grid_data(n, d), K, metric) for metric in range(3)]
        for job in jobs:
            job.extra_bytes()
        row(f"{n:,}, {d}", *(milliseconds(job.seconds()) for job in jobs))
