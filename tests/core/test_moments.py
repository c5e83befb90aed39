"""The groups' moments against NumPy's, at the edges of the kernel's tiles and batches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from discrim._core import Level, forced, group_moments


@pytest.mark.parametrize("level", Level)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("p", [1, 7, 8, 9, 40])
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


def test_a_constant_variable_has_exactly_its_value_and_no_scatter():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.normal(size=500), np.full(500, 0.1)])
    _, means, scatters = group_moments(x, np.arange(500) % 2, rng.uniform(0.1, 5, 500), 2)
    assert_array_equal(means[:, 1], 0.1)
    assert_array_equal(scatters[:, 1], 0)
