"""What the plots draw, read back from axes of a bare figure."""

import io
import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose, assert_array_equal

import discrim
from child import run_child

Figure = pytest.importorskip("matplotlib.figure").Figure
ROOT = Path(__file__).parents[2]


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def points(ax, gid):
    return np.vstack([line.get_xydata() for line in drawn(ax, gid)])


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def sample(n=200, groups=4):
    rng = np.random.default_rng(1)
    y = np.arange(n) * groups // n
    return rng.normal(size=(n, 4)) + 2 * rng.normal(size=(groups, 4))[y], y


def every_plot(frame, group):
    d, model = discrim.discriminate(frame, group=group), discrim.lda(frame, group=group)
    return {
        "genstat": partial(d.plot, "all"),
        "rug": partial(d.plot, "all", yroot=None),
        "scores": model.scoreplot,
        "loadings": model.loadingplot,
        "bars": partial(model.loadingplot, components=1),
        "scree": model.screeplot,
        "heatmap": model.heatmap,
        "regions": partial(model.regionplot, *model.variables[:2]),
        "k": discrim.choose_k(frame, group=group).plot,
    }


def test_genstats_features_on_any_pair_of_roots(ax):
    x, y = sample()
    d = discrim.discriminate(x, group=y)
    assert d.plot("all", xroot=3, yroot=1, ax=ax) is ax
    scores, means = d.scores[:, [2, 0]], d.means[:, [2, 0]]
    assert ax.get_aspect() == 1
    assert (ax.get_xlabel()[:19], ax.get_ylabel()[:19]) == ("Canonical variate 3", "Canonical variate 1")
    assert_allclose(points(ax, "units"), scores)
    assert_allclose(points(ax, "mean"), means)
    assert_allclose([text.xy for text in ax.texts], means)
    assert_allclose([circle.center for circle in drawn(ax, "circle")], means)
    assert_allclose([circle.radius for circle in drawn(ax, "circle")], [0.346164] * 4, atol=5e-7)
    for group, polygon in zip(range(4), drawn(ax, "polygon"), strict=True):
        assert (
            scipy.spatial.Delaunay(polygon.get_xy()).find_simplex(scores[y == group], tol=1e-9) >= 0
        ).all()
    assert len({(line.get_color(), line.get_marker()) for line in drawn(ax, "units")}) == 4


def test_the_default_features_are_means_scores_and_polygons(iris, ax):
    discrim.discriminate(iris, group="iris").plot(ax=ax)
    assert [len(drawn(ax, gid)) for gid in ("mean", "units", "polygon", "circle")] == [3, 3, 3, 0]
    assert not ax.texts


def test_excluded_and_ungrouped_units_are_marked_apart(ax):
    x, y = sample()
    kept, y = (y != 3) & (np.arange(200) >= 5), y.astype(float)
    y[[0, 60, 61]] = np.nan
    d = discrim.discriminate(x, group=y, where=kept)
    d.plot(ax=ax)
    kinds = {"units": kept & (y >= 0), "excluded": ~kept & (y >= 0), "no group": [60, 61], "both": [0]}
    for gid, which in kinds.items():
        assert_allclose(points(ax, gid), d.scores[which])
    styles = {(drawn(ax, gid)[0].get_marker(), drawn(ax, gid)[0].get_markerfacecolor()) for gid in kinds}
    assert len(styles) == 4
    assert len(drawn(ax, "polygon")) == 3
    assert [line.get_markerfacecolor() == "white" for line in drawn(ax, "mean")] == [
        False,
        False,
        False,
        True,
    ]
    assert key(ax)[4:] == ["Excluded", "No group", "Excluded, no group", "Mean", "Excluded mean"]


