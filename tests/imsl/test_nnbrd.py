"""NNBRD from Python on the manual's example, and on small cases worked on paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
from brute_force import assert_tree
from discrim import imsl

BOTH_PRECISIONS = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def iris(dtype):
    frame = discrim.datasets.iris()
    species = frame.pop("iris")
    return np.column_stack([species.cat.codes + 1, frame]).astype(dtype)


def line(values, groups, dtype=np.float64):
    return np.column_stack([values, groups]).astype(dtype)


def in_given_order(result, output):
    return output[np.argsort(result.order)]


@pytest.mark.parametrize(
    ("routine", "dtype"),
    [(imsl.nnbrd, "f4"), (imsl.nnbrd, "f8"), (imsl.dnnbrd, "f8"), (imsl.n2brd, "f4"), (imsl.dn2brd, "f8")],
)
def test_iris_gives_the_manuals_output(routine, dtype):
    r = routine(iris(dtype), 5, 3, 150, 0, 0.10, ind=[2, 3, 4, 5], igrp=1)
    assert_array_equal(r.class_, [[50, 0, 0, 0], [0, 47, 3, 0], [0, 2, 48, 0]])
    assert_array_equal(r.ni, [50, 50, 50])
    assert_allclose(r.prior, [0.3333] * 3, atol=5e-5)
    assert_array_equal(r.iclass[:10], [1] * 10)
    assert_array_equal(r.prob[:10], [[1, 0, 0]] * 10)
    assert r.prob.dtype == r.part.dtype == r.class_.dtype == dtype


def test_iris_gives_the_manuals_tree_in_single_precision():
    r = imsl.nnbrd(iris("f4"), 5, 3, 150, 0, 0.10, ind=[2, 3, 4, 5], igrp=1)
    assert_array_equal(r.idiscr[:10], [0, 0, 2, 0, 2, 0, 0, 1, 0, 2])
    assert_array_equal(r.part[[2, 4, 9]], np.float32([3.0, 3.0, 3.1]))


@BOTH_PRECISIONS
def test_three_of_five_is_not_below_a_threshold_of_six_tenths(dtype):
    x = line([0, 1, 2, 3, 4, 50, 60, 2], [1, 1, 1, 2, 2, 2, 2, 1], dtype)
    assert imsl.nnbrd(x.copy(), 5, 2, -7, 1, 0.6).iclass.tolist() == [1]
    below = imsl.nnbrd(x, 5, 2, -7, 1, 0.61)
    assert below.iclass.tolist() == [3]
    assert_array_equal(below.class_, [[0, 0, 1], [0, 0, 0]])


@BOTH_PRECISIONS
def test_equal_votes_tie_under_proportional_priors_and_stay_out_of_the_table(dtype):
    x = line([0, 1, 2, 3, 50, 60, 70, 1.5], [1, 1, 2, 2, 2, 2, 2, 1], dtype)
    r = imsl.nnbrd(x, 4, 2, -7, 1, 0.0)
    assert r.iclass.tolist() == [0]
    assert not r.class_.any()


@BOTH_PRECISIONS
def test_pitfall_6_the_posterior_weighs_votes_by_prior_over_size(dtype):
    x = line([0, 1, 10, 11, 12, 13, 3, 20, 1], [1] * 6 + [2, 2, 0], dtype)
    assert_allclose(imsl.nnbrd(x.copy(), 3, 2, -8, 1, 0, prior=[0.5, 0.5]).prob, [[0.4, 0.6]], rtol=1e-6)
    assert_allclose(imsl.nnbrd(x, 3, 2, -8, 1, 0).prob, [[2 / 3, 1 / 3]], rtol=1e-6)


@pytest.mark.parametrize(("dtype", "offset"), [(np.float32, 16384), (np.float64, 1e9)])
@pytest.mark.parametrize("nvar", [1, 20])
def test_pitfall_4_no_cancellation_far_from_the_origin(dtype, offset, nvar):
    values = np.repeat(offset + np.array([[0.0], [3], [2]]), nvar, axis=1)
    assert imsl.nnbrd(line(values, [1, 2, 0], dtype), 1, 2, -2, 1, 0).iclass.tolist() == [2]


def test_pitfall_5_a_row_is_left_out_by_index_and_its_duplicate_stays():
    r = imsl.nnbrd(line([0, 0, 5, 6], [1, 2, 1, 2]), 1, 2, 4, 0, 0)
    assert in_given_order(r, r.iclass).tolist() == [2, 1, 2, 1]


@pytest.mark.parametrize(
    "values",
    [
        np.zeros((10**6, 2)),
        np.arange(1e6),
        np.arange(1e6)[::-1],
        np.arange(10**6) % 3,
        2.0 ** -np.arange(1000),
    ],
    ids=["identical", "rising", "falling", "three values", "halving"],
)
def test_pitfall_8_repeated_or_ordered_values_give_a_balanced_tree(values):
    n = len(values)
    r = imsl.nnbrd(line(values, np.ones(n)), 3, 1, n, 0, 0)
    assert r.class_[0, 0] == n
    sixteenth = -(-n // 16)  # the first subtree four levels down; its last row is the middle of its parent
    r.idiscr[sixteenth - 1] = r.part[sixteenth - 1] = 0
    assert_tree(r.x[:sixteenth, :-1], r.idiscr[:sixteenth], r.part[:sixteenth])
    assert r.x[:sixteenth, 0].max() <= r.x[sixteenth:, 0].min()


def test_pitfall_9_values_whose_squares_overflow_are_classified():
    r = imsl.nnbrd(line(np.array([0, 1, 2, 4, 5, 6]) * 1e200, [1, 1, 1, 2, 2, 2]), 1, 2, 6, 0, 0)
    assert in_given_order(r, r.iclass).tolist() == [1, 1, 1, 2, 2, 2]


def test_pitfall_9_every_rule_row_may_vote_for_a_second_sample():
    x = line([0, 1, 2, 4, 5, 6, 0], [1, 1, 1, 2, 2, 2, 1])
    assert_array_equal(imsl.nnbrd(x, 6, 2, -6, 1, 0).prob, [[0.5, 0.5]])


def test_pitfall_17_any_layout_gives_the_same_result_and_leaves_the_callers_array():
    x = iris("f8")
    frozen = x.copy()
    frozen.flags.writeable = False
    forms = [np.asfortranarray(x), np.repeat(x, 2, axis=1)[:, ::2], frozen, x.astype(">f8"), x.tolist()]
    expected = imsl.nnbrd(x.copy(), 5, 3, 150, 0, 0.1, ind=[2, 3, 4, 5], igrp=1)
    for form in forms:
        found = imsl.nnbrd(form, 5, 3, 150, 0, 0.1, ind=[2, 3, 4, 5], igrp=1, overwrite_x=False)
        assert_array_equal(form, x)
        assert_array_equal(found.x, expected.x)
        assert_array_equal(found.prob, expected.prob)


def test_pitfall_17_nothing_is_lost_to_a_cast():
    x = line([1, 1 + 2**-40, 1 + 2**-39, 1 + 2**-39 + 2**-44, 7], [1, 1, 2, 2, 2**32 + 1])
    r = imsl.nnbrd(x, 1, 2, 5, 0, 0, overwrite_x=False)
    assert_array_equal(r.x, x[r.order])
    assert r.ni.tolist() == [2, 2]
    assert in_given_order(r, r.iclass)[2:4].tolist() == [2, 2]


def test_a_strided_view_is_sorted_in_place_and_what_lies_between_stays():
    wide = np.repeat(iris("f8"), 2, axis=1)
    r = imsl.nnbrd(wide[:, ::2], 5, 3, 150, 0, 0.1, ind=[2, 3, 4, 5], igrp=1)
    assert_array_equal(wide[:, ::2], iris("f8")[r.order])
    assert_array_equal(wide[:, 1::2], iris("f8"))
