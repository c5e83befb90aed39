"""Each measure against its formula, and its spellings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import discrim
import formulas


def assert_votes_follow_formula(x, queries, measure, s2d):
    """With a group for each row, the posteriors show exactly which rows vote at each k."""
    y, ones = np.arange(len(x)), np.ones(len(x))
    for k in (1, 4, 9, 17):
        expected = [formulas.knn_posterior(x, y, query, k, ones, ones, measure, s2d) for query in queries]
        assert_allclose(
            discrim.knn(x, group=y, k=k, measure=measure, s2d=s2d).predict(queries, "pr"), expected
        )


@pytest.mark.parametrize("measure", [*formulas.DISSIMILARITIES, *formulas.SIMILARITIES])
@pytest.mark.parametrize("tied", [False, True])
def test_continuous_measure_equals_its_formula(measure, tied):
    rng = np.random.default_rng(3)
    x = rng.integers(-2, 3, (50, 4)) / 10 if tied else rng.normal(size=(50, 4))
    x = x[np.ptp(x, axis=1) > 0]
    assert_votes_follow_formula(x[8:], x[:12], measure, "oneminus" if tied else "standard")


@pytest.mark.parametrize("measure", formulas.BINARY)
@pytest.mark.parametrize(("width", "s2d"), [(6, "standard"), (6, "oneminus"), (60, "oneminus")])
def test_binary_measure_equals_its_formula(measure, width, s2d):
    rng = np.random.default_rng(5)
    x = (rng.random((30, width)) < rng.random((30, 1))) * rng.choice([1, -2.5], (30, width))
    x[4], x[5], x[6] = 0, 1, x[7] == 0
    assert_votes_follow_formula(x[3:], x[:8], measure, s2d)


@pytest.mark.parametrize(
    ("name", "spellings"),
    {
        "L2": "l2 Euc EUCLIDEAN L(2)",
        "L2squared": "Lpower(2) lpow(2)",
        "L1": "abs absolute cityb manhat manhattan L(1) Lpower(1)",
        "Linfinity": "Linf max maximum",
        "Canberra": "canb",
        "correlation": "corr",
        "angular": "ang angle",
        "matching": "match",
        "Jaccard": "jac",
        "Russell": "russ",
        "Anderberg": "ander",
        "Kulczynski": "kulc",
    }.items(),
)
def test_aliases_and_abbreviations(name, spellings, iris):
    assert {discrim.knn(iris, group="iris", k=1, measure=m).e["measure"] for m in spellings.split()} == {name}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "Gower"}, "not available for knn"),
        ({"measure": "seuclidean"}, "'L2' with standardize=True"),
        ({"measure": "mahalanobis"}, "'L2' with mahalanobis=True"),
        ({"measure": "jacard"}, "Did you mean 'jaccard'"),
        ({"measure": "eu"}, "not known"),
        ({"measure": "L(0.5)"}, "1 or more"),
        ({"measure": "dice", "mahalanobis": True}, "continuous measure"),
        ({"s2d": "half"}, "oneminus"),
    ],
)
def test_unusable_measures_are_refused(options, message, iris):
    with pytest.raises(discrim.OptionError, match=message):
        discrim.knn(iris, group="iris", k=1, **options)


CONTINUOUS_IN_SCIPY = "euclidean minkowski sqeuclidean cityblock chebyshev canberra cosine correlation"
BINARY_IN_SCIPY = "hamming rogerstanimoto sokalmichener russellrao sokalsneath dice jaccard yule"


@pytest.mark.parametrize("name", [*CONTINUOUS_IN_SCIPY.split(), *BINARY_IN_SCIPY.split()])
def test_scipys_names_give_its_neighbours_and_distances(name):
    rng = np.random.default_rng(8)
    x = rng.random((80, 24)) < 0.5 if name in BINARY_IN_SCIPY.split() else rng.normal(size=(80, 4))
    # SciPy has dropped sokalmichener, which had the formula of rogerstanimoto.
    apart = cdist(x[:20], x[20:], name.replace("sokalmichener", "rogerstanimoto"))
    also_statas = {"s2d": "oneminus"} if name in ("correlation", "dice", "jaccard", "yule") else {}
    near = discrim.knn(x[20:], group=np.arange(60) % 2, k=9, measure=name, **also_statas).neighbours(x[:20])
    assert_array_equal(near.rows, np.argsort(apart.round(12), kind="stable")[:, :9])
    assert_allclose(near.distances, np.sort(apart)[:, :9])


def test_a_huge_power_ranks_as_the_maximum_does():
    x, y = formulas.clouds(1)
    huge, maximum = (discrim.knn(1e3 * x, group=y, k=3, measure=m) for m in ("L(100000)", "max"))
    assert_allclose(huge.predict(statistic="loopr"), maximum.predict(statistic="loopr"))


def test_rows_without_a_direction_are_named():
    x, y = formulas.clouds(0)
    with pytest.warns(discrim.DiscrimWarning, match="1 row without a result"):
        found = discrim.knn(x, group=y, k=3, measure="angular").predict([[0, 0, 0], [1, 2, 3]], "pr")
    assert np.isnan(found).all(axis=1).tolist() == [True, False]
    x[6] = 0.1
    with pytest.raises(discrim.DataError, match="all equal, as in row 7"):
        discrim.knn(x, group=y, k=3, measure="correlation")
