"""knn where the plain search is not the whole story: factors, repeated rows, bits and Mahalanobis updates."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.neighbors import NearestNeighbors

import discrim
from measure import best_time, grid_data, heading, megabytes, milliseconds, row
from searches import check_knn, knn_bytes, knn_table

PEER_SHARE = 40  # the peer scans every row for each query, so one query in this many is timed


def mushrooms():
    heading("The manual's mushroom example: fit on 2,000 rows, classify 6,957", "ms")
    directory = os.environ.get("DISCRIM_REFERENCE_DATA")
    if not directory:
        row("skipped: set DISCRIM_REFERENCE_DATA")
        return
    frame = pd.read_csv(Path(directory) / "mushroom.csv").query("kept == 1")

    def classify():
        model = discrim.knn(
            frame, "ibn.(population-capcolor)", group="poison", k=15, measure="dice", where="train"
        )
        return model.predict(frame, priors=[0.09, 0.91])

    np.testing.assert_array_equal(pd.crosstab(frame.poison, classify()), [[2450, 718], [0, 3789]])
    row(milliseconds(best_time(classify)))


def repeated_rows():
    heading("Leave-one-out table, 1,000,000 x 3, k = 5", "values", "ms", "times the random data's")
    x, y = grid_data(1_000_000, 3)
    shapes = {"random": x, "rounded to whole numbers": x.round(), "0 or 1": 1.0 * (x > 0), "all equal": 0 * x}
    times = {name: best_time(partial(knn_table, values, y, k=5)) for name, values in shapes.items()}
    for name, seconds in times.items():
        row(name, milliseconds(seconds), f"{seconds / times['random']:.2f}")


def dice():
    heading(
        "Dice, leave-one-out, 20,000 rows of 128 bits, k = 15",
        "1 thread ms",
        "all threads ms",
        f"scikit-learn ms (1/{PEER_SHARE} of the queries, scaled)",
        "ratio",
        "peak MB",
    )
    rng = np.random.default_rng(0)
    y, bits = rng.integers(0, 3, 20_000), rng.random((20_000, 128)) < 0.5
    check_knn(bits, y, 15, "dice", measure="dice")
    job = partial(knn_table, bits, y, 15, measure="dice")
    alone, seconds = best_time(partial(job, threads=1)), best_time(job)
    peers = [NearestNeighbors(n_neighbors=16, metric="dice", algorithm="brute", n_jobs=n) for n in (1, -1)]
    sample = bits[::PEER_SHARE]
    theirs = PEER_SHARE * min(best_time(partial(peer.fit(bits).kneighbors, sample)) for peer in peers)
    memory = megabytes(knn_bytes(bits, y, 15, measure="dice"))
    row(*map(milliseconds, (alone, seconds, theirs)), f"{theirs / seconds:.0f}", memory)


def directions():
    heading("Leave-one-out table, 20,000 x 64, k = 10", "measure", "ms")
    x, y = grid_data(20_000, 64)
    for measure, metric in {"L2": "sqeuclidean", "correlation": "correlation", "angular": "cosine"}.items():
        check_knn(x, y, 10, metric, measure=measure)
        row(measure, milliseconds(best_time(partial(knn_table, x, y, 10, measure=measure))))


def mahalanobis():
    heading("Mahalanobis leave-one-out table, k = 5", "n, d", "updated ms", "noupdate ms", "ratio")
    for n, d in ((200_000, 4), (50_000, 8), (20_000, 16)):
        job = partial(knn_table, *grid_data(n, d), k=5, mahalanobis=True)
        updated, fixed = best_time(job), best_time(partial(job, noupdate=True))
        row(f"{n:,}, {d}", milliseconds(updated), milliseconds(fixed), f"{updated / fixed:.1f}")


def main():
    mushrooms()
    repeated_rows()
    dice()
    directions()
    mahalanobis()
