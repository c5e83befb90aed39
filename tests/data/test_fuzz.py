"""Scrambled varlists, measure names and formats end in a result or in one of our errors."""

import os
import random
import warnings

import numpy as np
import pandas as pd
import pytest

import discrim
from discrim import DiscrimError, DiscrimWarning

CASES = int(os.environ.get("DISCRIM_FUZZ_CASES", "200"))
NOISE = [*" \t\n,.-*?~#()[]\"'\\%{}\0", "²", "٣", "é", "0", "2", "-1", "1e400", "1e300", "nan", "9" * 5000]
VARLIST = [
    "a",
    "b",
    "a-b",
    "a b",
    "town",
    "i.",
    "ibn.",
    "ib2.",
    "ib(last).",
    "ib(#",
    "c.",
    "_all",
    "g",
    "floor",
]
MEASURE = ["L", "L(", "Lpower(", ")", "1", "1.5", "3", "700", "inf", "dice", "corr", "ang", "canb", "gower"]
FORMAT = ["%", "9", ".", "0", "4", "f", "g", "e", "c", "s", "d", "%9.0g", ".3f", "999999999"]


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    numbers = {name: rng.normal(size=40) for name in ("a", "b", "a b", "a-b", "2", "i.a")}
    levels = {
        "town": rng.choice(["x", "y z", "é"], 40),
        "floor": rng.integers(1, 4, 40),
        "g": np.arange(40) % 2,
    }
    return pd.DataFrame(numbers | levels)


def outcomes(words, job):
    found = set()
    for seed in range(CASES):
        chance = random.Random(seed)
        pieces = [
            chance.choice(NOISE if chance.random() < 0.3 else words) for _ in range(chance.randint(0, 4))
        ]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DiscrimWarning)
                job("".join(pieces))
        except DiscrimError:
            found.add("refused")
        else:
            found.add("answered")
    return found


def test_scrambled_varlists(frame):
    def job(varlist):
        assert "g" not in discrim.knn(frame, varlist, group="g", k=3).variables

    assert outcomes(VARLIST, job) == {"refused", "answered"}


def test_scrambled_measure_names(frame):
    def job(measure):
        model = discrim.knn(frame, "a b floor", group="g", k=3, measure=measure)
        np.testing.assert_allclose(model.predict(statistic="loopr").sum(axis=1), 1)

    words = [
        *MEASURE,
        *(f"L{kind}({power})" for kind in ("", "pow") for power in ("1.0000001", "40", "1e300")),
    ]
    assert outcomes(words, job) == {"refused", "answered"}


def test_scrambled_number_formats(frame):
    estat = discrim.lda(frame, "a b", group="g").estat

    def job(text):
        assert len(str(estat.covariance(format=text))) < 10_000

    assert outcomes(FORMAT, job) == {"refused", "answered"}
