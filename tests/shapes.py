"""Shapes of data that strain a search, each a function of a generator, rows and variables."""

import numpy as np


def _outlier(rng, n, d):
    x = rng.normal(size=(n, d))
    x[rng.integers(n)] = 1e12
    return x


def _speck(rng, n, d):
    """Products of offsets from the middle of the range fall below float32's normal numbers."""
    x = 1e-22 * rng.normal(size=(n, d))
    x[:2] = [[1], [-1]]
    return x


def _clusters(rng, n, d):
    return rng.normal(size=(7, d))[rng.integers(0, 7, n)] + 1e-7 * rng.normal(size=(n, d))


def _surface(rng, n, d):
    return np.sin(rng.normal(size=(n, 2)) @ rng.normal(size=(2, d)))


SHAPES = {
    "normal": lambda rng, n, d: rng.normal(size=(n, d)),
    "grid": lambda rng, n, d: rng.integers(0, 3, (n, d)).astype(float),
    "identical": lambda rng, n, d: np.ones((n, d)),
    "sorted": lambda rng, n, d: np.sort(rng.normal(size=(n, d)), axis=0),
    "offset": lambda rng, n, d: 1e9 + rng.normal(size=(n, d)),
    "tiny": lambda rng, n, d: 1e-150 * rng.normal(size=(n, d)),
    "huge": lambda rng, n, d: 1e150 * rng.normal(size=(n, d)),
    "mixed scales": lambda rng, n, d: rng.normal(size=(n, d)) * np.logspace(-150, 150, d),
    "near ties": lambda rng, n, d: rng.integers(0, 2, (n, d)) + 1e-9 * rng.normal(size=(n, d)),
    "heavy tails": lambda rng, n, d: rng.standard_cauchy((n, d)),
    "outlier": _outlier,
    "speck": _speck,
    "clusters": _clusters,
    "surface": _surface,
}
