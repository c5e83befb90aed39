"""A method is one file and one line. This is that file, and all that the method then has."""

import pickle
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.special import softmax

import discrim
from discrim.api import command
from discrim.data import Schema
from discrim.models import Classifier, Evidence, GroupMoments, Statistic


@dataclass(frozen=True, eq=False)
class NearestMean(Classifier):
    name = "nearest_mean"
    title = "Nearest-mean analysis"
    short_title = "Nearest mean"
    display = ("notable",)
    option_types = MappingProxyType({"spread": float})
    schema: Schema
    moments: GroupMoments
    spread: float

    @classmethod
    def request(cls, data, varlist=None, *, spread=1.0, **options):
        """Round groups of one `spread`."""
        return {"spread": float(spread)}

    @classmethod
    def of(cls, moments, schema, **options):
        return cls(schema, moments, **options)

    def evidence(self, x, nearest=False):
        return Evidence(-0.5 * np.asfortranarray(self._distances(x) / self.spread) ** 2)

    @property
    def statistics(self):
        return {"distance": Statistic(lambda rows, priors: self._distances(rows.x))}

    def stored(self, priors):
        return {"spread": self.spread}

    def _distances(self, x):
        return np.linalg.norm(x[:, None] - self.moments.means, axis=2)


nearest_mean = command(NearestMean.request)


@pytest.fixture
def x(iris):
    return iris.drop(columns="iris").to_numpy()


@pytest.fixture
def distances(x):
    return cdist(x, x.reshape(3, 50, 4).mean(axis=1))


@pytest.fixture
def model(iris):
    return nearest_mean(iris, group="iris", spread=2)


def test_it_predicts(model, iris, distances):
    assert_array_equal(model.predict().cat.codes, distances.argmin(axis=1))
    assert_allclose(model.predict(iris, "distance"), distances)
    expected = softmax(np.log([0.2, 0.3, 0.5]) - distances**2 / 8, axis=1)
    assert_allclose(model.predict(iris, "pr", priors=[0.2, 0.3, 0.5]), expected)


def test_it_has_the_estat_tables(model, distances):
    counts = np.array([np.bincount(row, minlength=3) for row in distances.argmin(axis=1).reshape(3, 50)])
    assert_array_equal(model.estat.classtable().counts, counts)
    assert model.estat.errorrate().erate_count[-1] == pytest.approx(11 / 150)
    assert len(model.estat.list(misclassified=True).obs) == 11
    assert pytest.approx(146.663249) == model.estat.boxm().M
    assert "discrim nearest_mean" in str(model.estat.summarize())
    assert str(model).startswith(
        "Nearest-mean analysis\nVariables: seplen, sepwid, petlen, petwid\n\n"
        "Resubstitution classification summary"
    )
    assert (model.e["spread"], model.e["subcmd"]) == (2, "nearest_mean")


def test_what_it_does_not_declare_is_refused(model, iris):
    for refused in (
        model.estat.loadings,
        model.estat.covariance,
        lambda: model.predict(statistic="loopr"),
        lambda: model.estat.classtable(looclass=True),
        lambda: nearest_mean(iris, group="iris", lootable=True),
        lambda: nearest_mean(iris, group="iris", ties="nearest"),
    ):
        with pytest.raises(discrim.OptionError):
            refused()


def test_it_is_validated_by_refits(model, x):
    y, counts = np.repeat([0, 1, 2], 50), np.zeros((3, 3))
    for row in range(150):
        means = [x[(y == group) & (np.arange(150) != row)].mean(axis=0) for group in range(3)]
        counts[y[row], cdist(x[[row]], means).argmin()] += 1
    assert_array_equal(model.validate("jackknife").counts, counts)
    assert model.validate(seed=1, nsimulations=3).erate[-1] == pytest.approx(0.08, abs=0.02)


def test_it_is_saved_and_loaded(model, tmp_path):
    model.save(tmp_path / "m.npz")
    for again in (discrim.load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        assert again.to_json() == model.to_json()
        assert_array_equal(again.predict(statistic="pr"), model.predict(statistic="pr"))


def test_it_fits_a_file_in_parts_and_is_drawn(model, iris, tmp_path):
    iris.to_csv(tmp_path / "iris.csv", index=False)
    assert str(nearest_mean(discrim.scan(tmp_path / "iris.csv"), group="iris", spread=2)) == str(model)
    axes = pytest.importorskip("matplotlib.figure").Figure().add_subplot()
    assert model.regionplot("petlen", "petwid", ax=axes).get_title().startswith("Nearest mean fitted to")
