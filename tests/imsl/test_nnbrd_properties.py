"""NNBRD against brute force, on every route, vector level and thread count."""

import dataclasses
import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import datasets

from brute_force import assert_tree, nnbrd_rule, nnbrd_votes
from discrim import imsl
from discrim._core import Level, Route, forced
from shapes import SHAPES


def check(before, k, ngroup, nrule, nclass, thresh, ind, igrp, metric=0, prior=None):
    x = before.copy(order="K")
    r = imsl.nnbrd(x, k, ngroup, nrule, nclass, thresh, ind=ind, igrp=igrp, metric=metric, prior=prior)
    n = abs(nrule)
    assert_array_equal(x, before[r.order])
    assert_array_equal(np.sort(r.order[:n]), np.arange(n))
    assert_array_equal(r.order[n:], np.arange(n, len(x)))
    assert_tree(x[:n, np.subtract(ind, 1)], r.idiscr, r.part)

    group = np.floor(x[: n + nclass, igrp - 1] + 0.5)
    sizes = [(group[:n] == g).sum() for g in range(1, ngroup + 1)]
    assert_array_equal(r.ni, sizes)
    assert_allclose(r.prior, np.divide(sizes, sum(sizes)) if prior is None else prior, rtol=1e-6)
    prob, iclass = nnbrd_rule(
        nnbrd_votes(x, k, ngroup, nrule, nclass, ind, igrp, metric), sizes, prior, thresh
    )
    assert_allclose(r.prob, prob, rtol=8 * np.finfo(x.dtype).eps)
    assert_array_equal(r.iclass, iclass)
    known = group[len(group) - len(iclass) :]
    for true, assigned in np.ndindex(ngroup, ngroup + 1):
        assert r.class_[true, assigned] == np.sum((known == true + 1) & (iclass == assigned + 1))
    return r


def with_groups(rng, values, ngroup=3):
    return np.column_stack([values, rng.integers(1, ngroup + 1, len(values))])


@pytest.mark.parametrize("seed", range(120))
def test_any_call_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    n, nclass = int(rng.choice([9, 33, 130, 600])) + seed % 7, int(rng.choice([0, 1, 40]))
    nvar, ngroup = int(rng.choice([1, 2, 3, 5, 9, 20])), int(rng.integers(1, 5))
    x = SHAPES[rng.choice(["normal", "grid"])](rng, n + nclass + 2, nvar + 3)
    igrp, unused, *ind = (int(column) for column in 1 + rng.permutation(nvar + 2))
    x[:, igrp - 1] = rng.integers(0, ngroup + 2, len(x)) + rng.uniform(-0.4, 0.4, len(x))
    x[:2, igrp - 1] = 1
    x[:, unused - 1] = x[-1] = np.nan
    x = np.array(x, rng.choice(["f4", "f8"]), order=rng.choice(["C", "F"]))
    voters = np.isin(np.round(x[:n, igrp - 1]), range(1, ngroup + 1)).sum()
    k = min(int(rng.choice([1, 2, 5, 32, 33, 100, 1000])), voters - 1)
    prior = rng.multinomial(10, np.ones(ngroup) / ngroup) / 10 if seed % 2 else None
    thresh = float(rng.choice([0, 0.5, 0.6]))
    check(x, k, ngroup, int(rng.choice([n, -n])), nclass, thresh, ind, igrp, seed % 3, prior)


@pytest.mark.parametrize("metric", [0, 1])
@pytest.mark.parametrize("nvar", [2, 5])
def test_the_earlier_tied_row_wins_when_leaves_end_in_a_short_tile(nvar, metric):
    rng = np.random.default_rng(nvar)
    for n in [*range(264, 312, 4), *range(520, 570, 7)]:
        x = with_groups(rng, rng.integers(0, 2 + n % 3, (n + 60, nvar)).astype(float))
        x[n:, :nvar] += 0.5  # between the rule rows, so that ties lie on every side
        check(x, 1 + n % 5, 3, n, 60, 0.0, range(1, nvar + 1), nvar + 1, metric)


