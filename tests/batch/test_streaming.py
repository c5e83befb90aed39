"""Results from a file in chunks against those from the same table in memory."""

import io
import pickle
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import discrim
from discrim import DataError, DiscrimWarning, OptionError, scan

METHODS = {
    "lda": discrim.lda,
    "qda": discrim.qda,
    "knn": partial(discrim.knn, k=4),
    "logistic": discrim.logistic,
}


def labels(series):
    return series.astype(object).where(series.notna(), None).tolist()


@pytest.mark.parametrize("method", [discrim.lda, discrim.qda, discrim.candisc])
@pytest.mark.parametrize(
    ("varlist", "options"),
    [
        ("a-b", {"group": "code", "where": "in 101/l"}),
        ("a b ib(freq).town", {"group": "kind", "weights": "w", "priors": "proportional", "threshold": 0.5}),
        ("a i.town", {"group": "kind", "where": "`b` > 0 and town != 'w'"}),
    ],
)
def test_a_fit_in_chunks_equals_the_fit_in_memory(method, varlist, options, table, csv, assert_same_report):
    ours, theirs = (method(data, varlist, lootable=True, **options) for data in (scan(csv), table))
    assert_same_report(ours, theirs)
    for asked in ({"looclass": True, "where": "b < 3"}, {"priors": [0.6, 0.2, 0.2], "weights": "b"}):
        assert_same_report(ours.estat.errorrate(pp=True, **asked), theirs.estat.errorrate(pp=True, **asked))
    assert_frame_equal(ours.predict(statistic="loopr"), theirs.predict(statistic="loopr"), atol=1e-7)


