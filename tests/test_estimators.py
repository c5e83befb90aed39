"""discrim.estimators against scikit-learn's checks, SciPy's densities and the commands."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal

import discrim
from child import run_child
from discrim.models import SingularCovarianceError

pytest.importorskip("sklearn")
from sklearn.calibration import CalibratedClassifierCV
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier, VotingClassifier
from sklearn.feature_selection import RFE
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import estimator_checks_generator

from discrim.estimators import KernelClassifier, KNNClassifier, LDAClassifier, QDAClassifier

ESTIMATORS = [LDAClassifier, QDAClassifier, KNNClassifier, KernelClassifier]
SINGULAR_POOLED = {
    "check_sample_weights_shape",
    "check_sample_weights_not_overwritten",
    "check_sample_weight_equivalence_on_dense_data",
}
# Older releases give the last two checks a class with no more rows than variables.
SINGULAR = {
    LDAClassifier: SINGULAR_POOLED,
    QDAClassifier: SINGULAR_POOLED | {"check_n_features_in_after_fitting", "check_dtype_object"},
    KNNClassifier: set(),
    KernelClassifier: SINGULAR_POOLED,
}


@pytest.fixture
def data():
    rng = np.random.default_rng(3)
    y = rng.choice(3, 150, p=[0.5, 0.3, 0.2])
    return rng.normal(size=(150, 4)) + rng.normal(size=(3, 4))[y], y


@pytest.mark.parametrize(
    ("estimator", "check"),
    [pair for kind in ESTIMATORS for pair in estimator_checks_generator(kind())],
    ids=lambda value: getattr(getattr(value, "func", None), "__name__", type(value).__name__),
)
@pytest.mark.filterwarnings("ignore:.*(omitted as constant|have equal means):discrim.DiscrimWarning")
def test_scikit_learns_checks(estimator, check):
    try:
        check(estimator)
    except SingularCovarianceError:
        if check.func.__name__ not in SINGULAR[type(estimator)]:
            raise
        pytest.xfail("the check fits singular data")


@pytest.mark.parametrize(
    ("estimator", "command", "options"),
    [
        (LDAClassifier, "lda", {}),
        (QDAClassifier, "qda", {}),
        (KNNClassifier, "knn", {"k": 4, "measure": "L1"}),
        (LDAClassifier, "lda", {"shrinkage": "auto", "select": discrim.Stepwise("forward")}),
        (QDAClassifier, "qda", {"shrinkage": 0.1, "pooling": 0.3, "tolerance": 1e-3, "collinear": "error"}),
        (KNNClassifier, "knn", {"k": 4, "standardize": "within", "vote": "distance"}),
        (KernelClassifier, "kernel", {"radius": 0.8, "pooled": False}),
    ],
)
def test_the_numbers_are_the_commands(iris, estimator, command, options):
    options = options | {"priors": {"Virginica": 0.5, "Setosa": 0.2, "Versicolor": 0.3}}
    options["costs"] = {("Versicolor", "Virginica"): 9}
    x = iris.drop(columns="iris")
    fitted = estimator(**options).fit(x, iris["iris"])
    model = getattr(discrim, command)(iris, group="iris", ties="first", **options)
    assert_allclose(fitted.predict_proba(x), model.predict(statistic="pr"), rtol=1e-10)
    assert_array_equal(fitted.predict(x), model.predict())
    assert_array_equal(fitted.priors_, [0.2, 0.3, 0.5])
    assert fitted.model_.variables == list(x.columns)
    assert_array_equal(pickle.loads(pickle.dumps(fitted)).predict(x), model.predict())


@pytest.mark.parametrize("estimator", [LDAClassifier, QDAClassifier])
def test_fractional_weights_give_the_weighted_normal_densities(data, estimator):
    x, y = data
    w = np.random.default_rng(0).uniform(0.1, 2, len(y))
    sizes = np.bincount(y, w)
    means = [np.average(x[y == g], axis=0, weights=w[y == g]) for g in range(3)]
    scatters = [np.cov(x[y == g].T, aweights=w[y == g], bias=True) * sizes[g] for g in range(3)]
    own = [scatter / (size - 1) for scatter, size in zip(scatters, sizes, strict=True)]
    covariances = own if estimator is QDAClassifier else [sum(scatters) / (w.sum() - 3)] * 3
    joint = np.transpose([sizes[g] * multivariate_normal(means[g], covariances[g]).pdf(x) for g in range(3)])
    given = w.copy()
    fitted = estimator(priors="proportional").fit(x, y, sample_weight=given)
    assert_allclose(fitted.predict_proba(x), joint / joint.sum(axis=1, keepdims=True), rtol=1e-9)
    assert_array_equal(given, w)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_pitfall_6_a_weight_is_a_number_of_copies(data, estimator):
    x, y = data
    w = np.random.default_rng(1).integers(0, 4, len(y))
    repeated = estimator().fit(x.repeat(w, axis=0), y.repeat(w)).predict_proba(x)
    assert_allclose(estimator().fit(x, y, w).predict_proba(x), repeated, rtol=1e-9)
    halves = estimator().fit(np.tile(x, (2, 1)), np.tile(y, 2), np.tile(w / 2, 2))
    assert_allclose(halves.predict_proba(x), repeated, rtol=1e-9)


def test_fractional_weights_fill_k():
    x, y = [[0.0], [1.0], [2.0], [9.0]], ["a", "b", "b", "a"]
    fitted = KNNClassifier(1, priors="proportional").fit(x, y, [0.25, 0.5, 0.5, 3])
    assert_allclose(fitted.predict_proba([[0.0]]), [[0.2, 0.8]])


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_equal_shares_of_one_are_no_weights(data, estimator):
    x, y = data
    shares = estimator().fit(x, y, np.full(len(y), 1 / len(y)))
    assert_allclose(shares.predict_proba(x), estimator().fit(x, y).predict_proba(x), rtol=1e-9)


@pytest.mark.parametrize("ensemble", [AdaBoostClassifier, BaggingClassifier])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_ensembles(iris, ensemble, estimator):
    x, y = iris.drop(columns="iris"), iris["iris"]
    assert ensemble(estimator(), n_estimators=8, random_state=0).fit(x, y).score(x, y) > 0.93


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    "rule",
    [
        {"priors": [0.25, 0.75], "costs": [[0, 3], [1, 0]]},
        {"priors": [0.125, 0.5, 0.375], "costs": [[0, 9, 3], [9, 0, 9], [1, 9, 0]]},
        {"priors": {0: 0.125, 1: 0.5, 2: 0.375}, "costs": {(0, 2): 3, (1, 2): 9}},
    ],
)
def test_a_class_without_weight_has_a_posterior_of_zero(data, estimator, rule):
    x, y = data
    fitted = estimator(**rule).fit(x, y, y != 1)
    without = estimator(priors=[0.25, 0.75], costs=[[0, 3], [1, 0]]).fit(x[y != 1], y[y != 1])
    assert fitted.classes_.tolist() == [0, 1, 2]
    assert_allclose(fitted.priors_, [0.25, 0, 0.75])
    assert_array_equal(fitted.predict(x), without.predict(x))
    assert_allclose(fitted.predict_proba(x), np.insert(without.predict_proba(x), 1, 0, axis=1))
    assert_allclose(fitted.predict_log_proba(x), np.insert(without.predict_log_proba(x), 1, -np.inf, axis=1))


@pytest.mark.parametrize("estimator", [LDAClassifier, KNNClassifier])
def test_wrappers_file_the_posteriors_under_the_right_class(iris, estimator):
    x, y = iris.drop(columns="iris"), np.repeat([0, 1, 2], 50)
    for wrapper in (
        CalibratedClassifierCV(estimator(), cv=3),
        VotingClassifier(
            [("ours", estimator()), ("theirs", LogisticRegression(max_iter=999))], voting="soft"
        ),
    ):
        assert (wrapper.fit(x, y, sample_weight=(y != 0) * 1.0).predict(x) == y)[50:].mean() > 0.9


def test_a_list_of_costs_means_the_same_inside_a_wrapper(iris):
    x, y = iris.drop(columns="iris"), np.repeat([1, 2, 3], 50)
    alone = LDAClassifier(costs=[[0, 1, 1], [1e30, 0, 1], [1, 1, 0]])
    assert np.bincount(VotingClassifier([("a", alone)]).fit(x, y).predict(x)).tolist() == [0, 0, 99, 51]


@pytest.mark.parametrize("estimator", [LDAClassifier, QDAClassifier])
@pytest.mark.parametrize("total", [2, 3, 3 + 1e-12])
def test_weights_that_leave_no_degrees_of_freedom_are_named(iris, estimator, total):
    with pytest.raises(discrim.DataError, match="scale the weights up"):
        estimator().fit(iris[["petlen"]], iris["iris"], np.full(150, total / 150))
    assert (
        estimator()
        .fit(iris[["petlen"]], iris["iris"], np.full(150, total))
        .score(iris[["petlen"]], iris["iris"])
        > 0.9
    )


def test_a_column_without_a_name_is_a_variable(iris):
    x = iris.drop(columns="iris").rename(columns={"petwid": ""})
    assert LDAClassifier().fit(x, iris["iris"]).model_.variables == list(x)


@pytest.mark.parametrize(
    "weights", [[1, -1, 1, 1], [0, 0, 0, 0], [1, 1, 1], np.ones((4, 2)), [1, np.nan, 1, 1]]
)
def test_unusable_weights_are_named(weights):
    with pytest.raises(ValueError, match="sample_weight"):
        LDAClassifier().fit([[0.0], [1], [3], [5]], [0, 0, 1, 1], weights)


def test_pitfall_2_ties():
    def classes(ties, queries):
        return KNNClassifier(2, ties=ties, random_state=5).fit([[1.0], [4.0]], ["z", "b"]).predict(queries)

    assert KNNClassifier(2).fit([[1.0], [4.0]], ["z", "b"]).predict([[2.0]]).tolist() == ["b"]
    assert classes("nearest", [[2.0], [2.5]]).tolist() == ["z", "b"]
    assert pd.isna(classes("missing", [[2.0]])).all()
    drawn = classes("random", [[2.0]] * 200)
    assert 70 < (drawn == "z").sum() < 130
    assert_array_equal(classes("random", [[2.0]] * 200), drawn)


def test_pitfall_14_log_posteriors_do_not_underflow():
    fitted = LDAClassifier().fit(np.arange(1.0, 7)[:, None] - [[1], [1], [1], [0], [0], [0]], list("AAABBB"))
    assert_allclose(fitted.predict_log_proba([[1000.0]]), [[-3988, 0]])


def test_transform_gives_scikit_learns_scores_up_to_sign_and_divisor(data):
    x, y = data
    frame = pd.DataFrame(x, columns=list("abcd"))
    ours = LDAClassifier(n_components=1).set_output(transform="pandas").fit_transform(frame, y)
    theirs = LinearDiscriminantAnalysis(n_components=1).fit_transform(x, y)
    assert list(ours.columns) == ["ldaclassifier0"]
    assert abs(np.corrcoef(ours.iloc[:, 0], theirs[:, 0])[0, 1]) == pytest.approx(1)
    residuals = ours - ours.groupby(y).transform("mean")
    assert (residuals**2).to_numpy().sum() / (len(y) - 3) == pytest.approx(1)
    with pytest.raises(discrim.OptionError, match="n_components=3 is more than the 2"):
        LDAClassifier(n_components=3).fit(x, y)


def test_a_grid_search_scores_as_scikit_learns_own_neighbours(data):
    x, y = data[0], data[1] == 0
    pipeline = make_pipeline(StandardScaler(), KNNClassifier(priors="proportional"))
    search = GridSearchCV(pipeline, {"knnclassifier__k": [1, 3, 9]}, error_score="raise").fit(x, y)
    peers = [make_pipeline(StandardScaler(), KNeighborsClassifier(k)) for k in (1, 3, 9)]
    assert_allclose(search.cv_results_["mean_test_score"], [cross_val_score(p, x, y).mean() for p in peers])


def test_a_grid_search_over_methods_and_priors(iris):
    grid = {
        "ldaclassifier": [kind() for kind in ESTIMATORS],
        "ldaclassifier__priors": ["equal", [0.2, 0.3, 0.5]],
    }
    search = GridSearchCV(make_pipeline(LDAClassifier()), grid, scoring="roc_auc_ovr", error_score="raise")
    assert search.fit(iris.drop(columns="iris"), iris["iris"]).cv_results_["mean_test_score"].min() > 0.98


def test_refitting_without_each_row_gives_the_leave_one_out_posteriors(data):
    x, y = data[0][:60], data[1][:60]
    refits = cross_val_predict(QDAClassifier(), x, y, cv=LeaveOneOut(), method="predict_proba")
    assert_allclose(refits, discrim.qda(x, group=y).predict(statistic="loopr"), rtol=1e-8)


def test_without_scikit_learn_the_error_names_the_extra():
    printed = run_child("""
        import sys
        sys.modules["sklearn"] = None
        try:
            import discrim.estimators
        except ImportError as error:
            print(error)
    """)
    assert "discrim[sklearn]" in printed


@pytest.mark.parametrize("classes", [2, 3])
def test_the_coefficients_are_scikit_learns_and_zero_for_what_is_omitted(data, classes):
    x, y = data[0], data[1] % classes
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(x, y)
    wider = np.insert(x, 1, 5.0, axis=1)
    with pytest.warns(discrim.DiscrimWarning, match="'x2' omitted"):
        ours = LDAClassifier(priors="proportional").fit(wider, y)
    # Its covariance has the divisor n.
    assert_allclose(ours.coef_ * 150 / (150 - classes), np.insert(theirs.coef_, 1, 0, axis=1))
    scores, logs = wider @ ours.coef_.T + ours.intercept_, ours.predict_log_proba(wider)
    assert_allclose(scores if classes == 2 else np.diff(scores), np.diff(logs), atol=1e-10)
    assert not hasattr(LDAClassifier(), "coef_")


def test_recursive_elimination_keeps_the_informative_features(data):
    x, y = data
    noisy = np.column_stack([np.random.default_rng(0).normal(size=(150, 3)), x[:, :2] + 2 * y[:, None]])
    assert RFE(LDAClassifier(), n_features_to_select=2).fit(noisy, y).support_.tolist() == [0, 0, 0, 1, 1]


def test_bagged_qda_on_few_rows_says_why_and_runs_with_shrinkage(iris):
    x, y = iris.drop(columns="iris").to_numpy()[::5], np.arange(30) // 10
    with pytest.raises(discrim.DataError, match=r'(too few distinct rows|needs at least).*shrinkage="auto"'):
        BaggingClassifier(QDAClassifier(), 30, random_state=0).fit(x, y)
    assert BaggingClassifier(QDAClassifier(shrinkage="auto"), 30, random_state=0).fit(x, y).score(x, y) > 0.9


def test_single_precision_is_judged_as_such(iris):
    x = (iris.drop(columns="iris").to_numpy() + 100).astype(np.float32)
    with pytest.warns(discrim.DiscrimWarning, match="'x5' omitted"):
        LDAClassifier().fit(np.column_stack([x, x[:, :3].sum(axis=1)]), iris["iris"])
    mixed = pd.DataFrame(x, columns=list("abcd")).assign(total=x[:, :3].sum(axis=1), n=np.arange(150) % 7)
    with pytest.warns(discrim.DiscrimWarning, match="'total' omitted"):
        LDAClassifier().fit(mixed, iris["iris"])


def test_a_row_beyond_a_bounded_kernel_gets_the_priors(data):
    fitted = KernelClassifier(kernel="uniform", priors=[0.2, 0.5, 0.3]).fit(*data)
    with pytest.warns(discrim.DiscrimWarning, match="within the radius of 1 row"):
        assert_allclose(fitted.predict_proba([[99] * 4]), [[0.2, 0.5, 0.3]])


def test_fractional_weights_are_not_resampled(data):
    with pytest.raises(discrim.DataError, match="fractional weights"):
        KNNClassifier().fit(*data, np.full(150, 0.5)).model_.validate()
