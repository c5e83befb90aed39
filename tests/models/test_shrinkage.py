"""Shrunk and pooled covariances against plain NumPy, scikit-learn's Ledoit-Wolf and published figures."""

import json
import tracemalloc

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import eigh
from scipy.special import softmax
from sklearn.covariance import ledoit_wolf_shrinkage

import discrim
from discrim import DataError, OptionError

SHAPES = {"tall": (40, 5), "square": (18, 17), "wide": (15, 40)}


def sample(shape, seed=0):
    rng, (n, p) = np.random.default_rng(seed), SHAPES[shape]
    y = rng.permutation(np.arange(n) % 3)
    x = rng.normal(size=(n, p)) + rng.normal(size=(n, 1)) + 0.4 * rng.normal(size=(3, p))[y]
    return (x + 3) * 10.0 ** rng.integers(-3, 4, p), y


def residuals(x, y):
    means = np.array([x[y == k].mean(axis=0) for k in range(3)])
    return means, x - means[y], ((x - means[y]) ** 2).sum(axis=0) / (len(x) - 3)


def posteriors(x, y, new, intensities, pooling, diagonal=None):
    """By the definition; lda is pooling = 1."""
    means, r, variances = residuals(x, y)
    target, logs = np.diag(variances if diagonal is None else diagonal), []
    for k, a in enumerate(np.broadcast_to(intensities, 3)):
        pooled = r.T @ r / (len(x) - 3)
        own = np.cov(x[y == k].T) if (y == k).sum() > 1 else pooled
        matrix = (1 - a) * ((1 - pooling) * own + pooling * pooled) + a * target
        scale = np.sqrt(np.diag(target))
        matrix, gaps = matrix / scale / scale[:, None], (new - means[k]) / scale
        logs.append(-(gaps * np.linalg.solve(matrix, gaps.T).T).sum(axis=1) - np.linalg.slogdet(matrix)[1])
    return softmax(np.array(logs).T / 2, axis=1)


def fitted(x, y, shrinkage, pooling, **options):
    if pooling is None:
        return discrim.lda(x, group=y, shrinkage=shrinkage, **options), 1
    return discrim.qda(x, group=y, shrinkage=shrinkage, pooling=pooling, **options), pooling


@pytest.mark.parametrize("pooling", [None, 0, 0.3, 1])
@pytest.mark.parametrize("shrinkage", [0.2, 1, "auto"])
@pytest.mark.parametrize("shape", SHAPES)
def test_posteriors_and_leave_one_out_follow_the_definition(shape, shrinkage, pooling):
    x, y = sample(shape)
    model, share = fitted(x, y, shrinkage, pooling)
    _, r, variances = residuals(x, y)
    if shrinkage == "auto":
        subsets = [r] if pooling is None else [r[y == k] for k in range(3)]
        shrinkage = [ledoit_wolf_shrinkage(z / np.sqrt(variances), assume_centered=True) for z in subsets]
    assert_allclose(model.e["shrinkage"], np.squeeze(shrinkage), rtol=1e-10)
    new = (x + x[::-1]) / 2
    assert_allclose(model.predict(new, "pr"), posteriors(x, y, new, shrinkage, share), atol=1e-9)
    refits = [
        posteriors(np.delete(x, i, 0), np.delete(y, i), x[[i]], shrinkage, share, variances)[0]
        for i in range(len(x))
    ]
    assert_allclose(model.predict(statistic="loopr"), refits, atol=1e-9)


def test_pooling_alone_lets_qda_fit_small_groups():
    x, y = sample("tall")
    y = np.minimum(y, 1)
    y[:2] = 2
    with pytest.raises(DataError, match=r'has 2 rows.*give shrinkage="auto"'):
        discrim.qda(x, group=y)
    assert np.isfinite(discrim.qda(x, group=y, shrinkage="auto").predict(statistic="loopr")).all()
    model = discrim.qda(x, group=y, pooling=0.4)
    assert_allclose(model.predict(statistic="pr"), posteriors(x, y, x, 0, 0.4), atol=1e-9)
    refits = [posteriors(np.delete(x, i, 0), np.delete(y, i), x[[i]], 0, 0.4)[0] for i in range(len(x))]
    assert_allclose(model.predict(statistic="loopr"), refits, atol=1e-9)


def test_the_published_figures_for_iris(iris):
    assert discrim.lda(iris, group="iris", shrinkage="auto").e["shrinkage"] == pytest.approx(
        0.054367, abs=5e-7
    )
    diagonal = discrim.lda(iris, group="iris", shrinkage=1)
    assert_allclose(diagonal.predict(statistic="pr").iloc[70], [0, 0.264592, 0.735408], atol=5e-7)
    assert diagonal.estat.classtable().counts.tolist() == [[50, 0, 0], [0, 48, 2], [0, 4, 46]]