def test_the_means_and_covariance_are_numpys(table, csv):
    shares = []
    model = discrim.qda(scan(csv, progress=lambda stage, share: shares.append(share)), "a b", group="code")
    assert len(shares) > 10
    assert shares == sorted(shares)
    assert shares[-1] == 1
    for i, (_, rows) in enumerate(table.dropna().groupby("code")[["a", "b"]]):
        assert_allclose(model.e["means"][:, i], rows.mean(), rtol=1e-14)
        assert_allclose(model.e[f"SSCP_W{i + 1}"], np.cov(rows.T) * (len(rows) - 1), atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_the_default_varlist_and_the_methods_that_need_all_rows(method, table, csv, assert_same_report):
    table = table[["a", "town", "b", "kind"]]
    table.to_csv(csv, index=False)
    assert_same_report(*(METHODS[method](data, group="kind") for data in (scan(csv), table)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_any_model_predicts_and_tabulates_a_file(method, ending, table, csv, assert_same_report):
    path, output = csv.with_suffix(f".{ending}"), csv.with_name(f"out.{ending}")
    if ending == "parquet":
        table.to_parquet(path)
    model, where = METHODS[method](table, "a b", group="code", weights="w"), "b != 2"
    assert_same_report(*(model.estat.classtable(data, where=where) for data in (scan(path), table)))
    assert_same_report(*(model.estat.list(data, id="id", where=where) for data in (scan(path), table)))

    written = model.predict_to(output, path, ["classification", "pr"], id=["id", "b"], where=where)
    found, chosen = discrim.read(output, text="id"), table.query(where)
    assert written == len(chosen)
    assert list(found) == ["id", "b", "classification", "pr_0", "pr_10", "pr_20"]
    assert found["id"].tolist() == chosen["id"].tolist()
    assert labels(found["classification"]) == labels(model.predict(chosen))
    assert_allclose(found.iloc[:, 3:], model.predict(chosen, "pr"), atol=1e-12)


def test_random_ties_fall_as_in_memory(table, csv):
    model = discrim.knn(
        {"b": [0, 0, 0], "kind": ["NA", "high", "low"]}, "b", group="kind", k=3, ties="random"
    )
    whole = model.predict(table)
    assert whole.nunique() == 3
    assert labels(model.predict(scan(csv))) == labels(whole)
    assert_array_equal(
        *(model.estat.classtable(data, where="in 301/800").counts for data in (scan(csv), table))
    )


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "dta"])
@pytest.mark.parametrize("threshold", [0, 0.6])
def test_a_frame_and_its_file_give_the_same_output(ending, threshold, table, csv):
    table = table.dropna(subset="code")
    table.to_csv(csv, index=False)
    model = discrim.lda(table, "a b", group="code", threshold=threshold)
    outputs = [csv.with_name(f"{name}.{ending}") for name in "123"]
    for output, data in zip(outputs, (None, table, csv), strict=True):
        model.predict_to(output, data, ["classification", "dscore", "mahalanobis"], id="id", group=10)
    first, *others = (discrim.read(output, text=["id", "classification"]) for output in outputs)
    assert list(first) == ["id", "classification", "dscore_1", "dscore_2", "mahalanobis_10"]
    assert set(first["classification"].dropna()) == {"0", "10", "20"} | ({"Other"} if threshold else set())
    for other in others:
        assert_frame_equal(other, first)


def test_labels_that_were_text_are_read_as_text(table, csv):
    table["kind"] = table["kind"].map({"NA": "007", "high": "008", "low": "x"})
    model, table = discrim.lda(table, "a b", group="kind"), table[table["kind"] != "x"]
    table.to_csv(csv, index=False)
    assert_array_equal(model.estat.classtable(scan(csv)).counts, model.estat.classtable(table).counts)


def test_value_labels_keep_their_order(table, csv):
    table["kind"] = pd.Categorical(table["kind"], table["kind"].dropna().unique()[[0, 2, 1, 3]], ordered=True)
    table.to_parquet(path := csv.with_suffix(".parquet"))
    assert (
        discrim.lda(scan(path), "a b", group="kind").groups == discrim.lda(table, "a b", group="kind").groups
    )


def test_standard_input_is_read_more_than_once(table, csv, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(csv.read_text()))
    ours, theirs = (discrim.lda(data, "a b", group="kind", lootable=True) for data in (scan("-"), table))
    assert str(ours) == str(theirs)


def test_an_unseen_level_gives_one_warning_with_the_total(table, csv):
    model = discrim.lda(table, "b i.town", group="code", where="in 501/900")
    with pytest.warns(DiscrimWarning) as expected:
        model.predict(table)
    with pytest.warns(DiscrimWarning) as caught:
        model.predict(scan(csv))
    assert [str(warning.message) for warning in caught] == [str(expected[0].message)]


def test_leave_one_out_needs_the_estimation_rows(table, csv, assert_same_report):
    whole = discrim.qda(table, "a b", group="kind", where="w > 0")
    with scan(csv) as file:
        model = discrim.qda(file, "a b", group="kind", where="w > 0")
    with pytest.raises(OptionError, match="is closed"):
        model.estat.classtable()
    model = pickle.loads(pickle.dumps(model))
    with pytest.raises(DataError, match=r"holds no rows.*--data"):
        model.estat.classtable()
    expected, output = whole.estat.classtable(looclass=True), csv.with_name("out.csv")
    for data in (scan(csv), table):
        assert_array_equal(model.estat.classtable(data, where="w > 0", looclass=True).counts, expected.counts)
        listed = model.estat.list(data, where="w > 0", loopr=True)
        assert_same_report(listed, whole.estat.list(table, where="w > 0", loopr=True))
        with pytest.raises(DataError, match="these differ"):
            model.predict_to(output, data, "looclass")
    assert not output.exists()
    table.loc[table["w"] > 0, "a"] += 1e-3
    with pytest.raises(DataError, match="these differ"):
        model.estat.classtable(table, where="w > 0", looclass=True)


def test_a_file_that_changes_after_the_fit_is_noticed(table, csv):
    model = discrim.lda(scan(csv), "a b", group="kind")
    table.assign(b=table["b"] + 1).to_csv(csv, index=False)
    with pytest.raises(DataError, match="changed since the fit"):
        str(model)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"where": "a > a.mean()"}, OptionError, "uses mean"),
        ({"where": "twon == 'Ayr'"}, OptionError, "Did you mean 'town'"),
        ({"where": np.ones(900, bool)}, OptionError, "must be a condition"),
        ({"where": "b > 99"}, DataError, "leave no rows"),
        ({"where": "in 1/5"}, DataError, "only the value"),
        ({"group": np.ones(900)}, OptionError, "name of a column"),
        ({"group": "knd"}, OptionError, "Did you mean 'kind'"),
        ({"group": None}, OptionError, "group is required"),
        ({"group": "a", "varlist": "b"}, DataError, "looks like a measurement"),
        ({"varlist": "i.id"}, DataError, "looks like an id"),
        ({"weights": "a", "varlist": "b", "where": "in 801/900"}, DataError, "in row 801 "),
    ],
)
def test_mistakes_are_named(options, error, message, csv):
    with pytest.raises(error, match=message):
        discrim.lda(scan(csv), **{"varlist": "a b", "group": "kind"} | options)


def test_a_fault_late_in_the_file_leaves_the_old_output(table, csv):
    model, output = discrim.lda(table, "a b", group="kind"), csv.with_name("out.csv")
    output.write_text("old")
    table.loc[850, "a"] = np.inf
    table.to_csv(csv, index=False)
    with pytest.raises(DataError, match="inf in row 851"):
        model.predict_to(output, csv)
    with pytest.raises(OptionError, match="also an input"):
        model.predict_to(csv, csv)
    with pytest.raises(OptionError, match="also an input"):
        discrim.lda(scan(csv), "b", group="kind").save(csv)
    with pytest.raises(OptionError, match="must be a path"):
        model.save(io.BytesIO())
    assert output.read_text() == "old"


