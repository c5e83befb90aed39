"""Damaged calls of every routine end in a result or in one of our errors, which leaves X as it was.

`make fuzz` runs many more cases, against a build with bounds checks and AddressSanitizer.
"""

import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from discrim import DiscrimError, imsl
from discrim._core import Level, Route, forced
from shapes import SHAPES

CASES = int(os.environ.get("DISCRIM_FUZZ_CASES", "200"))
ODD_NUMBERS = [np.nan, np.inf, -np.inf, 1.7e308, -1.7e308, 3e38, 5e-324, 1e-200, -0.0, -1, 0, 0.5, 2.0**31]
ODD_INTEGERS = [-(2**31), 1 - 2**31, -1, 0, 1, 2, 3, 33, 2**30, 2**31 - 1, 2**31, 2**64]
ODD_OBJECTS = [None, "3", b"3", 1j, True, [], [[]], [[1], [2, 3]], {}, {1}, object(), np.array(2), 10**400]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def damaged_array(rng, array):
    kind = rng.integers(8)
    if kind < 4 and array.size:
        array = array.copy(order="K")
        odd = ODD_NUMBERS if array.dtype.kind == "f" else ODD_INTEGERS[:-2]
        for _ in range(pick(rng, [1, 2, array.size])):
            array.flat[rng.integers(array.size)] = pick(rng, odd)
        return array
    if kind == 4:
        return array.astype(pick(rng, ["f2", "f4", ">f8", "g", "i1", "u8", "?", "c16", "O", "U4"]))
    if kind == 5:
        return rng.permutation(array)
    return pick(rng, [array[:0], array[:-1], array[::2], array[::-1], array.T, array[None], array.tolist()])


def damaged(rng, value):
    if rng.random() < 0.2:
        return pick(rng, ODD_OBJECTS + ODD_NUMBERS)
    if isinstance(value, np.ndarray):
        with np.errstate(all="ignore"):
            return damaged_array(rng, value)
    return pick(rng, [*ODD_INTEGERS, value - 1, value + 1, -value])


def sound_call(rng, name):
    n, nvar = pick(rng, [2, 3, 17, 33, 65, 130, 700]), pick(rng, [1, 2, 3, 5, 9, 40])
    values = SHAPES[pick(rng, list(SHAPES))](rng, n + 5, nvar)
    x = np.column_stack([values, rng.integers(1, 4, n + 5)])
    if not name.startswith("d") and rng.random() < 0.5 and np.abs(x).max() < 1e30:
        x = x.astype("f4")
    x = np.array(x, order=pick(rng, "CF"))
    k, nbuck, metric = min(pick(rng, [1, 4, 32, 33, 200]), n - 1), pick(rng, [1, 3, 50]), pick(rng, range(3))
    shared = {"x": x, "ind": np.arange(1, nvar + 1), "nrow": n + 5, "nvar": nvar, "ncol": nvar + 1}
    if name.endswith("quadt"):
        return shared | {"nbuck": nbuck}
    if name.endswith("nghbr"):
        tree = imsl.quadt(x, shared["ind"], nbuck)
        search = {"xkey": pick(rng, [x[0, :nvar], x[:70, :nvar]]) * 0.9, "k": k, "metric": metric}
        return shared | search | {"nbuck": nbuck, "idiscr": tree.idiscr, "part": tree.part}
    rule = {"ngroup": 3, "nrule": pick(rng, [n, -n]), "nclass": 5, "igrp": nvar + 1, "thresh": 0.4}
    return shared | rule | {"k": k, "metric": metric, "prior": np.array([0.2, 0.3, 0.5])}


def assert_in_range(result, arguments):
    if isinstance(result, imsl.NghbrResult):
        assert ((result.ipqr >= 1) & (result.ipqr <= len(arguments["x"]))).all()
        assert (result.pqd >= 0).all()
        return
    assert_array_equal(np.sort(result.order), np.arange(len(result.x)))
    if isinstance(result, imsl.NnbrdResult):
        assert ((result.iclass >= 0) & (result.iclass <= len(result.ni) + 1)).all()
        assert ((result.prob >= 0) & (result.prob <= 1)).all()


