"""discrim.kernel against SAS's example, the plain formula, and scikit-learn's KernelDensity."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

import discrim
from discrim._core import Level, Route, forced

POWERS = {"uniform": 0, "epanechnikov": 1, "biweight": 2, "triweight": 3}
KERNELS = ["normal", *POWERS]
PETALS = "petlen petwid"
unreached = pytest.mark.filterwarnings("ignore:no training row is within")


def plain_log_densities(x, y, new, radius, kernel, pooled=True, metric="full"):
    """Of `new` rows, or with None of each row by the others."""
    groups, p = [x[y == code] for code in np.unique(y)], x.shape[1]
    own = [np.atleast_2d(np.cov(rows.T)) for rows in groups]
    shared = sum((len(rows) - 1) * one for rows, one in zip(groups, own, strict=True)) / (len(x) - len(own))
    logs = []
    for code, rows in enumerate(groups):
        v = shared if pooled else own[code]
        v = {"full": v, "diagonal": np.diag(np.diag(v)), "identity": np.eye(p)}[metric]
        u = cdist(x if new is None else new, rows, "mahalanobis", VI=np.linalg.inv(v)) ** 2 / radius**2
        sizes = np.full(len(u), len(rows))
        if new is None:
            u[y == code, np.arange(len(rows))] = np.inf
            sizes -= y == code
        if kernel == "normal":
            total = logsumexp(-u / 2, axis=1) - p / 2 * np.log(2 * np.pi)
        else:
            e = POWERS[kernel]
            height = math.gamma(p / 2 + e + 1) / math.factorial(e) / np.pi ** (p / 2)
            with np.errstate(divide="ignore"):
                total = np.log(height * np.where(u <= 1, (1 - np.minimum(u, 1)) ** e, 0).sum(axis=1))
        logs.append(total - np.log(sizes * radius**p) - np.linalg.slogdet(v)[1] / 2)
    return np.transpose(logs)


def skewed(seed, n, p):
    random = np.random.default_rng(seed)
    y = np.arange(n) % 3
    return random.lognormal(0, 0.6, (n, p)) @ (np.eye(p) + random.random((p, p)) / p) + y[:, None], y


def posteriors(logs):
    with np.errstate(invalid="ignore"):
        return softmax(logs, axis=1)


@pytest.mark.parametrize(
    ("pooled", "rows", "versicolor"),
    [
        (True, [71, 78, 107, 120, 134], [0.0800, 0.4123, 0.5863, 0.8358, 0.7474]),
        (False, [71, 78, 120, 134], [0.0516, 0.3773, 0.8802, 0.7826]),
    ],
)
def test_the_misclassified_rows_of_sas_example(iris, pooled, rows, versicolor):
    model = discrim.kernel(iris, PETALS, group="iris", radius=0.5, pooled=pooled)
    wrong = model.estat.list(misclassified=True, noclass=True, looclass=True, loopr=True)
    assert_array_equal(wrong.obs, rows)
    assert_allclose(wrong.loopr[:, 1], versicolor, atol=5e-5)


@pytest.mark.parametrize(
    ("kernel", "radius", "expected"),
    [
        ("normal", 0.5, [0.252522, 1.023728]),
        ("uniform", 1.5, [0.367252, 0.514153]),
        ("epanechnikov", 1.5, [0.215242, 0.759941]),
        ("biweight", 1.5, [0.217276, 0.904267]),
        ("triweight", 1.5, [0.227335, 1.009910]),
    ],
)
def test_the_densities_of_row_71(iris, kernel, radius, expected):
    model = discrim.kernel(iris, PETALS, group="iris", radius=radius, kernel=kernel)
    assert_allclose(model.predict(iris, "density").iloc[70, 1:], expected, atol=5e-7)


def test_rows_that_no_kernel_reaches_are_unclassified_and_the_remedies_work(iris):
    model = discrim.kernel(iris, PETALS, group="iris", radius=0.3, kernel="epanechnikov")
    with pytest.warns(discrim.DiscrimWarning, match="of 42 rows.*more than radius=0.3"):
        counts = model.estat.classtable(looclass=True).counts
    assert_array_equal(counts, [[42, 0, 0, 8], [0, 37, 1, 12], [0, 1, 27, 22]])
    for remedy in ({"radius": 2, "kernel": "epanechnikov"}, {"radius": 0.3}):
        assert (
            discrim.kernel(iris, PETALS, group="iris", **remedy).predict(statistic="looclass").notna().all()
        )


@unreached
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("pooled", [True, False])
@pytest.mark.parametrize(("metric", "p"), [("full", 1), ("full", 5), ("diagonal", 3), ("identity", 14)])
def test_it_follows_the_formula(kernel, pooled, metric, p):
    x, y = skewed(p, 700, p)
    x[600:650] = x[:50]  # repeated rows, in the same group
    new, radius = x[:90] * 1.05, 3.5 if metric == "identity" else 1.3
    model = discrim.kernel(x, group=y, radius=radius, kernel=kernel, pooled=pooled, metric=metric)
    expected = np.exp(plain_log_densities(x, y, new, radius, kernel, pooled, metric))
    assert np.count_nonzero(expected) > len(new) / 2
    assert_allclose(model.predict(new, "density"), expected, rtol=1e-9, atol=1e-300)
    left_out = posteriors(plain_log_densities(x, y, None, radius, kernel, pooled, metric))
    assert_allclose(model.predict(statistic="loopr"), left_out, rtol=1e-9, atol=1e-300)


@pytest.mark.parametrize(
    ("kernel", "theirs"), [("normal", "gaussian"), ("uniform", "tophat"), (KERNELS[2],) * 2]
)
def test_it_agrees_with_kernel_density(kernel, theirs):
    neighbors = pytest.importorskip("sklearn.neighbors")
    x, y = skewed(1, 600, 3)
    model = discrim.kernel(x, group=y, radius=1.5, kernel=kernel, metric="identity")
    for code in range(3):
        peer = neighbors.KernelDensity(bandwidth=1.5, kernel=theirs).fit(x[y == code])
        assert_allclose(model.predict(x, "density")[:, code], np.exp(peer.score_samples(x)), 1e-9, 1e-13)


def test_the_normal_kernel_is_exact_to_the_last_digits():
    new = np.linspace(0, 12, 2001)[:, None]
    model = discrim.kernel([-1.0, 1.0, -30.0, 30.0], group=[0, 0, 1, 1], radius=1, metric="identity")
    expected = (stats.norm.pdf(new, -1) + stats.norm.pdf(new, 1))[:, 0] / 2
    assert_allclose(model.predict(new, "density")[:, 0], expected, rtol=5e-14)


def test_a_far_row_still_gets_posteriors_from_the_normal_kernel():
    x, y = skewed(2, 300, 2)
    new = np.array([[300.0, -40], [-1e4, 1e4], [0, 60]])
    model = discrim.kernel(x, group=y, radius=0.4)
    assert not model.predict(new, "density").any()
    expected = posteriors(plain_log_densities(x, y, new, 0.4, "normal"))
    assert_allclose(model.predict(new, "pr"), expected, rtol=1e-6)
    assert np.isfinite(model.predict([[1e150, -1e150]], "pr")).all()


@unreached
@pytest.mark.parametrize("kernel", ["normal", "biweight"])
@pytest.mark.parametrize("p", [2, 13])
def test_no_route_level_thread_count_or_order_changes_a_bit(kernel, p):
    x, y = skewed(3, 2400, p)
    weights, new = 1 + np.arange(len(x)) % 4, x[:200] * 1.01

    def results(threads, level, route):
        model = discrim.kernel(x, group=y, weights=weights, radius=p / 4, kernel=kernel, threads=threads)
        with forced(level, route):
            pieces = [model.predict(piece[::-1], "density")[::-1] for piece in np.split(new, [1, 20])]
            assert_array_equal(np.vstack(pieces), model.predict(new, "density"))
            return np.vstack([*pieces, model.predict(statistic="loopr")])

    expected = results(1, Level.BASELINE, Route.SCAN)
    assert expected[:200].any(axis=1).all()
    for turn, route in enumerate([*Route, *Route]):
        assert_array_equal(results(1 + turn // 3, Level(turn % 3), route), expected)


@unreached
@pytest.mark.parametrize("kernel", ["normal", "epanechnikov"])
def test_weights_are_repeated_rows(kernel):
    x, y = skewed(4, 120, 3)
    weights = np.random.default_rng(0).integers(1, 5, len(x))
    weighted = discrim.kernel(x, group=y, weights=weights, kernel=kernel, pooled=False)
    x, y = x.repeat(weights, axis=0), y.repeat(weights)
    expected = posteriors(plain_log_densities(x, y, None, weighted.e["radius"], kernel, pooled=False))
    assert_allclose(weighted.predict(statistic="loopr").repeat(weights, axis=0), expected, 1e-9, 1e-300)


@unreached
@pytest.mark.parametrize(("kernel", "count"), [("uniform", 2), ("epanechnikov", 0)])
def test_rounding_does_not_decide_who_is_on_the_edge(kernel, count):
    x = np.arange(1, 41) / 10
    model = discrim.kernel(x, group=np.arange(40) % 2, radius=0.1, kernel=kernel, metric="identity")
    assert_allclose(model.predict(x[1:-1:2, None], "density")[:, 0], count / (20 * 0.2), rtol=1e-12)


@pytest.mark.parametrize(("scale", "offset"), [(1e-140, 0), (1e140, 0), (1, 1e9)])
def test_units_do_not_matter(scale, offset):
    x, y = skewed(5, 150, 3)
    expected = discrim.kernel(x, group=y).predict(statistic="loopr")
    moved = discrim.kernel(x * scale * [1, 100, 0.01] + offset * np.array([1, 100, 0.01]), group=y)
    assert_allclose(moved.predict(statistic="loopr"), expected, atol=1e-5 if offset else 1e-11)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("p", [1, 3])
def test_the_default_radius_has_the_least_asymptotic_error(kernel, p):
    def over_space(function):
        shell = 2 * np.pi ** (p / 2) / math.gamma(p / 2)
        return integrate.quad(lambda r: shell * r ** (p - 1) * function(r), 0, 12, points=[1])[0]

    def shape(r):
        return np.exp(-r * r / 2) if kernel == "normal" else (r <= 1) * (1 - r * r) ** POWERS[kernel]

    mass = over_space(shape)
    roughness, variance = (
        over_space(lambda r: shape(r) ** 2) / mass**2,
        over_space(lambda r: r * r * shape(r)) / mass / p,
    )
    curvature = over_space(lambda r: ((r * r - p) * np.exp(-r * r / 2)) ** 2 / (2 * np.pi) ** p)
    x, y = skewed(6, 300, p)
    expected = (p * roughness / (variance**2 * curvature * 100)) ** (1 / (p + 4))
    assert discrim.kernel(x, group=y, kernel=kernel).e["radius"] == pytest.approx(expected)


def test_the_default_radius_follows_the_units_under_the_identity():
    x, y = skewed(7, 150, 2)
    small, large = (discrim.kernel(x * factor, group=y, metric="identity") for factor in (1, 1000))
    assert large.e["radius"] == pytest.approx(1000 * small.e["radius"])


def test_a_group_of_one_row_and_a_collinear_variable(iris):
    data = iris.iloc[:101].assign(total=iris.petlen + iris.petwid)
    with pytest.warns(discrim.DiscrimWarning, match="'total' omitted"):
        model = discrim.kernel(data, group="iris")
    assert model.predict().iloc[100] == "Virginica"
    assert model.predict(statistic="loopr").iloc[100].tolist() == pytest.approx([0, 1, 0])


def test_the_jackknife_refits_the_covariance(iris):
    counts = np.zeros((3, 3))
    for row in range(150):
        assigned = discrim.kernel(iris.drop(row), group="iris").predict(iris.iloc[[row]]).cat.codes
        counts[row // 50, assigned] += 1
    assert_array_equal(discrim.kernel(iris, group="iris").validate("jackknife").counts, counts)


@pytest.mark.parametrize("options", [{}, {"radius": 3, "kernel": "Biweight", "pooled": False, "threads": 1}])
def test_it_is_saved_and_pickled(iris, tmp_path, options):
    model = discrim.kernel(iris, group="iris", **options)
    model.save(tmp_path / "m.npz")
    model.save(tmp_path / "bare.npz", rows=False)
    for again in (discrim.load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        assert again.to_json() == model.to_json()
    bare = discrim.load(tmp_path / "bare.npz")
    pd.testing.assert_frame_equal(bare.predict(iris, "pr"), model.predict(iris, "pr"), check_exact=True)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"radius": 0}, "above 0"),
        ({"radius": np.nan}, "above 0"),
        ({"radius": "1"}, "above 0"),
        ({"radius": 1e-200}, "too small"),
        ({"radius": 1e-320}, "too small"),
        ({"kernel": "gaussian"}, "'normal', 'uniform'"),
        ({"metric": "L2"}, "'full', 'diagonal'"),
        ({"pooled": "no"}, "True or False"),
        ({"threads": 0}, "from 1"),
        ({"ties": "nearest"}, "not available"),
    ],
)
def test_bad_options(iris, options, said):
    with pytest.raises(discrim.OptionError, match=said):
        discrim.kernel(iris, group="iris", **options)


@pytest.mark.parametrize("metric", ["full", "diagonal"])
def test_a_group_that_does_not_vary_needs_pooling(iris, metric):
    iris.loc[:49, "petwid"] = 0.25
    with pytest.raises(discrim.DataError, match=r"'Setosa'.*pool the covariances"):
        discrim.kernel(iris, group="iris", pooled=False, metric=metric)
    assert discrim.kernel(iris, group="iris", metric=metric).estat.accuracy().accuracy > 0.95
