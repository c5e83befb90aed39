"""The data that searches are timed on, each as rows and group codes from 0."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import datasets
from statsmodels.datasets import fair, randhie

ROWS = 100_000
MLBENCH = Path(os.environ.get("MLBENCH_DATA", "/usr/lib/R/site-library/mlbench/data"))


def _with_groups(x):
    return np.ascontiguousarray(x, dtype=float), np.arange(len(x)) % 3


def simulated():
    """Kinds of data on which a k-d tree of medians does badly, or a filter might."""
    rng = np.random.default_rng(0)
    centres = rng.normal(size=(200, 10))[rng.integers(0, 200, ROWS)]
    shapes = {
        "ratings from 1 to 5": rng.integers(1, 6, (ROWS, 6)),
        "Cauchy": rng.standard_cauchy((ROWS, 6)),
        "lognormal, sigma 2": rng.lognormal(0, 2, (ROWS, 6)),
        "lognormal, 70% zeros": rng.lognormal(0, 1, (ROWS, 8)) * (rng.random((ROWS, 8)) > 0.7),
        "tight clusters": centres + 1e-4 * rng.normal(size=(ROWS, 10)),
        "scales 1e-6 to 1e6": rng.normal(size=(ROWS, 12)) * np.logspace(-6, 6, 12),
        "5-dimensional surface": np.sin(rng.uniform(-1, 1, (ROWS // 2, 5)) @ rng.normal(size=(5, 50)) / 2),
    }
    return {name: _with_groups(x) for name, x in shapes.items()}


def real():
    """Public tables that come with scikit-learn and statsmodels."""
    china, flower = datasets.load_sample_images().images
    windows = np.lib.stride_tricks.sliding_window_view(china.mean(axis=2).round(), (8, 8))
    tables = {
        "handwritten digits": datasets.load_digits().data,
        "pixels of a photograph": flower.reshape(-1, 3)[::4],
        "8 x 8 patches of a photograph": windows[::4, ::4].reshape(-1, 64),
        "RAND health insurance": randhie.load_pandas().data,
        "Fair's survey": fair.load_pandas().data,
    }
    return {name: _with_groups(x) for name, x in tables.items()} | dict(_statlog())


def _statlog():
    """Statlog's tables, from the UCI repository by way of R's mlbench (Debian: r-cran-mlbench)."""
    if not MLBENCH.is_dir():
        print(f"\nThe Statlog tables are left out: there is no {MLBENCH}. Set MLBENCH_DATA.")
        return
    import pyreadr

    for name, file, group in [
        ("Shuttle sensors", "Shuttle", "Class"),
        ("Letter features", "LetterRecognition", "lettr"),
        ("Landsat pixels", "Satellite", "classes"),
        ("DNA indicators", "DNA", "Class"),
    ]:
        frame = pyreadr.read_r(MLBENCH / f"{file}.rda")[file]
        yield name, (np.ascontiguousarray(frame.drop(columns=group), float), pd.factorize(frame[group])[0])
