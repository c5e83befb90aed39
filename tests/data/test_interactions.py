"""Interactions and ranges in a varlist, against columns that are built by hand."""

import copy
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import discrim
from discrim import DataError, DiscrimError, DiscrimWarning
from discrim.api._model import fit_of
from discrim.data import Design, Source
from discrim.saved._fit import _schema_from_json, _schema_to_json

MODEL = "c.a##i.town c.a#c.b"
COLUMNS = ["a", "2.town", "3.town", "2.town#c.a", "3.town#c.a", "c.a#c.b"]


@pytest.fixture
def frame():
    rng, n = np.random.default_rng(5), 240
    kind = np.arange(n) % 3
    numbers = {name: rng.normal(size=n) + kind / 2 for name in "abc"}
    return pd.DataFrame(
        numbers | {"town": rng.integers(1, 4, n), "sex": rng.choice(["f", "m"], n), "g": kind}
    )


def by_hand(frame, names):
    def factor(word):
        operator, _, column = word.rpartition(".")
        return frame[column] if operator in ("", "c") else frame[column].astype(str) == operator

    return np.column_stack([np.prod([factor(word) for word in name.split("#")], axis=0) for name in names])


def expected(frame):
    x = by_hand(frame, COLUMNS)
    return LinearDiscriminantAnalysis().fit(x, frame.g).predict(x)


@pytest.mark.parametrize(
    ("varlist", "names"),
    [
        ("c.a#c.b", "c.a#c.b"),
        ("c.a#c.a", "c.a#c.a"),
        ("c.a##c.a", "a c.a#c.a"),
        ("c.a##c.b##c.c", "a b c.a#c.b c c.a#c.c c.b#c.c c.a#c.b#c.c"),
        ("b c.a##c.b c.b#c.a", "b a c.a#c.b"),
        ("c.(a b)##c.(a b)", "a b c.a#c.a c.a#c.b c.b#c.b"),
        ("c.a##i.town", "a 2.town 3.town 2.town#c.a 3.town#c.a"),
        ("c.a#town", "1.town#c.a 2.town#c.a 3.town#c.a"),
        ("town#c.a a", "2.town#c.a 3.town#c.a a"),
        ("c.a##ib2.town", "a 1.town 3.town 1.town#c.a 3.town#c.a"),
        ("ib3.town c.a##town", "1.town 2.town a 1.town#c.a 2.town#c.a"),
        ("a c.a#ibn.sex", "a f.sex#c.a m.sex#c.a"),
        ("town#sex", "1.town#m.sex 2.town#f.sex 2.town#m.sex 3.town#f.sex 3.town#m.sex"),
        ("i.sex#ib(last).town", "f.sex#1.town f.sex#2.town m.sex#1.town m.sex#2.town m.sex#3.town"),
        ("ibn.sex#ibn.town", "f.sex#1.town f.sex#2.town f.sex#3.town m.sex#1.town m.sex#2.town m.sex#3.town"),
        ("i.town i.town#i.sex", "2.town 3.town 1.town#m.sex 2.town#m.sex 3.town#m.sex"),
        ("ib(#2).town##sex", "1.town 3.town m.sex 1.town#m.sex 3.town#m.sex"),
        ("sex#sex", "m.sex"),
        ("c.a#(i.sex c.c)", "f.sex#c.a m.sex#c.a c.a#c.c"),
        ("sex##c.a#c.b", "m.sex c.a#c.b m.sex#c.a#c.b"),
        ("c.c # c.(a - b)", "c.c#c.a c.c#c.b"),
        (["c.a#c.b", "c"], "c.a#c.b c"),
        ("a - c", "a b c"),
        ("a -c", "a b c"),
        ("a- c, i.sex", "a b c m.sex"),
        (["a", "-", "c"], "a b c"),
        ("i.(town - sex)", "2.town 3.town m.sex"),
    ],
)
def test_names_and_values(varlist, names, frame):
    model = discrim.knn(frame, varlist, group="g", k=3)
    assert model.variables == names.split()
    assert_allclose(model.e["community"], by_hand(frame, model.variables), rtol=1e-15)


@pytest.mark.parametrize("varlist", ["town##sex##c.a", "i.sex sex#town", "a sex#town#c.a", "town##sex#c.a"])
def test_base_levels_leave_the_span_whole_and_the_rank_full(varlist, frame):
    x = np.column_stack([np.ones(len(frame)), discrim.knn(frame, varlist, group="g", k=3).e["community"]])
    cells = pd.get_dummies(frame.town.astype(str) + frame.sex).to_numpy(float)
    full = cells * frame[["a"]].to_numpy() if "c.a" in varlist else cells
    assert np.linalg.matrix_rank(x) == x.shape[1] == np.linalg.matrix_rank(np.column_stack([x, full]))


def test_a_column_s_own_name_wins(frame):
    odd = frame.assign(**{"a#b": frame.c, "-": frame.c**2, "#1": frame.c**3, "net sales": frame.c**4})
    assert discrim.lda(odd, "a#b a - b #1", group="g").variables == ["a#b", "a", "-", "b", "#1"]
    assert discrim.lda(odd, 'c."net sales"#c."a#b"', group="g").variables == ["c.net sales#c.a#b"]