@pytest.mark.parametrize("metric", [0, 1, 2])
@pytest.mark.parametrize("n", [66, 68, 72, 78, 132, 136])
def test_a_run_of_tied_rows_is_followed_back_to_its_first_row(n, metric):
    """A lone query beyond the run meets its later rows first; the first few may lie in the previous leaf."""
    rng = np.random.default_rng(n)
    for before_run, k in itertools.product(range(n - 44, n - 28), [1, 2, 5]):
        x = np.zeros((n + 1, 6))
        x[:, 0] = [*rng.permutation(np.arange(n) >= before_run), 1.5]
        x[:n, 5] = 1 + np.arange(n)  # a group for each row, so that the posteriors name the neighbours
        found = imsl.nnbrd(x, k, n, -n, 1, 0.0, metric=metric)
        assert_array_equal(found.prob > 0, nnbrd_votes(x, k, n, -n, 1, range(1, 6), 6, metric))


def test_a_lone_query_finds_a_row_that_it_barely_reaches_in_the_next_leaf():
    rng = np.random.default_rng(0)
    for _ in range(100):
        along = rng.random(201)  # on a diagonal, a leaf's box and ball are as tight as they can be
        along[-1] = np.median(along[:-1]) + rng.normal(scale=0.01)
        check(with_groups(rng, np.outer(along, [1, 1])), int(rng.integers(2, 9)), 3, -200, 1, 0.0, [1, 2], 3)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("nvar", "k", "metric"), [(3, 5, 0), (12, 4, 0), (40, 40, 0), (2, 70, 1), (9, 3, 1), (4, 6, 2)]
)
def test_every_route_level_and_thread_count_gives_the_same_bits(shape, nvar, k, metric):
    rng = np.random.default_rng(nvar)
    n = max(500, 4200 // nvar) if shape in ("normal", "grid") else 500
    x = with_groups(rng, SHAPES[shape](rng, n + 50, nvar))
    expected = check(x, k, 3, n, 50, 0.0, range(1, nvar + 1), nvar + 1, metric)
    for (level, route), threads in zip(itertools.product(Level, Route), itertools.cycle([1, 2, 3])):
        with forced(level, route):
            found = imsl.nnbrd(x.copy(), k, 3, n, 50, 0.0, metric=metric, threads=threads)
        for field in dataclasses.fields(found):
            assert getattr(found, field.name).tobytes() == getattr(expected, field.name).tobytes(), (
                level,
                route,
            )


@pytest.mark.parametrize("shape", ["normal", "grid", "sorted", "identical"])
def test_a_tree_built_by_several_threads_is_the_same_valid_tree(shape):
    rng = np.random.default_rng(1)
    x = with_groups(rng, SHAPES[shape](rng, 40_001, 2))
    with forced(Level.BASELINE):
        serial = imsl.nnbrd(x.copy(), 3, 3, len(x), 0, 0.0, threads=1)
    shared = imsl.nnbrd(x.copy(), 3, 3, len(x), 0, 0.0, threads=5)
    assert_tree(shared.x[:, :2], shared.idiscr, shared.part)
    assert_array_equal(shared.order, serial.order)
    assert_array_equal(shared.prob, serial.prob)


@pytest.mark.parametrize("load", [datasets.load_wine, datasets.load_breast_cancer, datasets.load_digits])
@pytest.mark.parametrize("metric", [0, 1, 2])
def test_real_data_equal_a_brute_force_vote(load, metric):
    values, codes = load(return_X_y=True)
    n, nvar = values.shape
    check(
        np.column_stack([values, codes + 1]),
        5,
        codes.max() + 1,
        n,
        0,
        0.5,
        range(1, nvar + 1),
        nvar + 1,
        metric,
    )


@pytest.mark.parametrize("width", [300, 1100, 9000])
def test_constant_variables_do_not_change_the_order_of_equal_keys(width):
    """Wide rows are shared among threads in smaller pieces."""
    x = np.random.default_rng(1).integers(0, 6, (130, 5)) * 1.0
    narrow, wide = (
        imsl.nnbrd(np.column_stack([x, np.zeros((130, more)), np.ones(130)]), 3, 1, 130, 0, 0)
        for more in (0, width)
    )
    assert_array_equal(wide.order, narrow.order)
