"""Selection against published tables, and against a slow search that takes determinants at every step."""

import dask.dataframe as dd
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import discrim
from discrim import DataError, DiscrimWarning, OptionError, Stepwise

V = ["seplen", "sepwid", "petlen", "petwid"]


def slow_steps(x, y, method, enter, remove):
    """(variable, action, F, Wilks' lambda) for each step, with levels of p."""
    n, g = len(x), y.max() + 1
    r, c = x - np.array([x[y == k].mean(axis=0) for k in range(g)])[y], x - x.mean(axis=0)

    def wilks(chosen):
        return np.linalg.det(r[:, chosen].T @ r[:, chosen]) / np.linalg.det(c[:, chosen].T @ c[:, chosen])

    def test(j, others):
        df = n - g - len(others)
        f = (wilks(others) / wilks([*others, j]) - 1) * df / (g - 1)
        return f, stats.f.sf(f, g - 1, df), j

    chosen, steps = list(range(x.shape[1])) if method == "backward" else [], []
    while True:
        leaving = min((test(j, [i for i in chosen if i != j]) for j in chosen), default=None)
        entering = max((test(j, chosen) for j in range(x.shape[1]) if j not in chosen), default=None)
        if method != "forward" and leaving and leaving[1] > remove:
            chosen.remove(leaving[2])
            steps.append((f"x{leaving[2] + 1}", "removed", leaving[0], wilks(chosen)))
        elif method != "backward" and entering and entering[1] <= enter:
            chosen.append(entering[2])
            steps.append((f"x{entering[2] + 1}", "entered", entering[0], wilks(chosen)))
        else:
            return steps


@pytest.mark.parametrize("method", ["stepwise", "forward", "backward"])
@pytest.mark.parametrize("seed", range(10))
def test_the_steps_are_those_of_a_slow_search(seed, method):
    rng = np.random.default_rng(seed)
    y = np.arange(60) % (2 + seed % 3)
    hidden = rng.normal(size=(60, 4)) + rng.normal(size=(4, 4))[y]
    x = hidden @ rng.normal(size=(4, 14)) + rng.normal(size=(60, 14)) * rng.uniform(0.2, 2, 14)
    names, actions, f, wilks = zip(*slow_steps(x, y, method, 0.2, 0.25), strict=True)
    scaled = x * 10.0 ** rng.integers(-6, 6, 14)
    steps = discrim.lda(scaled, group=y, select=Stepwise(method, 0.2, 0.25)).estat.steps()
    assert (tuple(steps.variable), tuple(steps.action)) == (names, actions)
    assert_allclose(steps.F, f, rtol=1e-7, atol=1e-10)
    assert_allclose(steps.wilks, wilks, rtol=1e-9)


def test_iris_as_sas_prints_it(iris):
    steps = discrim.lda(iris, group="iris", select="stepwise").estat.steps()
    assert steps.variable == ["petlen", "sepwid", "petwid", "seplen"]
    assert_allclose(steps.r2, [0.9414, 0.3709, 0.3229, 0.0615], atol=5e-5)
    assert_allclose(steps.F, [1180.161, 43.035, 34.569, 4.721], atol=5e-4)
    assert_allclose(steps.wilks, [0.05862828, 0.03688411, 0.02497554, 0.02343863], atol=5e-9)
    assert_allclose(steps.F_wilks, [1180.161, 307.105, 257.503, 199.145], atol=5e-4)
    assert_allclose(steps.ascc, [0.47068586, 0.55995394, 0.59495691, 0.59594941], atol=5e-9)
    assert_allclose(steps.tolerance, [1, 0.8572, 0.6689, 0.3480], atol=5e-5)
    assert_allclose(steps.min_tolerance, [1, 0.8164, 0.0662, 0.0320], atol=5e-5)
    assert steps.to_frame()["Variable"].tolist() == steps.variable


