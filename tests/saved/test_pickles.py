"""Pickles go through the saved format, which has a chain of migrations, and those of a release still load."""

import http
import lzma
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
from child import run_child
from discrim.saved import _format
from saved.samples import pickled_things, version_1_models

pytest.importorskip("sklearn")

HERE = Path(__file__).parent
RELEASED = pickle.loads(lzma.decompress((HERE / "pickles" / "0.1.0.pickle.xz").read_bytes()))
# A result holds its text, so an old one lacks the lines that reports have gained.
ADDED_SINCE = {
    "report": "Variables: seplen, sepwid, petlen, petwid\nLeft out of 150 rows: 75 by the condition; "
    "25 for a weight of 0; 1 for missing values in sepwid (row 5)\n\n",
    "choice": "Variables: seplen, sepwid, petlen, petwid\n\n",
}


@pytest.fixture(scope="module")
def things(tmp_path_factory):
    return pickled_things(tmp_path_factory.mktemp("pickled"))


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")  # by another release of scikit-learn
@pytest.mark.parametrize("name", RELEASED)
def test_the_pickles_of_the_first_release_load(name, things, iris):
    old, new = pickle.loads(RELEASED[name]), things[name]
    for found in (old, pickle.loads(pickle.dumps(old))):
        if isinstance(new, discrim.Model):
            assert str(found) == str(new)
            assert str(found.estat.list(where="in 1/120", varlist=True)) == str(
                new.estat.list(where="in 1/120", varlist=True)
            )
            assert_allclose(found.predict(statistic="pr"), new.predict(statistic="pr"), atol=1e-12)
            assert name == "of arrays" or len(found.predict(where="id > 99")) == 25
        elif name.endswith("estimator"):
            x = iris.drop(columns="iris").to_numpy()
            assert_array_equal(found.predict(x), new.predict(x))
            assert_allclose(found.predict_proba(x), new.predict_proba(x)[:, new.priors_ > 0], atol=1e-12)
        elif name == "command":
            assert str(found(iris, group="iris")) == str(new(iris, group="iris"))
        elif name == "estat":
            assert str(found.errorrate(where="id > 9")) == str(new.errorrate(where="id > 9"))
        else:
            assert ADDED_SINCE.get(name, "") + str(found) == str(new)
            assert name != "report" or (found.cmd, found.Ev) == ("candisc", pytest.approx(new.Ev))


def test_such_a_pickle_loads_before_discrim_is_imported():
    printed = run_child(f"import pickle; print(pickle.loads({RELEASED['candisc']!r}).e['cmd'])")
    assert printed == "candisc"


@pytest.mark.parametrize("name", ["lda", "knn", "logistic", "loaded", "discrimination", "lda estimator"])
def test_a_pickle_names_only_public_classes(name, things):
    texts = {
        value for _, value, _ in pickletools.genops(pickle.dumps(things[name])) if isinstance(value, str)
    }
    assert {text for text in texts if text.startswith("discrim.")} <= {"discrim.estimators"}


def test_a_pickle_holds_what_a_file_does_not(iris):
    data = iris.assign(
        g=np.repeat(np.array(list(http.HTTPMethod)[:3], object), 50), note=[{"row": i} for i in range(150)]
    )
    model = discrim.knn(data, "seplen-petwid", group="g", k=3, threads=1, where="seplen > 4.5")
    again = pickle.loads(pickle.dumps(model))
    assert again.groups == model.groups
    assert str(again.estat.list(id="note", where="iris == 'Setosa'")) == str(
        model.estat.list(id="note", where="iris == 'Setosa'")
    )
    assert again._fit.classifier.threads == 1


def test_migrations_run_in_order_on_files_and_pickles(monkeypatch, tmp_path):
    frame, models = version_1_models()
    pickled, expected = (
        pickle.dumps(models["lda"]),
        models["lda"].predict(frame, "pr", priors=[0.3, 0.5, 0.2]),
    )

    def reverse(saved):
        saved.arrays["priors"] = saved.arrays["priors"][::-1]

    def swap(saved):
        saved.arrays["priors"] = saved.arrays["priors"][[1, 0, 2]]

    monkeypatch.setattr(_format, "MIGRATIONS", [*_format.MIGRATIONS, reverse, swap])
    migrated = discrim.load(HERE / "version1" / "lda.npz")
    migrated.save(tmp_path / "new.npz")
    newer = pickle.dumps(migrated)
    for model in (migrated, pickle.loads(pickled), discrim.load(tmp_path / "new.npz"), pickle.loads(newer)):
        assert_allclose(model.predict(frame, "pr"), expected)
    monkeypatch.undo()
    with pytest.raises(discrim.DataError, match=r"this pickle has format version .*upgrade discrim"):
        pickle.loads(newer)
