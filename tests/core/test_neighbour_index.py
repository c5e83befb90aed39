"""The search under Stata's rules against brute force."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from brute_force import distances, widened_votes
from discrim._core import Level, Metric, NeighbourIndex, Route, forced
from shapes import SHAPES


@pytest.mark.parametrize("seed", range(90))
def test_votes_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    n, nvar = int(rng.choice([5, 40, 300])), int(rng.choice([1, 3, 10]))
    metric = Metric(seed % 3)
    x = SHAPES[rng.choice(["normal", "grid", "identical", "near ties"])](rng, n + 20, nvar)
    x, new = np.array(x[:n], order=rng.choice(["C", "F"])), x[n:]
    codes = rng.integers(0, 3, n)
    weights = rng.integers(1, 5, n) if seed % 2 else np.ones(n)
    k = min(int(rng.choice([1, 4, 32, 60])), int(weights.sum()) - 1)
    index = pickle.loads(
        pickle.dumps(NeighbourIndex(x, codes, 4, weights if seed % 2 else None, metric=metric))
    )
    for queries, leave_out in [(new, False), (None, False), (None, True)]:
        apart = distances(x if queries is None else queries, x, metric)
        counts, least = widened_votes(apart, codes, 4, weights, k, leave_out, relative=1e-10)
        found = index.votes(k, queries, leave_out=leave_out, nearest=True, relative=1e-10)
        assert_array_equal(found.counts, counts)
        assert_array_equal(found.nearest, least)


@pytest.mark.parametrize("k", [1, 7, 50])
def test_fractional_weights_count_until_they_reach_k(k):
    rng = np.random.default_rng(k)
    x, codes, weights = rng.normal(size=(400, 3)), rng.integers(0, 2, 400), rng.integers(1, 20, 400) / 10
    counts, _ = widened_votes(distances(x, x, 0), codes, 2, weights, k)
    assert_allclose(NeighbourIndex(x, codes, 2, weights, metric=Metric.L2).votes(k).counts, counts)


@pytest.mark.parametrize(
    ("metric", "bits", "reference"),
    [
        (Metric.POWER, 0, lambda x: cdist(x, x, "minkowski", p=3.5)),
        (Metric.CANBERRA, 0, lambda x: cdist(x, x, "canberra")),
        (Metric.DICE, 20, lambda x: cdist(x > 0, x > 0, "dice")),
        (Metric.DICE, 128, lambda x: cdist(x > 0, x > 0, "dice")),
        (Metric.JACCARD, 52, lambda x: cdist(x > 0, x > 0, "jaccard")),
        (Metric.MATCHING, 53, lambda x: cdist(x, x, "hamming")),
        (Metric.RUSSELL, 300, lambda x: cdist(x > 0, x > 0, "russellrao")),
    ],
)
def test_other_metrics_equal_scipy_on_every_level(metric, bits, reference):
    rng = np.random.default_rng(bits)
    x = rng.integers(0, 2, (500, bits)) if bits else rng.normal(size=(500, 4))
    codes = rng.integers(0, 3, len(x))
    counts, _ = widened_votes(reference(x), codes, 3, np.ones(len(x)), 6, True, absolute=1e-12)
    index = NeighbourIndex(x, codes, 3, metric=metric, power=3.5)
    for level, route in itertools.product(Level, Route):
        with forced(level, route):
            assert_array_equal(index.votes(6, leave_out=True, absolute=1e-12).counts, counts)


@pytest.mark.parametrize("nvar", [2, 12])
def test_stretch_adds_a_rank_one_term_for_each_row(nvar):
    rng = np.random.default_rng(nvar)
    x, stretch, codes = rng.normal(size=(300, nvar)), rng.normal(size=(300, nvar)), rng.integers(0, 3, 300)
    apart = distances(x, x, 0) + np.einsum("ik,ijk->ij", stretch, x[:, None] - x) ** 2
    counts, _ = widened_votes(apart, codes, 3, np.ones(300), 5, leave_out=True)
    found = NeighbourIndex(x, codes, 3, metric=Metric.L2).votes(5, leave_out=True, stretch=stretch)
    assert_array_equal(found.counts, counts)


@pytest.mark.parametrize(("shape", "max_k"), [("normal", 9), ("grid", 9), ("normal", 50), ("grid", 50)])
def test_votes_by_k_equal_a_search_for_each_k(shape, max_k, monkeypatch):
    monkeypatch.setattr("discrim._core._neighbours._VOTES_PER_CHUNK", 1)
    rng = np.random.default_rng(max_k)
    x, codes = SHAPES[shape](rng, 700, 5), rng.integers(0, 3, 700)
    index = NeighbourIndex(x, codes, 3, metric=Metric.L2)
    rows, weights, places, votes = map(np.concatenate, zip(*index.votes_by_k(max_k), strict=True))
    for k in range(1, max_k + 1):
        at_k = places == k - 1
        assert weights[at_k].sum() == len(x)
        assert_array_equal(votes[at_k], index.votes(k, leave_out=True).counts[rows[at_k]])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("nvar", "k"), [(3, 5), (12, 40)])
def test_widened_votes_are_the_same_on_every_route_level_and_thread_count(shape, nvar, k):
    rng = np.random.default_rng(nvar)
    n = 400
    x, codes = SHAPES[shape](rng, n, nvar), rng.integers(0, 3, n)
    counts, _ = widened_votes(distances(x, x, 0), codes, 3, np.ones(n), k, True, relative=2e-10)
    for (level, route), threads in zip(itertools.product(Level, Route), itertools.cycle([1, 2, 3])):
        with forced(level, route):
            index = NeighbourIndex(x, codes, 3, metric=Metric.L2, threads=threads)
            assert_array_equal(index.votes(k, leave_out=True, relative=2e-10, threads=threads).counts, counts)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("metric", "falloff", "k"), [(Metric.L2, 0.5, 5), (Metric.L1, 2.5, 40)])
def test_distance_votes_have_the_same_bits_on_every_route_level_and_thread_count(shape, metric, falloff, k):
    rng = np.random.default_rng(k)
    x, codes = SHAPES[shape](rng, 600, 5), rng.integers(0, 3, 600)
    weights = rng.choice([1, 1, 1, 1, 3], 600)
    expected = np.zeros((600, 3))
    for i, apart in enumerate(distances(x, x, metric)):
        others = np.arange(600).repeat(weights - (np.arange(600) == i))
        near = others[apart[others] <= np.sort(apart[others])[k - 1]]
        least = apart[near].min()
        votes = (least / apart[near]) ** falloff if least else apart[near] == 0
        expected[i] = np.bincount(codes[near], votes, 3)
    answers = set()
    for (level, route), threads in zip(itertools.product(Level, Route), itertools.cycle([1, 2, 3])):
        with forced(level, route):
            index = NeighbourIndex(x, codes, 3, weights, metric=metric, threads=threads)
            found = index.votes(k, leave_out=True, falloff=falloff, threads=threads).counts
            ((rows, _, _, by_k),) = index.votes_by_k(k, falloff=falloff, threads=threads)
        answers.add(found.tobytes() + by_k.tobytes())
    assert len(answers) == 1
    assert_allclose(found, expected, rtol=1e-12)
    assert_allclose(by_k[k - 1 :: k], expected[rows[::k]], rtol=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("metric", "nvar", "k"), [(Metric.L2, 3, 5), (Metric.L2, 9, 40), (Metric.LINF, 2, 1)]
)
def test_listed_rows_equal_a_stable_sort_on_every_route_level_and_thread_count(shape, metric, nvar, k):
    rng = np.random.default_rng(k)
    x, codes = SHAPES[shape](rng, 400, nvar), rng.integers(0, 3, 360)
    x, new = x[:360], x[360:]
    weights = rng.integers(1, 8, 360) / 2 if k == 40 else None
    rows = np.arange(360).repeat(1 if weights is None else np.ceil(weights).astype(int))
    for queries in (new, None):
        apart = distances(x if queries is None else queries, x, metric)[:, rows]
        order = np.argsort(apart, kind="stable")[:, :k]
        for (level, route), threads in zip(itertools.product(Level, Route), itertools.cycle([1, 2, 3])):
            with forced(level, route):
                index = NeighbourIndex(x, codes, 3, weights, metric=metric, threads=threads)
                found, least = index.neighbours(k, queries, weights=weights, threads=threads)
            assert_array_equal(found, rows[order])
            assert_allclose(least, np.take_along_axis(apart, order, axis=1), rtol=1e-14)


def test_k_beyond_32_bits_is_refused_though_the_weights_reach_it():
    with pytest.raises(ValueError, match="at most 2147483647"):
        NeighbourIndex([[0.0], [1.0]], [0, 1], 2, [2**32, 1], metric=Metric.L1).votes(2**31)


def test_k_beyond_the_voters_is_refused():
    index = NeighbourIndex([[0.0], [1.0]], [0, 1], 2, [2, 1], metric=Metric.L1)
    assert_array_equal(index.votes(3).counts, [[2, 1], [2, 1]])
    with pytest.raises(ValueError, match=r"k = 3.*1 to 2"):
        index.votes(3, leave_out=True)
