"""choose_k for k = 1 to 50 beside one knn fit at k = 50 with its leave-one-out table."""

from functools import partial

import numpy as np

import discrim
from measure import best_time, grid_data, heading, milliseconds, row
from searches import knn_table

MAX_K = 50
SHAPES = [
    (200_000, 4, 3),
    (100_000, 8, 3),
    (30_000, 16, 3),
    (20_000, 64, 3),
    (500_000, 2, 2),
    (100_000, 4, 10),
    (100_000, 2, 10),
]


def main():
    heading(f"choose_k, k = 1 to {MAX_K}", "n, d, groups", "ms", f"knn at k = {MAX_K}, ms", "ratio")
    for n, d, groups in SHAPES:
        x, y = grid_data(n, d, groups)
        every, single = (
            partial(discrim.choose_k, x, group=y, max_k=MAX_K),
            partial(knn_table, x, y, k=MAX_K),
        )
        np.testing.assert_array_equal(every().counts[-1, :, :groups], single()[:, :groups])
        ours, theirs = best_time(every), best_time(single)
        row(f"{n:,}, {d}, {groups}", milliseconds(ours), milliseconds(theirs), f"{ours / theirs:.2f}")