def test_the_business_cycles_as_klar_prints_them(example):
    cycles = example("cycles")
    steps = discrim.lda(cycles, group="PHASEN", select=Stepwise("forward", enter=0.1)).estat.steps()
    assert " ".join(steps.variable[:8]) == "EWAJW LSTKJW ZINSK CP91JW IAU91JW PBSPJW ZINSLR PCPJW"
    assert_allclose(steps.wilks[:8], [0.6058, 0.4272, 0.3615, 0.3003, 0.2625, 0.2451, 0.2205, 0.2], atol=5e-5)
    assert_allclose(steps.F[:8], [33.183, 21.192, 9.149, 10.185, 7.151, 3.5, 5.459, 5], atol=5e-4)
    assert_allclose(steps.F_wilks[:8], [33.18, 26.86, 21.21, 19.05, 17.11, 14.99, 13.95, 13.11], atol=5e-3)
    right = [1.405e-16, 1.596e-11, 1.335e-5, 3.812e-6, 1.611e-4, 1.711e-2, 1.382e-3, 2.491e-3]
    assert_allclose(steps.p[:8], right, rtol=5e-4)

    steps = discrim.lda(cycles, group="PHASEN", where="PHASEN <= 2", select=Stepwise(by="F")).estat.steps()
    assert " ".join(steps.variable) == "EWAJW ZINSK CP91JW EWAJW LSTKJW EXIMRATE GM1JW PBSPJW ZINSLR"
    assert steps.action[3] == "removed"
    assert_allclose(steps.F[:4], [42.838, 17.974, 22.909, 0.218], atol=5e-4)
    assert steps.wilks[-1] == pytest.approx(0.27915403, abs=5e-9)

    steps = discrim.lda(cycles, group="PHASEN", select="backward").estat.steps()
    assert steps.variable == ["IB91JW", "BSP91JW"]
    assert_allclose(steps.F, [0.744, 1.349], atol=5e-4)


@pytest.mark.parametrize(
    ("fit", "options"),
    [(discrim.lda, {}), (discrim.qda, {}), (discrim.knn, {"k": 5}), (discrim.logistic, {})],
)
def test_every_method_is_then_the_fit_to_the_selected_variables(iris, fit, options):
    iris = iris[50:]
    model = fit(iris, group="iris", select=Stepwise(limit=2), **options)
    assert model.variables == ["sepwid", "petwid"]
    expected = fit(iris, "sepwid petwid", group="iris", **options).predict(statistic="pr")
    assert_allclose(model.predict(iris[model.variables], "pr"), expected, atol=1e-12)
    assert "of 4 variables, 'sepwid', 'petwid' selected" in str(model)


@pytest.mark.usefixtures("small_chunks")
def test_files_and_dask_select_as_memory_does(iris, tmp_path):
    frame = iris.assign(w=np.arange(150) % 3 + 1)
    frame.to_csv(tmp_path / "iris.csv", index=False)
    options = {"group": "iris", "select": Stepwise(enter=1e-4, remove=1e-4)}
    expected = discrim.lda(iris.loc[iris.index.repeat(frame.w)], **options)
    with discrim.scan(tmp_path / "iris.csv") as scan:
        for data in (frame, scan, dd.from_pandas(frame, npartitions=4)):
            model = discrim.lda(data, weights="w", **options)
            assert_allclose(model.estat.steps().F, expected.estat.steps().F)
            table = model.estat.classtable(looclass=True)
            assert_array_equal(table.counts, expected.estat.classtable(looclass=True).counts)
            assert "this is optimistic" in str(table)


def test_kept_variables_stay_and_the_limit_holds(iris):
    frame = iris.assign(noise=np.random.default_rng(0).normal(size=150), s=np.resize(list("abc"), 150))
    select = Stepwise(keep="noise s", limit=4)
    model = discrim.lda(frame, "seplen-petwid noise i.s", group="iris", select=select)
    assert model.variables == ["petlen", "noise", "b.s", "c.s"]
    assert model.estat.steps().action == ["forced"] * 3 + ["entered"]
    backward = discrim.lda(frame, group="iris", select=Stepwise("backward", keep=["noise"], limit=2))
    assert len(backward.variables) == 2
    assert "noise" in backward.variables


