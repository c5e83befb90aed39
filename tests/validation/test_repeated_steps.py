"""Each resample omits, selects, scales and shrinks anew."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
from discrim import DiscrimWarning, Stepwise


def test_a_selection_from_noise_validates_at_chance():
    rates = []
    for seed in range(12):
        x, y = np.random.default_rng(seed).normal(size=(60, 500)), np.arange(60) % 2
        model = discrim.lda(x, group=y, select="stepwise")
        assert model.estat.errorrate(looclass=True).erate_count[-1] < 0.05
        rates.append(model.validate(nsimulations=1, seed=seed).erate[-1])
    assert 0.4 < np.mean(rates) < 0.6
    assert "the .632 rule is optimistic" in str(model.validate("bootstrap", nsimulations=2, seed=1))


@pytest.mark.parametrize(
    ("fit", "options"),
    [
        (discrim.lda, {}),
        (discrim.lda, {"select": Stepwise(limit=2)}),
        (discrim.lda, {"shrinkage": "auto"}),
        (discrim.qda, {"shrinkage": 0.3, "pooling": 0.2, "select": "forward"}),
        (discrim.knn, {"k": 1, "standardize": "range"}),
        (discrim.knn, {"k": 3, "vote": "distance", "select": Stepwise(limit=3)}),
        (discrim.logistic, {"select": Stepwise(limit=1)}),
    ],
)
def test_the_jackknife_is_a_real_refit_without_each_row(fit, options, tmp_path):
    rng, y = np.random.default_rng(3), np.arange(30) % 2
    x = rng.standard_t(2, size=(30, 9)) + 0.5 * y[:, None]
    x[:, 2], x[:, 5] = 1, np.arange(30) == 7  # one is constant, and one is so without its row
    expected = np.zeros((2, 2), dtype=int)
    with warnings.catch_warnings(action="ignore", category=DiscrimWarning):
        for i in range(30):
            refit = fit(np.delete(x, i, 0), group=np.delete(y, i), **options)
            expected[y[i], int(refit.predict(x[[i]])[0])] += 1
        fit(x, group=y, **options).save(tmp_path / "m.npz")
    result = discrim.load(tmp_path / "m.npz").validate("jackknife")
    assert_array_equal(result.counts, expected)
    assert (result.n_fits, result.n_failed) == (30, 0)


def test_discriminate_repeats_its_selection_too():
    x, y = np.random.default_rng(0).normal(size=(40, 100)), np.arange(40) % 2
    options = {"group": y, "select": Stepwise(limit=5)}
    theirs = discrim.lda(x, **options).validate(nsimulations=2, seed=1)
    ours = discrim.discriminate(x, nsimulations=2, seed=1, **options).validation
    assert_array_equal(ours.counts, theirs.counts)


@pytest.mark.parametrize("method", ["crossvalidation", "jackknife", "bootstrap"])
def test_the_lone_row_of_a_second_group_counts_as_an_error(iris, method):
    with pytest.warns(DiscrimWarning, match="lost every row of a group"):
        result = discrim.lda(iris[:51], group="iris").validate(method, nsimulations=5, seed=1)
    assert_allclose(result.erate, [0, 1, 0.5])
    assert "nan" not in str(result)
