"""The options of predict and estat, the rule, and the stored results."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
import formulas
from discrim import DataError, OptionError
from discrim._core import NeighbourIndex
from discrim.estat import Tally
from discrim.models import GroupMoments


@pytest.fixture
def lda(iris):
    return discrim.lda(iris, group="iris")


def test_predict_picks_a_group_by_label_number_or_place(lda):
    expected = lda.predict(statistic="pr")["Versicolor"]
    for group in ("Versicolor", 2, "#2"):
        assert lda.predict(group=group).equals(expected)


def test_priors_by_label_equal_priors_in_order(lda):
    by_label = lda.predict(statistic="pr", priors={"Virginica": 0.7, "Setosa": 0.2, "Versicolor": 0.1})
    scaled = lda.predict(statistic="pr") * [0.2, 0.1, 0.7]
    assert_allclose(by_label, scaled.div(scaled.sum(axis=1), axis=0))
    assert "Versicolor" not in set(lda.predict(priors=[0.5, 0, 0.5]))


@pytest.mark.parametrize("method", [discrim.lda, discrim.qda, discrim.logistic])
def test_costs_and_threshold_follow_the_posteriors(method):
    x, y = formulas.clouds(0, n=90)
    costs = np.array([[0, 1, 4], [9, 0, 1], [1, 2, 0]])
    model = method(x, group=y)
    posterior = model.predict(statistic="pr")
    assert_array_equal(method(x, group=y, costs=costs).predict(), (posterior @ costs).argmin(axis=1))
    assert_array_equal(model.predict(costs={(0, 2): 4, (1, 0): 9, (2, 1): 2}), model.predict(costs=costs))
    unsure = posterior.max(axis=1) < 0.6
    assert_array_equal(model.predict(threshold=0.6) == "Other", unsure)
    assert_array_equal(model.estat.classtable(threshold=0.6).counts[:, 3], np.bincount(y[unsure]))


def test_three_votes_of_five_reach_a_threshold_of_three_fifths():
    model = discrim.knn(range(7), group=list("AAABBBB"), k=5, priors="proportional")
    assert [model.predict([[0]], threshold=t)[0] for t in (0.6, 0.61)] == ["A", "Other"]


def test_another_rule_repeats_no_search(iris, monkeypatch):
    searches, votes = [], NeighbourIndex.votes
    monkeypatch.setattr(NeighbourIndex, "votes", lambda *a, **k: searches.append(1) or votes(*a, **k))
    model = discrim.knn(iris, group="iris", k=4)
    for options in ({}, {"priors": [0.2, 0.3, 0.5]}, {"ties": "first", "threshold": 0.5}):
        model.estat.classtable(**options)
        model.estat.errorrate(looclass=True, **options)
        model.predict(iris[::2], **options)
    assert len(searches) == 3
    assert not np.array_equal(model.predict(iris[1::2], "pr"), model.predict(iris[::2], "pr"))


def test_nearest_ties_work_after_a_search_without_them(iris):
    later, at_once = (discrim.knn(iris, group="iris", k=2, ties=ties) for ties in ("missing", "nearest"))
    for arguments in ({}, {"statistic": "looclass"}, {"data": iris[::2]}):
        assert later.predict(**arguments).isna().any()
        assert later.predict(**arguments, ties="nearest").equals(at_once.predict(**arguments))


def test_tables_on_other_rows(iris):
    train, test = iris[::2], iris[1::2].assign(w=np.arange(75) % 3)
    model = discrim.qda(train, group="iris")
    expected = pd.crosstab(test.iris, model.predict(test), test.w, aggfunc="sum").fillna(0)
    assert_array_equal(model.estat.classtable(test, weights="w").counts, expected)
    assert_allclose(
        model.estat.grsummarize(test).mean[:, 1], test[test.iris == "Versicolor"][model.variables].mean()
    )
    assert np.isnan(model.estat.errorrate(test[:25]).erate_count).tolist() == [False, True, True, True]
    assert "true" not in model.estat.list(test.drop(columns="iris")).stored
    with pytest.raises(OptionError, match="pass them as group="):
        model.estat.classtable(test.drop(columns="iris"))
    with pytest.raises(OptionError, match="just the rows that the model was fitted on"):
        model.estat.classtable(test, looclass=True)


def test_where_narrows_the_estimation_sample(iris):
    model = discrim.lda(iris, group="iris", where="in 11/150")
    assert model.estat.classtable(where="in 1/60").counts.sum(axis=1).tolist() == [40, 10, 0]
    assert "10 rows left out as not in the estimation sample" in str(model.estat.classtable(where="in 1/60"))
    assert model.estat.classtable(weights=np.arange(150) % 2 * 3).counts.sum() == 210
    assert model.predict(iris, "loopr").dropna().equals(model.predict(statistic="loopr"))
    with pytest.raises(DataError, match="pass the data as well"):
        model.estat.errorrate(where="in 1/10")
    from_arrays = discrim.lda(iris[model.variables].to_numpy(), group=iris.iris)
    assert from_arrays.estat.list(where="x1 > 7.6").obs.tolist() == [118, 119, 123, 132, 136]


def test_group_summaries_agree_with_pandas(iris, lda):
    found = lda.estat.grsummarize(median=True, sd=True, cv=True, semean=True)
    grouped = pd.concat([iris, iris.assign(iris="~total")]).groupby("iris")
    expected = {
        "median": grouped.median(),
        "sd": grouped.std(),
        "semean": grouped.sem(),
        "emean": grouped.sem(),
    }
    for name, table in (expected | {"cv": grouped.std() / grouped.mean()}).items():
        assert_allclose(found[name], table.T)


def test_matrices_agree_with_their_definitions():
    x, y = formulas.clouds(2)
    estat, priors = discrim.lda(x, group=y).estat, [0.2, 0.3, 0.5]
    means, pooled = np.array([x[y == g].mean(axis=0) for g in range(3)]), formulas.pooled_covariance(x, y)
    covariance, centred = estat.covariance(all=True), means - x.mean(axis=0)
    assert_allclose(covariance.S, pooled)
    assert_allclose(covariance.S_total, np.cov(x.T))
    assert_allclose(covariance.S_3, np.cov(x[y == 2].T))
    assert_allclose(covariance.S_between, np.cov(means[y].T, ddof=0) * 3 / 2)
    assert_allclose(estat.grmeans(totalstd=True).stdmeans.T, centred / x.std(axis=0, ddof=1))
    assert_allclose(estat.grmeans(withinstd=True).wstdmeans.T, centred / np.sqrt(np.diag(pooled)))
    assert_allclose(estat.classfunctions(adjustequal=True).C[-1] - estat.classfunctions().C[-1], -np.log(3))
    assert_allclose(estat.classfunctions(priors=priors).C[-1] - estat.classfunctions().C[-1], np.log(priors))
    assert_allclose(
        estat.grdistances(generalized=True, priors=priors).gsqdist.diagonal(), -2 * np.log(priors)
    )
    determinants = [np.linalg.det(np.cov(x[y == g].T)) for g in range(3)]
    assert_allclose(
        discrim.qda(x, group=y).estat.grdistances(all=True).gsqdist.diagonal(), np.log(determinants)
    )


def test_stored_results_satisfy_their_definitions(iris, lda):
    e, knn = lda.e, discrim.knn(iris, group="iris", k=3, mahalanobis=True).e
    w, raw = e["SSCP_W"], e["L_raw"]
    assert [e[name] for name in ("N", "N_groups", "k", "f", "subcmd", "groupvar")] == [
        150,
        3,
        4,
        2,
        "lda",
        "iris",
    ]
    assert_allclose(e["means"], iris.groupby("iris", observed=True).mean().T)
    assert_allclose(e["SSCP_T"], 149 * iris[lda.variables].cov())
    assert_allclose(w, e["SSCP_W1"] + e["SSCP_W2"] + e["SSCP_W3"])
    assert_allclose(e["W_eigvecs"] * e["W_eigvals"] @ e["W_eigvecs"].T, w)
    assert_allclose(e["SSCP_B"] @ raw, w @ raw * e["Ev"])
    assert_allclose(raw.T @ w @ raw, np.eye(2), atol=1e-12)
    assert_allclose(np.tril(e["sqrtSinv"]).T @ e["sqrtSinv"], np.linalg.inv(e["S"]))
    assert_allclose(iris[lda.variables].assign(one=1) @ e["C"], lda.predict(statistic="clscore"))
    assert_allclose(iris[lda.variables].assign(one=1) @ e["l_unstd"], lda.predict(statistic="dscore"))
    for name in ("SSCP_W", "W_eigvals", "W_eigvecs", "S", "Sinv", "sqrtSinv", "groupcounts", "groupvalues"):
        assert_allclose(knn[name], e[name])
    assert (knn["k_nn"], knn["measure_type"], knn["mahalanobis"]) == (3, "dissimilarity", "mahalanobis")
    with pytest.raises(KeyError, match="Did you mean 'L_unstd'"):
        e["L_unstand"]


@pytest.mark.parametrize(
    ("method", "call", "message"),
    [
        (discrim.qda, lambda m: m.estat.loadings(), "not available after qda"),
        (discrim.qda, lambda m: m.predict(statistic="dscore"), "not available"),
        (discrim.qda, lambda m: m.estat.grdistances(mahalanobis="f"), "common covariance"),
        (discrim.logistic, lambda m: m.estat.classtable(looclass=True), "no leave-one-out"),
        (discrim.logistic, lambda m: m.estat.covariance(), "fit lda or qda"),
        (discrim.logistic, lambda m: m.replay(lootable=True), "no option 'lootable'"),
        (discrim.lda, lambda m: m.predict(statistic="loopr", noupdate=True), "only after knn"),
        (discrim.lda, lambda m: m.predict(statistic="looclass", group=1), "drop it"),
        (discrim.lda, lambda m: m.estat.classtable(loo=True), "Did you mean 'looclass'"),
        (discrim.lda, lambda m: m.estat.structure(format="%d"), "not a number format"),
        (discrim.lda, lambda m: m.estat.errorrate(pp="both"), "'stratified', 'unstratified'"),
    ],
)
def test_what_does_not_apply_is_refused(method, call, message):
    x, y = formulas.clouds(0, n=90)
    with pytest.raises(OptionError, match=message):
        call(method(x, group=y))


def test_moments_and_tallies_of_chunks_add_up_to_the_whole(lda):
    fit = lda._fit
    chunks = [fit.rows.take(np.arange(start, stop)) for start, stop in [(0, 0), (0, 70), (70, 71), (71, 150)]]
    moments = [GroupMoments.of(rows, 3) for rows in chunks]
    assert_allclose(sum(moments[1:], moments[0]).within, lda.e["SSCP_W"])
    tallies = [
        Tally.of(rows, fit.rule.decide(fit.classifier.leave_one_out(rows), rows.positions), rows.omissions)
        for rows in chunks
    ]
    assert_allclose(
        sum(tallies[1:], tallies[0]).stratified_rates(fit.rule.priors),
        lda.estat.errorrate(looclass=True, pp=True).erate_strat,
    )


def test_a_model_without_rows_still_predicts_and_describes(iris, lda):
    bare = discrim.Model(lda._fit.holding(None), {"notable": False})
    assert bare.predict(iris).equals(lda.predict())
    assert str(bare.estat.grsummarize()) == str(lda.estat.grsummarize())
    assert "holds no rows" in str(bare)
    with pytest.raises(DataError, match="pass the data"):
        bare.estat.classtable()
