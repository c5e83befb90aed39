"""lda and qda beside scikit-learn, their leave-one-out, and how lda grows with the rows."""

from functools import partial

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis

import discrim
from measure import best_time, grid_data, heading, megabytes, milliseconds, peak_memory, row

# Method, rows, variables, and the target ratio to the peer.
LINES = [
    ("lda", 1_000_000, 20, 6),
    ("lda", 100_000, 200, 3),
    ("qda", 1_000_000, 20, 3),
    ("qda", 100_000, 200, 3),
]
PEERS = {
    "lda": (LinearDiscriminantAnalysis, ("lsqr", "eigen", "svd")),
    "qda": (QuadraticDiscriminantAnalysis, ("eigen", "svd")),
}


def ours(method, x, y, statistic="pr"):
    return getattr(discrim, method)(x, group=y, priors="proportional").predict(statistic=statistic)


def theirs(method, solver, x, y):
    return PEERS[method][0](solver=solver).fit(x, y).predict_proba(x)


def fastest_peer(method, x, y):
    times = {}
    for solver in PEERS[method][1]:
        give_up = 1.5 * min(times.values(), default=np.inf)
        times[solver] = best_time(partial(theirs, method, solver, x, y), give_up=give_up)
    return min(times.items(), key=lambda item: item[1])


def one_pass(x):
    """The least that a fit and posteriors can cost: the data times themselves, and times a vector."""
    return x.T @ x, x @ x[0]


def main():
    heading(
        "Fit and posteriors", "method", "n, d", "discrim ms", "scikit-learn ms", "solver", "ratio",
        "target", "one BLAS pass ms", "peak MB", "data MB",
    )  # fmt: skip
    for method, n, d, target in LINES:
        x, y = grid_data(n, d)
        job = partial(ours, method, x, y)
        memory, posterior = peak_memory(job)
        seconds = best_time(job)
        solver, peer = fastest_peer(method, x, y)
        # The peer's covariances have another divisor, which moves a posterior a little.
        np.testing.assert_allclose(posterior, theirs(method, solver, x, y), atol=1e-3)
        row(
            method, f"{n:,}, {d}", milliseconds(seconds), milliseconds(peer), solver, f"{peer / seconds:.1f}",
            target, milliseconds(best_time(partial(one_pass, x))), megabytes(memory), megabytes(x.nbytes),
        )  # fmt: skip

    heading(
        "Fit and leave-one-out posteriors, 1,000,000 x 20",
        "method",
        "ms",
        "times fit and posteriors",
        "limit",
    )
    x, y = grid_data(1_000_000, 20)
    for method in PEERS:
        plain, left_out = (best_time(partial(ours, method, x, y, statistic)) for statistic in ("pr", "loopr"))
        row(method, milliseconds(left_out), f"{left_out / plain:.1f}", 4)

    heading(
        "lda on ten times the rows, d = 20",
        "n",
        "ms",
        "peak MB",
        "time ratio (limit 14)",
        "memory ratio (limit 11)",
    )
    before = None
    for n in (300_000, 3_000_000):
        job = partial(ours, "lda", *grid_data(n, 20))
        seconds, memory = best_time(job), peak_memory(job)[0]
        growth = ("", "") if before is None else (f"{seconds / before[0]:.1f}", f"{memory / before[1]:.1f}")
        row(f"{n:,}", milliseconds(seconds), megabytes(memory), *growth)
        before = seconds, memory
