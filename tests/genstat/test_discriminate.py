"""DISCRIMINATE beside published figures, lda, and a plain calculation."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose, assert_array_equal

import discrim

OUTPUTS = (
    "counts lrv tests ccorrelations icorrelations correlations adjustments means gdistances scores distances "
    "newgroups table validation"
)


def sample(groups=4, n=120):
    rng = np.random.default_rng(5)
    y = rng.permutation(np.arange(n) % (groups + 1) % groups)
    return rng.normal(size=(n, 5)) @ rng.normal(size=(5, 5)) + rng.normal(size=(groups, 5))[y] + 10, y


def plain_scores(x, y, training, nroots):
    """Roots, loadings and every unit's scores, from the generalized eigenproblem."""
    fitted, labels = x[training], y[training]
    residuals = fitted - pd.DataFrame(fitted).groupby(labels).transform("mean").to_numpy()
    within, centred = residuals.T @ residuals, fitted - fitted.mean(axis=0)
    roots, vectors = scipy.linalg.eigh(centred.T @ centred - within, within)
    loadings = vectors[:, ::-1][:, :nroots] * np.sqrt(len(fitted) - len(set(labels)))
    return roots[::-1], loadings, (x - fitted.mean(axis=0)) @ loadings


def test_the_manuals_iris_example(iris):
    d = discrim.discriminate(iris, group="iris", reallocate=True)
    tests, box = d.report("tests"), discrim.lda(iris, group="iris").estat.boxm()
    assert_allclose(d.lrv.roots, [32.191929, 0.285391], atol=5e-7)
    assert_allclose(d.lrv.trace, 32.477320, atol=5e-7)
    assert_allclose(tests.chi2, [546.115, 36.530], atol=5e-4)
    assert_array_equal(tests.df, [8, 3])
    assert_allclose(tests.p, scipy.stats.chi2.sf(tests.chi2, [8, 3]))
    assert_allclose([box.M, box.chi2, box.df], [146.663249, 140.943050, 20], atol=5e-7)
    assert_allclose(d.ccorrelations, [0.984821, 0.471197], atol=5e-7)
    assert_allclose(d.correlations[1], [0.222596, -0.119012, 0.706065, 0.633178], atol=5e-7)
    assert_allclose(d.means[1], [-7.607600, 1.825049, 5.782550], atol=5e-7)
    squared = d.gdistances.to_numpy()[np.triu_indices(3, 1)] ** 2
    assert_allclose(squared, [89.864186, 179.384713, 17.201066], atol=5e-7)
    assert_array_equal(d.report("table").table, [[50, 0, 0], [0, 48, 2], [0, 1, 49]])


@pytest.mark.parametrize(
    ("name", "group", "chi2", "left_out"),
    [
        ("rootstock", "rootstock", [78.572, 34.208, 9.738, 1.076], [5, 2, 6, 3, 2, 3]),
        ("head", "group", [99.753, 9.269], [26, 18, 19]),
    ],
)
def test_the_other_examples(example, name, group, chi2, left_out):
    d = discrim.discriminate(example(name), group=group, validation="jackknife")
    assert_allclose(d.report("tests").chi2, chi2, atol=5e-4)
    assert_array_equal(d.validation.counts.diagonal(), left_out)


@pytest.mark.parametrize(
    "options",
    [{}, {"threshold": 0.9}, {"costs": {("Virginica", "Versicolor"): 30}}, {"priors": [0.1, 0.8, 0.1]}],
)
def test_at_full_dimension_it_is_lda(iris, options):
    d = discrim.discriminate(iris, group="iris", reallocate=True, validation="jackknife", **options)
    model = discrim.lda(iris, group="iris", **options)
    pd.testing.assert_series_equal(d.newgroups, model.predict(), check_names=False)
    assert_array_equal(d.validation.counts, model.estat.classtable(looclass=True).counts)
    assert_allclose(d.validation.erate, model.estat.errorrate(looclass=True).erate_count)
    assert d.allocation.tolist() == discrim.lda(iris, group="iris").predict().tolist()


