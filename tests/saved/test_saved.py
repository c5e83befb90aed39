"""A loaded model against the one that was saved, and what a file holds."""

import datetime
import decimal
import enum
import io
import json
import pickle
import warnings
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import discrim
from discrim import DataError, OptionError
from saved.samples import version_1_models, version_2_models

METHODS = {
    "lda": discrim.lda,
    "candisc": partial(discrim.candisc, nostruct=True),
    "qda": partial(discrim.qda, lootable=True),
    "knn": partial(discrim.knn, k=4, measure="L(3)", mahalanobis=True),
    "kernel": partial(discrim.kernel, metric="diagonal"),
    "logistic": discrim.logistic,
}
VERSION_1 = Path(__file__).with_name("version1")


@pytest.fixture
def survey():
    rng, n = np.random.default_rng(1), 120
    kind = rng.integers(0, 3, n)
    frame = pd.DataFrame(
        {
            "a": rng.normal(size=n) + kind,
            "b": rng.integers(0, 9, n) - kind,
            "town": rng.choice(["Ayr", "Ely", "Rye"], n),
            "kind": pd.Categorical.from_codes(kind, ["low", "mid", "high", "unused"], ordered=True),
            "w": rng.integers(0, 4, n),
            "id": 2**60 + np.arange(n),
            "name": [f"secret-{i}" for i in range(n)],
        },
        index=pd.Index([f"row-{i:03}" for i in range(n)], name="case"),
    )
    frame.iloc[[3, 50], 0] = np.nan
    frame.attrs["variable_labels"] = {"a": "Length", "name": "secret-label"}
    return frame


@pytest.fixture
def reloaded(tmp_path):
    def through_a_file(model, **options):
        model.save(tmp_path / "model.npz", **options)
        return discrim.load(tmp_path / "model.npz")

    return through_a_file


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("where", [None, "in 3/110"])
def test_a_loaded_model_reports_as_the_original(method, where, survey, reloaded):
    rule = {"priors": [0.1, 0.7, 0.2], "ties": "random", "threshold": 0.45, "costs": {("low", "high"): 3}}
    model = METHODS[method](survey, "a b ib(last).town", group="kind", weights="w", where=where, **rule)
    loaded = reloaded(model, keep="id")
    for again in (loaded, reloaded(loaded, keep="id"), pickle.loads(pickle.dumps(loaded))):
        assert again.to_json() == model.to_json()
        assert_array_equal(again.e["sample"], model.e["sample"])
        assert_series_equal(again.predict(), model.predict())
        for options in ({}, {"data": survey}, {"where": "b > 3"}, {"where": survey.name > "secret-4"}):
            ours, theirs = (m.predict(statistic="pr", **options) for m in (again, model))
            assert_frame_equal(ours, theirs, check_exact=True)
        for report in (
            lambda estat: estat.list(id="id", where="in 1/60", varlist=True),
            lambda estat: estat.summarize(labels=True),
            lambda estat: estat.errorrate(
                pp=True, where="town != 'Ayr' and id > 2**60 + 1 and id < 2**60 + 99"
            ),
            lambda estat: estat.boxm(),
        ):
            assert report(again.estat).to_json() == report(model.estat).to_json()


@pytest.mark.parametrize("method", METHODS)
def test_a_model_without_rows_predicts_and_asks_for_data(method, survey, reloaded):
    model = METHODS[method](survey, "a b", group="kind", weights="w")
    loaded = reloaded(model, rows=False)
    assert_frame_equal(loaded.predict(survey, "pr"), model.predict(survey, "pr"), check_exact=True)
    assert_array_equal(loaded.estat.classtable(survey).counts, model.estat.classtable().counts)
    assert "holds no rows" in str(loaded)
    for report in (loaded.predict, loaded.estat.classtable, loaded.estat.list):
        with pytest.raises(DataError, match=r"holds no rows.*pass the data"):
            report()


def test_a_file_holds_only_the_chosen_rows_and_the_columns_asked_for(survey, tmp_path):
    survey["name"] = survey["name"].astype("category")
    model, path = discrim.lda(survey, "a b", group="kind", where="in 1/100"), tmp_path / "m.npz"

    def holds(**options):
        model.save(path, **options)
        pieces = (b"row-099", b"row-100", b"secret-99", b"secret-100", b"Ely")
        values = [survey["a"].iloc[i].tobytes() for i in (99, 100)]
        return [piece in path.read_bytes() for piece in (*pieces, *values)]

    assert holds() == [True, False, False, False, False, True, False]
    assert holds(keep=["name"]) == [True, False, True, False, False, True, False]
    assert not any(holds(rows=False))
    with pytest.raises(OptionError, match=r"no column 'nome'. Did you mean 'name'"):
        model.save(path, keep="nome")
    with pytest.raises(OptionError, match="keep"):
        model.save(path, rows=False, keep="name")


