"""DSCRM's refusals and warnings, the remedies that they offer, and its state."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from child import run_child
from discrim import DataError, DiscrimWarning, OptionError, imsl
from discrim._core import forced

pytestmark = pytest.mark.usefixtures("no_analysis_left_open")


@pytest.fixture
def x(iris):
    """The variables, the group, and two columns of ones."""
    return np.column_stack([iris.iloc[:, :4], iris.iris.cat.codes + 1, np.ones((150, 2))])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ido": 7}, "IDO = 7: it must be"),
        ({"ido": 1.0}, "IDO = 1.0: it must be an integer"),
        ({"nrow": -5}, "NROW = -5: it must be at least 1"),
        ({"nrow": 151}, "NROW = 151: it must be from -150 to 150"),
        ({"ncol": 4}, "NCOL = 4: it must be at least NVAR"),
        ({"ngroup": 1}, "NGROUP = 1: it must be from 2"),
        ({"imth": 0}, "IMTH = 0: it must be from 1 to 6"),
        ({"ind": [1, 2, 2, 3]}, r"IND\(3\) = 2 repeats"),
        ({"ind": [0, 1, 2, 3]}, r"IND\(1\) = 0: it must be a column"),
        ({"igrp": 2}, r"IND\(2\) = IGRP"),
        ({"ifrq": 8}, "IFRQ = 8: it must be a column"),
        ({"iwt": 5}, "IWT = IGRP = 5"),
        ({"iwt": 1}, "hold IFRQ or IWT: pass ind and igrp"),
        ({"prior": [0.5, 0.5]}, "PRIOR has shape"),
        ({"prior": [0.5, 0.4, 0.2]}, "PRIOR sums to 1.1"),
        ({"coef": np.zeros((3, 5))}, "COEF is read only at ido=4"),
        ({"x": None, "ido": 1, "nvar": None}, "pass ind or nvar"),
        ({"x": None, "ido": 1, "nrow": 3}, "NROW = 3, but X has no rows"),
        ({"x": None, "ido": 1, "nvar": 9000}, "pool the groups with imth=3"),
        ({"threads": 0}, "threads = 0"),
    ],
)
def test_a_bad_argument_is_named(x, options, words):
    with pytest.raises(OptionError, match=words):
        imsl.dscrm(**{"x": x, "ngroup": 3, "nvar": 4} | options)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        (2, np.inf, "in row 8, column 3"),
        (5, -1, "frequency -1.0+ in row 8, column IFRQ = 6"),
        (6, np.inf, "in row 8, column IWT = 7"),
        (0, 1e200, "sums of squares of X overflow"),
    ],
)
def test_a_bad_value_is_placed(x, column, value, words):
    x[7, column] = value
    with pytest.raises(DataError, match=words):
        imsl.dscrm(x, 3, ifrq=6, iwt=7)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("ido", [2, 4])
def test_the_first_infinity_in_use_is_found_wherever_it_lies(x, order, ido):
    imsl.dscrm(x, 3, ido=1, ind=[4, 1, 3], igrp=5)
    imsl.dscrm(None, 3, ido=3)
    for row, column in [(1, 1), (2048, 4), (2049, 1), (3333, 3), (4499, 1), (4500, 4)]:
        long = np.array(np.tile(x, (30, 1)), order=order)
        long[:, 1], long[row:, 2], long[row - 1, column - 1] = np.inf, np.inf, -np.inf
        with forced(), pytest.raises(DataError, match=f"-Inf in row {row}, column {column} "):
            imsl.dscrm(long, 3, ido=ido, threads=3)


def test_no_rows_or_an_empty_group_is_refused(x):
    with pytest.raises(DataError, match="NROW = 0: pass the observations"):
        imsl.dscrm(x[:0], 3, nvar=4)
    with pytest.raises(DataError, match="Group 4 of NGROUP = 4 has no complete row"):
        imsl.dscrm(x, 4, nvar=4)


def test_wrong_stages_are_refused_and_change_nothing(x):
    def refused(words, rows=None, ngroup=3, **options):
        with pytest.raises(OptionError, match=words):
            imsl.dscrm(rows, ngroup, **options)

    for ido in range(2, 7):
        refused("no analysis is under way: start one with IDO = 1", ido=ido)
    single = x.astype(np.float32)
    imsl.dscrm(single[:100], 3, ido=1, nvar=4, imth=2)
    refused("an analysis is under way", x, ido=1, nvar=4)
    refused("call with IDO = 3 first", single, ido=4)
    refused("call with IDO = 3 first", ido=5)
    refused("IMTH = 3: it must stay 1, 2, 4 or 5", ido=2, imth=3)
    refused("NGROUP = 4: it must stay 3", ngroup=4, ido=2)
    refused("NVAR = 3: it must stay 4", ido=2, nvar=3)
    refused("changed its precision", x, ido=2)
    refused("remove only rows that were added", single, ido=2, nrow=-101)
    wanted = imsl.dscrm(single, 3, nvar=4, imth=2)  # one call does not disturb the stages
    imsl.dscrm(single[100:], 3, ido=3)
    refused("COEF has shape", single, ido=4, imth=1, coef=[1, 2])
    refused("COEF is not finite", single, ido=4, imth=1, coef=np.full((3, 5), np.nan))
    assert_allclose(imsl.dscrm(single, 3, ido=4).prob, wanted.prob, rtol=1e-6)
    assert_array_equal(imsl.dscrm(None, 3, ido=5).class_, wanted.class_)
    refused("no analysis is under way", single, ido=4)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("kind", ["constant", "rounding noise", "sum"])
def test_a_singular_pooled_matrix_names_the_column_to_leave_out(x, dtype, kind):
    a, b = x[:, 0], x[:, 1]
    x[:, 2] = {"constant": 0.1, "rounding noise": (a / b) * (b / a), "sum": a + b}[kind]
    with pytest.raises(DataError, match=r"pooled covariance matrix is singular.* column 3 .*Leave it out"):
        imsl.dscrm(x.astype(dtype), 3, nvar=4)
    assert imsl.dscrm(x.astype(dtype), 3, ind=[1, 2, 4], igrp=5).class_.sum() == 150


@pytest.mark.parametrize("rows", [101, 104, 150])
def test_a_singular_group_ends_the_quadratic_rule_and_only_warns_the_linear(x, rows):
    x[100:, 3] = 2
    with pytest.raises(DataError, match=r"group 3 is singular.*pool the groups with IMTH = 3"):
        imsl.dscrm(x[:rows], 3, nvar=4, imth=2)
    with pytest.warns(DiscrimWarning, match=r"STAT\(2\) and STAT\(4\) are NaN") as caught:
        linear = imsl.dscrm(x[:rows], 3, nvar=4)
    assert caught[0].filename == __file__
    assert np.flatnonzero(np.isnan(linear.stat)).tolist() == [1, 3, 6]
    assert_allclose(linear.prob, imsl.dscrm(x[:rows], 3, nvar=4, imth=3).prob)


def test_after_a_failed_fit_the_analysis_may_be_mended_or_started_afresh(x):
    for ido, rows in [(2, x[100:]), (1, x)]:
        imsl.dscrm(x[:100], 3, ido=1, nvar=4)
        with pytest.raises(DataError, match="Group 3"):
            imsl.dscrm(None, 3, ido=3)
        imsl.dscrm(rows, 3, ido=ido, nvar=4)
        assert imsl.dscrm(None, 3, ido=3).ni.tolist() == [50, 50, 50]
        imsl.dscrm(None, 3, ido=5)


def test_rows_of_no_group_get_one_warning_and_are_still_classified(x):
    x[[3, 60, 70], 4] = [0, 3.5, -1e300]
    x[0, 4] = 1.49
    with pytest.warns(DiscrimWarning, match=r"3 row\(s\) of X, first row 4 in call 1") as caught:
        r = imsl.dscrm(x, 3, nvar=4)
    assert len(caught) == 1
    assert (r.ni.tolist(), r.class_.sum(), r.iclass[[3, 60]].tolist()) == ([49, 48, 50], 147, [1, 2])


@pytest.mark.parametrize(("imth", "rows"), [(6, 101), (5, 105)])
def test_a_row_that_the_rule_cannot_spare_is_not_left_out(x, imth, rows):
    with pytest.warns(DiscrimWarning, match="first row 101, cannot be left out"):
        r = imsl.dscrm(x[:rows], 3, nvar=4, imth=imth)
    assert_array_equal(r.iclass > 0, np.arange(rows) < 100)
    assert not r.prob[100:].any()
    assert imsl.dscrm(x[:rows], 3, nvar=4, imth=imth - 3).iclass.all()


def test_a_prior_of_zero_warns(x):
    with pytest.warns(DiscrimWarning, match=r"PRIOR\(2\) is taken as 1e-20"):
        r = imsl.dscrm(x, 3, nvar=4, prior=[0.5, 0, 0.5])
    assert np.isfinite(r.coef).all()
    assert 2 not in r.iclass


def test_ddscrm_refuses_a_misspelt_option(x):
    with pytest.raises(TypeError, match="'method'"):
        imsl.ddscrm(x, 3, method=2)


def test_each_thread_has_its_own_analysis(x):
    together = Barrier(3, timeout=60)

    def analyse(column):
        imsl.dscrm(x[:70], 3, ido=1, ind=[column], igrp=5)
        together.wait()
        return imsl.dscrm(x[70:], 3, ido=3).xmean[:, 0]

    with ThreadPoolExecutor(3) as pool:
        means = list(pool.map(analyse, [1, 2, 3]))
    assert_allclose(np.transpose(means), x[:, :3].reshape(3, 50, 3).mean(axis=1))


def test_ctrl_c_ends_a_long_stage_and_its_analysis():
    printed = run_child(
        """
        import signal, threading, time
        import numpy as np
        from discrim import imsl

        def interrupt():
            while not any(thread.name == "discrim" for thread in threading.enumerate()):
                time.sleep(0.001)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        x = np.random.default_rng(0).integers(1, 3, (6000, 2000)).astype("f4")
        imsl.dscrm(x[:0], 2, ido=1)
        threading.Thread(target=interrupt).start()
        try:
            imsl.dscrm(x, 2, ido=3)
        except KeyboardInterrupt:
            print(imsl.dscrm(x[:50, :3], 2, ido=1).ni.sum())
        """
    )
    assert printed == "50"