def test_one_root_gives_a_rug_for_each_group(iris, ax):
    d = discrim.discriminate(iris, group="iris", nroots=1)
    d.plot("all", ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == d.groups
    assert_allclose([tick[0, 0] for rug in drawn(ax, "units") for tick in rug.get_segments()], d.scores[1])
    assert_allclose(np.ptp(drawn(ax, "circle")[0].get_xdata()), 2 * scipy.stats.norm.ppf(0.975) / np.sqrt(50))


def test_lists_of_roots_and_titles_are_cycled(pyplot):
    x, y = sample()
    axes = discrim.discriminate(x, group=y).plot(yroot=[2, 3, None], title=["a", "b"])
    assert [ax.get_title() for ax in axes] == ["a", "b", "a"]
    assert [ax.get_ylabel()[:19] for ax in axes] == ["Canonical variate 2", "Canonical variate 3", "group"]
    assert len(discrim.lda(x, group=y).scoreplot(components=3)) == 3


def test_groups_of_one_unit_or_on_a_line_are_drawn():
    x = [[0, 0], [1, 1], [2, 2], [5, 0], [6, 2], [7, 0], [3, 9]]
    ax = Figure().subplots(1, 2, sharex=True, sharey=True)[0]
    discrim.discriminate(x, group=list("AAABBBC")).plot("all", ax=ax).figure.savefig(io.BytesIO())
    assert len(drawn(ax, "polygon")) == 2


def test_scoreplot_loadingplot_and_screeplot_show_the_models_numbers(iris):
    model, axes = discrim.lda(iris, group="iris"), Figure().subplots(5)
    scores, loadings = model.predict(statistic="dscore").to_numpy(), model.e["L_std"]
    assert_allclose(points(model.scoreplot(where="in 41/70", ax=axes[0]), "units"), scores[40:70])
    assert_allclose(points(model.scoreplot(iris[model.variables][:9], ax=axes[1]), "no group"), scores[:9])
    assert_allclose(points(model.loadingplot(components=[2, 1], ax=axes[2]), "loadings"), loadings[:, ::-1])
    assert [text.get_text() for text in axes[2].texts] == model.variables
    assert_allclose(
        [bar.get_width() for bar in model.loadingplot(components=1, ax=axes[3]).patches], loadings[:, 0]
    )
    assert_allclose(points(model.screeplot(neigen=1, mean=True, ax=axes[4]), "roots"), [[1, 32.191929]])
    assert_allclose(drawn(axes[4], "mean")[0].get_ydata(), 32.477320 / 2)


def test_the_heat_map_is_the_classification_table(iris, ax):
    model, options = discrim.knn(iris, group="iris", k=4), {"looclass": True, "threshold": 0.7}
    counts = model.estat.classtable(**options).counts
    model.heatmap(ax=ax, **options)
    assert_allclose(ax.images[0].get_array(), counts / 50)
    assert [int(text.get_text().split()[0]) for text in ax.texts] == counts.ravel().tolist()
    assert [label.get_text() for label in ax.get_xticklabels()] == [*model.groups, "Other"]


@pytest.mark.parametrize("method", [discrim.lda, discrim.qda, partial(discrim.knn, k=4), discrim.logistic])
@pytest.mark.parametrize("varlist", ["seplen sepwid", "seplen-petwid"])
def test_the_regions_are_the_predictions_from_two_variables(iris, ax, method, varlist):
    rows, options = iris[50:], {"threshold": 0.6, "costs": [[0, 1], [2, 0]]}
    method(rows, varlist, group="iris").regionplot("sepwid", "seplen", ax=ax, **options)
    (image,) = drawn(ax, "regions")
    left, right, bottom, top = image.get_extent()
    shades = np.asarray(image.get_array())
    up, across = np.random.default_rng(0).integers(0, len(shades), (2, 400))
    new = {
        "sepwid": left + (right - left) * (across + 0.5) / len(shades),
        "seplen": bottom + (top - bottom) * (up + 0.5) / len(shades),
    }
    classes = method(rows, "seplen sepwid", group="iris").predict(new, **options)
    pairs = set(zip(classes.cat.codes, map(tuple, shades[up, across]), strict=True))
    assert len(pairs) == len(dict(pairs)) == len(set(dict(pairs).values())) >= 3
    assert "Other" in key(ax)
    assert ("alone" in ax.get_title()) == (varlist == "seplen-petwid")
    assert_array_equal(points(ax, "units"), rows[["sepwid", "seplen"]])


def test_the_curve_of_choose_k(iris, ax):
    choice = discrim.choose_k(iris, group="iris", costs={("Virginica", "Versicolor"): 3})
    choice.plot(groups=False, ax=ax)
    assert_allclose(points(ax, "total"), np.column_stack([np.arange(1, 26), choice.cost[:, -1]]))
    assert key(ax) == ["Total", f"Best: k = {choice.k}"]


def test_labels_stay_text_in_every_plot(iris):
    from matplotlib import rc_context

    names = ["$5 to $10", "_hidden", r"$\frac{$"]
    iris["iris"] = iris.iris.cat.rename_categories(names)
    frame = iris.rename(columns={"seplen": "$a_$", "iris": "$g^$"})
    shown = {"loadings": ["$a_$"], "bars": ["$a_$"], "scree": []}
    for name, plot in every_plot(frame, "$g^$").items():
        ax, svg = Figure(layout="constrained").subplots(), io.StringIO()
        assert plot(title="$x^$", ax=ax) is ax
        with rc_context({"svg.fonttype": "none"}):
            ax.figure.savefig(svg, format="svg")
        assert all(f">{label}<" in svg.getvalue() for label in ["$x^$", *shown.get(name, names)]), name


def test_a_million_points_make_a_small_picture_that_keeps_an_outlier(ax):
    x, y = sample(10**6)
    x[0] += 30
    d, svg = discrim.discriminate(x, group=y, where=slice(900_000)), io.StringIO()
    d.plot(ax=ax).figure.savefig(svg, format="svg")
    assert len(svg.getvalue()) < 10**6
    (image,) = drawn(ax, "units")
    corner, opposite = np.reshape(image.get_extent(), (2, 2)).T
    cells = np.array(image.get_array().shape[1::-1])
    column, row = np.clip((d.scores[0, :2] - corner) / (opposite - corner) * cells, 0, cells - 1).astype(int)
    assert image.get_array()[row, column, 3] >= 0.3
    assert "Excluded (a sample)" in key(ax)


def test_given_axes_need_no_pyplot_and_a_missing_extra_is_named():
    code = """
import sys, discrim
model = discrim.lda(discrim.datasets.iris(), group="iris")
model.validate("jackknife")
assert "matplotlib" not in sys.modules
sys.modules["matplotlib"] = None
try:
    model.scoreplot()
except discrim.MissingExtraError as error:
    print(error)
del sys.modules["matplotlib"]
from matplotlib.figure import Figure
for plot in model.scoreplot, model.loadingplot, model.screeplot, model.heatmap:
    plot(ax=Figure().subplots())
print("matplotlib.pyplot" in sys.modules)
"""
    printed = run_child(code)
    assert "discrim[plot]" in printed
    assert "False" in printed


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: discrim.qda(f, group="iris").scoreplot(), "fit lda or candisc"),
        (lambda f: discrim.lda(f, group="iris").scoreplot(components=3), "has 2 functions"),
        (lambda f: discrim.lda(f, group="iris").scoreplot(where="petlen > 9"), "no complete row"),
        (lambda f: discrim.lda(f, group="iris").screeplot(ax=Figure()), "one Matplotlib Axes"),
        (lambda f: discrim.lda(f, group="iris").regionplot(), "two different variables"),
        (lambda f: discrim.lda(f, group="iris").regionplot("petlen", "petwd"), "Did you mean 'petwid'"),
        (lambda f: discrim.lda(f, "petlen", group="iris").regionplot(), "two or more continuous"),
        (lambda f: discrim.discriminate(f, group="iris").plot(yroot=3), "beyond the 2 roots"),
        (lambda f: discrim.discriminate(f, group="iris").plot(xroot=2), "on both axes"),
        (lambda f: discrim.discriminate(f, group="iris").plot("hull"), "'polygons'"),
        (lambda f: discrim.discriminate(f, group="iris").plot(yroot=[2] * 37), "ask for fewer"),
    ],
)
def test_a_bad_request_is_named_and_leaves_no_figure(iris, pyplot, call, message):
    with pytest.raises(discrim.DiscrimError, match=message):
        call(iris)
    assert not pyplot.get_fignums()


def test_the_gallery_script_draws_the_pictures_of_the_docs(pyplot, tmp_path):
    runpy.run_path(str(ROOT / "examples" / "gallery.py"))["main"](tmp_path)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {path.name for path in (ROOT / "docs" / "images").glob("gallery-*")}
    assert all(name in (ROOT / "docs" / "gallery.md").read_text() for name in names)


def test_a_model_fitted_from_a_scan_draws_what_needs_no_rows(iris, tmp_path):
    iris.to_csv(tmp_path / "iris.csv", index=False)
    model = discrim.lda(discrim.scan(tmp_path / "iris.csv"), "petlen petwid", group="iris")
    axes = Figure().subplots(3)
    assert_allclose(points(model.scoreplot(ax=axes[0]), "mean"), model.e["cmeans"])
    assert_allclose(model.heatmap(ax=axes[1]).images[0].get_array(), model.estat.classtable().counts / 50)
    left, right = model.regionplot(ax=axes[2]).get_xlim()
    assert left < iris.petlen.quantile(0.1) < iris.petlen.quantile(0.9) < right
    with pytest.raises(discrim.DataError, match="holds no rows"):
        model.validate()
