"""The tree and the filter discard no neighbour: exact rows and distances, on data of several leaves."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from brute_force import distances
from discrim._core import Level, Metric, NeighbourIndex, Route, forced
from shapes import SHAPES

METRICS = [Metric.L2, Metric.L1, Metric.LINF]
EVERY_WAY = list(itertools.product(Level, Route, [1, 2, 3]))


def check(x, new, k, metric, ways=EVERY_WAY, alone=False):
    """Among other queries, a row that one would wrongly discard is often saved by another."""
    apart = distances(new, x, metric)
    nearest = np.argsort(apart, kind="stable")[:, :k]
    for level, route, threads in ways:
        with forced(level, route):
            index = NeighbourIndex(x, np.arange(len(x)) % 3, 3, metric=metric, threads=threads)
            found = [
                index.neighbours(k, some, threads=threads) for some in (new[:, None] if alone else [new])
            ]
        rows, least = map(np.vstack, zip(*found, strict=True))
        assert_array_equal(rows, nearest, str((level, route, threads)))
        assert_array_equal(least, np.take_along_axis(apart, nearest, axis=1))


def filtering_ways():
    return itertools.product(Level, [Route.AUTO, Route.FILTER], [1])


@pytest.mark.parametrize("shape", [name for name in SHAPES if name != "speck"])
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(("rows", "nvar", "k"), [(700, 2, 3), (2100, 13, 6)])
def test_queries_within_and_beyond_the_data_on_every_route_level_and_thread_count(
    shape, metric, rows, nvar, k
):
    rng = np.random.default_rng(nvar)
    x = SHAPES[shape](rng, rows + 40, nvar)
    x, new = x[:rows], x[rows:]
    middle = np.median(x, axis=0)
    new[20:] = middle + (new[20:] - middle) * np.geomspace(1.5, 100, 20)[:, None]
    check(x, new, k, metric)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("nvar", [1, 3, 8, 21])
def test_queries_at_every_power_of_two_from_the_data(metric, nvar):
    rng = np.random.default_rng(nvar)
    new = rng.normal(size=(160, nvar)) * 2.0 ** np.arange(-10, 70, 0.5)[:, None]
    check(rng.normal(size=(1100, nvar)), new, 4, metric, filtering_ways(), alone=True)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("nvar", [1, 2, 3, 4, 7, 33])
@pytest.mark.parametrize("away", [0, 0.01, 1, 30])
def test_rows_whose_distances_differ_by_less_than_the_filter_resolves(metric, nvar, away):
    """Along a diagonal every variable rounds the same way, which is the worst case of each bound."""
    rng = np.random.default_rng(nvar)
    for _ in range(6):
        crowd = (0.999 if away >= 1 else rng.uniform(-0.9, 0.9)) + 2e-4 * rng.random(58)
        queries = crowd.min() + away * (1 + rng.random(8)) + 2e-4 * rng.random(8)
        x, new = (np.outer(along, np.ones(nvar)) for along in (np.r_[-1, 1, crowd], queries))
        check(x, new, 2, metric, itertools.product(Level, [Route.FILTER], [1]), alone=True)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("nvar", [63, 64, 65, 129, 257, 700])
def test_sums_over_many_variables_do_not_overflow(metric, nvar):
    """Rows at the corners of their box make every integer as large as it can be."""
    rng = np.random.default_rng(nvar)
    x = 1.0 * (rng.random((220, nvar)) < rng.choice([0.02, 0.5, 0.98], (220, 1)))
    x[:2] = [[0], [1]]
    check(x[:200], np.vstack([x[200:], x[:2], 3 * x[200:] - 1]), 3, metric, filtering_ways())


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("nvar", [1, 2])
def test_a_lone_query_finds_the_rows_across_each_cut(metric, nvar):
    rng = np.random.default_rng(nvar)
    check(
        rng.random((600, nvar)), rng.random((400, nvar)), 9, metric, [(Level.V4, Route.AUTO, 1)], alone=True
    )


@pytest.mark.parametrize("queries", [1, 15, 17, 240, 257, 600])
@pytest.mark.parametrize("k", [5, 40])
def test_few_queries_share_the_rows_and_many_share_the_walks(queries, k):
    rng = np.random.default_rng(queries)
    x = rng.integers(0, 4, (1500 + queries, 5)).astype(float)
    check(x[:1500], x[1500:], k, Metric.L2, itertools.product([Level.V4], Route, [1, 2, 3, 7]))


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("shape", ["normal", "offset", "near ties", "heavy tails"])
def test_float32_rows_are_measured_in_float64(metric, shape):
    rng = np.random.default_rng(0)
    x = SHAPES[shape](rng, 1300, 9)
    check(x[:1250].astype(np.float32), x[1250:], 5, metric, filtering_ways())


@pytest.mark.parametrize("metric", METRICS)
def test_values_that_make_every_midway_cut_lopsided(metric):
    x = np.geomspace(1e-100, 1e100, 20_000)[:, None]
    check(x, x[::400] * 1.001, 3, metric, filtering_ways())
