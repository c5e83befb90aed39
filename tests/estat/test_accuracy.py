"""estat accuracy and rocplot against Stata's printed figures, scikit-learn, SciPy and all pairs of rows."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import discrim

FITS = {
    "lda": {"threshold": 0.5},
    "qda": {"costs": {(0, 1): 4}},
    "logistic": {"priors": "proportional"},
    "knn": {"k": 4, "priors": "proportional"},
    "kernel": {"kernel": "uniform", "radius": 0.4, "threshold": 0.4},
}


def of_table(counts, **options):
    """The report on rows that are assigned as a table of true by assigned groups says."""
    codes = np.arange(len(counts))
    true, assigned = np.indices(np.shape(counts)).reshape(2, -1)
    model = discrim.knn(codes, group=codes, k=1)
    return model.estat.accuracy(assigned[:, None], group=true, weights=np.ravel(counts), **options)


def tied_rows(seed, n):
    random = np.random.default_rng(seed)
    y = random.choice(4, n, p=[0.4, 0.3, 0.2, 0.1])
    frame = pd.DataFrame((random.normal(size=(n, 2)) * 3 + y[:, None]).round(), columns=["a", "b"])
    return frame.assign(y=y, w=random.choice([1, 1, 1, 2, 3], n))


@pytest.mark.parametrize(
    ("counts", "kappa", "error"),
    [([[20, 5], [10, 15]], 0.4, 0.1385640646), ([[2, 2, 0], [0, 2, 0], [0, 0, 2]], 0.6364, 0.2250)],
)
def test_statas_kappas(counts, kappa, error):
    found = of_table(counts)
    assert (found.kappa, found.kappa_se) == pytest.approx((kappa, error), abs=5e-5)
    assert found.kappa_p == pytest.approx(stats.norm.sf(kappa / error), rel=1e-2)


def test_statas_roc_table_of_ratings():
    ratings = pd.DataFrame({"rating": [1, 2, 3, 4, 5] * 2, "ill": [0] * 5 + [1] * 5})
    model = discrim.lda(ratings, group="ill", weights=[33, 6, 6, 11, 2, 3, 2, 2, 11, 33])
    found = model.estat.accuracy()
    assert_allclose(found.auc, 0.893171, atol=5e-7)
    assert_allclose(found.auc_se, 0.0307244084, atol=5e-11)
    assert_allclose(found.auc_ci[1], 0.893171 + 1.959964 * 0.0307244084 * np.array([-1, 1]), atol=1e-6)
    assert (found.sensitivity[1], found.specificity[1]) == pytest.approx((0.8627, 0.7759), abs=5e-5)


def test_the_areas_for_the_business_cycles(example):
    found = discrim.lda(example("cycles"), group="PHASEN").estat.accuracy()
    assert (found.auc_mean, found.auc_pairs) == pytest.approx((0.954341, 0.952766), abs=5e-7)


@pytest.mark.parametrize("level", [95, 80])
@pytest.mark.parametrize("counts", [[[20, 5], [10, 15]], [[9, 0], [0, 4]], [[0, 3], [7, 0]]])
def test_the_intervals_are_exact(counts, level):
    def interval(hits, trials):
        return stats.binomtest(int(hits), int(trials)).proportion_ci(level / 100)

    found, right, sizes = of_table(counts, level=level), np.diag(counts), np.sum(counts, axis=1)
    assert_allclose(found.accuracy_ci, interval(right.sum(), sizes.sum()), atol=1e-9)
    assert_allclose(found.sensitivity_ci, list(map(interval, right, sizes)), atol=1e-9)
    assert_allclose(found.specificity_ci, list(map(interval, right, sizes))[::-1], atol=1e-9)


@pytest.mark.filterwarnings("ignore:no training row is within")
@pytest.mark.parametrize(
    ("method", "basis"),
    [(m, b) for m in FITS for b in ("own", "left out", "new") if (m, b) != ("logistic", "left out")],
)
def test_it_agrees_with_scikit_learn(method, basis):
    metrics = pytest.importorskip("sklearn.metrics")
    fitted = tied_rows(0, 250)
    model = getattr(discrim, method)(fitted, "a b", group="y", weights="w", **FITS[method])
    rows, loo = tied_rows(1, 300) if basis == "new" else fitted, "loo" * (basis == "left out")
    data = rows if basis == "new" else None
    found = model.estat.accuracy(data, looclass=bool(loo))
    assigned = pd.to_numeric(model.predict(data, f"{loo}class").astype(object), errors="coerce").fillna(-1)
    assert (assigned == -1).any() or method in ("qda", "logistic")
    weights = {"sample_weight": rows.w}
    assert found.accuracy == pytest.approx(metrics.accuracy_score(rows.y, assigned, **weights))
    assert found.kappa == pytest.approx(metrics.cohen_kappa_score(rows.y, assigned, **weights))
    (tn, fp), (fn, tp) = metrics.multilabel_confusion_matrix(rows.y, assigned, **weights)[-4:].transpose(
        1, 2, 0
    )
    assert_allclose([found.sensitivity, found.specificity], [tp / (tp + fn), tn / (tn + fp)])

    scores = model.predict(data, f"{loo}pr").round(11).dropna()  # so that equal shares of a vote are equal
    scores, y = scores.to_numpy().repeat(rows.w[scores.index], axis=0), rows.y.repeat(rows.w)[scores.index]
    assert_allclose(found.auc, metrics.roc_auc_score(y, scores, multi_class="ovr", average=None))
    assert found.auc_mean == pytest.approx(metrics.roc_auc_score(y, scores, multi_class="ovr"))
    assert found.auc_pairs == pytest.approx(metrics.roc_auc_score(y, scores, multi_class="ovo"))
    for code in range(4):
        pairs = (1 + np.sign(scores[y == code, code][:, None] - scores[y != code, code])) / 2
        variance = sum(pairs.mean(axis=axis).var(ddof=1) / pairs.shape[1 - axis] for axis in (0, 1))
        assert found.auc_se[code] == pytest.approx(np.sqrt(variance))


def test_a_file_in_parts_and_a_saved_model_give_the_same(tmp_path, small_chunks):
    rows = tied_rows(2, 2000)
    rows.to_csv(tmp_path / "rows.csv", index=False)
    model = discrim.qda(rows, group="y", weights="w")
    model.save(tmp_path / "m.npz")
    streamed = discrim.qda(discrim.scan(tmp_path / "rows.csv"), group="y", weights="w")
    for other in (streamed, discrim.load(tmp_path / "m.npz")):
        assert str(other.estat.accuracy(looclass=True)) == str(model.estat.accuracy(looclass=True))


def test_groups_without_rows_have_missing_figures(iris):
    model = discrim.lda(iris, group="iris")
    two = model.estat.accuracy(iris.iloc[50:])
    assert np.isnan([two.sensitivity[0], two.auc[0]]).all()
    assert (two.specificity[0], two.auc_mean) == (1, pytest.approx(two.auc[1:].mean()))
    one = model.estat.accuracy(iris.iloc[:1])
    assert one.accuracy == 1
    assert np.isnan([one.kappa, *one.auc, one.auc_pairs]).all()
    assert json.loads(one.to_json())["stored"]["kappa"] is None
    assert "nan" not in str(one)


def test_no_row_with_posteriors(iris):
    model = discrim.kernel(iris, group="iris", kernel="uniform", radius=0.01)
    with pytest.warns(discrim.DiscrimWarning):
        found = model.estat.accuracy(iris.assign(petlen=99))
    assert (found.accuracy, found.kappa) == (0, 0)
    assert "leave out 150 observations without posteriors" in str(found)


def test_only_resubstitution_is_called_optimistic(iris):
    estat = discrim.lda(iris, group="iris").estat
    assert ["optimistic" in str(estat.accuracy(looclass=loo)) for loo in (False, True)] == [True, False]


@pytest.mark.parametrize("level", [0.95, 100, "95", True, np.nan])
def test_a_bad_level(iris, level):
    with pytest.raises(discrim.OptionError, match="such as 95"):
        discrim.lda(iris, group="iris").estat.accuracy(level=level)


def test_rocplot_draws_scikit_learns_curves_and_the_classification_on_them(iris):
    metrics, figure = (pytest.importorskip(name) for name in ("sklearn.metrics", "matplotlib.figure"))
    rows = tied_rows(3, 200)
    model = discrim.lda(rows, group="y", weights="w")
    lines = {line.get_gid(): line for line in model.rocplot(ax=figure.Figure().add_subplot()).lines}
    found, scores = model.estat.accuracy(), model.predict(statistic="pr").round(11)
    for code in range(4):
        curve = metrics.roc_curve(rows.y == code, scores[code], sample_weight=rows.w, drop_intermediate=False)
        assert_allclose(lines[f"roc {code}"].get_data(), curve[:2])
        dot = lines[f"classified {code}"].get_xydata()
        assert_allclose(dot, [[1 - found.specificity[code], found.sensitivity[code]]])

    ax = discrim.lda(iris.iloc[50:], group="iris").rocplot(looclass=True, ax=figure.Figure().add_subplot())
    assert [text.get_text()[:11] for text in ax.get_legend().get_texts()] == ["Virginica ("]
    assert ax.get_title() == "ROC curve, leave-one-out"
    with pytest.raises(discrim.DataError, match="two or more groups"):
        model.rocplot(rows[rows.y == 0])