def test_every_kind_of_table(frame, tmp_path, monkeypatch):
    monkeypatch.setattr("discrim.files._text.BLOCK_BYTES", 3000)
    frame = frame.sort_values("town", ignore_index=True)  # so that parts differ in their levels
    frame.to_csv(tmp_path / "t.csv", index=False)
    for data in (frame, discrim.scan(tmp_path / "t.csv"), dd.from_pandas(frame, npartitions=4)):
        model = discrim.lda(data, MODEL, group="g")
        assert model.variables == COLUMNS
        assert_array_equal(np.asarray(model.predict(data)), expected(frame))
    array = frame[["a", "town", "b"]].to_numpy()
    assert_array_equal(model.predict(array), expected(frame))
    model = discrim.lda(array, "c.x1##x2 c.x1#c.x3", group=frame.g.to_numpy())
    assert_array_equal(model.predict(array), expected(frame))
    assert model.estat.classtable(where="x2 == 1").counts.sum() == (frame.town == 1).sum()
    assert "c.x1#c.x3" in str(model.estat.list(varlist=True))


def test_text_levels_stay_text_in_a_file(frame, tmp_path):
    frame["town"] = frame.town.map({1: "01", 2: "02", 3: "x"})
    model, new = discrim.lda(frame, "town#c.a", group="g"), frame[frame.town != "x"]
    new.to_csv(tmp_path / "t.csv", index=False)
    assert_array_equal(model.predict(discrim.scan(tmp_path / "t.csv")), model.predict(new))


def test_gaps_and_unseen_levels(frame):
    new = frame.astype({"town": float})
    new.loc[0, "b"], new.loc[1, "town"], new.loc[2, "town"] = np.nan, np.nan, 9
    with pytest.warns(DiscrimWarning, match="'town' holds 9, .* leaves 1 row without"):
        found = discrim.lda(frame, MODEL, group="g").predict(new)
    assert_array_equal(found, [np.nan] * 3 + list(expected(frame)[3:]))
    new.loc[2, "b"] = np.nan  # the only row of its level
    model = discrim.lda(new, MODEL, group="g")
    assert (model.variables, model.e["N_missing"]) == (COLUMNS, 3)


def test_saved_and_pickled(frame, tmp_path):
    model = discrim.lda(frame, MODEL, group="g")
    model.save(tmp_path / "m.npz")
    for again in (discrim.load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        assert again.variables == COLUMNS
        assert_array_equal(again.predict(frame), expected(frame))
        assert len(again.predict(where="b > 0")) == (frame.b > 0).sum()


@pytest.mark.parametrize(
    "change",
    [
        *(
            {"cells": cells}
            for cells in ([], [[3]], [[-1]], [[1], [1]], [[1, 1]], [[True]], [1], [[[1]]], None)
        ),
        *({"parts": parts} for parts in ([], [1, 2], [{"column": "a"}] * 99, [{"parts": []}] * 2, "ab")),
    ],
)
def test_a_damaged_product_is_refused(change, frame):
    header = copy.deepcopy(_schema_to_json(fit_of(discrim.lda(frame, MODEL, group="g")).schema, False))
    header["terms"][2] |= change
    with pytest.raises(ValueError, match="is not valid"):
        _schema_from_json(header)


def test_each_term_stands_alone(frame):
    terms = fit_of(discrim.lda(frame, MODEL, group="g")).schema.design.terms
    assert [Design((term,)).columns for term in terms] == [["a"], ["town"], ["a", "town"], ["a", "b"]]
    for term in terms:
        alone = Design((term,))
        x, _, _ = alone.matrix(Source.of(frame[alone.columns]), np.arange(len(frame)))
        assert_array_equal(x, by_hand(frame, term.names))


@pytest.mark.parametrize(
    ("varlist", "values", "message"),
    [
        ("c.a#c.b", [1e200, 1e200, 1], "'c.a#c.b' overflows in row 8"),
        ("c.a#c.b", [1e100, 1e100, 1], r"'c.a#c.b' is 1e\+200 in row 8"),
        ("c.a#c.a#c.b#c.c", [1e150, 1e150, 0], "'c.a#c.a#c.b#c.c' overflows in row 8"),
        ("c.a#c.b", [0, np.inf, 1], "'b' is inf in row 8"),
    ],
)
def test_an_overflow_names_the_product(varlist, values, message, frame):
    model = discrim.lda(frame, varlist, group="g")
    frame.loc[7, ["a", "b", "c"]] = values
    for step in (lambda: discrim.lda(frame, varlist, group="g"), lambda: model.predict(frame)):
        with pytest.raises(DataError, match=message):
            step()


@pytest.mark.parametrize(
    ("varlist", "message"),
    [
        ("a#b", "write a measurement as 'c.a'"),
        ("c.a#c.sex", "write 'i.sex'"),
        ("c.a#g", "is the group variable"),
        ("c.a#twon", "Did you mean 'town'"),
        ("ib2.town ib3.town#c.a", "the bases '2', '3'"),
        ("#".join(["c.a"] * 9), "at most 8"),
        ("i.town ib(first).town", "more than once"),
        ("c - a", "runs backwards"),
        *((text, "cannot be read") for text in ("c.a#", "#a", "a###b", "c.a#(b", "a)", "(" * 999 + "a")),
    ],
)
def test_mistakes(varlist, message, frame):
    with pytest.raises(DiscrimError, match=message):
        discrim.lda(frame, varlist, group="g")


def test_too_many_cells_are_refused_before_they_are_made(frame):
    many = frame.assign(**{name: np.arange(240) % 100 for name in "uvwx"})
    with pytest.raises(DataError, match="100,000,000 cells"):
        discrim.lda(many, "u#v#w#x", group="g")


def test_regionplot_takes_no_product_for_a_variable(frame):
    model = discrim.lda(frame, "c.a##c.a", group="g")
    assert "regionplot" not in model.plots
    with pytest.raises(DiscrimError, match="two or more continuous"):
        model.regionplot()
    with pytest.raises(DiscrimError, match="not a continuous variable"):
        discrim.lda(frame, "c.a##c.b", group="g").regionplot("a", "c.a#c.b")
