"""DSCRM's numbers: the manual's, lda's and qda's, real refits, and the textbook's formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import discrim
from discrim import DiscrimWarning, imsl
from discrim._core import Level, forced

pytestmark = pytest.mark.usefixtures("no_analysis_left_open")

METHODS = range(1, 7)
QUADRATIC = (2, 5)
OUTPUTS = ["prior", "ni", "xmean", "cov", "coef", "iclass", "prob", "class_", "d2", "stat", "nrmiss"]


def sample(seed, n=240, nvar=4, ngroup=3):
    """Columns: the variables, which overlap and differ in spread; the group; a frequency; a weight."""
    rng = np.random.default_rng(seed)
    group = rng.permutation(np.arange(n) % ngroup)
    mixing = np.eye(nvar) + rng.normal(size=(ngroup, nvar, nvar)) / (4 * np.sqrt(nvar))
    x = np.einsum("ij,ijk->ik", rng.normal(size=(n, nvar)), mixing[group])
    x += rng.normal(size=(ngroup, nvar))[group] / np.sqrt(nvar)
    return np.column_stack([x, group + 1, rng.integers(1, 4, n), rng.uniform(0.2, 3, n)])


def textbook(table, new, prior, quadratic):
    """Posteriors of the new rows, and the means and covariances that give them."""
    x, (group, f, w) = table[:, :-3], table[:, -3:].T
    members = [group == g + 1 for g in range(len(prior))]
    means = [np.average(x[m], axis=0, weights=(w * f)[m]) for m in members]
    scatters = [((x[m] - c).T * (w * f)[m]) @ (x[m] - c) for m, c in zip(members, means, strict=True)]
    freedom = np.array([f[m].sum() - 1 for m in members])
    cov = np.dstack([*(scatters / freedom[:, None, None]), sum(scatters) / freedom.sum()])
    logs = [
        stats.multivariate_normal(mean, cov[:, :, g if quadratic else -1]).logpdf(new)
        for g, mean in enumerate(means)
    ]
    return special.softmax(np.transpose(logs) + np.log(prior), axis=-1), np.array(means), cov


def in_stages(table, ngroup, cuts, **options):
    parts = np.split(table, cuts)
    imsl.dscrm(parts[0], ngroup, ido=1, **options)
    for part in parts[1:-1]:
        imsl.dscrm(part, ngroup, ido=2)
    imsl.dscrm(parts[-1], ngroup, ido=3)
    classified = [imsl.dscrm(part, ngroup, ido=4) for part in parts]
    rows = {name: np.concatenate([getattr(r, name) for r in classified]) for name in ("iclass", "prob")}
    return imsl.DscrmResult(**vars(imsl.dscrm(None, ngroup, ido=5)) | rows)


def assert_same(result, wanted, tolerance=1e-9):
    for name in OUTPUTS:
        assert_allclose(getattr(result, name), getattr(wanted, name), tolerance, tolerance, err_msg=name)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_manuals_iris_example_to_its_last_digit(iris, dtype):
    x = np.column_stack([iris.iris.cat.codes + 1, iris.iloc[:, :4]]).astype(dtype)
    r = imsl.dscrm(x, 3, ind=[2, 3, 4, 5], igrp=1, imth=3, prior=[0.3333333] * 3)

    def printed(values, decimals):
        return " ".join(f"{value:.{decimals}f}" for value in np.ravel(values))

    assert {getattr(r, name).dtype for name in OUTPUTS[:-1]} == {np.dtype(dtype), np.dtype(np.int32)}
    assert printed(r.xmean, 3) == "5.006 3.428 1.462 0.246 5.936 2.770 4.260 1.326 6.588 2.974 5.552 2.026"
    assert printed(r.cov[np.triu_indices(4)], 4) == (
        "0.2650 0.0927 0.1675 0.0384 0.1154 0.0552 0.0327 0.1852 0.0427 0.0419"
    )
    assert (
        printed(r.coef, 1) == "-86.3 23.5 23.6 -16.4 -17.4 -72.9 15.7 7.1 5.2 6.4 -104.4 12.4 3.7 12.8 21.1"
    )
    assert printed(r.prob[144:, 2], 3) == "1.000 1.000 0.994 0.997 1.000 0.982"
    assert printed(r.class_, 0) == "50 0 0 0 48 2 0 1 49"
    assert printed(r.d2, 1) == "0.0 89.9 179.4 89.9 0.0 17.2 179.4 17.2 0.0"
    assert printed(r.stat, 1) == "147.0 nan nan nan nan nan nan -10.0 50.0 50.0 50.0 150.0"
    assert (r.ni.tolist(), r.nrmiss) == ([50, 50, 50], 0)


@pytest.mark.parametrize("imth", METHODS)
@pytest.mark.parametrize(("n", "nvar", "ngroup"), [(31, 1, 2), (240, 4, 3), (700, 17, 7), (9000, 8, 4)])
def test_every_method_agrees_with_lda_or_qda_in_one_call_and_in_stages(imth, n, nvar, ngroup):
    table = sample(imth, n, nvar, ngroup)
    prior = np.random.default_rng(n).dirichlet(np.full(ngroup, 5))
    x, group, frequency = table[:, :nvar], table[:, nvar].astype(int), table[:, nvar + 1].astype(int)
    fit = discrim.qda if imth in QUADRATIC else discrim.lda
    for ifrq, weights in [(0, None), (nvar + 2, frequency)]:
        model = fit(x, group=group, weights=weights, priors=prior)
        wanted = np.asarray(model.predict(statistic="loopr" if imth > 3 else "pr"))
        options = {"nvar": nvar, "ifrq": ifrq, "imth": imth, "prior": prior}
        r = imsl.dscrm(table, ngroup, **options)
        assert_allclose(r.prob, wanted, rtol=1e-8, atol=1e-12)
        assert_array_equal(r.iclass, wanted.argmax(axis=1) + 1)
        assert_array_equal(r.class_, model.estat.classtable(looclass=imth > 3).counts)
        assert_same(in_stages(table, ngroup, [0, 1, 2, n // 3, n // 3, n - 1], **options), r)


@pytest.mark.parametrize("imth", [4, 5, 6])
def test_leaving_out_agrees_with_real_refits(imth):
    table, prior = sample(imth, n=45, nvar=3), [0.2, 0.5, 0.3]
    r = imsl.dscrm(table, 3, ifrq=5, iwt=6, imth=imth, prior=prior)
    for row in range(len(table)):
        without = table.copy()
        without[row, 4] -= 1
        wanted = textbook(without, table[row, :3], prior, imth in QUADRATIC)[0]
        assert_allclose(r.prob[row], wanted, rtol=1e-9)


@pytest.mark.parametrize("imth", [1, 2])
@pytest.mark.parametrize(("n", "nvar", "ngroup"), [(40, 1, 2), (90, 2, 2), (60, 3, 3), (5000, 9, 4)])
def test_weighted_statistics_follow_the_formulas(imth, n, nvar, ngroup):
    table = sample(n, n, nvar, ngroup)
    r = imsl.dscrm(table, ngroup, ifrq=nvar + 2, iwt=nvar + 3, imth=imth)
    group, f, w = table[:, nvar].astype(int) - 1, table[:, -2], table[:, -1]
    sizes, sums = np.bincount(group, f), np.bincount(group, w * f)
    prob, means, cov = textbook(table, table[:, :nvar], sizes / sizes.sum(), imth == 2)
    slopes = np.linalg.solve(cov[:, :, -1], means.T).T
    constants = np.log(sizes / sizes.sum()) - (slopes * means).sum(axis=1) / 2
    d2 = [
        [(a - b) @ np.linalg.solve(cov[:, :, g if imth == 2 else -1], a - b) for b in means]
        for g, a in enumerate(means)
    ]
    logs, v = np.linalg.slogdet(cov.T)[1], sizes - 1
    scale = 1 - (2 * nvar**2 + 3 * nvar - 1) / (6 * (nvar + 1) * (ngroup - 1)) * (sum(1 / v) - 1 / v.sum())
    box, freedom = scale * v @ (logs[-1] - logs[:-1]), nvar * (nvar + 1) * (ngroup - 1) / 2
    counts = np.zeros((ngroup, ngroup))
    np.add.at(counts, (group, prob.argmax(axis=1)), f)
    stat = [v.sum(), box, freedom, stats.chi2.sf(box, freedom), *logs, *sums, sums.sum()]
    wanted = imsl.DscrmResult(
        sizes / sizes.sum(), sizes, means, cov, np.column_stack([constants, slopes]),
        prob.argmax(axis=1) + 1, prob, counts, d2, stat, 0,
    )  # fmt: skip
    assert_same(r, wanted)
    assert_allclose(r.sumwt, sums)


@pytest.mark.parametrize("nvar", [1, 2, 3, 6, 40])
@pytest.mark.parametrize("stretch", [1.0, 1.05, 1.5, 3.0])
def test_the_tail_of_the_equality_test_is_scipys_however_small(nvar, stretch):
    x = np.random.default_rng(nvar).normal(size=(300, nvar))
    x[150:] *= stretch
    _, box, freedom, tail = imsl.dscrm(np.column_stack([x, np.arange(300) // 150 + 1]), 2).stat[:4]
    assert_allclose(tail, stats.chi2.sf(box, freedom), rtol=1e-9, atol=1e-300)


@pytest.mark.parametrize("imth", METHODS)
def test_removing_rows_equals_never_adding_them(imth):
    table, other = sample(1), sample(2, n=90) * [3, 3, 3, 3, 1, 1, 1]
    other[5, 0] = np.nan
    options = {"ifrq": 6, "iwt": 7, "imth": imth}
    imsl.dscrm(other, 3, ido=1, **options)
    imsl.dscrm(other[other[:, 4] == 2], 3, ido=2, nrow=-30)  # a whole group
    imsl.dscrm(table, 3, ido=3)
    imsl.dscrm(table, 3, ido=4)
    imsl.dscrm(other[other[:, 4] != 2], 3, ido=3, nrow=-60)
    assert_same(imsl.dscrm(table, 3, ido=4), imsl.dscrm(table, 3, **options))
    imsl.dscrm(None, 3, ido=6)


@pytest.mark.parametrize("imth", METHODS)
def test_rows_with_nan_or_no_weight_are_left_out_of_the_fit(imth, recwarn):
    table, extra = sample(3), sample(4, n=6)
    extra[range(6), [0, 4, 5, 6, 5, 6]] = [np.nan] * 4 + [0, 0]
    r = imsl.dscrm(np.vstack([table, extra]), 3, ifrq=6, iwt=7, imth=imth)
    wanted = imsl.dscrm(table, 3, ifrq=6, iwt=7, imth=imth)
    assert_allclose(r.prob[:-6], wanted.prob)
    assert_allclose(r.stat, wanted.stat)
    assert r.nrmiss == 4
    scored = np.array([0, 1, 1, 1, 1, 1] if imth <= 3 else [0, 0, 0, 0, 0, 1])
    prob = textbook(table, np.nan_to_num(extra[:, :4]), wanted.prior, imth in QUADRATIC)[0]
    assert_allclose(r.prob[-6:], prob * scored[:, None])
    assert_array_equal(r.iclass[-6:] > 0, scored)
    assert [w.category for w in recwarn] == [DiscrimWarning] * 2 * (imth > 3)


@pytest.mark.parametrize("imth", METHODS)
def test_units_and_origins_change_no_posterior(imth):
    table = sample(5)[:, :5]
    moved = (table + np.array([1e7, 0, -1e7, 0, 0])) * [1, 1e-120, 1, 1e120, 1]
    assert_allclose(imsl.dscrm(moved, 3, imth=imth).prob, imsl.dscrm(table, 3, imth=imth).prob, atol=1e-7)


@pytest.mark.parametrize("imth", METHODS)
def test_threads_and_memory_order_change_no_bit_and_vector_levels_only_the_last(imth):
    table = sample(6, n=20_000, nvar=9)
    table.flags.writeable = False
    options = {"ifrq": 11, "iwt": 12, "imth": imth}
    wanted = imsl.dscrm(table, 3, threads=1, **options)
    with forced():
        for x in (table, np.asfortranarray(table), np.repeat(table, 2, axis=0)[::2]):
            assert_same(imsl.dscrm(x, 3, threads=3, **options), wanted, tolerance=0)
    for level in Level:
        with forced(level):
            assert_same(imsl.dscrm(table, 3, **options), wanted, tolerance=1e-11)


def test_single_precision_is_the_rounded_result_of_double():
    table = sample(7)[:, :5].astype(np.float32)
    single, double = imsl.dscrm(table, 3, imth=5), imsl.ddscrm(table, 3, imth=5)
    assert double.prob.dtype == np.float64
    for name in ("xmean", "cov", "coef", "prob", "d2", "stat"):
        assert_array_equal(getattr(single, name), getattr(double, name).astype(np.float32))


def test_the_lowest_group_wins_a_tie():
    r = imsl.dscrm([[-3, 2], [-1, 2], [1, 1], [3, 1], [0, np.nan]], 2)
    assert (r.iclass[-1], r.prob[-1].tolist()) == (1, [0.5, 0.5])


def test_stage_4_uses_the_callers_functions_only_when_given():
    table = sample(8)[:, :5]
    imsl.dscrm(table, 3, ido=1)
    coef = imsl.dscrm(None, 3, ido=3).coef
    coef[0] += [2, 1, 0, 0, 0]
    changed, fitted = imsl.dscrm(table, 3, ido=4, coef=coef), imsl.dscrm(table, 3, ido=4)
    imsl.dscrm(None, 3, ido=6)
    assert_allclose(changed.prob, special.softmax(coef[:, 0] + table[:, :4] @ coef[:, 1:].T, axis=1))
    assert_array_equal(fitted.prob, imsl.dscrm(table, 3).prob)


def test_a_stage_gives_nan_for_what_it_has_not_computed():
    table = sample(9)[:, :5]
    imsl.dscrm(None, 3, ido=1, nvar=4)
    imsl.dscrm(table, 3, ido=3)
    r = imsl.dscrm(table[:3].astype(np.float32), 3, ido=2)
    imsl.dscrm(None, 3, ido=6)
    assert (r.ni.sum(), r.prob.shape, r.xmean.dtype) == (243, (0, 3), np.float64)
    assert all(np.isnan(getattr(r, name)).all() for name in ("prior", "cov", "coef", "class_", "d2", "stat"))
