"""logistic beside scikit-learn's, without a penalty and at a tolerance of 1e-8."""

import warnings
from functools import partial

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import discrim
import samples
from measure import best_time, heading, megabytes, milliseconds, peak_memory, row
from samples import clouds

LINES = [
    ("clouds", partial(clouds, 500_000, 20, 3, 0.3)),
    ("clouds", partial(clouds, 50_000, 50, 10, 0.3)),
    ("clouds, as a frame", lambda: samples.as_frame(*clouds(500_000, 20, 3, 0.3))),
    ("clouds", partial(clouds, 500_000, 10, 2, 0.3)),
    ("clouds", partial(clouds, 20_000, 10, 50, 0.3)),
    ("clouds", partial(clouds, 20_000, 500, 2, 0.03)),
    ("clouds, nearly separated", partial(clouds, 100_000, 20, 3, 1.1)),
    ("clouds, separated", partial(clouds, 100_000, 20, 3, 3)),
    ("skewed", partial(samples.skewed, 200_000, 20)),
    ("randhie", samples.randhie),
    ("fair", samples.fair),
    ("digits, separated", samples.digits),
]
SOLVERS = ("lbfgs", "newton-cg", "newton-cholesky")


def ours(x, y):
    return discrim.logistic(x, group=y, priors="proportional").predict(statistic="pr")


def theirs(solver, x, y):
    """Columns in unlike units are standardized first, without which it takes many times as long."""
    model, spread = (
        LogisticRegression(C=np.inf, tol=1e-8, max_iter=1_000, solver=solver),
        x[:1_000].std(axis=0),
    )
    is_even = spread.max() < 2 * spread.min()
    return (model if is_even else make_pipeline(StandardScaler(), model)).fit(x, y).predict_proba(x)


def main(lines=LINES):
    warnings.simplefilter("ignore")  # of separation, from both
    heading(
        "logistic: fit and posteriors", "data", "n, d, groups", "discrim ms", "scikit-learn ms", "solver",
        "ratio", "peak MB", "data MB",
    )  # fmt: skip
    for name, table in lines:
        x, y = table()
        memory, posterior = peak_memory(partial(ours, x, y))
        seconds, times = best_time(partial(ours, x, y)), {}
        for solver in SOLVERS:
            give_up = 1.5 * min(times.values(), default=np.inf)
            times[solver] = best_time(partial(theirs, solver, x, y), give_up=give_up)
        solver, peer = min(times.items(), key=lambda item: item[1])
        assert np.abs(np.asarray(posterior) - theirs(solver, x, y)).mean() < 1e-5
        row(
            name, samples.shape(x, y), milliseconds(seconds), milliseconds(peer), solver,
            f"{peer / seconds:.1f}", megabytes(memory), megabytes(8 * x.size),
        )  # fmt: skip
