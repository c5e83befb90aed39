"""QUADT and NGHBR from Python: against brute force, on arrays that are no tree, and on bad input."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import cKDTree

from brute_force import assert_tree, distances
from discrim import imsl
from discrim._core import forced
from discrim.base import DataError, OptionError
from shapes import SHAPES

IND = [4, 1, 3]
METRICS = [0, 1, 2]


def search(tree, keys, k, ind=IND, nbuck=3, **options):
    return imsl.nghbr(keys, k, tree.x, ind, nbuck, tree.idiscr, tree.part, **options)


def assert_nearest(found, keys, values, metric):
    apart = distances(keys, values, metric)
    rows = np.argsort(apart, axis=1, kind="stable")[:, : found.ipqr.shape[1]]
    least = np.take_along_axis(apart, rows, axis=1)
    assert_array_equal(found.ipqr, rows + 1)
    assert_array_equal(found.pqd, (np.sqrt(least) if metric == 0 else least).astype(values.dtype))


def variables(x):
    return x[:, np.subtract(IND, 1)]


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture
def tree(rng):
    return imsl.quadt(rng.normal(size=(200, 4)), IND, 3)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", ["normal", "grid"])
@pytest.mark.parametrize("nbuck", [1, 2, 3, 4, 7, 32, 33, 100, 256, 257, 2**31 - 1])
def test_every_bucket_size_and_metric_agrees_with_brute_force(rng, nbuck, shape, dtype):
    before = SHAPES[shape](rng, 257, 4).astype(dtype)
    x = before.copy(order="CF"[nbuck % 2])
    tree = imsl.quadt(x, IND, nbuck)
    assert tree.x is x
    assert_array_equal(np.sort(tree.order), np.arange(len(x)))
    assert_array_equal(x, before[tree.order])
    assert_tree(variables(x), tree.idiscr, tree.part, nbuck)

    keys = np.vstack([variables(x[:10]), 1.5 * SHAPES[shape](rng, 20, 3).astype(dtype)])
    for metric in METRICS:
        for k in (1, 6, len(x)):
            assert_nearest(search(tree, keys, k, nbuck=nbuck, metric=metric), keys, variables(x), metric)


@pytest.mark.parametrize("nbuck", [1, 3, 8])
def test_a_run_of_tied_rows_is_followed_back_to_its_first_row(rng, nbuck):
    """A key beyond the run meets its later rows first, and each earlier node lies at the Kth distance."""
    keys = np.array([[1.5]])
    for before_run in range(40):
        tree = imsl.quadt(rng.permutation(np.arange(45) >= before_run)[:, None].astype(float), [1], nbuck)
        for k in (1, 2, 5):
            assert_nearest(search(tree, keys, k, [1], nbuck), keys, tree.x, 0)


@pytest.mark.parametrize("shape", SHAPES)
def test_straining_shapes_agree_with_brute_force(rng, shape):
    x, keys = np.split(SHAPES[shape](rng, 640, 4), [600])
    tree = imsl.quadt(x, IND, 2)
    for metric in METRICS:
        found = search(tree, variables(keys), 7, nbuck=2, metric=metric)
        assert_nearest(found, variables(keys), variables(x), metric)


@pytest.mark.parametrize("rows", [1, 2, 3, 4])
def test_tiny_trees(rng, rows):
    tree, keys = imsl.quadt(rng.normal(size=(rows, 4)), IND, 1), rng.normal(size=(5, 3))
    assert_nearest(search(tree, keys, rows, nbuck=1), keys, variables(tree.x), 0)


@pytest.mark.parametrize("n_keys", [3000, 12_000])
@pytest.mark.parametrize(("metric", "p"), [(0, 2), (1, 1), (2, np.inf)])
def test_many_keys_agree_with_scipy_on_any_number_of_threads(rng, metric, p, n_keys):
    tree, keys = imsl.quadt(rng.normal(size=(20_000, 4)), IND, 3), rng.normal(size=(n_keys, 3))
    apart, rows = cKDTree(variables(tree.x)).query(keys, 4, p=p)
    for threads in (1, 3):
        with forced():
            found = search(tree, keys, 4, metric=metric, threads=threads)
        assert_array_equal(found.ipqr, rows + 1)
        assert_allclose(found.pqd, apart, rtol=1e-14)
    keys[2500, 0] = np.nan
    with pytest.raises(DataError, match="key 2501, element 1"):
        search(tree, keys, 4)


def test_one_key_gives_vectors_and_no_keys_give_no_rows(rng, tree):
    keys = rng.normal(size=(3, 3))
    one, many = search(tree, list(keys[1]), 5), search(tree, np.asfortranarray(keys), 5)
    assert_array_equal(one.ipqr, many.ipqr[1], strict=True)
    assert_array_equal(one.pqd, many.pqd[1], strict=True)
    assert search(tree, keys[:0], 5).ipqr.shape == (0, 5)


def test_the_tree_that_nnbrd_leaves_is_accepted(rng):
    x = np.column_stack([rng.integers(0, 5, (130, 4)), rng.integers(1, 3, 130)]).astype(float)
    tree = imsl.nnbrd(x, 3, 2, -100, 30, 0.0, ind=IND, igrp=5)
    keys = variables(x[100:])
    assert_nearest(search(tree, keys, 9), keys, variables(x[:100]), 0)


@pytest.mark.parametrize("order", "CF")
def test_nrow_nvar_and_ncol_pick_part_of_x(rng, order):
    before = rng.normal(size=(90, 6))
    x = before.copy(order=order)
    tree = imsl.quadt(x, [*IND, 6], 3, nrow=70, nvar=3, ncol=4)
    assert_array_equal(x[:, :4], before[tree.order, :4])
    assert_array_equal(x[70:], before[70:])
    assert_array_equal(x[:, 4:], before[:, 4:])
    keys = rng.normal(size=(9, 3))
    assert_nearest(search(tree, keys, 5, ind=[*IND, 6], nvar=3, ncol=4), keys, variables(x[:70]), 0)


def test_nvar_picks_the_start_of_a_longer_key(rng, tree):
    keys = rng.normal(size=(9, 5))
    assert_nearest(search(tree, keys, 5, nvar=3), keys[:, :3], variables(tree.x), 0)


def test_pitfall_17_strided_and_read_only_arrays(rng):
    before, keys = rng.normal(size=(120, 8)), rng.normal(size=(9, 3))
    x = before.copy()
    x.flags.writeable = False
    with pytest.raises(OptionError, match="overwrite_x=False"):
        imsl.quadt(x, IND, 3)
    copied = imsl.quadt(x[::2, ::2], IND, 3, overwrite_x=False)
    assert_array_equal(x, before)

    strided = imsl.quadt(before[::2, ::2], IND, 3)
    assert_array_equal(before[::2, ::2], copied.x)
    assert_array_equal(before[1::2], x[1::2])
    for array in (copied.x, copied.idiscr, copied.part, keys):
        array.flags.writeable = False
    for tree in (copied, strided):
        assert_nearest(search(tree, keys, 5), keys, variables(copied.x), 0)


def test_the_double_precision_names(rng):
    single, keys = rng.normal(size=(50, 4)).astype(np.float32), rng.normal(size=(9, 3))
    with pytest.raises(OptionError, match="float32, not float64"):
        imsl.dquadt(single, IND, 3)
    tree = imsl.dquadt(single, IND, 3, overwrite_x=False)
    assert tree.x.dtype == tree.part.dtype == np.float64
    found = imsl.dnghbr(keys, 5, single[tree.order], IND, 3, tree.idiscr, tree.part, metric=1)
    assert_nearest(found, keys, variables(tree.x), 1)


@pytest.mark.parametrize(("dtype", "offset"), [(np.float32, 16384), (np.float64, 1e9)])
def test_pitfall_4_far_from_the_origin(dtype, offset):
    tree = imsl.quadt(np.array([[offset], [offset + 3]], dtype), [1], 1)
    found = search(tree, [offset + 2], 2, ind=[1], nbuck=1)
    assert (found.ipqr.tolist(), found.pqd.tolist()) == ([2, 1], [1, 2])


@pytest.mark.parametrize("unit", [1e200, 1e-200])
@pytest.mark.parametrize("key", [0.0, 2.0])
def test_pitfall_9_squares_out_of_range(unit, key):
    values = np.array([-9.0, -5.0, 0.0, 3.0, 7.0])
    tree = imsl.quadt(unit * values[:, None], [1], 1)
    found = search(tree, [unit * key], 5, ind=[1], nbuck=1)
    assert_array_equal(found.ipqr, np.argsort(np.abs(values - key)) + 1)
    assert_allclose(found.pqd, unit * np.sort(np.abs(values - key)), rtol=1e-15)


def test_pitfall_19_python_threads_share_a_tree(rng, tree):
    batches = rng.normal(size=(8, 300, 3))
    with ThreadPoolExecutor(4) as pool:
        for keys, found in zip(batches, pool.map(lambda keys: search(tree, keys, 5), batches), strict=True):
            assert_nearest(found, keys, variables(tree.x), 0)


@pytest.mark.parametrize(
    ("field", "value"),
    [("idiscr", 0), ("idiscr", -1), ("idiscr", 4), ("idiscr", 2**31 - 1), ("part", np.nan), ("part", np.inf)],
)
def test_a_broken_split_is_named(tree, field, value):
    getattr(tree, field)[99] = value
    with pytest.raises(OptionError, match=r"IDISCR\(100\).*PART\(100\).*k-d tree"):
        search(tree, np.zeros((100, 3)), 5)


def test_a_smaller_bucket_than_the_tree_has_is_refused(tree):
    with pytest.raises(OptionError, match="NBUCK"):
        search(tree, np.zeros(3), 5, nbuck=1)


def test_random_arrays_still_give_different_rows_at_their_true_distances(rng):
    for trial in range(100):
        n, metric = int(rng.integers(5, 300)), 1 + trial % 2
        x, keys = rng.normal(size=(n, 4)), rng.normal(size=(10, 3))
        idiscr, part = rng.integers(1, 4, n), rng.standard_cauchy(n)
        found = imsl.nghbr(keys, 5, x, IND, int(rng.integers(1, 6)), idiscr, part, metric=metric)
        assert found.ipqr.min() >= 1
        assert np.diff(np.sort(found.ipqr)).all()
        assert_array_equal(
            found.pqd, np.take_along_axis(distances(keys, variables(x), metric), found.ipqr - 1, 1)
        )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"nbuck": 0}, "NBUCK = 0"),
        ({"nbuck": 2.5}, "NBUCK = 2.5"),
        ({"ind": []}, "IND is empty"),
        ({"ind": [0, 1, 2]}, r"IND\(1\) = 0"),
        ({"ind": [1, 5, 2]}, r"IND\(2\) = 5"),
        ({"ind": [1.5, 2, 3]}, "IND must be a vector of integers"),
        ({"nrow": 201}, "NROW = 201"),
        ({"nvar": 4}, "NVAR = 4"),
        ({"ncol": 3}, r"IND\(1\) = 4.*NCOL = 3"),
        ({"threads": 0}, "threads = 0"),
    ],
)
def test_both_routines_name_a_bad_argument(rng, tree, change, words):
    x = rng.normal(size=(200, 4))
    before = x.copy()
    with pytest.raises(OptionError, match=words):
        imsl.quadt(x, **{"ind": IND, "nbuck": 3} | change)
    assert_array_equal(x, before)
    with pytest.raises(OptionError, match=words):
        search(tree, np.zeros(3), 5, **change)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"k": 0}, "K = 0"),
        ({"k": 201}, "K = 201"),
        ({"metric": 3}, "METRIC = 3"),
        ({"xkey": [0, 0, 0, 0]}, r"XKEY has shape \(4,\)"),
        ({"xkey": [0, 0], "nvar": 3}, r"XKEY has shape \(2,\)"),
        ({"xkey": 0}, r"XKEY has shape \(\)"),
        ({"xkey": np.zeros((2, 2, 3))}, "XKEY has shape"),
        ({"part": np.zeros(199)}, "IDISCR and PART have shapes"),
        ({"idiscr": np.ones(199, int), "nrow": 200}, "IDISCR and PART have shapes"),
        ({"idiscr": np.ones(201, int)}, "IDISCR has 201 elements"),
        ({"idiscr": np.ones(200)}, "IDISCR must be a vector of integers"),
    ],
)
def test_nghbr_names_a_bad_argument(tree, change, words):
    good = {"xkey": [0, 0, 0], "k": 5, "ind": IND, "nbuck": 3, "idiscr": tree.idiscr, "part": tree.part}
    with pytest.raises(OptionError, match=words):
        imsl.nghbr(x=tree.x, **good | change)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_pitfall_9_values_that_are_not_finite(tree, value):
    keys = np.zeros((500, 3))
    keys[[321, 400], 1] = value
    with pytest.raises(DataError, match=r"XKEY.*key 322, element 2"):
        search(tree, keys, 5)
    with pytest.raises(DataError, match=r"XKEY.* in element 2"):
        search(tree, keys[400], 5)

    tree.x[:, 1] = value
    assert_nearest(search(tree, keys[:3], 5), keys[:3], variables(tree.x), 0)
    tree.x[16, 2] = value
    before = tree.x.copy()
    with pytest.raises(DataError, match="row 17, column 3"):
        search(tree, keys[0], 200)
    with pytest.raises(DataError, match="row 17, column 3"):
        imsl.quadt(tree.x, IND, 3)
    assert_array_equal(tree.x, before)