def test_a_run_killed_while_writing_leaves_the_old_output(table, csv):
    (output := csv.with_name("out.csv")).write_text("old")
    script = f"""
import os, signal, discrim
from discrim.files import _input, _text
_input.PIECE_BYTES = _text.BLOCK_BYTES = 2000
def progress(stage, share):
    if 0.8 < share < 1:
        os.kill(os.getpid(), signal.SIGKILL)
model = discrim.lda(discrim.scan({str(csv)!r}), "a b", group="kind")
model.predict_to({str(output)!r}, discrim.scan({str(csv)!r}, progress=progress), "pr")
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == -signal.SIGKILL
    assert output.read_text() == "old"


def test_a_file_without_rows_gives_an_output_without_rows(table, csv):
    csv.write_text("id,a,b\n")
    for method in METHODS.values():
        assert method(table, "a b", group="kind").predict_to(csv.with_name("out.csv"), csv, id="id") == 0
        assert csv.with_name("out.csv").read_text() == "id,classification\n"


def test_rows_of_weight_zero_are_not_counted_as_missing(table, csv):
    chosen = table.query("b < 3 and w > 0")
    note = f"{chosen.isna().any(axis=1).sum()} rows left out because of missing values"
    for data in (table, scan(csv)):
        assert note in str(
            discrim.lda(data, "a b", group="kind", weights="w").estat.classtable(where="b < 3")
        )


def test_an_id_that_stata_keeps_as_a_float_is_written_whole(table, tmp_path):
    table[["a", "b"]].assign(n=np.arange(1.0, 901)).to_stata(tmp_path / "in.dta")
    discrim.lda(table, "a b", group="kind").predict_to(tmp_path / "out.csv", tmp_path / "in.dta", id="n")
    assert discrim.read(tmp_path / "out.csv", text="n")["n"].tolist() == [str(n) for n in range(1, 901)]


def test_a_dask_frame_needs_no_cluster(table):
    frame = pytest.importorskip("dask.dataframe").from_pandas(table, 4)
    ours, theirs = (discrim.lda(data, "a b", group="kind") for data in (frame, table))
    assert_array_equal(ours.estat.classtable().counts, theirs.estat.classtable().counts)


def test_a_scan_reads_just_what_a_fit_needs(table, csv):
    with scan(csv, id="id") as file:
        file.names = ["id", "a", "b", "town", "kind", "w"]
        asked = {"group": "kind", "where": "town != 'Ayr'"}
        assert file.read(limit=1000, **asked) is None
        frame = file.read(keep="w", **asked)
    assert list(frame) == ["id", "a", "b", "town", "kind", "w"]
    assert (frame["id"][7], frame["w"].tolist()) == ("00007", table["w"].tolist())
    lines = str(discrim.lda(frame, **asked)).splitlines()
    assert lines.pop(2) == "Columns left out: id (an id); town (text); w (kept)"
    assert lines == str(discrim.lda(table, "a b", **asked)).splitlines()


@pytest.mark.parametrize("method", ["knn", "logistic"])
@pytest.mark.parametrize("kind", ["scan", "dask"])
def test_columns_that_are_read_later_are_never_joined_to_other_rows(kind, method, table, csv):
    rows, output = [table], csv.with_name("out.csv")
    data = scan(csv)
    if kind == "dask":
        data = pytest.importorskip("dask.dataframe").from_map(lambda _: rows[0], [str(csv)], meta=table[:0])
    model, whole = (METHODS[method](given, "a b", group="kind") for given in (data, table))
    expected = whole.estat.classtable(where="w > 1").counts
    assert_array_equal(model.estat.classtable(where="w > 1").counts, expected)
    model.predict_to(output, id=["id", "b"])
    assert discrim.read(output, text="id")["id"].tolist() == table["id"].tolist()

    rows[0] = table.sample(frac=1, random_state=0, ignore_index=True)
    rows[0].to_csv(csv, index=False)
    with pytest.raises(DataError, match=r"'id' cannot be matched .* another order.* persist"):
        model.predict_to(output, id="id")
    for where in ("w > 1", lambda t: t.w > 1):
        with pytest.raises(DataError, match="another order"):
            model.estat.classtable(where=where)
    assert_array_equal(model.estat.classtable(data, where="w > 1 and a > 0").counts, expected)
    assert len(model.predict(where=lambda t: t.b > 1)) == (table["b"] > 1).sum()


def test_a_function_of_the_held_columns_needs_no_open_scan(table, csv):
    with scan(csv) as file:
        model = discrim.knn(file, "a b", group="kind", k=3)
        assert len(model.predict(where=lambda t: t.w > 1)) == (table["w"] > 1).sum()
    assert len(model.predict(where=lambda t: t.b > 1)) == (table["b"] > 1).sum()
    with pytest.raises(OptionError, match="is closed"):
        model.predict(where=lambda t: t.w > 1)


def test_a_shuffled_dask_frame_keeps_its_order_once_persisted(table, tmp_path):
    frame = pytest.importorskip("dask.dataframe").from_pandas(table, npartitions=6).shuffle("w").persist()
    model = discrim.knn(frame, "a b", group="kind", k=3)
    model.predict_to(tmp_path / "out.csv", id=["id", "b"])
    written = discrim.read(tmp_path / "out.csv", text="id").sort_values("id")
    assert written["b"].tolist() == table["b"].tolist()
