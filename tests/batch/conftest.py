"""A table whose parts differ, and the comparison of results that agree to rounding."""

import json

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def table():
    """Sorted so that early parts lack two groups and late ones a level; rows 200 to 299 are unusable."""
    rng, n = np.random.default_rng(2), 900
    kind = np.concatenate([np.full(150, 2), rng.integers(0, 3, n - 150)])
    frame = pd.DataFrame(
        {
            "id": [f"{i:05}" for i in range(n)],
            "a": 1e6 + rng.normal(size=n) + kind,
            "b": rng.integers(0, 4, n) + (kind == 1),
            "town": np.where(
                np.arange(n) < 500, rng.choice(["Rye", "Ayr", "Ely"], n), rng.choice(["Rye", "Ely"], n)
            ),
            "kind": np.array(["NA", "high", "low"])[kind],
            "code": 10 * kind,
            "w": rng.integers(0, 4, n),
        }
    )
    frame.loc[200:299, "a"] = np.nan
    frame.loc[250, ["town", "kind"]] = "only in an unusable row"
    frame.loc[[7, 700], ["kind", "code"]] = np.nan
    return frame


@pytest.fixture
def csv(table, tmp_path, small_chunks):
    table.to_csv(tmp_path / "table.csv", index=False)
    return tmp_path / "table.csv"


@pytest.fixture
def assert_same_report():
    def compare(ours, theirs, place):
        if isinstance(theirs, dict):
            # Only a model that holds its rows has the first, and eigenvectors of equal values are arbitrary.
            names = {name for name in theirs if name != "N_missing" and not name.endswith("eigvecs")}
            for name in names:
                compare(ours[name], theirs[name], f"{place}.{name}")
        elif isinstance(theirs, list):
            for pair in zip(ours, theirs, strict=True):
                compare(*pair, place)
        elif isinstance(theirs, float):
            assert ours == pytest.approx(theirs, rel=1e-6, abs=1e-7), place
        else:
            assert ours == theirs, place

    return lambda ours, theirs: compare(json.loads(ours.to_json()), json.loads(theirs.to_json()), "report")
