"""Leave-one-out against refits, weights against copies, invariances, and other libraries."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.multivariate.manova import MANOVA
from threadpoolctl import threadpool_info, threadpool_limits

import discrim
import formulas
from formulas import clouds

METHODS = {
    "lda": discrim.lda,
    "qda": discrim.qda,
    "knn": partial(discrim.knn, k=4),
    "knn mahalanobis": partial(discrim.knn, k=4, mahalanobis=True),
    "knn L1": partial(discrim.knn, k=4, measure="L1"),
    "logistic": discrim.logistic,
}
seeds = pytest.mark.parametrize("seed", range(3))
methods = pytest.mark.parametrize("method", METHODS)


def posteriors(method):
    return ["pr"] if method == "logistic" else ["pr", "loopr"]


@seeds
@pytest.mark.parametrize("method", ["lda", "qda"])
def test_normal_posteriors_and_leave_one_out_equal_refits(method, seed):
    x, y = clouds(seed)
    priors = np.bincount(y) / len(y)
    model = METHODS[method](x, group=y, priors="proportional")
    whole = [formulas.normal_fit(method, x, y, row, priors) for row in x]
    refits = [
        formulas.normal_fit(method, np.delete(x, i, 0), np.delete(y, i), x[i], priors) for i in range(len(x))
    ]
    for fits, names in ((whole, ("pr", "mahalanobis")), (refits, ("loopr", "loomahal"))):
        for name, expected in zip(names, zip(*fits, strict=True), strict=True):
            assert_allclose(model.predict(statistic=name), expected, rtol=1e-8)
    assert_array_equal(model.predict(statistic="looclass"), [fit[0].argmax() for fit in refits])
    assert_array_equal(model.predict(statistic="clscore").argmax(axis=1), model.predict())


@pytest.mark.parametrize("measure", ["L2", "L2squared", "L1", "Canberra", "angular"])
@pytest.mark.parametrize("transform", ["none", "update", "noupdate"])
def test_knn_leave_one_out_equals_refits(measure, transform):
    x, y = clouds(len(measure), n=36)
    x[:4] = x[4:8]
    priors, expected = [0.2, 0.3, 0.5], []
    for i in range(len(x)):
        others, labels = np.delete(x, i, 0), np.delete(y, i)
        basis = (others, labels) if transform == "update" else (x, y)
        to = np.eye(3) if transform == "none" else formulas.whitener(*basis).T
        expected.append(
            formulas.knn_posterior(others @ to, labels, x[i] @ to, 5, priors, np.bincount(y), measure)
        )
    model = discrim.knn(x, group=y, k=5, measure=measure, mahalanobis=transform != "none", priors=priors)
    assert_allclose(model.predict(statistic="loopr", noupdate=transform == "noupdate"), expected)


@pytest.mark.parametrize("seed", range(6))
def test_mahalanobis_leave_one_out_follows_rows_that_sway_the_covariance(seed):
    x, y = np.random.default_rng(seed).standard_t(2, size=(14, 4)), np.arange(14) % 2
    refits = [
        discrim.knn(np.delete(x, i, 0), group=np.delete(y, i), k=3, mahalanobis=True) for i in range(14)
    ]
    # Under proportional priors a posterior is the share of the votes, whatever the groups' sizes.
    expected = [
        refit.predict([row], "pr", priors="proportional")[0] for refit, row in zip(refits, x, strict=True)
    ]
    assert_allclose(discrim.knn(x, group=y, k=3, mahalanobis=True).predict(statistic="loopr"), expected)


def every_result(model, method):
    estat = model.estat
    everything = dict.fromkeys(["n", "mean", "median", "sd", "cv", "semean", "min", "max"], True)
    results = [estat.grsummarize(**everything), estat.summarize(), estat.boxm()]
    for loo in [False] if method == "logistic" else [False, True]:
        results += [estat.classtable(looclass=loo), estat.classtable(looclass=loo, probabilities=True)]
        results.append(estat.errorrate(looclass=loo, count=True, pp=True))
    if method in ("lda", "qda"):
        results += [
            estat.covariance(all=True),
            estat.correlations(all=True, p=True),
            estat.grdistances(all=True),
        ]
    if method == "lda":
        results += [
            estat.anova(),
            estat.canontest(),
            estat.manova(),
            estat.classfunctions(),
            estat.structure(),
        ]
        results += [estat.loadings(all=True), estat.grmeans(all=True)]
    return [(name, result[name]) for result in results for name in result.stored]


@seeds
@methods
def test_weights_equal_repeated_rows(method, seed):
    x, y = clouds(seed, n=70)
    weights = np.random.default_rng(seed).integers(0, 4, len(y))
    copies = np.repeat(np.arange(len(y)), weights)
    weighted = METHODS[method](x, group=y, weights=weights, priors="proportional")
    repeated = METHODS[method](x[copies], group=y[copies], priors="proportional")
    for statistic in posteriors(method):
        assert_allclose(
            weighted.predict(statistic=statistic)[copies], repeated.predict(statistic=statistic), atol=1e-9
        )
    for (name, found), (_, expected) in zip(
        every_result(weighted, method), every_result(repeated, method), strict=True
    ):
        assert_allclose(found, expected, rtol=1e-7, atol=1e-10, err_msg=name)


@seeds
@methods
def test_order_of_rows_and_columns_and_names_of_groups_change_nothing(method, seed):
    x, y = clouds(seed, n=70)
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(x.round(1), columns=list("uvw")).assign(g=np.array(list("abc"))[y])
    names = {"a": "z", "b": "x", "c": "y"}
    shuffled = frame.iloc[rng.permutation(len(y)), [2, 3, 0, 1]].replace({"g": names})
    one, other = METHODS[method](frame, group="g"), METHODS[method](shuffled, group="g")
    for statistic in posteriors(method):
        expected = one.predict(statistic=statistic).rename(columns=names)
        assert_allclose(other.predict(statistic=statistic).reindex_like(expected), expected, atol=1e-9)
    ties = "nearest" if method.startswith("knn") else "missing"
    assert other.predict(frame, ties=ties).equals(one.predict(ties=ties).map(names))
    if method == "lda":
        assert_allclose(other.predict(frame, "dscore"), one.predict(statistic="dscore"), atol=1e-9)


@seeds
@pytest.mark.parametrize("method", ["lda", "qda", "logistic", "knn mahalanobis"])
def test_rescaling_columns_changes_no_posterior(method, seed):
    x, y = clouds(seed, n=70)
    plain, scaled = METHODS[method](x, group=y), METHODS[method](x * [1e-120, -7, 1e120], group=y)
    for statistic in posteriors(method):
        assert_allclose(scaled.predict(statistic=statistic), plain.predict(statistic=statistic), atol=1e-9)


@pytest.mark.parametrize("method", ["lda", "qda"])
def test_many_blocks_of_rows_give_the_plain_result(method):
    x, y = clouds(0, n=150_000)
    model = METHODS[method](x, group=y)
    pr, loopr = model.predict(statistic="pr"), model.predict(statistic="loopr")
    for i in (0, 75_000, 149_999):
        assert_allclose(pr[i], formulas.normal_fit(method, x, y, x[i], [1 / 3] * 3)[0])
        assert_allclose(
            loopr[i], formulas.normal_fit(method, np.delete(x, i, 0), np.delete(y, i), x[i], [1 / 3] * 3)[0]
        )
    assert_array_equal(model.estat.classtable().counts, pd.crosstab(y, pr.argmax(axis=1)))


@pytest.mark.parametrize("method", ["lda", "qda"])
@pytest.mark.parametrize(("n", "p", "groups"), [(200_000, 12, 3), (3000, 70, 10)])
@pytest.mark.parametrize(("offset", "apart"), [(0, 0), (1e6, 0), (0, 1e5)])
def test_threads_panels_and_centring_change_no_posterior(method, n, p, groups, offset, apart, monkeypatch):
    x, y = clouds(1, n, p, groups)
    x = x[np.argsort(y)] + offset + apart * (np.sort(y) == 0)[:, None]
    y, rows = np.sort(y), [n // 2, n - 1]
    x[rows] = x[n // 3 :].mean(axis=0)
    pools = threadpool_info()
    found = METHODS[method](x, group=y).predict(statistic="pr")
    assert_allclose(found[rows[1]], formulas.normal_fit(method, x, y, x[-1], np.ones(groups))[0], rtol=1e-5)
    assert_allclose(found[rows[0]], found[rows[1]])
    assert threadpool_info() == pools
    with threadpool_limits(1, user_api="openmp"):
        assert_array_equal(METHODS[method](x, group=y).predict(statistic="pr"), found)
    monkeypatch.setattr("discrim._core._stripes._blas", lambda: None)
    assert_allclose(METHODS[method](x, group=y).predict(statistic="pr"), found, atol=1e-9)


@seeds
@pytest.mark.parametrize("groups", [2, 4])
def test_logistic_agrees_with_statsmodels(groups, seed):
    x, y = clouds(seed, n=150, groups=groups)
    reference = sm.MNLogit(y, sm.add_constant(x, prepend=False)).fit(disp=False, tol=1e-12)
    model = discrim.logistic(x, group=y)
    assert_allclose(model.e["ll"], reference.llf)
    assert_allclose(model.predict(statistic="pr", priors="proportional"), reference.predict(), atol=1e-10)
    reweighted = reference.predict() / np.bincount(y)
    assert_allclose(
        model.predict(statistic="pr"), reweighted / reweighted.sum(axis=1, keepdims=True), atol=1e-10
    )
    against_first, base = np.vstack([np.zeros(4), reference.params.T]), model.e["ibaseout"] - 1
    assert_allclose(model.e["b"], np.delete(against_first - against_first[base], base, axis=0), atol=1e-8)


@pytest.mark.parametrize(("p", "groups"), [(2, 5), (4, 2), (4, 4)])
def test_significance_tests_agree_with_statsmodels_and_scipy(p, groups):
    x, y = clouds(p, n=60, p=p, groups=groups)
    estat = discrim.lda(x, group=y).estat
    design = np.column_stack([np.ones(len(y)), np.eye(groups)[y, 1:]])
    test = MANOVA(x, design).mv_test([("g", np.eye(groups)[1:])]).results["g"]["stat"]
    reference = test[["Value", "F Value", "Num DF", "Den DF", "Pr > F"]].to_numpy(float)
    # For the F of the Lawley-Hotelling trace, statsmodels follows SAS and not Stata.
    assert_allclose(estat.manova().stat_m[[0, 1, 3]], reference[[0, 1, 3]])
    assert_allclose(estat.manova().stat_m[2, 0], reference[2, 0])
    assert_allclose(estat.anova().anova_stats[:, 5:].T, stats.f_oneway(*(x[y == g] for g in range(groups))))
    correlations = estat.correlations(total=True, groups=True, p=True)
    assert_allclose([correlations.Rho_total[0, 1], correlations.P_total[0, 1]], stats.pearsonr(*x.T[:2]))
    assert_allclose([correlations.Rho_2[0, 1], correlations.P_2[0, 1]], stats.pearsonr(*x[y == 1].T[:2]))
