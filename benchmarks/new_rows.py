"""knn in many variables: the fit and the classes of new rows, beside the fastest peer."""

from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

import discrim
import peers
from measure import best_time, grid_data, heading, milliseconds, row
from searches import CHECKED_ROWS, classifying_bytes, on_avx2

K = 5
LINES = [  # rows, variables, new rows, measure
    (60_000, 784, 2_500, "L2"),
    (100_000, 384, 2_500, "L2"),
    (100_000, 128, 5_000, "L2"),
    (200_000, 128, 100, "L2"),
    (20_000, 64, 5_000, "L1"),
]


def classify(x, y, new, measure):
    return discrim.knn(x, group=y, k=K, measure=measure).predict(new)


def check(model, x, new, measure):
    some = new[:CHECKED_ROWS]
    apart = cdist(some, x, {"L2": "sqeuclidean", "L1": "cityblock"}[measure])
    np.testing.assert_array_equal(model.neighbours(some).rows, np.argsort(apart, kind="stable")[:, :K])


def line(x, y, new, measure):
    model = discrim.knn(x, group=y, k=K, measure=measure)
    check(model, x, new, measure)
    # Other rows each time, since a model remembers its last answer.
    shifts = iter(range(1, 10))
    again = best_time(model.predict, lambda: [np.roll(new, next(shifts), axis=0)])
    del model
    job = partial(best_time, partial(classify, x, y, new, measure))
    ours = job()
    name, theirs = peers.fastest(peers.time_peers(x, K, new, power=int(measure[1])))
    ratios = (f"{theirs / seconds:.1f}" for seconds in (ours, on_avx2(job) or ours, again))
    memory = classifying_bytes(x, y, new, k=K, measure=measure) / x.nbytes
    label = f"{len(x):,} x {x.shape[1]}, {len(new):,} new, {measure}"
    row(label, x.dtype, milliseconds(ours), f"{name} {milliseconds(theirs)}", *ratios, f"{memory:.1f}")


def main():
    heading(
        f"knn, fit and classify new rows, k = {K}",
        *("data", "type", "ms", "fastest peer", "ratio", "on AVX2", "second call", "peak / data"),
    )
    for n, d, m, measure in LINES:
        x, y = grid_data(n + m, d, groups=10, spread=0.1)
        for kind in (np.float64, np.float32):
            values = x.astype(kind, copy=False)
            line(values[:n], y[:n], values[n:], measure)
