"""kernel beside scikit-learn's exact KernelDensity, and the permutation test beside its own."""

import warnings
from functools import partial

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import permutation_test_score
from sklearn.neighbors import KernelDensity

import discrim
import samples
from measure import best_time, grid_data, heading, megabytes, milliseconds, peak_memory, row

LINES = [
    ("clouds", partial(grid_data, 50_000, 4)),
    ("clouds", partial(grid_data, 20_000, 16)),
    ("skewed", partial(samples.skewed, 20_000, 8)),
    ("randhie", samples.randhie),
    ("digits", samples.digits),
]
KERNELS = {"normal": "gaussian", "epanechnikov": "epanechnikov"}
TIMED_ROWS = 500  # scikit-learn takes each query alone, so it is timed on so many and scaled


def ours(x, y, kernel):
    model = discrim.kernel(x, group=y, kernel=kernel)
    return model, model.predict(statistic="density")


def theirs(model, x, y, densities):
    """The seconds of the better tree, on rows that it is given already whitened."""
    within = x - np.array([x[y == group].mean(axis=0) for group in model.groups])[y]
    factor = np.linalg.cholesky(within.T @ within / (len(x) - len(model.groups)))
    z, some = np.linalg.solve(factor, x.T).T.copy(), slice(None, None, max(len(x) // TIMED_ROWS, 1))
    times = []
    for tree in ("kd_tree", "ball_tree"):
        peer = KernelDensity(bandwidth=model.e["radius"], kernel=KERNELS[model.e["kernel"]], algorithm=tree)
        times.append(0)
        for group in model.groups:
            times[-1] += best_time(partial(peer.fit, z[y == group]), repeats=1)
            times[-1] += best_time(partial(peer.score_samples, z[some]), repeats=1) * len(z) / len(z[some])
    own = np.flatnonzero(y == group)[:40]
    if x.shape[1] <= 16:  # with more, its constant for bounded kernels is not to be relied on
        expected = np.exp(peer.score_samples(z[own])) / factor.diagonal().prod()
        np.testing.assert_allclose(densities[own, -1], expected, rtol=1e-6)
    return min(times)


def main():
    warnings.simplefilter("ignore", discrim.DiscrimWarning)
    heading(
        "kernel: fit and the densities of every row", "data", "n, d, groups", "kernel", "discrim ms",
        "scikit-learn ms", "ratio", "peak MB",
    )  # fmt: skip
    for name, table in LINES:
        x, y = table()
        x, y = np.asarray(x, float), np.unique(y, return_inverse=True)[1]
        for kernel in KERNELS:
            memory, (model, densities) = peak_memory(partial(ours, x, y, kernel))
            seconds, peer = best_time(partial(ours, x, y, kernel)), theirs(model, x, y, densities)
            cells = milliseconds(seconds), milliseconds(peer), f"{peer / seconds:.1f}", megabytes(memory)
            row(name, f"{len(x):,}, {x.shape[1]}, {y.max() + 1}", kernel, *cells)

    iris = discrim.datasets.iris()
    x, y = iris.drop(columns="iris").to_numpy(), iris["iris"].cat.codes.to_numpy()
    seconds = best_time(
        lambda: discrim.lda(x, group=y).validate("jackknife", permutations=999, progress=False)
    )
    test = partial(permutation_test_score, LinearDiscriminantAnalysis(), x, y, cv=5, n_permutations=999)
    peer = min(best_time(partial(test, n_jobs=jobs), repeats=1) for jobs in (1, -1))
    heading("999 permutations of lda on iris", "leave-one-out ms", "scikit-learn, 5 folds, ms", "ratio")
    row(milliseconds(seconds), milliseconds(peer), f"{peer / seconds:.1f}")
