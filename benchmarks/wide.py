"""Shrunk lda on more variables than rows, and what selection and omission add to a fit."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from sklearn.datasets import load_digits
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import discrim
from measure import best_time, grid_data, heading, megabytes, milliseconds, peak_memory, row


def spectra(n, d):
    """Three groups of smooth curves with a little noise, so that neighbouring variables go together."""
    rng = np.random.default_rng(0)
    y = np.arange(n) % 3
    peaks = np.exp(-(((np.linspace(0, 1, d) - rng.random((30, 1))) / 0.03) ** 2))
    heights = rng.normal(size=(n, 30)) + 0.5 * rng.normal(size=(3, 30))[y]
    return heights @ peaks + 0.1 * rng.normal(size=(n, d)), y


def shrunk(x, y):
    return discrim.lda(x, group=y, shrinkage="auto").predict(statistic="pr")


def theirs(x, y):
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(x, y).predict_proba(x)


def main():
    warnings.simplefilter("ignore", discrim.DiscrimWarning)
    heading("Shrunk lda: memory", "data", "n, d", "ms", "peak MB", "data MB", "ratio (limit 10)")
    x, y = spectra(200, 50_000)
    for kind, data in {"array": x, "frame": pd.DataFrame(x).add_prefix("w")}.items():
        memory, _ = peak_memory(job := partial(shrunk, data, y))
        row(
            kind, "200, 50,000", milliseconds(best_time(job)), megabytes(memory), megabytes(x.nbytes),
            f"{memory / x.nbytes:.1f}",
        )  # fmt: skip

    heading("Shrunk lda: time", "data", "n, d", "discrim ms", "scikit-learn ms", "ratio")
    tables = [("spectra", *spectra(500, 5_000)), ("spectra", *spectra(1_000, 1_000))]
    for name, x, y in [*tables, ("digits", *load_digits(return_X_y=True))]:
        ours, peer = best_time(partial(shrunk, x, y)), best_time(partial(theirs, x, y), give_up=5)
        row(name, f"{len(x):,}, {x.shape[1]:,}", milliseconds(ours), milliseconds(peer), f"{peer / ours:.1f}")

    heading("100,000 rows of 500 variables", "fit", "variables used", "ms", "plain fits (limit 3)")
    x, y = grid_data(100_000, 500)
    noise = np.random.default_rng(1).normal(size=x.shape)
    noise[:, :20] += 0.1 * y[:, None]
    copies = x.copy()
    copies[:, 250::5] = x[:, :50] + x[:, 50:100]
    plain = best_time(lambda: discrim.lda(x, group=y))
    row("plain", 500, milliseconds(plain), 1)
    for name, data, select in [
        ("stepwise, 20 informative", noise, "stepwise"),
        ("stepwise, all informative", x, "stepwise"),
        ("backward, 20 informative", noise, "backward"),
        ("50 collinear", copies, None),
    ]:
        seconds = best_time(job := partial(discrim.lda, data, group=y, select=select))
        row(name, len(job().variables), milliseconds(seconds), f"{seconds / plain:.1f}")