@pytest.mark.parametrize("nroots", [1, 2, 3])
def test_nroots_against_a_plain_calculation(nroots):
    x, y = sample()
    d = discrim.discriminate(x, group=y, nroots=nroots, reallocate=True)
    roots, loadings, scores = plain_scores(x, y, slice(None), nroots)
    signs = np.sign((loadings * d.lrv.vectors).sum(axis=0))
    means = np.array([scores[y == g].mean(axis=0) for g in range(4)])
    distances = scipy.spatial.distance.cdist(scores, means, "sqeuclidean")
    assert_allclose(d.lrv.roots, roots[:nroots])
    assert_allclose(d.lrv.trace, roots.sum())
    assert_allclose(d.lrv.vectors, loadings * signs)
    assert_allclose(d.scores, scores * signs)
    assert_allclose(x @ d.lrv.vectors - d.adjustments, d.scores)
    assert_allclose(d.means, means * signs)
    assert_allclose(d.distances, distances, atol=1e-9)
    assert_allclose(d.gdistances, scipy.spatial.distance.cdist(means, means))
    assert_array_equal(d.newgroups, distances.argmin(axis=1))
    assert (d.newgroups == discrim.lda(x, group=y).predict()).all() == (nroots == 3)
    both = pd.DataFrame(np.column_stack([x, d.scores]))
    within = (both - both.groupby(y).transform("mean")).corr().to_numpy()
    assert_allclose(d.icorrelations, within[:5, :5])
    assert_allclose(d.correlations, within[:5, 5:])
    assert_allclose(d.ccorrelations, [np.corrcoef(scores[:, j], means[y, j])[0, 1] for j in range(nroots)])


def test_the_jackknife_finds_the_first_root_again_without_each_unit():
    x, y = sample(n=40)
    expected = np.zeros((4, 4))
    for unit in range(len(x)):
        others = np.arange(len(x)) != unit
        scores = plain_scores(x, y, others, 1)[2][:, 0]
        means = np.array([scores[others & (y == g)].mean() for g in range(4)])
        expected[y[unit], np.abs(scores[unit] - means).argmin()] += 1
    d = discrim.discriminate(x, group=y, nroots=1, validation="jackknife")
    assert_array_equal(d.validation.counts, expected)


@pytest.mark.parametrize("reallocate", [False, True])
@pytest.mark.parametrize("nroots", [1, 2])
def test_restrict_with_a_whole_group_excluded(nroots, reallocate):
    x, y = sample()
    y, kept = y.astype(float), (y != 1) & (np.arange(len(y)) < 100)
    y[[2, 3, 4, 5, 110, 111]] = np.nan
    training, excluded = kept & ~np.isnan(y), ~kept
    d = discrim.discriminate(x, group=y, where=kept, nroots=nroots, reallocate=reallocate)
    scores = plain_scores(x, y, training, nroots)[2]
    scores *= np.sign((scores * d.scores).sum(axis=0))
    means = np.array([scores[(y == g) & (training | (g == 1))].mean(axis=0) for g in range(4)])
    distances = scipy.spatial.distance.cdist(scores, means, "sqeuclidean")
    newgroups = np.array([0, 2, 3])[distances[:, [0, 2, 3]].argmin(axis=1)]
    hidden = training & (not reallocate)
    assert d.groups == [0, 1, 2, 3]
    assert_allclose(d.scores, scores)
    assert_allclose(d.means, means)
    assert_allclose(d.gdistances, scipy.spatial.distance.cdist(means, means))
    assert_allclose(d.distances, distances, atol=1e-9)
    assert_array_equal(d.newgroups, np.where(hidden, np.nan, newgroups))
    assert_array_equal(d.allocation, np.where(hidden, np.nan, distances.argmin(axis=1)))
    assert (d.allocation == 1).any()

    report, given = d.report("counts", "table"), np.nan_to_num(y, nan=9)
    assert_array_equal(report.counts, [(training & (y == g)).sum() for g in range(4)])
    assert_array_equal(report.unrestricted_counts, [(y == g).sum() for g in range(4)])
    assert list(report.to_frame()) == ["Training set", "Unrestricted"]
    sets = {"table": training, "excluded_table": excluded, "ungrouped_table": kept & ~training}
    for name, which in sets.items():
        expected = pd.crosstab(given[which], newgroups[which]).reindex(columns=[0, 2, 3], fill_value=0)
        assert_array_equal(report[name], expected)


