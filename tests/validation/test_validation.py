"""Resampled error rates beside real refits through the public commands."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim

METHODS = {
    "lda": discrim.lda,
    "qda": discrim.qda,
    "knn": partial(discrim.knn, k=3, ties="nearest"),
    "logistic": discrim.logistic,
}
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
both_resamplings = pytest.mark.parametrize("how", ["crossvalidation", "bootstrap"])


def sample(n=90, apart=0.7):
    rng = np.random.default_rng(11)
    y = np.arange(n) % 4 % 3
    return rng.normal(size=(n, 2)) + apart * np.array([[0, 0], [1, 0], [0, 1]])[y], y


def rates(true, assigned):
    by_group = [np.mean(assigned[true == g] != g) for g in range(3)]
    return np.array([*by_group, np.mean(by_group)])


@every_method
def test_cross_validation_equals_refits_on_the_same_folds(method):
    x, y = sample()
    rng, expected = np.random.default_rng(4), []
    for _ in range(3):
        assigned = np.empty_like(y)
        for fold in np.array_split(rng.permutation(len(y)), 4):
            assigned[fold] = method(np.delete(x, fold, 0), group=np.delete(y, fold)).predict(x[fold])
        expected.append(rates(y, assigned))
    found = method(x, group=y).validate(nsimulations=3, ncrossvalidationgroups=4, seed=4)
    assert_allclose(found.rates, expected)
    assert_allclose(found.erate, np.mean(expected, axis=0))
    assert_allclose(found.sd, np.std(expected, axis=0, ddof=1), atol=1e-15)
    assert_allclose(found.overall, 1 - found.counts.trace() / (3 * len(y)))
    assert_allclose(found.to_frame()["Max"], np.max(expected, axis=0))


@every_method
def test_the_bootstrap_follows_the_632_rule(method):
    x, y = sample()
    rng, expected = np.random.default_rng(4), []
    for _ in range(3):
        drawn = rng.integers(0, len(y), len(y))
        missed, model = np.setdiff1d(np.arange(len(y)), drawn), method(x[drawn], group=y[drawn])
        expected.append(
            0.632 * rates(y[missed], model.predict(x[missed])) + 0.368 * rates(y[drawn], model.predict())
        )
    assert_allclose(method(x, group=y).validate("bootstrap", nsimulations=3, seed=4).rates, expected)


@pytest.mark.parametrize("name", ["lda", "qda", "logistic"])
def test_the_jackknife_equals_refits_and_folds_of_one_row(name):
    (x, y), method = sample(40), METHODS[name]
    assigned = [method(np.delete(x, i, 0), group=np.delete(y, i)).predict(x[i])[0] for i in range(len(y))]
    model = method(x, group=y)
    assert_allclose(model.validate("jackknife").erate, rates(y, np.array(assigned)))
    assert_allclose(
        model.validate(nsimulations=1, ncrossvalidationgroups=40).erate, rates(y, np.array(assigned))
    )


@pytest.mark.parametrize("options", [{}, {"ties": "first"}, {"threshold": 0.6}, {"priors": [0.2, 0.2, 0.6]}])
def test_knns_jackknife_and_prediction_equal_estats_rates(options):
    x, y = sample()
    model = discrim.knn(x, group=y, k=4)
    for how, looclass in (("jackknife", True), ("prediction", False)):
        expected = model.estat.errorrate(looclass=looclass, **options).erate_count
        assert_allclose(model.validate(how, **options).erate, expected)


@both_resamplings
def test_the_same_seed_gives_the_same_rates(how):
    x, y = sample()

    def run(**seed):
        return discrim.knn(x, group=y, k=4, ties="random").validate(how, nsimulations=3, **seed)

    assert_array_equal(run(seed=0).rates, run(seed=0).rates)
    assert (run(seed=0).rates != run(seed=1).rates).any()
    unseeded = run()
    assert f"seed {unseeded.seed}" in str(unseeded)
    assert_array_equal(run(seed=unseeded.seed).rates, unseeded.rates)


@every_method
def test_on_noise_cross_validation_gives_chance(method):
    rng = np.random.default_rng(0)
    model = method(rng.normal(size=(900, 30)), group=rng.integers(0, 3, 900))
    assert model.validate(nsimulations=2, seed=0).erate[-1] == pytest.approx(2 / 3, abs=0.045)
    assert model.validate("prediction").erate[-1] < 0.58


@every_method
@pytest.mark.parametrize("how", ["crossvalidation", "bootstrap", "jackknife", "prediction"])
def test_weights_equal_repeated_rows(method, how):
    x, y = sample(48)
    weights = np.arange(48) % 3 + 1
    weighted, repeated = (
        method(x, group=y, weights=weights),
        method(x.repeat(weights, 0), group=y.repeat(weights)),
    )
    found, expected = (model.validate(how, nsimulations=2, seed=2) for model in (weighted, repeated))
    assert_allclose(found.rates, expected.rates)
    assert_array_equal(found.counts, expected.counts)


@pytest.mark.parametrize(("how", "held_out"), [("crossvalidation", 1), ("bootstrap", np.exp(-1))])
def test_huge_weights_are_resampled_without_listing_the_units(how, held_out):
    x, y = sample()
    model = discrim.lda(x, group=y, weights=np.full(len(y), 10**12))
    found = model.validate(how, nsimulations=2, seed=0)
    assert_allclose(found.erate, model.validate("prediction").erate, atol=1e-4)
    assert_allclose(found.counts.sum(), 2 * held_out * 90e12, rtol=1e-4)


def test_costs_and_a_threshold_reach_the_resamples():
    x, y = sample()
    model, costs = discrim.lda(x, group=y), np.array([[0, 1, 1], [8, 0, 8], [1, 1, 0]])
    plain, costly, wary = (
        model.validate(nsimulations=2, seed=1, **options)
        for options in ({}, {"costs": costs}, {"threshold": 0.5})
    )
    assert costly.erate[1] < plain.erate[1] / 2
    assert_allclose(costly.cost[:3], (costly.counts * costs).sum(axis=1) / costly.counts.sum(axis=1))
    assert_allclose(wary.unassigned[:3], wary.counts[:, 3] / (2 * np.bincount(y)))
    assert "assigned to no group" in str(wary)


@pytest.mark.parametrize("name", ["lda", "knn", "logistic"])
@pytest.mark.parametrize("how", ["crossvalidation", "jackknife"])
def test_the_rows_of_a_lost_group_are_errors_and_reported(name, how):
    x, y = sample()
    x[0], y = 0.3, np.where(np.arange(len(y)) == 0, -1, y)
    with pytest.warns(discrim.DiscrimWarning, match=r"lost every row of a group \(-1\)"):
        found = METHODS[name](x, group=y).validate(how, nsimulations=3, seed=1)
    assert (found.n_lost, found.n_failed) == (len(found.rates), 0)
    assert found.erate[0] == 1
    assert_array_equal(found.counts.sum(axis=1), len(found.rates) * np.bincount(y + 1))
    assert "lost every row" in str(found)


@pytest.mark.parametrize(("how", "failed", "counted"), [("crossvalidation", 3, 3 * 81), ("jackknife", 1, 89)])
def test_a_singular_resample_is_left_out_and_reported(how, failed, counted):
    x, y = sample()
    model = discrim.lda(np.column_stack([x, x[:, 0] + y + (np.arange(len(y)) == 7)]), group=y)
    with pytest.warns(discrim.DiscrimWarning, match="could not be fitted.*singular"):
        found = model.validate(how, nsimulations=3, seed=1)
    assert (found.n_failed, found.counts.sum()) == (failed, counted)
    assert "could not be fitted" in str(found)


@pytest.mark.parametrize("how", ["crossvalidation", "jackknife"])
def test_it_is_an_error_if_no_resample_can_be_fitted(how):
    model = discrim.qda([0, 1, 5, 7], group=list("AABB"))
    with pytest.raises(discrim.DataError, match="none of the resamples"):
        model.validate(how, ncrossvalidationgroups=4)


def test_separation_is_reported_once(iris):
    with pytest.warns(discrim.DiscrimWarning):
        model = discrim.logistic(iris, group="iris")
    with pytest.warns(
        discrim.DiscrimWarning, match="in 10 of 10 resamples the groups were separated"
    ) as said:
        model.validate(nsimulations=1, seed=1)
    assert len(said) == 1


def test_the_progress_bar_shows_on_request_and_not_in_a_log(iris, capsys):
    model = discrim.lda(iris, group="iris")
    model.validate(nsimulations=2)
    assert capsys.readouterr() == ("", "")
    model.validate(nsimulations=2, progress=True)
    assert "/20 " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"validation": "cv"}, "'crossvalidation', 'jackknife'"),
        ({"nsimulations": 0}, "nsimulations=0"),
        ({"nsimulations": 10**9}, "too many"),
        ({"ncrossvalidationgroups": 1}, "2 or more"),
        ({"ncrossvalidationgroups": 151}, "more than the 150 rows"),
        ({"seed": -1}, "seed=-1"),
        ({"nsim": 5}, "Did you mean 'nsimulations'"),
    ],
)
def test_bad_options_are_named(iris, options, message):
    with pytest.raises(discrim.OptionError, match=message):
        discrim.lda(iris, group="iris").validate(**options)