def test_numpy_reads_the_file_and_the_same_model_gives_the_same_bytes(iris, tmp_path):
    for name in ("first", "second"):
        discrim.lda(iris, group="iris").save(tmp_path / name)
    content = (tmp_path / "first").read_bytes()
    assert content == (tmp_path / "second").read_bytes()
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        assert json.loads(arrays["header.json"])["version"] == 2
        assert_allclose(arrays["means"], iris.groupby("iris", observed=True).mean())
    assert discrim.load(io.BytesIO(content)).variables == list(iris.columns.drop("iris"))


def test_a_model_of_arrays_keeps_to_arrays(iris, reloaded):
    x, y = iris.drop(columns="iris").to_numpy(), np.repeat([5, 7, 9], 50)
    model = discrim.qda(x, "x1 x3", group=y, where=slice(10, None))
    assert_array_equal(reloaded(model).predict(x), model.predict(x), strict=True)
    assert str(reloaded(model).estat.list(where="x1 > 7")) == str(model.estat.list(where="x1 > 7"))


LABELS = {
    "booleans": [True, False],
    "fractions": [0.5, 1e300],
    "long numbers": [2**62 + 1, -3],
    "mixed": [1, "one"],
    "awkward text": ["NA", 'é\n"\0'],
    "tuples": [(1, "a"), (2, "b")],
    "bytes": [b"\xff", b"a"],
    "decimals": [decimal.Decimal("1.10"), decimal.Decimal("2")],
    "dates": [datetime.date(2020, 1, 2), datetime.date(1066, 10, 14)],
    "timestamps": pd.to_datetime(["2020-01-02", "2021-03-04"]),
    "zoned timestamps": pd.to_datetime(["2020-01-02", "2021-07-04"]).tz_localize("Europe/Oslo"),
    "durations": pd.to_timedelta([1, 2], unit="D"),
    "periods": pd.period_range("2020", periods=2, freq="Q"),
    "intervals": pd.cut([-1, 1], [-np.inf, 0, np.inf]),
    "nullable numbers": pd.array([2**62 + 1, 2], "Int64"),
}


@pytest.mark.parametrize("kind", LABELS)
def test_labels_keep_their_type(kind, survey, reloaded):
    labels = pd.Series(LABELS[kind]).iloc[np.arange(len(survey)) % 2]
    frame = survey.assign(g=labels.array).set_axis(pd.MultiIndex.from_arrays([labels, survey["id"]]))
    model = discrim.lda(frame, "a b", group="g", where="in 2/100")
    loaded = reloaded(model)
    assert list(map(repr, loaded.groups)) == list(map(repr, model.groups))
    assert_series_equal(loaded.predict(), model.predict(), check_index_type=False)
    assert str(loaded.estat.list(id="g")) == str(model.estat.list(id="g"))


def test_a_label_that_cannot_be_saved_leaves_the_old_file(survey, tmp_path):
    colour, path = enum.Enum("Colour", "RED BLUE"), tmp_path / "m.npz"
    path.write_bytes(b"old")
    with pytest.raises(DataError, match="a Colour cannot be saved"):
        discrim.lda(survey, "a b", group=list(colour) * 60).save(path)
    assert path.read_bytes() == b"old"


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"kernel"}))
def test_files_of_the_first_version_still_load(method):
    frame, models = version_1_models()
    model, path = models[method], VERSION_1 / f"{method}.npz"
    with zipfile.ZipFile(path) as archive:
        assert json.loads(archive.read("header.json"))["version"] == 1
    full, bare = discrim.load(path), discrim.load(VERSION_1 / f"{method}-norows.npz")
    assert str(full) == str(model)
    assert str(full.estat.list(id="id")) == str(model.estat.list(id="id"))
    for loaded in (full, bare):
        assert_series_equal(loaded.predict(frame), model.predict(frame))
        assert_frame_equal(loaded.predict(frame, "pr"), model.predict(frame, "pr"), rtol=1e-9)


def test_files_of_the_second_version_still_load():
    frame, models = version_2_models()
    for name, model in models.items():
        path = Path(__file__).with_name("version2") / f"{name}.npz"
        with zipfile.ZipFile(path) as archive:
            assert json.loads(archive.read("header.json"))["version"] == 2
        full, bare = discrim.load(path), discrim.load(path.with_stem(f"{name}-norows"))
        assert str(full) == str(model)
        with warnings.catch_warnings(action="ignore", category=discrim.DiscrimWarning):
            assert str(full.validate(nsimulations=1, seed=1)) == str(model.validate(nsimulations=1, seed=1))
        for loaded in (full, bare):
            assert (loaded.variables, loaded.omitted) == (model.variables, model.omitted)
            assert_frame_equal(loaded.predict(frame, "pr"), model.predict(frame, "pr"), rtol=1e-9)
    steps = discrim.load(path.with_stem("lda-norows")).estat.steps()
    assert str(steps) == str(models["lda"].estat.steps())