def test_missing_groups_are_allocated_and_missing_values_are_not(iris):
    iris.index = [f"plant {row}" for row in range(150)]
    iris.loc[["plant 0", "plant 60", "plant 61"], "iris"] = np.nan
    iris.loc[["plant 61", "plant 149"], "petlen"] = np.nan
    d = discrim.discriminate(iris, group="iris")
    assert d.newgroups.dropna().to_dict() == {"plant 0": "Setosa", "plant 60": "Versicolor"}
    assert d.newgroups.dtype == iris.iris.dtype
    for frame in (d.scores, d.distances):
        assert frame.index[frame.isna().any(axis=1)].tolist() == ["plant 61", "plant 149"]
    assert_array_equal(d.report("counts").counts, [49, 48, 49])
    assert "2 rows left out" in str(d)
    assert d.report("newgroups").to_frame().loc["plant 60", "New group"] == "Versicolor"


def test_a_unit_midway_goes_to_the_first_group():
    x, y = [0, 2, 4, 6, 3], ["A", "A", "B", "B", None]
    assert discrim.discriminate(x, group=y).newgroups[-1] == "A"
    undecided = discrim.discriminate(x, group=y, ties="missing")
    assert undecided.newgroups[-1] is None
    assert_array_equal(undecided.report("table").ungrouped_table, [[0, 0, 1]])


def test_every_output_prints_in_every_form(iris):
    d = discrim.discriminate(
        iris, group="iris", where="petlen > 2", nsimulations=(10, 2), seed=1, print="all"
    )
    texts = [str(d.report(name)) for name in OUTPUTS.split()]
    assert len(set(texts)) == 14
    assert str(d) == str(d.report(OUTPUTS)) == str(pickle.loads(pickle.dumps(d))) == "\n\n".join(texts)
    assert str(d.report("LRV,coun")) == str(d.report(["counts", "lrv"]))
    assert json.loads(d.to_json())["stored"]["validation"]["n_fits"] == 20
    assert all("Inter-group distances" in page for page in (d.to_html(), d.to_markdown(), d.to_latex()))
    assert len(d.to_frames()) == 16


def test_the_default_output_is_the_counts_and_any_validation_named(iris):
    assert "Error rates" not in str(discrim.discriminate(iris, group="iris"))
    assert "Error rates by prediction" in str(
        discrim.discriminate(iris, group="iris", validation="prediction")
    )


@pytest.mark.parametrize("as_frame", [False, True])
def test_editing_a_saved_structure_leaves_the_analysis(as_frame):
    x, y = sample()
    d = discrim.discriminate(pd.DataFrame(x) if as_frame else x, group=y)
    before = str(d.report("means lrv scores"))
    for saved in (d.means, d.lrv.vectors, d.lrv.roots, d.scores):
        saved[:] = 0
    assert str(d.report("means lrv scores")) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nroots": 3}, "give 2 roots"),
        ({"nroots": 0}, "nroots=0"),
        ({"print": "lrvs"}, "Did you mean 'lrv'"),
        ({"print": 3}, "name some of counts"),
        ({"validation": "jacknife"}, "Did you mean 'jackknife'"),
        ({"validationmethod": "bootstrap"}, "Did you mean 'validation'"),
        ({"reallocate": "maybe"}, "'no', 'yes'"),
        ({"where": "petlen < 2"}, "at least two groups"),
    ],
)
def test_bad_options_are_named(iris, options, message):
    with pytest.raises(discrim.DiscrimError, match=message):
        discrim.discriminate(iris, group="iris", **options)


def test_units_count_from_one_unless_the_frame_names_them(iris):
    for data, first in (
        (iris, [1, 2]),
        (iris[10:], [10, 11]),
        (iris.rename(index="u{}".format), ["u0", "u1"]),
    ):
        scores = discrim.discriminate(data, group="iris").report("scores").to_frame()
        assert scores.index[:2].tolist() == first
