"""The methods and measures written out as their definitions stand, one row at a time."""

from math import sqrt

import numpy as np
from scipy.special import softmax
from scipy.stats import multivariate_normal


def clouds(seed, n=45, p=3, groups=3):
    """Overlapping groups of unequal size and spread."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(
        np.append(np.repeat(range(groups), p + 3), rng.integers(0, groups, n - groups * (p + 3)))
    )
    x = (
        rng.normal(size=(n, p)) * rng.uniform(0.7, 1.5, (groups, p))[y]
        + 0.6 * rng.normal(size=(groups, p))[y]
    )
    return x @ (np.eye(p) + 0.3 * rng.normal(size=(p, p))), y


def pooled_covariance(x, y):
    return sum((np.sum(y == g) - 1) * np.cov(x[y == g].T) for g in set(y)) / (len(y) - len(set(y)))


def normal_fit(method, x, y, point, priors):
    """The posteriors and squared distances of one point."""
    log_densities, distances = [], []
    for g in range(len(priors)):
        covariance = pooled_covariance(x, y) if method == "lda" else np.cov(x[y == g].T)
        gap = point - x[y == g].mean(axis=0)
        log_densities.append(multivariate_normal.logpdf(gap, cov=covariance))
        distances.append(gap @ np.linalg.solve(covariance, gap))
    return softmax(log_densities + np.log(priors)), distances


def whitener(x, y):
    """Lower triangular L with L'L the inverse of the pooled covariance."""
    return np.linalg.inv(np.linalg.cholesky(pooled_covariance(x, y)))


def _cosine(u, v):
    return u @ v / sqrt((u @ u) * (v @ v))


DISSIMILARITIES = {
    "L2": lambda u, v: sqrt(sum((u - v) ** 2)),
    "L2squared": lambda u, v: sum((u - v) ** 2),
    "L1": lambda u, v: sum(abs(u - v)),
    "Linfinity": lambda u, v: max(abs(u - v)),
    "L(3)": lambda u, v: sum(abs(u - v) ** 3) ** (1 / 3),
    "Lpower(1.5)": lambda u, v: sum(abs(u - v) ** 1.5),
    "Canberra": lambda u, v: sum(abs(s - t) / (abs(s) + abs(t)) for s, t in zip(u, v, strict=True) if s or t),
}
SIMILARITIES = {"correlation": lambda u, v: _cosine(u - u.mean(), v - v.mean()), "angular": _cosine}


def _association(a, b, c, d, divisor):
    return 1 if b + c == 0 else -1 if a + d == 0 else 0 if a * d == b * c else (a * d - b * c) / divisor


def _margins(a, b, c, d):
    return sqrt((a + b) * (a + c) * (d + b) * (d + c))


def _anderberg(a, b, c, d):
    if b + c == 0 and a * d == 0:
        return 1
    return _margins(a, b, c, d) and (a / (a + b) + a / (a + c) + d / (c + d) + d / (b + d)) / 4


BINARY = {
    "matching": lambda a, b, c, d: (a + d) / (a + b + c + d),
    "Jaccard": lambda a, b, c, d: a / (a + b + c) if a + b + c else 1,
    "Russell": lambda a, b, c, d: a / (a + b + c + d),
    "Hamann": lambda a, b, c, d: (a + d - b - c) / (a + b + c + d),
    "Dice": lambda a, b, c, d: 2 * a / (2 * a + b + c) if a + b + c else 1,
    "antiDice": lambda a, b, c, d: a / (a + 2 * (b + c)) if a + b + c else 1,
    "Sneath": lambda a, b, c, d: 2 * (a + d) / (2 * (a + d) + b + c),
    "Rogers": lambda a, b, c, d: (a + d) / (a + d + 2 * (b + c)),
    "Ochiai": lambda a, b, c, d: (a and a / sqrt((a + b) * (a + c))) if a + b + c else 1,
    "Yule": lambda a, b, c, d: _association(a, b, c, d, a * d + b * c),
    "Anderberg": _anderberg,
    "Kulczynski": lambda a, b, c, d: (a and (a / (a + b) + a / (a + c)) / 2) if a + b + c else 1,
    "Pearson": lambda a, b, c, d: _association(a, b, c, d, _margins(a, b, c, d)),
    "Gower2": lambda a, b, c, d: 1 if b + c == 0 and a * d == 0 else a * d and a * d / _margins(a, b, c, d),
}


def similarity(measure, u, v):
    if measure in SIMILARITIES:
        return SIMILARITIES[measure](u, v)
    pairs = [(bool(s), bool(t)) for s, t in zip(u, v, strict=True)]
    return BINARY[measure](*(pairs.count(pair) for pair in [(1, 1), (1, 0), (0, 1), (0, 0)]))


def dissimilarity(measure, u, v, s2d="standard"):
    """The standard conversion is left squared, since that is where ties are judged."""
    if measure in DISSIMILARITIES:
        return DISSIMILARITIES[measure](u, v)
    if s2d == "oneminus":
        return 1 - similarity(measure, u, v)
    return similarity(measure, u, u) + similarity(measure, v, v) - 2 * similarity(measure, u, v)


def knn_posterior(x, y, point, k, priors, sizes, measure="L2", s2d="standard"):
    apart = np.array([dissimilarity(measure, point, row, s2d) for row in x])
    kth = np.sort(apart)[k - 1]
    reach = kth * (1 + 1e-10) if measure in DISSIMILARITIES else kth + 1e-12
    scores = np.bincount(y[apart <= reach], minlength=len(sizes)) * np.asarray(priors) / sizes
    return scores / scores.sum()
