"""What the user is shown of a table: by `describe`, and at the head of a fit's report."""

import gzip
import io
import pickle

import numpy as np
import pandas as pd
import pytest

import discrim
from discrim import DiscrimWarning, OptionError, describe, scan

PLOTS = (
    "Trial 7\n\n"
    ";mass;count;site;wet;depth;kind\n"
    "0;1,5;3;Rye;TRUE;10;a\n"
    "1;;4;Ayr;FALSE;n.d.;a\n"
    "2;2,5;5;;TRUE;12;\n"
    "3;3,5;7;Ely;TRUE;14;b\n"
)


def test_it_shows_the_layout_and_each_columns_type_gaps_and_use():
    found = describe(io.BytesIO(gzip.compress(PLOTS.encode("utf-16"))), group="kind")
    assert found.layout == {
        "Format": "text, packed with gzip",
        "Encoding": "utf-16",
        "Separator": "semicolon",
        "Decimal mark": "','",
        "Column names": "line 3, below 2 passed over",
        "Data": "from line 4",
    }
    assert found.to_frame().reset_index().to_numpy().tolist() == [
        ["v1", "text", 0, "0", "left out: row names"],
        ["mass", "numbers", 1, "1.5", "variable"],
        ["count", "whole numbers", 0, "3", "variable"],
        ["site", "text", 1, "Rye", "left out: text"],
        ["wet", "true or false", 0, "True", "variable"],
        ["depth", "numbers and words", 0, "10", "is refused"],
        ["kind", "text", 1, "a", "group"],
    ]
    assert (found.N, found.N_missing) == (4, 2)
    assert "line 5 of the input has 'n.d.'" in str(found)
    assert "depth" in describe(io.StringIO(PLOTS), missing="n.d.").variables


@pytest.mark.parametrize("save", ["to_csv", "to_excel", "to_parquet", "to_feather", "to_stata"])
@pytest.mark.filterwarnings("ignore:the variables leave out 'index'")
def test_it_foretells_the_default_fit(save, table, tmp_path, small_chunks):
    path = tmp_path / ("t.xlsx" if save == "to_excel" else "t")
    getattr(table.rename(columns={"code": "c"}).assign(c=np.sin(table.index)), save)(path)
    with scan(path, id="id") as file:
        found, model = describe(file, group="kind"), discrim.lda(file, group="kind")
        assert found.variables == model.variables == ["a", "b", "c", "w"]
        assert found.left_out == model.e["left_out"]
        assert (found.left_out["id"], found.left_out["town"]) == ("an id", "text")
        assert (found.N, found.N_missing, model.e["N"]) == (900, 102, 798)
        assert dict(zip(found.columns, found.missing, strict=True))["a"] == 100


def test_a_scan_takes_no_more_options(csv):
    with scan(csv) as file, pytest.raises(OptionError, match="sep"):
        describe(file, sep=";")


def heading(result):
    return str(result).split("\n\n")[0].splitlines()


@pytest.mark.parametrize("source", ["frame", "file", "dask"])
def test_a_report_lists_the_variables_and_what_is_left_out(source, table, tmp_path, small_chunks):
    table = table.drop(columns=["id", "code"]).assign(day=pd.Timestamp("2020-01-01"))
    table.loc[:9, "w"], table.loc[10:, "w"] = 0, 1
    table.to_parquet(tmp_path / "t")
    data = table if source == "frame" else scan(tmp_path / "t")
    if source == "dask":
        data = pytest.importorskip("dask.dataframe").from_pandas(table, chunksize=202)
    model = discrim.lda(data, group="kind", weights="w", where="in 1/800")
    expected = [
        "Linear discriminant analysis",
        "Variables: a, b",
        "Columns left out: town (text); day (dates)",
        "Left out of 900 rows: 100 by the condition; 10 for a weight of 0; "
        "101 for missing values in a, kind (rows 201, 202, 203, 204, 205, ...)",
    ]
    model.save(tmp_path / "m.npz", rows=False)
    for shown in (model, discrim.load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        assert heading(shown) == expected


def test_every_analysis_lists_them(iris):
    data = iris.assign(note="dry")
    reports = [
        *(method(data, group="iris") for method in (discrim.qda, discrim.candisc, discrim.discriminate)),
        discrim.knn(data, group="iris", k=3),
        discrim.choose_k(data, group="iris", max_k=2),
        discrim.nnbrd(data, group="iris", k=3)[0],
    ]
    for report in reports:
        assert heading(report)[-2:] == [
            "Variables: seplen, sepwid, petlen, petwid",
            "Columns left out: note (text)",
        ]


def test_only_the_variables_in_use_are_listed_and_not_too_many(iris):
    with pytest.warns(DiscrimWarning, match="omitted"):
        assert heading(discrim.lda(iris.assign(one=1), "seplen one", group="iris"))[1:] == [
            "Variables: seplen"
        ]
    x = np.random.default_rng(0).normal(size=(150, 60))
    assert heading(discrim.lda(x, group=iris["iris"]))[1].endswith("x49, x50 and 10 more")
