"""The main grid: nnbrd and knn's leave-one-out table beside the fastest peer."""

from functools import partial

from scipy.spatial import cKDTree

import peers
from measure import best_time, grid_data, heading, megabytes, milliseconds, row
from searches import NNBRD_COLUMNS, Nnbrd, check_knn, knn_bytes, knn_table

LINES = [  # rows, variables, k
    (1_000_000, 3, 5),
    (200_000, 4, 5),
    (100_000, 8, 10),
    (30_000, 16, 10),
    (20_000, 64, 10),
    (50_000, 4, 500),
]
TREE_VARIABLES = 8  # with more, no tree peer comes near the flat scans


def main():
    lines = []
    heading("imsl.nnbrd (times in ms)", "n, d, k", *NNBRD_COLUMNS)
    for n, d, k in LINES:
        x, y = grid_data(n, d)
        name, theirs = peers.fastest(peers.time_peers(x, k))
        row(label := f"{n:,}, {d}, {k}", *Nnbrd(x, y, k).beside(name, theirs))
        lines.append((label, x, y, k, theirs))

    heading("knn, fit and leave-one-out table", "n, d, k", "1 thread", "all threads", "ratio", "peak MB")
    for label, x, y, k, theirs in lines:
        check_knn(x, y, k)
        alone, ours = (best_time(partial(knn_table, x, y, k, threads=threads)) for threads in (1, None))
        row(label, *map(milliseconds, (alone, ours)), f"{theirs / ours:.1f}", megabytes(knn_bytes(x, y, k)))

    heading("Tree peers given their queries in tree order, free", "n, d, k", "fastest, ms", "nnbrd's ratio")
    for label, x, y, k, _ in lines:
        if x.shape[1] <= TREE_VARIABLES:
            name, theirs = peers.fastest(peers.time_peers(x, k, x[cKDTree(x).indices], only=peers.TREES))
            row(label, f"{name} {milliseconds(theirs)}", f"{theirs / Nnbrd(x, y, k).seconds():.1f}")
    if peers.missing():
        print(f"\nNot installed: {', '.join(peers.missing())}")
