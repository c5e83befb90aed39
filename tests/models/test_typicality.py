"""Typicality probabilities against NAG's printed figures, real refits, and their uniform distribution."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import discrim

METHODS = [discrim.lda, discrim.qda]


def test_nags_atypicality_of_the_unknown_patients(example):
    data = example("cushings")
    x, is_known = np.log(data.select_dtypes("number")), data["type"].isin(list("abc"))
    model = discrim.qda(x[is_known], group=data["type"][is_known])
    printed = [
        [0.596, 0.254, 0.975], [0.952, 0.836, 0.018], [0.954, 0.797, 0.912],
        [0.207, 0.860, 0.993], [0.991, 1.000, 0.984], [0.981, 0.978, 0.887],
    ]  # fmt: skip
    assert_allclose(1 - model.predict(x[~is_known], "typicality"), printed, atol=5e-4)


def test_row_71_as_if_new(iris):
    found = discrim.lda(iris, group="iris").predict(iris, "typicality")
    assert_allclose(found.iloc[70, 1:], [0.086229, 0.187557], atol=5e-7)


@pytest.mark.parametrize("method", METHODS)
def test_an_estimation_row_is_judged_by_the_fit_without_one_copy_of_it(iris, method):
    data = iris.iloc[::4].assign(w=1 + np.arange(38) % 3)
    found = method(data, group="iris", weights="w").predict(statistic="typicality")
    for row in data.index:
        refit = method(data.assign(w=data.w - (data.index == row)), group="iris", weights="w")
        assert_allclose(found.loc[[row]], refit.predict(data.loc[[row]], "typicality"), rtol=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_those_of_members_are_uniform_even_in_small_samples(method):
    random, y = np.random.default_rng(0), np.repeat([0, 1], [6, 8])
    new, own = [], []
    for _ in range(400):
        model = method(random.normal(size=(14, 3)) + y[:, None], group=y)
        new.append(model.predict(random.normal(size=(1, 3)), "typicality")[0, 0])
        own.append(model.predict(statistic="typicality")[-1, 1])
    assert min(stats.kstest(values, "uniform").pvalue for values in (new, own)) > 0.05


def test_a_stranger_is_typical_of_no_group_though_its_posterior_is_high(iris):
    model, stranger = discrim.lda(iris, group="iris"), [[5, 3, 6, 0.2]]
    assert model.predict(stranger, "pr").max() > 0.9
    assert model.predict(stranger, "typ").max() < 1e-9


def test_a_lone_row_has_none_for_its_own_group(iris):
    found = discrim.lda(iris.iloc[:101], group="iris").predict(statistic="typicality")
    assert found.isna().to_numpy().nonzero() == ([100], [2])
    refit = discrim.lda(iris.iloc[:100], group="iris")
    assert_allclose(found.iloc[100, :2], refit.predict(iris, "typicality").iloc[100])


def test_a_file_fitted_in_parts_and_a_saved_model_give_the_same(iris, tmp_path):
    iris.to_csv(tmp_path / "iris.csv", index=False)
    model = discrim.qda(iris, group="iris")
    model.save(tmp_path / "m.npz")
    expected = model.predict(statistic="typicality")
    for other in (
        discrim.qda(discrim.scan(tmp_path / "iris.csv"), group="iris"),
        discrim.load(tmp_path / "m.npz"),
    ):
        other.predict_to(tmp_path / "out.csv", statistic=["class", "typicality"])
        written = pd.read_csv(tmp_path / "out.csv")
        assert list(written)[1] == "typicality_Setosa"
        assert_allclose(written.iloc[:, 1:], expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("method", "options"), [(discrim.lda, {"shrinkage": 0.1}), (discrim.qda, {"pooling": 0.5})]
)
def test_it_is_refused_where_the_f_distribution_does_not_hold(iris, method, options):
    model = method(iris, group="iris", **options)
    with pytest.raises(discrim.OptionError, match="ask for mahalanobis"):
        model.predict(iris, "typicality")
    assert model.predict(iris, "mahalanobis").shape == (150, 3)
