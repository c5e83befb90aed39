"""The groups' moments against NumPy's, at the edges of the kernel's tiles and batches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

from discrim._core import BLAS_WIDTH, Level, forced, group_moments


@pytest.mark.parametrize("level", Level)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("p", [1, 3, 4, 5, 7, 8, 9, 40, BLAS_WIDTH - 1, BLAS_WIDTH])
def test_moments_equal_numpys_far_from_the_origin(p, weighted, level):
    rng = np.random.default_rng(p)
    sizes = [1, 63, 0, 64, 65, 128, 300]
    codes = rng.permutation(np.repeat(range(len(sizes)), sizes))
    x = (
        2.0**30 + rng.integers(-1000, 1000, (len(codes), p)) / 64
    )  # exact, so the offset can be taken off again
    weights = rng.uniform(0.1, 5, len(x)) if weighted else None
    with forced(level):
        counts, means, scatters = group_moments(x, codes, weights, len(sizes))
    for code in np.flatnonzero(sizes):
        rows, w = x[codes == code] - 2.0**30, weights[codes == code] if weighted else np.ones(sizes[code])
        assert_allclose(counts[code], w.sum())
        assert_allclose(means[code] - 2.0**30, np.average(rows, axis=0, weights=w), atol=1e-6)
        assert_allclose(
            scatters[code], np.cov(rows.T, aweights=w, bias=True) * w.sum() if len(w) > 1 else 0, atol=1e-8
        )
    assert not counts[2] + means[2].any() + scatters[2].any()
    assert_array_equal(scatters, scatters.mT)


@pytest.mark.parametrize("p", [2, BLAS_WIDTH])
def test_a_constant_variable_has_exactly_its_value_and_no_scatter(p):
    rng = np.random.default_rng(0)
    x = np.insert(rng.normal(size=(500, p - 1)), 1, 0.1, axis=1)
    _, means, scatters = group_moments(x, np.arange(500) % 2, rng.uniform(0.1, 5, 500), 2)
    assert_array_equal(means[:, 1], 0.1)
    assert_array_equal(scatters[:, 1], 0)


@pytest.mark.parametrize("sizes", [[40_000], [0, 30_000, 1, 0, 9_999, 0], [10_000] * 4, [400] * 100])
def test_wide_groups_may_span_stripes_or_share_them_on_any_number_of_threads(sizes):
    rng = np.random.default_rng(1)
    codes = rng.permutation(np.repeat(range(len(sizes)), sizes))
    x, weights = rng.normal(size=(len(codes), BLAS_WIDTH)) + codes[:, None], rng.integers(1, 4, len(codes))
    _, means, scatters = group_moments(x, codes, weights.astype(float), len(sizes))
    for code in np.flatnonzero(sizes):
        rows = np.repeat(x[codes == code], weights[codes == code], axis=0)
        assert_allclose(means[code], rows.mean(axis=0), atol=1e-11)
        assert_allclose(scatters[code], np.cov(rows.T, bias=True) * len(rows), atol=1e-8)
    with threadpool_limits(1):
        assert_array_equal(group_moments(x, codes, weights.astype(float), len(sizes))[2], scatters)
