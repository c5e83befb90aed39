"""DMSCR against SciPy's generalised eigenproblem and lda's canonical functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import discrim
from discrim import DataError, imsl


def statistics(seed, nvar, ngroup):
    rng = np.random.default_rng(seed)
    cov = np.atleast_2d(np.cov(rng.normal(size=(nvar, 3 * nvar + 2))))
    return rng.normal(size=(ngroup, nvar)), rng.uniform(2, 40, ngroup), cov


@pytest.mark.parametrize(("nvar", "ngroup"), [(1, 2), (1, 6), (4, 2), (4, 4), (4, 5), (3, 30), (40, 12)])
def test_the_functions_solve_the_eigenproblem(nvar, ngroup):
    means, weights, cov = statistics(nvar + ngroup, nvar, ngroup)
    centred = means - np.average(means, axis=0, weights=weights)
    values, vectors = linalg.eigh((centred.T * weights) @ centred / (weights.sum() - ngroup), cov)
    r = imsl.dmscr(means, weights, np.triu(cov))
    assert r.nnv == min(nvar, ngroup - 1)
    vectors = vectors[:, ::-1][:, : r.nnv]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(r.nnv)])
    assert_allclose(r.eval, values[::-1][: r.nnv], rtol=1e-9)
    assert_allclose(r.coef, vectors, atol=1e-9)
    assert_allclose(r.cmean, means @ vectors, atol=1e-9)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_after_dscrm_the_scores_are_ldas(iris, dtype):
    x = np.column_stack([iris.iloc[:, :4], iris.iris.cat.codes + 1]).astype(dtype)
    fit = imsl.dscrm(x, 3)
    r = imsl.dmscr(fit.xmean, fit.sumwt, fit.cov)
    assert r.coef.dtype == dtype
    assert imsl.ddmscr(fit.xmean, fit.sumwt, fit.cov).coef.dtype == np.float64
    assert_allclose(r.eval, [32.1919, 0.2854], atol=5e-5)
    scores = (x[:, :4] - x[:, :4].mean(axis=0)) @ r.coef
    wanted = np.asarray(discrim.lda(iris, group="iris").predict(statistic="dscore"))
    assert_allclose(scores * np.sign(scores[0] * wanted[0]), wanted, atol=2e-5)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("rank", [0, 1, 2])
def test_dependent_means_give_fewer_functions(dtype, rank):
    means, weights, cov = statistics(rank, 5, 6)
    flat = 10.1 + means[:, :rank] @ means[:rank]
    r = imsl.dmscr(flat.astype(dtype), weights, cov.astype(dtype))
    assert (r.nnv, r.eval.shape, r.coef.shape, r.cmean.shape) == (rank, (rank,), (5, rank), (6, rank))


def test_a_dependent_variable_gets_a_row_of_zeros():
    means, weights, cov = statistics(1, 3, 6)
    wider = np.array([[1, 0, 1, 0, 0], [0, 1, 1, 0, 0], [0, 0, 0, 0, 1]])
    r, wanted = imsl.dmscr(means @ wider, weights, wider.T @ cov @ wider), imsl.dmscr(means, weights, cov)
    assert_allclose(r.eval, wanted.eval)
    assert_allclose(r.coef, np.insert(wanted.coef, [2, 2], 0, axis=0))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"xmean": [1, 2]}, "XMEAN has shape"),
        ({"xmean": [[1, 2]]}, "2 or more groups"),
        ({"xmean": [[1, 2], [np.nan, 0]]}, "XMEAN holds a NaN"),
        ({"xmean": [[1e300, 2], [0, 0]]}, "too large beside COV"),
        ({"xmean": np.float32([[1e30, 2], [0, 0]]), "cov": np.eye(2, dtype="f4")}, "call DDMSCR"),
        ({"sumwt": [5]}, "SUMWT has shape"),
        ({"sumwt": [5, -1]}, "SUMWT must be finite and 0 or more"),
        ({"sumwt": [0.5, 0.5]}, "Scale it"),
        ({"cov": np.eye(3)}, "it must be 2 by 2"),
        ({"cov": [[1, np.inf], [0, 1]]}, "in column 2"),
        ({"cov": [[1, 2], [2, 1]]}, "COV is not a covariance matrix"),
    ],
)
def test_a_bad_argument_is_named(change, words):
    with pytest.raises(DataError, match=words):
        imsl.dmscr(**{"xmean": [[1, 2], [3, 5]], "sumwt": [5, 6], "cov": np.eye(2)} | change)
