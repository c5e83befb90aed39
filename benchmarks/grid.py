"""The main grid: nnbrd and knn's leave-one-out table beside the fastest peer."""

from functools import partial

from scipy.spatial import cKDTree

import peers
from measure import best_time, grid_data, heading, megabytes, milliseconds, row
from searches import Nnbrd, check_knn, knn_bytes, knn_table

# Rows, variables, k, and the target ratio for nnbrd. knn's is 80% of it.
LINES = [
    (1_000_000, 3, 5, 5),
    (200_000, 4, 5, 4),
    (100_000, 8, 10, 5),
    (30_000, 16, 10, 3),
    (20_000, 64, 10, 2),
    (50_000, 4, 500, 2),
]
TREE_VARIABLES = 8  # with more, no tree peer comes near the flat scans


def main():
    lines = []
    heading(
        "imsl.nnbrd (times in ms)",
        *("n, d, k", "1 thread", "all threads", "fastest peer", "ratio", "target", "extra MB", "extra / X"),
    )
    for n, d, k, target in LINES:
        x, y = grid_data(n, d)
        job = Nnbrd(x, y, k)
        extra, alone, ours = job.extra_bytes(), job.seconds(threads=1), job.seconds()
        check_knn(x, y, k)
        times = [best_time(partial(knn_table, x, y, k, threads=threads)) for threads in (1, None)]
        knn = *times, knn_bytes(x, y, k)
        name, theirs = peers.fastest(peers.time_peers(x, k))
        label = f"{n:,}, {d}, {k}"
        times = map(milliseconds, (alone, ours))
        memory = megabytes(extra), f"{extra / job.table.nbytes:.1f}"
        row(label, *times, f"{name} {milliseconds(theirs)}", f"{theirs / ours:.1f}", target, *memory)
        lines.append((label, x, k, target, ours, knn, theirs))

    heading(
        "knn, fit and leave-one-out table", "n, d, k", "1 thread", "all threads", "ratio", "target", "peak MB"
    )
    for label, _, _, target, _, (alone, ours, memory), theirs in lines:
        ratios = f"{theirs / ours:.1f}", f"{0.8 * target:.1f}"
        row(label, milliseconds(alone), milliseconds(ours), *ratios, megabytes(memory))

    heading("Tree peers given their queries in tree order, free", "n, d, k", "fastest, ms", "nnbrd's ratio")
    for label, x, k, _, ours, _, _ in lines:
        if x.shape[1] <= TREE_VARIABLES:
            name, theirs = peers.fastest(peers.time_peers(x, k, x[cKDTree(x).indices], only=peers.TREES))
            row(label, f"{name} {milliseconds(theirs)}", f"{theirs / ours:.1f}")
    if peers.missing():
        print(f"\nNot installed: {', '.join(peers.missing())}")