def test_a_copy_never_enters_and_tolerance_bars_a_near_one(iris):
    copy = iris.assign(copy=3 * iris.petlen)
    assert discrim.lda(copy, group="iris", select="stepwise").variables == V
    with pytest.warns(DiscrimWarning, match="'copy' omitted"):
        assert discrim.lda(copy, group="iris", select="backward").variables == V
    assert "seplen" not in discrim.lda(iris, group="iris", select="stepwise", tolerance=0.05).variables


def test_a_separator_enters_and_is_not_passed_over(iris):
    frame = iris.assign(flag=(iris.iris == "Setosa") * 2.5 + (iris.iris == "Virginica"))
    model = discrim.knn(frame, group="iris", k=1, select="stepwise")
    assert model.variables == ["flag"]


def test_backward_on_wide_data_offers_stepwise():
    x, y = np.random.default_rng(0).normal(size=(20, 60)), np.arange(20) % 2
    with pytest.raises(DataError, match=r'backward selection starts from all.*select="stepwise"'):
        discrim.lda(x, group=y, select="backward")
    assert discrim.lda(x, group=y, select="stepwise").variables


@pytest.mark.parametrize(("method", "level"), [("stepwise", "enter"), ("backward", "remove")])
def test_selecting_nothing_offers_a_laxer_level(method, level):
    x, y = np.random.default_rng(0).normal(size=(40, 2)), np.arange(40) % 2
    with pytest.raises(DataError, match=rf"select finds no variable.*such as {level}=1"):
        discrim.lda(x, group=y, select=Stepwise(method, **{level: 1e-6}))
    assert discrim.lda(x, group=y, select=Stepwise(method, **{level: 1})).variables == ["x1", "x2"]


@pytest.mark.parametrize(
    ("select", "said"),
    [
        (lambda: "best", "select='best'"),
        (lambda: True, "select=True"),
        (lambda: Stepwise(by="r2"), "by='r2'"),
        (lambda: Stepwise(enter=3.84), 'enter=3.84 cannot be used; give a p-value from 0 to 1, or by="F"'),
        (lambda: Stepwise(enter=0.2, remove=0.1), "would leave as soon as it entered"),
        (lambda: Stepwise(enter=2, remove=3, by="F"), "would leave as soon as it entered"),
        (lambda: Stepwise(limit=0), "limit"),
        (lambda: Stepwise(keep=["petlem"]), "cannot keep 'petlem'.*Did you mean 'petlen'"),
        (lambda: Stepwise(keep=V, limit=2), "more than limit=2"),
    ],
)
def test_bad_options_are_named(iris, select, said):
    with pytest.raises(OptionError, match=said):
        discrim.lda(iris, group="iris", select=select())


def test_steps_needs_a_selection(iris):
    with pytest.raises(OptionError, match='fit with select="stepwise"'):
        discrim.lda(iris, group="iris").estat.steps()


def test_a_separator_is_barred_aloud_where_the_fit_would_fail(iris):
    frame = iris.assign(after=iris.seplen + 0.1 * iris.iris.cat.codes)
    with pytest.warns(DiscrimWarning, match="would tell the groups apart exactly.*knn can"):
        model = discrim.lda(frame, group="iris", select="stepwise")
    assert "barred" in model.estat.steps().action
    assert {"after", "seplen"} <= set(discrim.knn(frame, group="iris", k=1, select="stepwise").variables)


@pytest.mark.filterwarnings("ignore::discrim.DiscrimWarning")
@pytest.mark.parametrize("seed", range(10))
def test_selection_works_as_a_remedy_on_wide_counts(seed):
    rng, y = np.random.default_rng(seed), np.arange(20) % 2
    for x in (rng.random((20, 200)) < 0.3, rng.integers(0, 3, (20, 500))):
        assert discrim.lda(x * 1, group=y, select="stepwise").variables


def test_an_arrays_columns_are_in_the_varlists_order(iris):
    select = Stepwise(keep="petlen c.petwid#c.petlen", limit=2)
    model = discrim.lda(iris, "c.petwid##c.petlen seplen", group="iris", select=select)
    with pytest.raises(DataError, match="pass 'petwid', 'petlen' in that order"):
        model.predict(np.ones((1, 5)))
    assert_allclose(model.predict(iris[["petwid", "petlen"]].to_numpy(), "pr"), model.predict(statistic="pr"))
