"""More than 1,000 groups, against scikit-learn."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import confusion_matrix
from sklearn.neighbors import KNeighborsClassifier

import discrim
from discrim import DataError

METHODS = {
    "knn": (lambda data: discrim.knn(data, "a b", group="g", k=1), KNeighborsClassifier(1)),
    "lda": (lambda data: discrim.lda(data, "a b", group="g"), LinearDiscriminantAnalysis()),
}


@pytest.fixture
def people():
    """Any 1,200 rows in a run differ in their group."""
    rng, code = np.random.default_rng(3), np.arange(6000) % 1200
    x = rng.normal(size=(1200, 2))[code] * 30 + rng.normal(size=(6000, 2))
    return pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "g": [f"p{i:04}" for i in code], "code": code})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["text", "categorical", "file", "dask"])
def test_fit_predict_print_and_save(method, kind, people, tmp_path, monkeypatch):
    monkeypatch.setattr("discrim.files._text.BLOCK_BYTES", 50_000)
    people.to_csv(tmp_path / "t.csv", index=False)
    data = {
        "text": lambda: people,
        "categorical": lambda: people.astype({"g": "category"}),
        "file": lambda: discrim.scan(tmp_path / "t.csv"),
        "dask": lambda: dd.from_pandas(people, npartitions=5),
    }[kind]()
    (fit, theirs), new = METHODS[method], people[["a", "b"]][:500] + 0.3
    model, expected = fit(data), theirs.fit(people[["a", "b"]], people.g).predict(new)
    assert len(model.groups) == 1200
    assert len(str(model)) < 1000
    model.save(tmp_path / "m.npz")
    for one in (model, discrim.load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        assert_array_equal(one.predict(new), expected)


def test_the_table_shows_totals_and_stores_every_cell(people):
    fit, theirs = METHODS["lda"]
    x, model = people[["a", "b"]], fit(people)
    counts = confusion_matrix(people.g, theirs.fit(x, people.g).predict(x))
    table, right = model.estat.classtable(), np.trace(counts)
    assert_array_equal(table.counts, counts)
    assert_allclose(table.percents, 20 * counts)
    assert_allclose(table.total_percents, counts.sum(axis=0) / 60)
    assert table.to_frame()["Number"].to_dict() == {
        "Correct": right,
        "Misclassified": 6000 - right,
        "Total": 6000,
    }
    table = model.estat.classtable(probabilities=True, threshold=0.5)
    best = model.predict(statistic="pr").max(axis=1)
    assert table.to_frame().loc["Other", "Number"] == table.counts[:, -1].sum() == (best < 0.5).sum()
    sure = best[(model.predict() == people.g) & (best >= 0.5)]
    assert_allclose(table.to_frame().loc["Correct", "Avg. posterior"], sure.mean())
    assert "heatmap" not in model.plots
    with pytest.raises(discrim.OptionError, match="up to 1,000 groups"):
        model.heatmap()


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_numbers_are_refused_with_remedies_that_work(ending, people, tmp_path):
    getattr(people, f"to_{ending}")(path := tmp_path / f"t.{ending}", index=False)
    for data in (people, discrim.scan(path)):
        with pytest.raises(DataError, match=r"limit of 1,000\..*categorical.*text="):
            discrim.lda(data, "a b", group="code")
    for data in (people.astype({"code": "category"}), discrim.scan(path, text="code")):
        assert len(discrim.lda(data, "a b", group="code").groups) == 1200


def test_an_id_is_refused(people):
    people["g"] = [f"row {min(i, 5900)}" for i in range(6000)]
    for data in (people, dd.from_pandas(people, npartitions=7)):
        for fit, _ in METHODS.values():
            with pytest.raises(DataError, match=r"5,901 distinct values in 6,000 rows\. It looks like an id"):
                fit(data)
    many = pd.DataFrame({"a": range(20_002), "g": pd.Categorical(np.arange(20_002) // 2)})
    with pytest.raises(DataError, match="more than the limit of 10,000"):
        discrim.lda(many, group="g")
