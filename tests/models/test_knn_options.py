"""knn's `standardize` and `vote`, and the note on scales."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
import formulas
from discrim import DataError, OptionError

CONTINUOUS = [*formulas.DISSIMILARITIES, *formulas.SIMILARITIES]
SCALES = {
    "total": lambda x, y: x.std(axis=0, ddof=1),
    "within": lambda x, y: np.sqrt(np.diag(formulas.pooled_covariance(x, y))),
    "range": lambda x, y: np.ptp(x, axis=0),
}


def distance_posterior(x, y, point, k, measure="L2", s2d="standard"):
    """Under proportional priors."""
    judged = np.array([formulas.dissimilarity(measure, point, row, s2d) for row in x])
    relative, absolute = (1e-10, 0) if measure in formulas.DISSIMILARITIES else (0, 1e-12)
    near = judged <= np.sort(judged)[k - 1] * (1 + relative) + absolute
    votes = judged[near] <= absolute
    if not votes.any():
        votes = 1 / (np.sqrt(judged[near]) if absolute and s2d == "standard" else judged[near])
    return np.bincount(y[near], votes, 3) / votes.sum()


@pytest.fixture(scope="module")
def wine():
    return pytest.importorskip("sklearn.datasets").load_wine(as_frame=True).frame


@pytest.mark.parametrize("kind", SCALES)
@pytest.mark.parametrize("measure", ["L2", "L1", "angular", "correlation"])
def test_standardize_equals_a_fit_to_the_divided_and_repeated_rows(kind, measure):
    x, y = formulas.clouds(2, p=4)
    x, w = x * [1, 50, 0.01, 3] + [0, 900, 0, -20], np.arange(len(x)) % 3 + 1
    scales = SCALES[kind](x.repeat(w, axis=0), y.repeat(w))
    options = {"group": y, "weights": w, "k": 7, "measure": measure}
    model, plain = discrim.knn(x, standardize=kind, **options), discrim.knn(x / scales, **options)
    assert_allclose(model.e["scales"], scales, rtol=1e-12)
    assert_allclose(model.predict(statistic="loopr"), plain.predict(statistic="loopr"))
    assert_allclose(model.predict(x * 1.01, "pr"), plain.predict(x * 1.01 / scales, "pr"))


@pytest.mark.parametrize("kind", SCALES)
def test_units_and_offsets_change_nothing_not_even_ties(kind):
    rng = np.random.default_rng(0)
    x, y = rng.integers(0, 6, (90, 3)).astype(float), rng.integers(0, 3, 90)
    options = {"group": y, "k": 5, "standardize": kind, "weights": np.full(90, 2)}
    expected = discrim.knn(x, **options).predict(statistic="loopr")
    moved = x * [1e-150, 1e152, 1] + [0, 0, 1e13]
    assert_allclose(discrim.knn(moved, **options).predict(statistic="loopr"), expected)


def test_a_refit_has_scales_of_its_own_and_the_same_vote():
    x, y = formulas.clouds(3)
    fitted = discrim.knn(x, group=y, k=3, standardize=True, vote="distance")._fit.classifier
    again = fitted.fit(fitted.rows.take(np.arange(30)), fitted.schema, **fitted.options)
    assert_allclose(again.scales.divisors, x[:30].std(axis=0, ddof=1))
    assert again.vote == "distance"


def test_wide_data_cost_no_matrix_of_variables():
    x = np.random.default_rng(0).normal(size=(12, 4000))
    tracemalloc.start()
    try:
        str(discrim.knn(x, group=np.arange(12) % 2, k=3, standardize="within"))
        assert tracemalloc.get_traced_memory()[1] < 4000**2 * 8 / 4
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"standardize": "rang"}, "standardize='rang'.*Did you mean 'range'"),
        ({"standardize": 2}, "standardize=2"),
        ({"standardize": True, "measure": "dice"}, "standardize needs a continuous measure"),
        ({"standardize": True, "mahalanobis": True}, "drop standardize"),
        ({"vote": "uniform"}, "vote='uniform'.*'equal', 'distance'"),
    ],
)
def test_unusable_options_are_refused(options, message, iris):
    with pytest.raises(OptionError, match=message):
        discrim.knn(iris, group="iris", k=1, **options)


def test_a_variable_without_a_scale_is_named_and_the_remedies_work(iris):
    data = iris.assign(code=np.repeat([0.1, 0.7, 0.3], 50))
    with pytest.raises(DataError, match=r"'code'.*between groups; use standardize=True or 'range'"):
        discrim.knn(data, group="iris", k=3, standardize="within")
    for remedy in (True, "range"):
        assert len(discrim.knn(data, group="iris", k=3, standardize=remedy).e["scales"]) == 5


def test_rows_that_give_no_scale_are_refused(iris):
    fitted = discrim.knn(iris, group="iris", k=1)._fit.classifier
    rows, options = fitted.rows, fitted.options | {"standardize": True}
    constant, light = (
        replace(rows, values=rows.x * [1, 0, 1, 1] + 0.1),
        replace(rows, weights=np.full(150, 1 / 150)),
    )
    with pytest.raises(DataError, match="'sepwid', which has the same value in every row"):
        fitted.fit(constant, fitted.schema, **options)
    with pytest.raises(DataError, match=r"no degrees of freedom.*standardize='range'"):
        fitted.fit(light, fitted.schema, **options)
    by_range = fitted.fit(light, fitted.schema, **options | {"standardize": "range"})
    assert_allclose(by_range.scales.divisors, [3.6, 2.4, 5.9, 2.4])


@pytest.mark.parametrize("measure", [*CONTINUOUS, *formulas.BINARY])
@pytest.mark.parametrize("s2d", ["standard", "oneminus"])
def test_distance_votes_equal_their_formula(measure, s2d):
    rng = np.random.default_rng(len(measure))
    x = rng.integers(0, 2, (36, 7)) if measure in formulas.BINARY else rng.integers(-2, 3, (36, 3)) / 10
    x = x[np.ptp(x, axis=1) > 0]
    x, new = np.vstack([x[6:], x[6:8]]), x[:8]
    y, w = np.arange(len(x)) % 3, rng.choice([1, 1, 1, 3], len(x))
    model = discrim.knn(
        x, group=y, weights=w, k=6, measure=measure, s2d=s2d, vote="distance", priors="proportional"
    )

    def expected(point, weights=w):
        return distance_posterior(x.repeat(weights, axis=0), y.repeat(weights), point, 6, measure, s2d)

    assert_allclose(model.predict(new, "pr"), [expected(point) for point in new])
    assert_allclose(model.predict(statistic="pr"), [expected(point) for point in x])
    without = w - np.eye(len(x), dtype=int)
    assert_allclose(model.predict(statistic="loopr"), list(map(expected, x, without)))


@pytest.mark.parametrize("measure", ["L2", "L2squared", "L1", "Lpower(1.5)"])
def test_distance_votes_follow_the_covariance_without_the_row(measure):
    x, y = formulas.clouds(4)
    expected = []
    for row in range(len(x)):
        others = np.arange(len(x)) != row
        z = x @ formulas.whitener(x[others], y[others]).T
        expected.append(distance_posterior(z[others], y[others], z[row], 5, measure))
    options = {"measure": measure, "mahalanobis": True, "vote": "distance", "priors": "proportional"}
    assert_allclose(discrim.knn(x, group=y, k=5, **options).predict(statistic="loopr"), expected)


@pytest.mark.parametrize("unit", [1e-150, 1e150])
@pytest.mark.parametrize("measure", ["L2", "L2squared", "Lpower(1.5)"])
def test_distance_votes_hold_at_extreme_scales(unit, measure):
    x, y = formulas.clouds(5, n=60)
    options = {"measure": measure, "vote": "distance", "priors": "proportional"}
    found = discrim.knn(x[9:] * unit, group=y[9:], k=5, **options).predict(x[:9] * unit, "pr")
    assert_allclose(found, [distance_posterior(x[9:], y[9:], point, 5, measure) for point in x[:9]])


@pytest.mark.parametrize("measure", ["euclidean", "sqeuclidean", "chebyshev", "cosine"])
def test_distance_votes_equal_scikit_learn(measure):
    peer = pytest.importorskip("sklearn.neighbors").KNeighborsClassifier
    x, y = formulas.clouds(6, n=400)
    expected = peer(40, weights="distance", metric=measure).fit(x[50:], y[50:]).predict_proba(x[:50])
    model = discrim.knn(x[50:], group=y[50:], k=40, measure=measure, vote="distance", priors="proportional")
    assert_allclose(model.predict(x[:50], "pr"), expected)


def test_the_nearest_row_breaks_a_tie_of_distance_votes():
    model = discrim.knn([[2], [-2], [1], [9]], group=["a", "a", "b", "b"], k=3, vote="distance")
    assert model.predict([[0]]).tolist() == [None]
    assert model.predict([[0]], ties="nearest").tolist() == ["b"]


@pytest.mark.parametrize("vote", ["equal", "distance"])
def test_votes_by_k_follow_both_options(vote):
    x, y = formulas.clouds(7)
    fitted = discrim.knn(x * [1, 100, 1], group=y, k=1, standardize=True, vote=vote)._fit.classifier
    ((members, _, _, votes),) = fitted.votes_by_k(6, False)
    for k in (1, 3, 6):
        plain = discrim.knn(x / x.std(axis=0), group=y, k=k, vote=vote, priors="proportional")
        shares = votes[k - 1 :: 6] / votes[k - 1 :: 6].sum(axis=1, keepdims=True)
        assert_allclose(shares, plain.predict(statistic="loopr")[members[::6]])


@pytest.mark.parametrize(
    "options",
    [{}, {"measure": "L1"}, {"measure": "angular"}, {"measure": "correlation"}, {"measure": "Canberra"},
     {"standardize": True}, {"mahalanobis": True}, {"vote": "distance"}],
)  # fmt: skip
def test_float32_gives_the_results_of_the_same_values_in_float64(options):
    x, y = formulas.clouds(3)
    x = (x * [1, 100, 1] + 1_000).astype(np.float32)
    single, double = (discrim.knn(one, group=y, k=4, **options) for one in (x, x.astype(float)))
    assert str(single) == str(double)
    for new in (x[:9] + np.float32(0.1), x[:9] + np.float64(0.1)):
        assert_array_equal(single.predict(new, "pr"), double.predict(new.astype(float), "pr"))
        assert_array_equal(single.neighbours(new).distances, double.neighbours(new.astype(float)).distances)
    assert_array_equal(single.predict(statistic="loopr"), double.predict(statistic="loopr"))
    assert_array_equal(single.e["community"], double.e["community"], strict=True)


def test_float32_is_never_copied_to_float64():
    x = np.random.default_rng(0).normal(size=(3000, 400)).astype(np.float32)
    y = np.arange(len(x)) % 3
    str(discrim.knn(x[:50], group=y[:50], k=3))  # imports what it needs
    tracemalloc.start()
    try:
        model = discrim.knn(x, group=y, k=3)
        str(model), model.predict(x[:50]), model.neighbours(x[:50]), model.predict(statistic="loopr")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert x.nbytes < peak < 1.5 * x.nbytes


def test_files_and_pickles_keep_both_options(iris, tmp_path):
    model = discrim.knn(iris, group="iris", k=5, standardize="within", vote="distance")
    model.save(path := tmp_path / "model.npz")
    for again in (discrim.load(path), pickle.loads(pickle.dumps(model))):
        assert (again.e["standardize"], again.e["vote"]) == ("within", "distance")
        assert again.predict(statistic="loopr").equals(model.predict(statistic="loopr"))
        assert "within-group standard deviation.\nA neighbour at distance d counts 1/d." in str(again)


def test_the_note_on_wine_names_the_variable_and_its_remedy_works(wine):
    plain, scaled = (discrim.knn(wine, group="target", k=5, standardize=s) for s in (False, True))
    assert "Note: 'proline'" in str(plain)
    assert "standardize=True" in str(plain)
    assert "Note" not in str(scaled)
    errors = [model.estat.errorrate(looclass=True).to_frame().iloc[0, -1] for model in (plain, scaled)]
    assert (round(errors[0], 2), round(errors[1], 3)) == (0.28, 0.023)


@pytest.mark.parametrize("options", [{"mahalanobis": True}, {"measure": "Canberra"}, {"measure": "dice"}])
def test_no_note_where_units_do_not_matter(options, wine):
    assert "dominates" not in str(discrim.knn(wine, group="target", k=5, **options))


def test_no_note_on_iris_or_on_a_single_variable(iris):
    assert "dominates" not in str(discrim.knn(iris, group="iris", k=5))
    assert "dominates" not in str(discrim.knn(iris, "petlen", group="iris", k=5))


@pytest.mark.parametrize(
    ("name", "group"),
    [("head", "group"), ("lawnmower", "owner"), ("rootstock", "rootstock"), ("circles", "group")],
)
def test_no_note_on_the_manuals_examples(name, group, example):
    assert "dominates" not in str(discrim.knn(example(name), group=group, k=3))


def test_the_published_shares_of_the_cycles_data(example):
    cycles = example("cycles")
    model = discrim.knn(cycles[1:], group="PHASEN", k=5, vote="distance", priors="proportional")
    assert_array_equal(model.predict(cycles[:1], "pr").round(6), [[0.623047, 0.376953, 0, 0]])
