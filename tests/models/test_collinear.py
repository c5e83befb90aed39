"""Constant and collinear variables are omitted and named; every refusal offers a remedy, applied here."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import discrim
from discrim import DataError, DiscrimWarning, OptionError

V = ["seplen", "sepwid", "petlen", "petwid"]
OMITS = {
    "lda": discrim.lda,
    "candisc": discrim.candisc,
    "qda": discrim.qda,
    "knn": lambda *data, **options: discrim.knn(*data, k=5, mahalanobis=True, **options),
}


def omitting(fit, *data, **options):
    with pytest.warns(DiscrimWarning, match="omitted as constant or collinear") as caught:
        model = fit(*data, **options)
    assert len(caught) == 1
    return model


@pytest.fixture(scope="module")
def digits():
    return load_digits(return_X_y=True)


@pytest.mark.parametrize("method", OMITS)
def test_omitted_variables_change_no_posterior_and_new_data_need_not_have_them(iris, method):
    fit = OMITS[method]
    untidy = iris.assign(seven=7, total=iris.seplen + 2 * iris.petwid)[["seven", *V, "total", "iris"]]
    model, plain = omitting(fit, untidy, group="iris"), fit(iris, group="iris")
    assert model.omitted == {"seven": "constant", "total": "collinear with 'seplen', 'petwid'"}
    assert model.variables == V
    assert "Note: 'seven', 'total' omitted" in str(model)
    expected = plain.predict(statistic="pr")
    for data in (None, iris, untidy, iris[V].to_numpy(), untidy.iloc[:, :-1].to_numpy()):
        assert_allclose(model.predict(data, "pr"), expected, atol=1e-10)
    assert_allclose(model.predict(statistic="loopr"), plain.predict(statistic="loopr"), atol=1e-10)


def test_digits_fit_without_their_blank_pixels(digits):
    x, y = digits
    blank = [f"x{j + 1}" for j in np.flatnonzero(np.ptp(x, axis=0) == 0)]
    model = omitting(discrim.lda, x, group=y, priors="proportional")
    assert list(model.omitted) == blank == ["x1", "x33", "x40"]
    assert_array_equal(model.predict(x), LinearDiscriminantAnalysis().fit(x, y).predict(x))
    assert list(omitting(discrim.knn, x, group=y, k=3, mahalanobis=True).omitted) == blank
    assert list(omitting(discrim.knn, x, group=y, k=3, standardize=True).omitted) == blank
    assert list(omitting(discrim.discriminate, x, group=y).omitted) == blank
    assert discrim.knn(x, group=y, k=3).omitted == {}


def test_qda_on_digits_offers_shrinkage_which_works(digits):
    x, y = digits
    with pytest.raises(DataError, match=r'in group 0 is singular.*give shrinkage="auto"'):
        discrim.qda(x, group=y)
    model = omitting(discrim.qda, x[:1500], group=y[:1500], shrinkage="auto")
    assert (model.predict(x[1500:]) == y[1500:]).mean() > 0.9


def test_logistic_on_digits_says_that_they_are_separated_and_offers_lda(digits):
    with pytest.warns(DiscrimWarning) as caught:
        model = discrim.logistic(digits[0], group=digits[1])
    assert model.e["separated"]
    assert [str(one.message)[:10] for one in caught] == ["'x1', 'x33", "Separation"]
    assert "Use lda" in str(caught[1].message)
    assert list(model.omitted) == model.e["dropped"] == ["x1", "x33", "x40"]


def test_every_omitted_variable_is_listed(iris):
    zeros = {f"z{j}": 0.0 for j in range(12)}
    assert list(omitting(discrim.lda, iris.assign(**zeros), group="iris").omitted) == list(zeros)


@pytest.mark.parametrize("fit", [discrim.lda, discrim.qda, discrim.logistic])
def test_rounding_noise_is_no_variable(iris, fit):
    iris = iris[50:]
    one = (iris.seplen / iris.petlen) * (iris.petlen / iris.seplen)
    assert one.nunique() > 1
    model = omitting(fit, iris.assign(one=one), group="iris")
    assert model.omitted == {"one": "constant"}
    assert_allclose(model.predict(statistic="pr"), fit(iris, group="iris").predict(statistic="pr"), atol=1e-9)


@pytest.mark.usefixtures("small_chunks")
def test_a_sum_is_judged_at_the_precision_in_which_it_was_stored(iris, tmp_path):
    single = (iris[V] + 100).astype("float32").assign(iris=iris.iris)
    summed = single.assign(total=single.seplen + single.sepwid + single.petlen)
    summed.to_parquet(tmp_path / "single.parquet")
    expected = discrim.lda(single, group="iris").predict(statistic="pr")
    nullable = summed.astype(dict.fromkeys([*V, "total"], "Float32"))
    with discrim.scan(tmp_path / "single.parquet") as scan:
        for data in (summed, nullable, scan):
            model = omitting(discrim.lda, data, group="iris")
            assert list(model.omitted) == ["total"]
            assert_allclose(model.predict(single, "pr"), expected, atol=1e-9)


def test_rounded_percentages_are_fitted_with_a_warning_whose_remedy_works(iris):
    shares = (100 * iris[V].div(iris[V].sum(axis=1), axis=0)).round(2)
    said = r"'petwid' is nearly collinear with 'seplen', 'sepwid', 'petlen'.*tolerance=0.001"
    with pytest.warns(DiscrimWarning, match=said):
        model = discrim.lda(shares, group=iris.iris)
    assert model.variables == V
    assert "nearly collinear" in str(model)
    assert omitting(discrim.lda, shares, group=iris.iris, tolerance=0.001).variables == V[:3]


def test_sound_but_correlated_data_get_no_warning():
    x, y = load_breast_cancer(return_X_y=True)
    assert len(discrim.lda(x, group=y).variables) == 30


def test_groups_far_apart_make_no_variable_collinear(iris):
    far = iris[V].add(1e9 * iris.iris.cat.codes.astype(float), axis=0)
    assert discrim.lda(far, group=iris.iris).variables == V


@pytest.mark.parametrize("seed", range(12))
def test_the_omitted_are_those_that_add_no_rank(seed):
    rng = np.random.default_rng(seed)
    p = int(rng.choice([6, 70, 140]))
    x, y = rng.normal(size=(300, p)), np.arange(300) % 3
    x += rng.normal(size=(3, p))[y]
    for j in rng.choice(np.arange(1, p), p // 3, replace=False):
        x[:, j] = x[:, rng.integers(0, j, 3)] @ rng.integers(-2, 3, 3) + 5
    x *= 10.0 ** rng.integers(-8, 8, p)
    unit = (x - x[0]) / np.abs(x).max(axis=0)
    ranks = [np.linalg.matrix_rank(unit[:, :j], tol=1e-9) if j else 0 for j in range(p + 1)]
    expected = [f"x{j + 1}" for j in np.flatnonzero(np.diff(ranks) == 0)]
    assert expected
    assert list(omitting(discrim.lda, x, group=y).omitted) == expected


def test_collinear_error_refuses_and_its_remedy_works(iris):
    frame = iris.assign(c=1.0, twice=2 * iris.petlen)
    said = r"'c' is constant, and 'twice' is collinear with 'petlen'; give collinear=\"omit\""
    with pytest.raises(DataError, match=said):
        discrim.lda(frame, group="iris", collinear="error")
    assert omitting(discrim.lda, frame, group="iris", collinear="omit").variables == V


def test_a_combination_that_separates_is_never_omitted_unasked(iris):
    frame = iris.assign(after=iris.seplen + 0.1 * iris.iris.cat.codes)
    said = r"'seplen', 'after' .* tells the groups apart exactly; to keep it, use lda with shrinkage=\"auto\""
    for fit in (discrim.lda, OMITS["knn"], discrim.discriminate):
        with pytest.raises(DataError, match=said):
            fit(frame, group="iris")
    assert discrim.lda(frame, group="iris", shrinkage="auto").variables == [*V, "after"]
    assert (discrim.lda(frame, group="iris", shrinkage=1e-6).predict() == iris.iris).all()


def test_more_variables_than_rows_offers_shrinkage_and_selection():
    x, y = np.random.default_rng(0).normal(size=(20, 60)), np.arange(20) % 2
    for width in (19, 20, 60):
        with pytest.raises(DataError, match=rf'{width} variables need.*shrinkage="auto".*select="stepwise"'):
            discrim.lda(x[:, :width], group=y)
        assert len(discrim.lda(x[:, :width], group=y, shrinkage="auto").variables) == width
        assert len(discrim.lda(x[:, :width], group=y, select="stepwise").variables) <= 18


def test_wide_data_of_few_real_variables_are_fitted(iris):
    few = iris[::15]
    copies = pd.concat([few[V].add_suffix(str(i)) * (i + 1) for i in range(5)], axis=1)
    model = omitting(discrim.lda, copies, group=few.iris)
    assert model.variables == [f"{name}0" for name in V]


def test_a_level_that_one_group_lacks_gets_advice_that_can_be_followed(iris):
    frame = iris.assign(
        s=np.where(np.arange(150) < 50, np.resize(["a", "b"], 150), np.resize(list("abc"), 150))
    )
    with pytest.raises(DataError, match=r"'c.s' does not vary in it; give shrinkage=\"auto\""):
        discrim.qda(frame, "seplen i.s", group="iris")
    assert discrim.qda(frame, "seplen i.s", group="iris", shrinkage="auto").variables == [
        "seplen",
        "b.s",
        "c.s",
    ]


def test_a_level_that_is_a_group_names_the_column_to_leave_out(iris):
    frame = iris.assign(s=np.where(np.arange(150) < 50, "c", np.resize(["a", "b"], 150)))
    with pytest.raises(DataError, match=r"'c.s' is constant within each group.*leave 's' out of varlist"):
        discrim.lda(frame, "seplen i.s", group="iris")
    assert discrim.lda(frame, "seplen", group="iris").variables == ["seplen"]


def test_one_indicator_of_a_factor_can_be_omitted(iris, tmp_path):
    frame = iris.assign(s=np.resize(list("abc"), 150))
    model = omitting(discrim.lda, frame, "ibn.s seplen", group="iris")
    assert model.variables == ["a.s", "b.s", "seplen"]
    expected = discrim.lda(frame, "i.s seplen", group="iris").predict(statistic="pr")
    model.save(tmp_path / "m.npz")
    for fitted in (model, discrim.load(tmp_path / "m.npz")):
        assert_allclose(fitted.predict(frame, "pr"), expected, atol=1e-12)
        assert fitted.estat.classtable(where="s == 'c'").counts.sum() == 50


def test_equal_means_give_a_warning_and_no_function(iris):
    rows = iris[V].to_numpy()[:20]
    for seed in range(5):
        x = np.vstack([rows, np.random.default_rng(seed).permutation(rows)])
        with pytest.warns(DiscrimWarning, match="have equal means"):
            model = discrim.candisc(x, group=np.arange(40) // 20)
        assert not model.e["Ev"].any()
        assert not model.e["L_std"].any()


@pytest.mark.usefixtures("small_chunks")
def test_a_gap_in_an_omitted_variable_is_a_gap_when_a_file_is_read_again(iris, tmp_path):
    frame = iris.assign(twice=(2 * iris.petlen).mask(iris.index % 7 == 0))
    frame.to_csv(tmp_path / "gaps.csv", index=False)
    expected = discrim.lda(frame.dropna(), V, group="iris").estat.classtable(looclass=True).counts
    with discrim.scan(tmp_path / "gaps.csv") as scan:
        model = omitting(discrim.lda, scan, group="iris")
        assert_array_equal(model.estat.classtable(looclass=True).counts, expected)
        assert_array_equal(model.estat.classtable(frame, looclass=True).counts, expected)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"collinear": "drop"}, "collinear='drop'"),
        ({"tolerance": 1}, "tolerance=1 cannot be used"),
        ({"tolerance": "high"}, "tolerance='high' cannot be used"),
    ],
)
def test_bad_options_are_named(iris, options, said):
    with pytest.raises(OptionError, match=said):
        discrim.lda(iris, group="iris", **options)


def test_nothing_but_constants_is_refused(iris):
    with pytest.raises(DataError, match="every variable is constant in the usable rows: 'a', 'b'"):
        discrim.lda(iris.assign(a=1, b=2.5), "a b", group="iris")


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("rows", [[0], [3, 60, 140]])
@pytest.mark.parametrize("code", [9999999, -1e9])
def test_wild_rows_make_no_variable_collinear(iris, tmp_path, rows, code):
    iris.loc[rows, V] = code
    iris.to_csv(tmp_path / "wild.csv", index=False)
    with discrim.scan(tmp_path / "wild.csv") as scan:
        for data in (iris, scan):
            with pytest.raises(DataError, match=r"only through a few outliers.*make it missing"):
                discrim.lda(data, group="iris")
    assert discrim.lda(iris.replace(code, np.nan), group="iris").variables == V


def test_a_true_sum_is_omitted_however_skewed_or_sparse():
    rng, y = np.random.default_rng(0), np.arange(300) % 2
    for x in (rng.lognormal(0, 4, (300, 3)), rng.poisson(0.1, (300, 3)) * 0.7):
        assert list(omitting(discrim.lda, np.column_stack([x, x.sum(axis=1)]), group=y).omitted) == ["x4"]


@pytest.mark.parametrize("select", [None, "forward"])
def test_last_digits_that_follow_the_groups_are_no_rounding(iris, select):
    code, noise = np.arange(150) // 50, np.random.default_rng(0).normal(0, 0.3, 150)
    for column in (
        (1e7 + 3 * code + np.arange(150) % 2).astype("f4"),
        (1013 + 2 * code + 3 * noise).astype("f2"),
        (51.5 + 1e-5 * (code + noise)).astype("f4"),
    ):
        model, double = (
            discrim.lda(iris.assign(t=t), group="iris", select=select) for t in (column, column.astype("f8"))
        )
        assert model.variables == double.variables
        assert "t" in model.variables


@pytest.mark.parametrize("width", [60, 4000])
def test_tolerance_is_refused_where_the_rows_are_too_few(width):
    x, y = np.random.default_rng(0).normal(size=(30, width)), np.arange(30) % 2
    with pytest.raises(DataError, match=r"tolerance cannot judge.*drop it"):
        discrim.lda(x, group=y, shrinkage="auto", tolerance=0.001)
    assert discrim.lda(x, group=y, shrinkage="auto").omitted == {}
