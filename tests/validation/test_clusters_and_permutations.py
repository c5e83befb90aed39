"""Validation by clusters, and the permutation test, against real refits and their behaviour on noise."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import stats
from threadpoolctl import threadpool_limits

import discrim
from discrim.validation._refits import Refits


def specimens(seed, count=60, copies=5, shift=0.0):
    random = np.random.default_rng(seed)
    of_row = np.arange(count).repeat(copies)
    x = random.normal(size=(count, 4))[of_row] + 0.02 * random.normal(size=(count * copies, 4))
    frame = pd.DataFrame(x + shift * (of_row % 2)[:, None], columns=list("abcd"))
    return frame.assign(g=of_row % 2, specimen=[f"s{number}" for number in of_row])


@pytest.fixture
def splits(monkeypatch):
    """Each resample's fitted and held-out rows."""
    seen, tables = [], Refits.tables
    monkeypatch.setattr(Refits, "tables", lambda self, *rows: seen.append(rows[:2]) or tables(self, *rows))
    return seen


def test_blocks_of_the_business_cycles(example):
    model = discrim.lda(example("cycles"), group="PHASEN")
    expected = [[43, 5, 6, 5], [4, 12, 8, 0], [5, 9, 18, 15], [8, 0, 8, 11]]
    for method in ("jackknife", "crossvalidation"):  # eight clusters are fewer than the folds
        found = model.validate(method, clusters=np.arange(157) // 20)
        assert_array_equal(found.counts, expected)
        assert "leave-one-cluster-out" in str(found)
    assert np.trace(model.validate("jackknife").counts) == 157 - 40


@pytest.mark.parametrize("method", ["crossvalidation", "jackknife"])
def test_near_copies_of_noise_look_perfect_by_rows_and_like_chance_by_specimens(method):
    models = [discrim.knn(specimens(seed), group="g", k=1) for seed in range(8)]
    options = {"seed": 1, "nsimulations": 2}
    assert max(model.validate(method, **options).overall for model in models) < 0.01
    rates = [model.validate(method, clusters="specimen", **options).overall for model in models]
    assert np.mean(rates) == pytest.approx(0.5, abs=0.06)


def test_each_cluster_is_classified_by_a_real_refit():
    rows = specimens(1, 20, 3, shift=1).assign(w=1 + np.arange(60) % 4)
    rows.loc[[0, 7], "a"], options = np.nan, {"group": "g", "weights": "w", "where": "b < 2"}
    counts = np.zeros((2, 2))
    for name, held in rows.query("b < 2").groupby("specimen"):
        counts += discrim.qda(rows[rows.specimen != name], **options).estat.classtable(held).counts
    assert_array_equal(discrim.qda(rows, **options).validate("jackknife", clusters="specimen").counts, counts)


@pytest.mark.parametrize("method", ["crossvalidation", "bootstrap"])
def test_no_cluster_is_on_both_sides_or_in_part(splits, method):
    discrim.lda(specimens(2), group="g").validate(method, clusters="specimen", nsimulations=3, seed=1)
    assert len(splits) == (3 if method == "bootstrap" else 30)
    for fitted, held in splits:
        times = np.bincount(fitted.positions, fitted.weights, 300).reshape(60, 5)
        assert (times == times[:, :1]).all()
        assert_array_equal(held.positions, np.flatnonzero(times == 0))
        assert times.sum() == (300 if method == "bootstrap" else 270)


def test_clusters_come_from_a_saved_model_or_a_file_too(tmp_path):
    rows, options = specimens(3), {"clusters": "specimen", "nsimulations": 2, "seed": 1}
    model = discrim.knn(rows, group="g", k=3)
    model.save(tmp_path / "m.npz", keep="specimen")
    rows.to_parquet(tmp_path / "rows.parquet")
    for other in (
        discrim.load(tmp_path / "m.npz"),
        discrim.knn(discrim.scan(tmp_path / "rows.parquet"), group="g", k=3),
    ):
        assert str(other.validate(**options)) == str(model.validate(**options))


def test_bad_clusters():
    rows = specimens(4).assign(site=1)
    rows.loc[12, "specimen"] = None
    model = discrim.lda(rows, "a b", group="g")
    for clusters, said in [
        ("specimen", "no value in row 13"),
        ("site", "two or more clusters"),
        ("a", "one of the model's variables"),
        ("specimn", "Did you mean 'specimen'"),
        ([1, 2], "2 values for 300 rows"),
    ]:
        with pytest.raises(discrim.DiscrimError, match=said):
            model.validate(clusters=clusters)
    with pytest.raises(discrim.OptionError, match="cannot be held out by prediction"):
        model.validate("prediction", clusters="g")
    assert (
        discrim.lda(rows.drop(12), "a b", group="g").validate(clusters="specimen", nsimulations=1).n_fits
        == 10
    )


@pytest.mark.parametrize("case", ["rows", "specimens", "sites"])
def test_p_values_are_uniform_where_the_groups_do_not_differ(case):
    """Sites differ in their values and in their shares of the groups, so a free shuffle would find a rule."""
    found = []
    for seed in range(100):
        random = np.random.default_rng(seed)
        rows = specimens(seed, *((24, 3) if case == "specimens" else (60, 1)))
        if case == "sites":
            site = np.arange(60) % 2
            rows = rows.assign(specimen=site, a=rows.a + 4 * site, g=site ^ (random.random(60) < 0.25))
        method, clusters = ("jackknife", None) if case == "rows" else ("prediction", "specimen")
        model = discrim.lda(rows, "a-d", group="g")
        result = model.validate(method, clusters=clusters, permutations=9, seed=seed)
        # Error counts tie. Spreading each p over its ties makes it exactly uniform.
        ties = np.isclose(result.permuted, result.erate[-1], rtol=1e-12).sum() + 1
        found.append(result.p - random.random() * ties / 10)
    assert stats.kstest(found, "uniform").pvalue > 0.05


@pytest.mark.parametrize("method", ["crossvalidation", "jackknife", "bootstrap"])
def test_a_real_difference_gets_the_least_p_and_the_rates_stay_as_they_were(iris, method):
    model, options = discrim.lda(iris, group="iris"), {"seed": 1, "nsimulations": 3}
    found = model.validate(method, permutations=9, **options)
    assert found.p == 0.1
    assert_array_equal(found.rates, model.validate(method, **options).rates)
    assert found.permuted.mean() == pytest.approx(0.65, abs=0.06)


def test_a_cross_validation_has_one_repeat_unless_told(iris):
    model = discrim.lda(iris, group="iris")
    assert len(model.validate(permutations=1).rates) == 1
    assert len(model.validate(permutations=1, nsimulations=50, ncrossvalidationgroups=2).rates) == 50


def test_each_shuffle_is_a_whole_validation_of_the_units(splits, iris):
    """Selection is repeated, and a row of weight w is w rows, which may get different groups."""
    rows = iris.iloc[::5].assign(w=1 + np.arange(30) % 3)
    options = {"group": "iris", "weights": "w", "select": discrim.Stepwise("forward", enter=0.99, limit=2)}
    found = discrim.lda(rows, **options).validate("jackknife", permutations=1, seed=3)
    fitted, held = splits[-1]
    x, codes = np.vstack([fitted.x, held.x]), np.append(fitted.codes, held.codes)
    weights = np.append(fitted.weights, 1)
    assert_array_equal(np.bincount(np.append(fitted.positions, held.positions), weights), rows.w)
    assert_array_equal(np.bincount(codes, weights), np.bincount(rows.iris.cat.codes, rows.w))
    assert len(fitted) > len(rows)
    again = discrim.lda(x, **options | {"group": codes, "weights": weights}).validate("jackknife")
    assert found.permuted[0] == pytest.approx(again.erate[-1])


def test_with_costs_the_test_is_of_the_mean_cost(iris):
    model = discrim.lda(iris, group="iris")
    plain, dear = (
        model.validate("jackknife", permutations=5, seed=1, costs=c) for c in (None, 3 - 3 * np.eye(3))
    )
    assert dear.permuted == pytest.approx(3 * plain.permuted)
    assert "Mean cost" in dear.to_frame(1).index


def test_shuffles_that_cannot_be_fitted_are_counted_and_left_out(iris):
    model = discrim.lda(iris, group="iris", select=discrim.Stepwise(enter=0.1, remove=0.2))
    found = model.validate("prediction", permutations=30, seed=1)
    lost = np.isnan(found.permuted).sum()
    assert 0 < lost < 30
    assert found.p == 1 / (31 - lost)
    assert f"leaves out {lost} shuffles" in str(found)


def test_the_printed_seed_repeats_a_run_on_any_number_of_threads():
    rows, options = (
        specimens(5, 400),
        {"clusters": "specimen", "permutations": 3, "ncrossvalidationgroups": 3},
    )
    first = discrim.kernel(rows, group="g", threads=3).validate(**options)
    assert f"seed {first.seed}" in str(first)
    with threadpool_limits(1):
        again = discrim.kernel(rows, group="g", threads=1).validate(seed=first.seed, **options)
    assert again.to_json() == first.to_json()


def test_both_show_progress(capsys):
    model = discrim.lda(specimens(6), group="g")
    model.validate("jackknife", clusters="specimen", permutations=2, progress=True)
    shown = capsys.readouterr().err
    assert "0/60" in shown
    assert "permutations" in shown


@pytest.mark.parametrize("permutations", [-1, 1.5, True, 10**12])
def test_bad_permutations(iris, permutations):
    with pytest.raises(discrim.OptionError, match="permutations="):
        discrim.lda(iris, group="iris").validate(permutations=permutations)


def test_shuffles_that_assign_few_rows_count_against_chance(iris):
    found = discrim.lda(iris, group="iris", threshold=0.7).validate("jackknife", permutations=19, seed=1)
    assert found.p == 0.05
    assert found.permuted.min() > 0.95
    assert found.to_frame(1)["Observed"].item() == pytest.approx(1 - np.trace(found.counts) / 150)


def test_one_mixed_cluster_does_not_stop_the_others_from_swapping(iris):
    iris.loc[0, "iris"] = "Versicolor"
    found = discrim.lda(iris, group="iris").validate(clusters=np.arange(150) // 5, permutations=19, seed=1)
    assert found.p == 0.05
    assert "among 29 whole clusters, and within 1 of" in str(found)


def test_no_p_without_any_shuffle_that_could_be_fitted(iris):
    model = discrim.lda(iris, group="iris", select=discrim.Stepwise(by="F", enter=50))
    assert np.isnan(model.validate("prediction", permutations=5, seed=1).p)


def test_a_column_of_an_array_and_an_empty_label_are_refused():
    rows = specimens(7)
    model = discrim.lda(rows[list("abcd")].to_numpy(), group=rows.g.to_numpy())
    with pytest.raises(discrim.OptionError, match="value for each row"):
        model.validate(clusters=4)
    with pytest.raises(discrim.DataError, match="no value in row 6"):
        model.validate(clusters=rows.specimen.replace("s1", "").to_numpy())
