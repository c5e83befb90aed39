"""Fits large enough for the short path: statsmodels' maximum, and the verdict on separation."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import discrim
from discrim.models._likelihood import Likelihood


def clouds(n=12_000, p=6, groups=3, spread=0.4):
    rng = np.random.default_rng(3)
    y = rng.integers(0, groups, n)
    return rng.normal(size=(n, p)) + spread * rng.normal(size=(groups, p))[y], y


SHAPES = {
    "normal": lambda x: x,
    "skewed": lambda x: np.exp(x + 0.5 * x[:, :1]),
    "heavy tails": lambda x: x / np.abs(np.random.default_rng(0).standard_t(5, x.shape)) ** 0.5,
    "rare indicators": lambda x: (x > np.linspace(0, 1.7, x.shape[1])) * 1.0,
}


@pytest.fixture
def hessians(monkeypatch):
    """The number of rows in each."""
    sizes, derivatives = [], Likelihood.derivatives

    def counted(self, beta, **options):
        sizes.append(len(self.z))
        return derivatives(self, beta, **options)

    monkeypatch.setattr(Likelihood, "derivatives", counted)
    return sizes


def assert_as_statsmodels(model, x, y):
    reference = sm.MNLogit(y, sm.add_constant(x, prepend=False)).fit(disp=False, tol=1e-12, maxiter=100)
    assert model.e["converged"]
    assert_allclose(model.e["ll"], reference.llf, rtol=1e-12)
    against_first, base = np.vstack([np.zeros(x.shape[1] + 1), reference.params.T]), model.e["ibaseout"] - 1
    assert_allclose(model.e["b"], np.delete(against_first - against_first[base], base, axis=0), atol=1e-9)
    assert_allclose(model.predict(x, "pr", priors="proportional"), reference.predict(), atol=1e-10)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n", "groups"), [(20_000, 2), (12_000, 3), (4_000, 8)])
def test_the_maximum_takes_at_most_two_full_hessians(shape, n, groups, hessians):
    x, y = clouds(n, groups=groups, spread=0.2)
    x = SHAPES[shape](x)
    assert_as_statsmodels(discrim.logistic(x, group=y), x, y)
    assert 1 <= hessians.count(n) <= 2


def test_groups_that_barely_overlap():
    x, y = clouds(20_000, groups=2, spread=0)
    x[:, 0] += 6.5 * y
    assert_as_statsmodels(discrim.logistic(x, group=y), x, y)


def test_weights_repeat_rows():
    x, y = clouds()
    weights = np.where(np.arange(len(y)) % 1_000, 1 + np.arange(len(y)) % 3, 2_000)
    model = discrim.logistic(x, group=y, weights=weights)
    assert_as_statsmodels(model, np.repeat(x, weights, axis=0), np.repeat(y, weights))


def test_units_offsets_and_a_collinear_variable_change_no_posterior():
    x, y = clouds()
    moved = (x + 1e4) * np.logspace(-100, 100, x.shape[1])
    with pytest.warns(discrim.DiscrimWarning, match="collinear"):
        model = discrim.logistic(np.column_stack([moved, 2 * moved[:, 0]]), group=y)
    reference = sm.MNLogit(y, sm.add_constant(x)).fit(disp=False, tol=1e-12)
    assert_allclose(model.predict(statistic="pr", priors="proportional"), reference.predict(), atol=1e-9)


@pytest.mark.parametrize(
    ("rows", "shift", "said"),
    [(slice(None), 12, "2 perfectly"), (slice(None), 1e4, "2 perfectly"), (slice(3), 0, "part of the rows")],
)
def test_separation_is_found_and_reported_from_newtons_path(rows, shift, said):
    x, y = clouds()
    x[:, 0] = x[:, 0] if shift else 0
    x[np.flatnonzero(y == 2)[rows], 0] += shift or 1
    with pytest.warns(discrim.DiscrimWarning, match=said):
        model = discrim.logistic(x, group=y)
    assert model.e["separated"]
    assert not model.e["converged"]


def test_threads_change_no_coefficient():
    x, y = clouds(200_000)
    pools, found = threadpool_info(), discrim.logistic(x, group=y).e["b"]
    assert threadpool_info() == pools
    with threadpool_limits(1):
        assert_array_equal(discrim.logistic(x, group=y).e["b"], found)


def test_a_warning_names_only_some_of_many_separated_pairs():
    y = np.arange(30) // 3
    with pytest.warns(discrim.DiscrimWarning, match="0 from 8 and 37 more pairs"):
        discrim.logistic(10.0 * y + np.arange(30) % 3, group=y)
