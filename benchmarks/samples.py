"""The tables on which lda, qda and logistic are timed: rows by variables, and each row's group."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn.datasets import load_digits


def clouds(n, d, groups=3, spread=2.0):
    rng = np.random.default_rng(0)
    y = rng.integers(0, groups, n)
    return rng.normal(size=(n, d)) + spread * rng.normal(size=(groups, d))[y], y


def as_frame(x, y):
    return pd.DataFrame(x).add_prefix("v"), y


def shape(x, y):
    return f"{len(x):,}, {x.shape[1]:,}, {len(np.unique(y))}"


def skewed(n, d):
    """Correlated lognormal columns, in units from 0.001 to 1,000."""
    x, y = clouds(n, d, spread=0.3)
    return np.exp(x + 0.5 * x[:, :1]) * np.logspace(-3, 3, d), y


def digits():
    """Without the pixels that are nearly always blank."""
    x, y = load_digits(return_X_y=True)
    return x[:, x.std(axis=0) > 1], y


def randhie():
    """Visits to a doctor: none, up to three, or more."""
    data = sm.datasets.randhie.load_pandas()
    return data.exog.to_numpy(float), np.digitize(data.endog, [1, 4])


def fair():
    """The rating of a marriage, from 1 to 5."""
    frame = sm.datasets.fair.load_pandas().data
    return frame.drop(columns="rate_marriage").to_numpy(float), frame["rate_marriage"].to_numpy(int)
