"""Bad input names its cause and leaves X as it was."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from child import run_child
from discrim import DataError, OptionError, imsl

GOOD = {"k": 1, "ngroup": 2, "nrule": 6, "nclass": 1, "thresh": 0.0}


def rows():
    return np.array([[6.0, 2], [0, 1], [5, 2], [1, 1], [4, 2], [2, 1], [3, 1]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"k": 0}, "K = 0"),
        ({"k": 6}, "K = 6: it must be at most 5"),
        ({"k": 7, "nrule": -6}, "K = 7: it must be at most 6"),
        ({"k": 2.5}, "K = 2.5"),
        ({"k": 2**32 + 1}, "K = 4294967297"),
        ({"ngroup": 0}, "NGROUP = 0"),
        ({"ngroup": 10**9}, "NGROUP = 1000000000"),
        ({"nrule": 0}, "NRULE = 0"),
        ({"nrule": 7}, r"NROW = 7.*NCLASS = 8"),
        ({"nclass": -1}, "NCLASS = -1"),
        ({"nrow": 8}, "NROW = 8"),
        ({"ncol": 3}, "NCOL = 3"),
        ({"nvar": 0}, "NVAR = 0"),
        ({"ind": [3]}, r"IND\(1\) = 3"),
        ({"ind": [0]}, r"IND\(1\) = 0"),
        ({"ind": [1.5]}, "IND must be a vector of integers"),
        ({"ind": []}, "IND is empty"),
        ({"ind": [2]}, "pass igrp"),
        ({"igrp": 3}, "IGRP = 3"),
        ({"metric": 3}, "METRIC = 3"),
        ({"prior": [1.5, -0.5]}, r"PRIOR\(2\) = -0.5"),
        ({"prior": [0.5, 0.6]}, "PRIOR sums to 1.1"),
        ({"prior": [0.5, np.nan]}, r"PRIOR\(2\) = NaN"),
        ({"prior": [1.0]}, "NGROUP = 2"),
        ({"thresh": np.nan}, "THRESH = NaN"),
        ({"threads": 0}, "threads = 0"),
    ],
)
def test_pitfall_9_a_bad_argument_is_named_with_its_value(change, message):
    x = rows()
    with pytest.raises(OptionError, match=message):
        imsl.nnbrd(x, **GOOD | change)
    assert_array_equal(x, rows())


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(("row", "column"), [(3, 1), (7, 1), (2, 2)])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_pitfall_9_a_value_that_is_not_finite_is_named_by_row_and_column(value, row, column, dtype):
    x = rows().astype(dtype)
    x[row - 1, column - 1] = value
    before = x.copy()
    with pytest.raises(DataError, match=f"row {row}, column {column}"):
        imsl.nnbrd(x, **GOOD)
    assert_array_equal(x, before)


@pytest.mark.parametrize("x", [np.zeros((0, 2)), np.zeros(7), np.zeros((7, 2, 1))])
def test_pitfall_9_x_must_be_a_matrix_with_rows(x):
    with pytest.raises(DataError, match="X has shape"):
        imsl.nnbrd(x, **GOOD)


@pytest.mark.parametrize("x", [rows().tolist(), rows().astype(int), np.broadcast_to(rows(), (7, 2))])
def test_what_cannot_be_sorted_in_place_points_to_overwrite_x(x):
    with pytest.raises(OptionError, match="overwrite_x=False"):
        imsl.nnbrd(x, **GOOD)


@pytest.mark.parametrize("routine", [imsl.n2brd, imsl.dn2brd])
def test_only_a_whole_set_of_work_arrays_may_follow_thresh(routine):
    expected = imsl.nnbrd(rows(), **GOOD).prob
    assert_array_equal(routine(rows(), *GOOD.values(), *np.zeros((10, 7))).prob, expected)
    with pytest.raises(OptionError, match="by keyword"):
        routine(rows(), *GOOD.values(), [1])


def test_groups_that_count_from_zero_are_explained():
    with pytest.raises(OptionError, match="count from 1"):
        imsl.nnbrd(rows() * [1, 0], **GOOD)


def test_pitfall_18_running_out_of_memory_at_any_step_raises_and_leaves_x():
    printed = run_child(
        """
        import resource
        import numpy as np
        from discrim import imsl

        rng = np.random.default_rng(0)
        before = np.column_stack([rng.normal(size=(200_000, 4)), rng.integers(1, 3, 200_000)])
        x = before.copy()
        _, most = resource.getrlimit(resource.RLIMIT_AS)
        for spare in range(0, 400 << 20, 1 << 20):
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + spare, most))
            try:
                imsl.nnbrd(x, 3, 2, len(x), 0, 0)
                break
            except MemoryError as error:
                message = str(error)
            finally:
                resource.setrlimit(resource.RLIMIT_AS, (most, most))
            print(message)
            assert (x == before).all()
        else:
            raise AssertionError("no amount of memory was enough")
        """
    )
    assert "Free some memory" in printed


def test_pitfall_18_two_thousand_variables_fit_small_thread_stacks():
    run_child(
        """
        import numpy as np
        from discrim import imsl

        rng = np.random.default_rng(0)
        groups = np.repeat([1, 2], 150)
        x = np.column_stack([rng.normal(size=(300, 2000)) + groups[:, None], groups])
        for metric in (0, 1):
            assert imsl.nnbrd(x, 3, 2, 300, 0, 0, metric=metric, threads=4).class_.trace() == 300
        """,
        OMP_STACKSIZE="256K",
    )
