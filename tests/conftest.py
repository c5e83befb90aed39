"""Fixtures that every test directory shares."""

import os
from pathlib import Path

import pytest

# The manuals order these groups by their codes, which the CSV files do not hold.
_GROUP_ORDERS = {"head": ("group", ["High school", "College", "Nonplayer"])}


@pytest.fixture(scope="session")
def reference_data():
    """The directory of the manuals' example data and expected.json."""
    directory = os.environ.get("DISCRIM_REFERENCE_DATA")
    if not directory:
        pytest.skip("set DISCRIM_REFERENCE_DATA to the directory of the manuals' example data")
    return Path(directory)


@pytest.fixture(scope="session")
def example(reference_data):
    """Reads one of the manuals' data sets by name."""
    import pandas as pd

    def read(name):
        frame = pd.read_csv(reference_data / f"{name}.csv")
        if name in _GROUP_ORDERS:
            column, order = _GROUP_ORDERS[name]
            frame[column] = pd.Categorical(frame[column], categories=order)
        return frame

    return read


@pytest.fixture
def iris():
    from discrim import datasets

    return datasets.iris()


@pytest.fixture
def small_chunks(monkeypatch):
    from discrim.files import _parquet, _text

    monkeypatch.setattr(_text, "BLOCK_BYTES", 3000)
    monkeypatch.setattr("discrim.files._input.PIECE_BYTES", 1500)
    monkeypatch.setattr(_parquet, "CHUNK_CELLS", 8 * 90)
