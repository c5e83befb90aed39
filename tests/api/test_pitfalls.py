"""Faults that users of other packages met, each with its right value."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
from child import run_child
from discrim import DataError, DiscrimWarning, OptionError
from discrim._core import Route, forced

D = np.array([0.0, 1, 2, 4, 5, 6])
AB = list("AAABBB")
normal_methods = pytest.mark.parametrize("method", [discrim.lda, discrim.qda])


@pytest.fixture(params=list(Route))
def every_route(request):
    with forced(route=request.param):
        yield


def pr(model, *point):
    return model.predict([point], "pr")[0]


def assert_digits(found, expected):
    assert_allclose(found, expected, atol=5e-7, rtol=0)


def test_pitfall_1_every_row_at_the_kth_distance_votes(every_route):
    for order in (1, -1):
        model = discrim.knn([-2, 2, 2][::order], group=list("ABB")[::order], k=1, priors="proportional")
        assert_allclose(pr(model, 0), [1 / 3, 2 / 3])
    same = discrim.knn(np.ones(2000), group=np.arange(2000) < 1300, k=3, priors="proportional")
    assert_allclose(pr(same, 1), [0.35, 0.65])


@pytest.mark.parametrize("name", ["A", "Z"])
def test_pitfall_2_a_tied_vote_is_unclassified(name):
    model = discrim.knn([1, 4], group=[name, "B"], k=2)
    assert_allclose(pr(model, 2), [0.5, 0.5])
    assert model.predict([[2]]).tolist() == [None]
    assert model.estat.classtable([[2]], group=["B"]).counts.sum(axis=0).tolist() == [0, 0, 1]
    assert model.predict([[2], [2.5]], ties="nearest").tolist() == [name, None]
    assert model.predict([[2]], ties="first").tolist() == [min(name, "B")]


def test_pitfall_2_votes_equal_on_paper_tie_whatever_the_group_sizes():
    for far in range(1, 25):
        x, groups = [0, 1, 2, 3, *range(100, 100 + far)], ["A", "A", *"B" * (2 + far)]
        model = discrim.knn(x, group=groups, k=4, priors="proportional")
        assert model.predict([[1.5]]).tolist() == [None]


def test_pitfall_2_random_ties_follow_the_seed_alone():
    def draws(seed, threads):
        with forced():
            model = discrim.knn([1, 4], group=[0, 1], k=2, ties="random", seed=seed, threads=threads)
            return model.predict(np.full((4000, 1), 2))

    assert_array_equal(draws(1, 1), draws(1, 4))
    assert abs(draws(1, 1).mean() - 0.5) < 0.03
    assert abs((draws(1, 1) == draws(2, 1)).mean() - 0.5) < 0.03


def test_pitfall_3_ties_on_paper_are_ties(every_route):
    assert_allclose(pr(discrim.knn([[0.1, 0.2, 0.5], [0.5, 0.2, 0.1]], group=[0, 1], k=1), 0, 0, 0), 0.5)
    model = discrim.knn([0.1, 0.3], group=[0, 1], k=1, ties="nearest")
    assert_allclose(pr(model, 0.2), 0.5)
    assert np.isnan(model.predict([[0.2]])).all()
    assert discrim.lda(D / 10, group=AB).predict([[0.3]]).tolist() == [None]


@pytest.mark.parametrize(("offset", "dtype"), [(1e9, np.float64), (16384, np.float32)])
def test_pitfall_4_nothing_cancels_far_from_the_origin(offset, dtype, every_route):
    assert pr(discrim.knn((offset + np.array([0, 3])).astype(dtype), group=[0, 1], k=1), offset + 2)[1] == 1
    model = discrim.lda((D + offset).astype(dtype), group=AB)
    assert_allclose(model.e["S"], 1)
    assert_digits(pr(model, offset + 2.5)[0], 0.880797)


def test_pitfall_5_leave_one_out_drops_the_row_itself(every_route):
    assert discrim.knn([0, 0, 5, 6], group=list("ABAB"), k=1).predict(statistic="looclass").tolist() == list(
        "BABA"
    )
    assert_digits(discrim.lda(D, group=AB).predict(statistic="loopr")[2, 0], 0.982876)


def test_pitfall_6_priors_and_weights():
    x, y = np.array([0, 1, 10, 11, 12, 13, 3, 20]), np.array(list("AAAAAABB"))
    assert_allclose(pr(discrim.knn(x, group=y, k=3), 1)[0], 0.4)
    proportional = discrim.knn(x, group=y, k=3, priors="proportional")
    assert_allclose(pr(proportional, 1)[0], 2 / 3)
    assert str(proportional).splitlines()[-1].split() == ["Priors", "|", "0.7500", "0.2500", "|"]
    # Without x = 0 and with x = 3 three times, the neighbours are one A of 5 and three B of 4.
    weighted = discrim.knn(x, group=y, k=3, weights=[0, 1, 1, 1, 1, 1, 3, 1])
    assert_allclose(pr(weighted, 1)[0], (1 / 5) / (1 / 5 + 3 / 4))


def test_pitfall_7_mahalanobis_uses_the_pooled_covariance(every_route):
    a = np.array([[0, 0], [2, 0], [0, 20], [2, 20]])
    model = discrim.knn(np.vstack([a, a + np.array([6, 0])]), group=list("AAAABBBB"), k=2, mahalanobis=True)
    assert_allclose(model.e["S"], np.diag([4 / 3, 400 / 3]))
    assert_allclose(((a[1:3] @ model.e["sqrtSinv"].T) ** 2).sum(axis=1), 3)
    # From (6, 0), the A at (2, 0) is the farthest of five rows at squared distances 0, 3, 3, 6 and 12.
    wider = discrim.knn(np.vstack([a, a + np.array([6, 0])]), group=list("AAAABBBB"), k=5, mahalanobis=True)
    assert_allclose(wider.predict([[6, 0], [900, -900]], "pr")[0], [0.2, 0.8])


@pytest.mark.parametrize("method", [discrim.lda, discrim.qda, lambda *x, **y: discrim.knn(*x, k=1, **y)])
def test_pitfall_9_missing_infinite_and_absent_values(method):
    model = method(np.append(D, np.nan), group=[*AB, "A"])
    assert model.e["N"] == 6
    assert "1 row left out because of missing values" in str(model)
    assert model.predict().tolist() == [*AB, None]
    assert model.predict([[np.nan], [0]]).tolist() == [None, "A"]
    assert model.predict(np.empty((0, 1)), "pr").shape == (0, 2)
    with pytest.raises(DataError, match=r"'x1' is inf in row 7.*correct it"):
        method(np.append(D, np.inf), group=[*AB, "A"])
    with pytest.raises(DataError, match=r"'x1' is -inf in row 1"):
        model.predict([[-np.inf]])
    with pytest.raises(DataError, match="no rows"):
        method(np.empty((0, 2)), group=[])
    with pytest.raises(DataError, match=r"'x1' is 1e\+200.*rescale"):
        method(D * 1e200, group=AB)


def test_pitfall_9_k_out_of_range():
    for k in (0, 7, 2.5):
        with pytest.raises(OptionError, match=f"k={k}"):
            discrim.knn(D, group=AB, k=k)
    model = discrim.knn(D, group=AB, k=6)
    assert_allclose(model.predict(statistic="pr"), 0.5)
    with pytest.raises(OptionError, match=r"5 other rows.*smaller k"):
        model.predict(statistic="looclass")
    assert discrim.knn(D, group=AB, k=5).predict(statistic="looclass").tolist() == AB[::-1]


def test_pitfall_10_queries_times_k_may_pass_32_bits():
    x = np.repeat([0.0, 1, 5], 2**14)
    model = discrim.knn(x, group=x > 0, k=2**15, priors="proportional")
    assert_allclose(model.predict(np.linspace(0, 2, 2**16)[:, None], "pr"), 0.5)


def test_pitfall_10_memory_grows_with_queries_times_groups():
    # The process's own peak, since tracemalloc does not see what Fortran allocates.
    run_child(
        """
        import numpy as np
        from scipy.spatial.distance import cdist
        import discrim
        def resident(field):
            return 1024 * int(dict(line.split(":") for line in open("/proc/self/status"))[field].split()[0])
        rng = np.random.default_rng(0)
        x, y, queries = rng.normal(size=(50_000, 30)), rng.integers(0, 2, 50_000), rng.normal(size=(1000, 30))
        model = discrim.knn(x, group=y, k=1000, priors="proportional", threads=2)
        before = resident("VmRSS")
        found = model.predict(queries, "pr")
        assert resident("VmHWM") - before < 5 * x.nbytes  # queries by rows would take 33 times
        nearest = cdist(queries[:10], x).argsort(axis=1)[:, :1000]
        np.testing.assert_allclose(found[:10, 1], y[nearest].mean(axis=1))
        """
    )


def test_pitfall_11_singular_covariance_names_the_variables():
    frame = pd.DataFrame({"a": D, "b": [1, 0, 2, 2, 0, 1], "g": AB})
    frame["c"] = 0.3 * frame.a + frame.b
    said = "'c' is collinear with 'a', 'b'"
    with pytest.raises(DataError, match=said):
        discrim.lda(frame, group="g", collinear="error")
    with pytest.raises(DataError, match=said):
        discrim.knn(frame, group="g", k=1, mahalanobis=True, collinear="error")
    frame.loc[5, "c"] += 1
    with pytest.raises(DataError, match=r"group 'A'.*rank 2 of 3.*'c'"):
        discrim.qda(pd.concat([frame, frame]), group="g")
    frame["c"] = [0, 0, 0, 1, 1, 1]
    with pytest.raises(DataError, match=r"'c'.*separates groups perfectly"):
        discrim.lda(frame, "a c", group="g")
    with pytest.raises(DataError, match=r"'c'.*separates groups perfectly"):
        discrim.qda(frame, "a c", group="g")


@normal_methods
def test_pitfall_12_no_tolerance_depends_on_the_units(method):
    for scale in (1e-6, 1e6):
        assert_digits(pr(method(D * scale, group=AB), 2.5 * scale)[0], 0.880797)
    x = np.column_stack([D, [1, 0, 2, 2, 0, 1]])
    assert_allclose(pr(method(x * [1e-8, 1e8], group=AB), 2.5e-8, 1e8), pr(method(x, group=AB), 2.5, 1))


def test_pitfall_13_one_row_groups_and_too_many_variables():
    x, y = [0, 1, 2, 10], list("AAAB")
    model = discrim.lda(x, group=y)
    assert_digits(pr(model, 5)[0], 0.989013)
    assert model.predict(statistic="looclass").tolist() == list("AAAA")
    with pytest.raises(DataError, match=r"group 'B' has 1 row.*shrinkage"):
        discrim.qda(x, group=y)
    assert_digits(pr(discrim.qda(x, group=y, shrinkage="auto"), 5)[0], 0.989013)
    with pytest.raises(DataError, match="no degrees of freedom"):
        discrim.lda([0, 1, 2], group=list("ABC"))
    with pytest.raises(DataError, match=r"4 variables need as many degrees of freedom, and the rows give 2"):
        discrim.lda(np.eye(4, 6), group=list("AABB"))


def test_groups_as_the_second_argument_get_an_error_that_shows_the_keyword():
    with pytest.raises(discrim.OptionError, match=r"lda\(X, group=y\)") as caught:
        discrim.lda(D, AB)
    assert isinstance(caught.value, TypeError)


def test_replay_takes_other_priors(iris):
    model, expected = (discrim.lda(iris[20:], group="iris", priors=p) for p in ("equal", "proportional"))
    assert str(model.replay(priors="proportional")) == str(expected) != str(model)


def test_pitfall_13_a_singular_refit_leaves_the_row_unclassified():
    model = discrim.qda([0, 1, 2, 9, 10], group=list("AAABB"))
    with pytest.warns(DiscrimWarning, match="2 rows of group 'B'"):
        assert model.estat.classtable(looclass=True).counts.tolist() == [[3, 0, 0], [0, 0, 2]]


@normal_methods
def test_pitfall_14_divisor_normalisation_and_underflow(method):
    model = method(D, group=AB)
    assert_digits(pr(model, 2.5)[0], 0.880797)
    assert pr(model, 1000).tolist() == [0, 1]
    assert_allclose(np.subtract(*model.predict([[1000]], "clscore")[0]), -3988)
    assert_digits(pr(method([*D, 8, 9, 10], group=[*AB, *"CCC"]), 4), [0.017986, 0.982008, 0.000006])


def test_pitfall_15_canonical_scaling_and_sign():
    model = discrim.candisc(D, group=AB)
    assert_digits(model.e["candisc_stat"][0, [0, 1, 4]], [0.925820, 6, 1 / 7])
    assert_allclose(model.e["L_unstd"], [[1], [-3]])
    assert_allclose(model.predict(statistic="dscore")[:, 0], D - 3, atol=1e-14)
    assert "_cons" in str(model.estat.loadings(unstandardized=True))


def test_pitfall_16_logistic_has_no_penalty_and_reports_separation(iris):
    model = discrim.logistic([0, 0, 0, 0, 1, 1, 1, 1], group=[0, 0, 0, 1, 0, 1, 1, 1])
    assert_allclose(model.e["b"], [[np.log(9), -np.log(3)]])
    assert model.e["converged"]
    with pytest.warns(DiscrimWarning, match="Separation.*'A' from 'B'") as caught:
        separated = discrim.logistic(D, group=AB)
    assert caught[0].filename == __file__
    assert not separated.e["converged"]
    assert "no finite estimate" in str(separated)
    with pytest.warns(
        DiscrimWarning, match="'Setosa' from 'Versicolor', 'Setosa' from 'Virginica' perfectly"
    ):
        assert discrim.logistic(iris, group="iris").estat.classtable().counts.trace() == 148
    with pytest.warns(DiscrimWarning, match="Separation"):
        discrim.logistic([0, 0, 0, 1, 1, 1], group=[0, 0, 1, 1, 1, 1])


def test_pitfall_17_models_keep_arrays_of_their_own(iris):
    x, y = (
        iris.iloc[:, 1:].select_dtypes("number").to_numpy().copy(),
        7 + 2**32 * iris.iris.cat.codes.to_numpy(int),
    )
    expected = discrim.knn(x.copy(), group=y, k=5).predict(statistic="loopr")
    for layout in (np.asfortranarray(x), np.repeat(x, 2, axis=1)[:, ::2], x):
        model = discrim.knn(layout, group=y, k=5)
        layout[:] = 0
        model.e["community"][:] = 0
        assert model.groups == [7, 2**32 + 7, 2**33 + 7]
        assert_array_equal(pickle.loads(pickle.dumps(model)).predict(statistic="loopr"), expected)
