"""Stata's `if` and `in` in `where`, against masks that are built by hand."""

import dask.dataframe as dd
import numpy as np
import pytest
from numpy.testing import assert_allclose

import discrim
from discrim import OptionError


@pytest.fixture
def flagged(iris):
    return iris.assign(long=(iris.petlen > 2).astype(int))


@pytest.mark.parametrize(
    ("where", "first", "last"),
    [
        ("if petlen > 2 in 1/120", 1, 120),
        ("in 1/120 if petlen > 2", 1, 120),
        ("petlen > 2 in 1/120", 1, 120),
        ("if petlen > 2", 1, 150),
        (" if(petlen > 2)in 61 / l ", 61, 150),
        ("if long in 70/130", 70, 130),
        ("long in [1, 2] in 70/130", 70, 130),
        ("long in [1, 2]", 1, 150),
        ("petlen > 2  # was in 1/120", 1, 150),
        ("long == 1 and iris != 'x in 1/2'", 1, 150),
    ],
)
def test_on_every_kind_of_table(where, first, last, flagged, tmp_path, monkeypatch):
    monkeypatch.setattr("discrim.files._text.BLOCK_BYTES", 600)
    flagged.to_csv(tmp_path / "t.csv", index=False)
    rows = flagged.iloc[first - 1 : last].query("petlen > 2")
    means = rows.groupby("iris", observed=True)[["seplen", "petwid"]].mean().T
    for data in (flagged, discrim.scan(tmp_path / "t.csv"), dd.from_pandas(flagged, npartitions=4)):
        model = discrim.lda(data, "seplen petwid", group="iris", where=where)
        assert model.estat.classtable().counts.sum() == len(rows)
        assert_allclose(model.e["means"], means)
        assert len(np.asarray(model.predict(data, where=where))) == len(rows)


def test_after_a_fit_and_with_gaps(iris):
    assert len(discrim.lda(iris, group="iris").predict(where="if petlen > 2 in 1/120")) == 70
    iris.loc[[60, 140], "petlen"] = np.nan
    model = discrim.lda(iris, "seplen", group="iris", where="if petlen > 2 in 1/120")
    assert "read a missing value in 1 row, and chose 0" in str(model)


def test_a_flag_after_if_is_no_default_variable(flagged):
    assert "long" not in discrim.lda(flagged, group="iris", where="if long in 1/120").variables


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("long in 1/120", "write 'if long in 1/120'"),
        ("petlen > 2 and long in 1/3", "rows or values"),
        ("if petlen > 2 in 1/151", "out of range"),
        ("if", "cannot be evaluated"),
        ("in 1/9 if petlen > 2 in 1/5", "cannot be evaluated"),
    ],
)
def test_mistakes(where, message, flagged):
    with pytest.raises(OptionError, match=message):
        discrim.lda(flagged, "seplen", group="iris", where=where)