@pytest.mark.parametrize("pooling", [None, 0.2])
@pytest.mark.parametrize("shape", ["tall", "wide"])
@pytest.mark.usefixtures("small_chunks")
def test_weights_parts_and_saving_change_nothing(shape, pooling, tmp_path):
    x, y = sample(shape, 1)
    times = np.arange(len(x)) % 3 + 1
    expected = fitted(x.repeat(times, 0), y.repeat(times), "auto", pooling)[0].predict(x, "pr")
    frame = pd.DataFrame(x).add_prefix("v").assign(g=y, w=times)
    frame.to_csv(tmp_path / "data.csv", index=False)
    with discrim.scan(tmp_path / "data.csv") as scan:
        left_out = []
        for data in (frame, scan, dd.from_pandas(frame, npartitions=4)):
            model = fitted(data, "g", "auto", pooling, weights="w")[0]
            assert_allclose(model.predict(frame, "pr"), expected, atol=1e-9)
            left_out.append(model.estat.errorrate(looclass=True, pp=True).erate_strat)
            model.save(tmp_path / "m.npz", rows=False)
            assert_array_equal(discrim.load(tmp_path / "m.npz").predict(x, "pr"), model.predict(x, "pr"))
        assert_allclose(left_out, [left_out[0]] * 3, atol=1e-9)


@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_canonical_functions_use_the_shrunk_covariance(shape):
    x, y = sample(shape)
    x /= x.std(axis=0)
    model = discrim.candisc(x, group=y, shrinkage=0.3)
    means, r, variances = residuals(x, y)
    spread, df = (means - x.mean(axis=0))[y], len(x) - 3
    roots, vectors = eigh(spread.T @ spread / df, 0.7 * r.T @ r / df + 0.3 * np.diag(variances))
    assert_allclose(model.e["Ev"], roots[:-3:-1])
    assert_allclose(np.abs(model.e["L_unstd"][:-1]), np.abs(vectors[:, :-3:-1]), atol=1e-9)
    scores = r @ model.e["L_unstd"][:-1]
    assert_allclose(model.e["canstruct"], np.corrcoef(r.T, scores.T)[:-2, -2:], atol=1e-9)
    assert "shrunk by 0.3" in str(model)
    assert "Prob>F" not in str(model)


def test_tests_that_assume_the_plain_covariance_are_refused(iris):
    estat = discrim.lda(iris, group="iris", shrinkage=0.1).estat
    for command in (estat.canontest, estat.manova, lambda: estat.grdistances(mahalanobis="f")):
        with pytest.raises(OptionError, match="assumes the plain covariance"):
            command()
    assert discrim.lda(iris, group="iris", select="stepwise").estat.canontest().f == 2
    assert "F_sqdist" not in estat.grdistances(all=True)
    assert_allclose(estat.anova().anova_stats, discrim.lda(iris, group="iris").estat.anova().anova_stats)


@pytest.mark.parametrize("fit", [discrim.lda, discrim.candisc, discrim.qda])
def test_wide_data_never_form_a_matrix_of_variables_by_variables(fit, tmp_path):
    x, y = np.random.default_rng(0).normal(size=(12, 12_000)), np.arange(12) % 3
    with pytest.raises(DataError, match=r'12,000 variables.*lda with shrinkage="auto".*select="stepwise"'):
        fit(x, group=y)
    tracemalloc.start()
    try:
        model = fit(x, group=y, shrinkage="auto", lootable=True)
        assert json.loads(model.to_json())
        model.save(tmp_path / "m.npz")
        assert str(discrim.load(tmp_path / "m.npz")) == str(model)
        assert model.validate(nsimulations=1, ncrossvalidationgroups=3, seed=1).n_fits == 3
        assert len(fit(x, group=y, select=discrim.Stepwise(limit=2)).variables) == 2
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 12_000**2 / 10


def test_a_wide_model_saved_without_rows_does_not_hold_them(tmp_path):
    x, y = sample("wide")
    discrim.lda(x, group=y, shrinkage=0.5).save(tmp_path / "m.npz", rows=False)
    with np.load(tmp_path / "m.npz") as saved:
        factors = saved["factors"]
    r = residuals(x, y)[1]
    scale = r.std(axis=0)
    assert_allclose((factors / scale).T @ (factors / scale), (r / scale).T @ (r / scale), atol=1e-9)
    assert not np.isclose(factors[:, None], r, rtol=1e-3, atol=0).all(axis=2).any()


def test_too_little_shrinkage_offers_more():
    x, y = sample("wide")
    for fit, options in [(discrim.lda, {"shrinkage": 1e-15}), (discrim.qda, {"pooling": 0.5})]:
        with pytest.raises(DataError, match='give a larger shrinkage, or shrinkage="auto"'):
            fit(x, group=y, **options)
        assert fit(x, group=y, **options | {"shrinkage": "auto"}).omitted == {}


def test_pooling_many_groups_of_wide_data_is_refused_and_fits_without_it():
    x, y = np.random.default_rng(0).normal(size=(1050, 1100)), np.arange(1050) % 260
    with pytest.raises(DataError, match=r"pooling needs too much memory.*drop it"):
        discrim.qda(x, group=y, shrinkage=0.5, pooling=0.5)
    assert len(discrim.qda(x, group=y, shrinkage=0.5).groups) == 260


def test_two_rows_in_each_group_are_shrunk_fully():
    x, y = np.random.default_rng(0).normal(size=(4, 9)), [0, 0, 1, 1]
    assert discrim.qda(x, group=y, shrinkage="auto").e["shrinkage"].tolist() == [1, 1]


@pytest.mark.parametrize("value", [-0.1, 1.5, "oas", True, float("nan"), [0.1]])
@pytest.mark.parametrize("option", ["shrinkage", "pooling"])
def test_bad_shares_are_named(iris, option, value):
    with pytest.raises(OptionError, match=f"{option}=.* give a number from 0 to 1"):
        discrim.qda(iris, group="iris", **{option: value})