@pytest.mark.parametrize("name", ["nnbrd", "dnnbrd", "n2brd", "dn2brd", "quadt", "dquadt", "nghbr", "dnghbr"])
def test_damaged_arguments_give_a_result_in_range_or_a_clear_refusal(name):
    outcomes = set()
    for seed in range(CASES):
        rng = np.random.default_rng([seed, *name.encode()])
        arguments = sound_call(rng, name)
        for argument in rng.choice(list(arguments), pick(rng, [0, 1, 1, 1, 2]), replace=False):
            arguments[argument] = damaged(rng, arguments[argument])
        x = arguments["x"]
        before = x.tobytes() if isinstance(x, np.ndarray) else None
        try:
            with forced(pick(rng, list(Level)), pick(rng, list(Route))):
                result = getattr(imsl, name)(**arguments, threads=pick(rng, [1, 1, 3]))
        except DiscrimError:
            assert before is None or x.tobytes() == before, seed
            outcomes.add("refused")
        else:
            assert_in_range(result, arguments)
            outcomes.add("answered")
    assert outcomes == {"refused", "answered"}


def attempt(rng, function, arguments, chances):
    """The result of a call with perhaps some arguments damaged, or None if it is refused."""
    arguments = dict(arguments)
    for argument in rng.choice(list(arguments), pick(rng, chances), replace=False):
        arguments[argument] = damaged(rng, arguments[argument])
    try:
        with forced(pick(rng, list(Level))):
            return function(**arguments)
    except DiscrimError:
        return None


@pytest.mark.filterwarnings("ignore::discrim.DiscrimWarning")
@pytest.mark.usefixtures("no_analysis_left_open")
@pytest.mark.parametrize("name", ["dscrm", "ddscrm"])
def test_damaged_stages_give_posteriors_or_a_clear_refusal(name):
    outcomes = set()
    for seed in range(CASES):
        rng = np.random.default_rng([seed, *name.encode()])
        n, nvar = pick(rng, [3, 17, 32, 33, 130, 130, 700, 4200]), pick(rng, [1, 2, 3, 7, 8, 9, 17])
        values = SHAPES[pick(rng, [*SHAPES, *["normal"] * 9])](rng, n, nvar)
        x = np.column_stack([values, rng.integers(1, 4, (n, 3))])
        with np.errstate(all="ignore"):
            x = np.array(x, pick(rng, ["f4", "f8"]), order=pick(rng, "CF"))
        columns = {"ind": np.arange(1, nvar + 1), "igrp": nvar + 1, "ifrq": nvar + 2, "iwt": nvar + 3}
        rule = {"ngroup": 3, "imth": pick(rng, range(1, 7)), "prior": np.array([0.2, 0.3, 0.5])}
        sizes = {"nvar": nvar, "ncol": nvar + 3, "threads": pick(rng, [1, 1, 3])}
        for ido, nrow in [(0, n), (1, n), (2, n), (3, -n), (4, n), (4, 1), (pick(rng, [2, 5]), 0), (6, 0)]:
            stage = {"x": x, "ido": ido, "nrow": nrow}
            if nrow == 1:
                stage["coef"] = rng.normal(size=(3, nvar + 1))
            r = attempt(rng, getattr(imsl, name), stage | columns | rule | sizes, [0, 0, 1, 2])
            outcomes.add((ido, r is None))
            if r is not None:
                assert ((r.iclass >= 0) & (r.iclass <= len(r.ni))).all(), seed
                assert (r.prob >= 0).all(), seed
                assert np.allclose(r.prob.sum(axis=1), r.iclass > 0), seed
    assert len(outcomes) == 14


@pytest.mark.parametrize("name", ["dmscr", "ddmscr"])
def test_damaged_statistics_give_ordered_functions_or_a_clear_refusal(name):
    outcomes = set()
    for seed in range(CASES):
        rng = np.random.default_rng([seed, *name.encode()])
        ngroup, nvar = pick(rng, [2, 3, 9, 40]), pick(rng, [1, 2, 3, 9, 20])
        with np.errstate(all="ignore"):
            x = SHAPES[pick(rng, list(SHAPES))](rng, ngroup + 9, nvar).astype(pick(rng, ["f4", "f8"]))
            arguments = {"xmean": x[:ngroup], "sumwt": rng.uniform(1, 9, ngroup), "cov": x.T @ x}
        r = attempt(rng, getattr(imsl, name), arguments, [0, 1, 1, 2])
        outcomes.add(r is None)
        if r is not None:
            assert len(r.eval) == r.nnv <= min(len(r.coef), len(r.cmean) - 1), seed
            assert (r.eval[:-1] >= r.eval[1:]).all(), seed
            assert np.isfinite([*r.eval, *r.coef.flat, *r.cmean.flat]).all(), seed
    assert outcomes == {True, False}
