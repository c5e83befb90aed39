"""How the cost responds to repeated or sorted rows, to ten times the rows, and to very few."""

import numpy as np
from scipy.spatial import cKDTree
from sklearn.datasets import load_iris

from measure import best_time, grid_data, heading, milliseconds, row
from searches import Nnbrd


def degenerate_rows():
    x, y = grid_data(1_000_000, 3)
    heading("A million rows, d = 3, k = 5", "rows", "ms", "against random")
    random = Nnbrd(x, y, 5).seconds()
    row("random", milliseconds(random), 1)
    cases = {
        "identical": np.zeros_like(x),
        "sorted": np.sort(x, axis=0),
        "three distinct": x[np.arange(len(x)) % 3],
    }
    for name, values in cases.items():
        job = Nnbrd(values, y, 5)
        job.extra_bytes()
        seconds = job.seconds()
        row(name, milliseconds(seconds), f"{seconds / random:.2f}")


def ten_times_the_rows():
    heading("Ten times the rows, k = 5", "n, d", "time", "memory")
    for n, d in [(200_000, 2), (200_000, 3), (200_000, 4), (30_000, 8), (10_000, 64)]:
        few, many = (Nnbrd(*grid_data(rows, d), 5) for rows in (n, 10 * n))
        memory = many.extra_bytes() / few.extra_bytes()
        row(f"{n:,}, {d}", f"{many.seconds() / few.seconds(repeats=7):.1f}", f"{memory:.1f}")


def iris():
    x, y = load_iris(return_X_y=True)
    ours = Nnbrd(x, y, 5).seconds(repeats=500)
    theirs = best_time(lambda: cKDTree(x).query(x, 6), repeats=500)
    heading("Iris, k = 5 (microseconds)", "imsl.nnbrd", "cKDTree, build and query", "ratio")
    row(f"{ours * 1e6:.0f}", f"{theirs * 1e6:.0f}", f"{theirs / ours:.1f}")


def main():
    degenerate_rows()
    ten_times_the_rows()
    iris()
