"""lda and qda beside scikit-learn and plain NumPy; one row; leave-one-out; how lda grows with the rows."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis

import discrim
import samples
from measure import best_time, heading, megabytes, milliseconds, peak_memory, row
from samples import clouds

LINES = [
    ("lda", "clouds", partial(clouds, 1_000_000, 20)),
    ("lda", "clouds", partial(clouds, 100_000, 200)),
    ("lda", "clouds", partial(clouds, 20_000, 1_500)),
    ("qda", "clouds", partial(clouds, 1_000_000, 20)),
    ("qda", "clouds", partial(clouds, 100_000, 200)),
    *(
        (method, name, table)
        for name, table in [
            ("clouds, as a frame", lambda: samples.as_frame(*clouds(1_000_000, 20))),
            ("clouds", partial(clouds, 100_000, 50, 100)),
            ("skewed", partial(samples.skewed, 200_000, 50)),
            ("randhie", samples.randhie),
            ("fair", samples.fair),
        ]
        for method in ("lda", "qda")
    ),
    ("lda", "digits", samples.digits),
]
WIDTHS = (2, 5, 10, 30, 100, 119, 120, 300, 1_000, 3_000)
PEERS = {
    "lda": (LinearDiscriminantAnalysis, ("lsqr", "eigen", "svd")),
    "qda": (QuadraticDiscriminantAnalysis, ("eigen", "svd")),
}


def ours(method, x, y, statistic="pr"):
    return getattr(discrim, method)(x, group=y, priors="proportional").predict(statistic=statistic)


def theirs(method, solver, x, y):
    # Its test of rank is absolute, and would refuse a column in small units.
    options = {"tol": 0} if method == "qda" else {}
    return PEERS[method][0](solver=solver, **options).fit(x, y).predict_proba(x)


def fastest_peer(method, x, y):
    times = {}
    for solver in PEERS[method][1]:
        give_up = 1.5 * min(times.values(), default=np.inf)
        times[solver] = best_time(partial(theirs, method, solver, x, y), give_up=give_up)
    return min(times.items(), key=lambda item: item[1])


def plain(method, x, y):
    """The textbook's formulas on BLAS, with no checks and no copy of the rows to keep."""
    counts, means, scatters = np.bincount(y), [], []
    for code in range(len(counts)):
        own = x[y == code]
        means.append(own.mean(axis=0))
        own -= means[-1]
        scatters.append(own.T @ own)
    if method == "lda":
        slopes = np.linalg.solve(sum(scatters) / (len(x) - len(counts)), np.transpose(means))
        scores = slopes.T @ x.T - 0.5 * np.diag(means @ slopes)[:, None]
    else:
        scores = np.empty((len(counts), len(x)))
        for code, scatter in enumerate(scatters):
            whitener = np.linalg.inv(np.linalg.cholesky(scatter / (counts[code] - 1)))
            z = (x - means[code]) @ whitener.T
            scores[code] = np.log(whitener.diagonal()).sum() - 0.5 * np.einsum("ij,ij->i", z, z)
    return softmax(scores + np.log(counts)[:, None], axis=0).T


def beside_scikit_learn(lines=LINES):
    heading(
        "Fit and posteriors", "method", "data", "n, d, groups", "discrim ms", "scikit-learn ms", "solver",
        "ratio", "peak MB", "data MB",
    )  # fmt: skip
    for method, name, table in lines:
        x, y = table()
        job = partial(ours, method, x, y)
        memory, posterior = peak_memory(job)
        seconds = best_time(job)
        solver, peer = fastest_peer(method, x, y)
        # The peer's covariances have another divisor, which moves a posterior a little.
        assert np.abs(np.asarray(posterior) - theirs(method, solver, x, y)).mean() < 1e-3
        row(
            method, name, samples.shape(x, y), milliseconds(seconds), milliseconds(peer), solver,
            f"{peer / seconds:.1f}", megabytes(memory), megabytes(8 * x.size),
        )  # fmt: skip


def beside_blas(widths=WIDTHS):
    heading(
        "Fit and posteriors at each width, beside plain NumPy", "n, d, groups", "lda ms", "NumPy ms", "ratio",
        "qda ms", "NumPy ms", "ratio",
    )  # fmt: skip
    for d in widths:
        x, y = clouds(max(4_000_000 // d, 4 * d), d, spread=1 / np.sqrt(d))
        cells = []
        for method in PEERS:
            np.testing.assert_allclose(ours(method, x, y), plain(method, x, y), atol=1e-6)
            seconds, peer = (best_time(partial(job, method, x, y), give_up=2) for job in (ours, plain))
            cells += [milliseconds(seconds), milliseconds(peer), f"{peer / seconds:.1f}"]
        row(samples.shape(x, y), *cells)


def one_row():
    heading("The class of one row", "method", "d", "row", "discrim µs", "scikit-learn µs", "ratio")
    for method in PEERS:
        for d in (8, 200):
            array, y = clouds(3_000, d)
            for x in (array, samples.as_frame(array, y)[0]):
                models = getattr(discrim, method)(x, group=y), PEERS[method][0]().fit(x, y)
                own, peer = (1e6 * best_time(partial(one.predict, x[:1]), repeats=500) for one in models)
                kind = "frame" if isinstance(x, pd.DataFrame) else "array"
                row(method, d, kind, f"{own:,.0f}", f"{peer:,.0f}", f"{peer / own:.1f}")


def main():
    beside_scikit_learn()
    beside_blas()
    one_row()

    heading("Fit and leave-one-out posteriors, 1,000,000 x 20", "method", "ms", "times fit and posteriors")
    x, y = clouds(1_000_000, 20)
    for method in PEERS:
        usual, left_out = (best_time(partial(ours, method, x, y, statistic)) for statistic in ("pr", "loopr"))
        row(method, milliseconds(left_out), f"{left_out / usual:.1f}")

    heading("lda on ten times the rows, d = 20", "n", "ms", "peak MB", "time ratio", "memory ratio")
    before = None
    for n in (300_000, 3_000_000):
        job = partial(ours, "lda", *clouds(n, 20))
        seconds, memory = best_time(job), peak_memory(job)[0]
        growth = ("", "") if before is None else (f"{seconds / before[0]:.1f}", f"{memory / before[1]:.1f}")
        row(f"{n:,}", milliseconds(seconds), megabytes(memory), *growth)
        before = seconds, memory
