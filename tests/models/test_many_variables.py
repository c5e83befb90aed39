"""Widths at which the moments come from BLAS and the factor is inverted by halves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
import formulas


def correlated(n, p):
    rng = np.random.default_rng(p)
    y = np.arange(n) % 3
    x = rng.normal(size=(n, p)) + 0.1 * rng.normal(size=(3, p))[y]
    return x + 0.5 * np.roll(x, 1, axis=1), y


@pytest.mark.parametrize("method", ["lda", "qda"])
@pytest.mark.parametrize("p", [64, 65, 131, 257])
def test_posteriors_follow_the_formulas_for_one_row_or_many(method, p):
    x, y = correlated(30 * p, p)
    model = getattr(discrim, method)(x, group=y)
    expected = formulas.normal_fit(method, x, y, x[5], np.ones(3))[0]
    assert_allclose(model.predict(statistic="pr")[5], expected, rtol=1e-8)
    assert_allclose(model.predict(x[5], "pr")[0], expected, rtol=1e-8)


def test_the_whitener_is_triangular_and_inverts_the_covariance():
    x, y = correlated(1_500, 150)
    whitener = discrim.lda(x, group=y).e["sqrtSinv"]
    assert_array_equal(np.triu(whitener, 1), 0)
    pooled = np.mean([np.cov(x[y == code].T) for code in range(3)], axis=0)
    assert_allclose(whitener @ pooled @ whitener.T, np.eye(150), atol=1e-12)


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_long_table_is_copied_checked_and_rid_of_its_gaps(order):
    x, y = correlated(15_000, 300)
    x = np.asarray(x, order=order)
    x[[0, 7_000, 14_998], [299, 4, 0]] = np.nan
    chosen = np.arange(len(x)) % 5 != 4
    usable = chosen & ~np.isnan(x).any(axis=1)
    model, expected = discrim.lda(x, group=y, where=chosen), x[usable & (y == 1)].mean(axis=0)
    assert model.e["N"] == usable.sum()
    assert_allclose(model.e["means"][:, 1], expected, atol=1e-12)
    posterior = model.predict(x[chosen], "pr")
    x[:] = 0
    x[12_001, 7] = -np.inf
    assert_allclose(model.predict(statistic="pr"), posterior, atol=1e-12)
    with pytest.raises(discrim.DataError, match="'x8' is -inf in row 12002"):
        discrim.lda(x, group=y, where=chosen)
