"""Values that are passed as such are never mistaken for a column, nor a column for something else."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import discrim
from discrim import DiscrimWarning, OptionError

MEASUREMENTS = ["seplen", "sepwid", "petlen", "petwid"]


@pytest.mark.parametrize("varlist", [None, "seplen-petwid", "*"])
def test_a_series_made_from_a_variable_does_not_drop_it(varlist, iris):
    model = discrim.lda(iris, varlist, group="iris", where=iris.petlen > 2)
    assert model.variables == MEASUREMENTS
    assert_allclose(model.e["means"], discrim.lda(iris, group="iris", where="petlen > 2").e["means"])
    assert discrim.lda(iris, varlist, group="iris", weights=iris.petlen.round()).variables == MEASUREMENTS


def test_a_series_that_holds_a_column_stands_for_it(iris):
    data = iris.assign(iris=iris.iris.cat.codes, n=[1, 2] * 75, use=[1, 1, 0] * 50)
    shuffled = data.sample(frac=1, random_state=0)
    model = discrim.lda(data, group=shuffled.iris.astype(str), weights=shuffled.n * 1.0, where=data.use == 1)
    assert model.variables == MEASUREMENTS
    assert model.estat.classtable(data).counts.sum() == 225


def test_a_separate_series_of_the_same_name_drops_nothing(iris):
    x, y = pd.DataFrame(iris[MEASUREMENTS].to_numpy()), pd.DataFrame(np.repeat([0, 1, 2], 50))
    model = discrim.lda(x, group=y[0])
    assert model.variables == ["0", "1", "2", "3"]
    with pytest.raises(OptionError, match="pass them as group="):
        model.estat.classtable(x)


@pytest.mark.parametrize(
    "made",
    [
        lambda size: size > 70,
        lambda size: pd.cut(size, 3),
        lambda size: size.map({10: "a", 90: "a"}).fillna("b"),
    ],
)
def test_a_column_of_which_the_groups_are_made_is_left_out_and_named(made, iris):
    data = iris[MEASUREMENTS].assign(size=np.arange(150) // 15 * 10)
    with pytest.warns(DiscrimWarning, match="leave out 'size', of which the groups are made"):
        assert discrim.lda(data, group=made(data["size"])).variables == MEASUREMENTS
    assert discrim.lda(data, "seplen size", group=made(data["size"])).variables == ["seplen", "size"]


@pytest.mark.parametrize("saved", [False, True])
def test_new_data_give_groups_and_weights_only_from_the_columns_that_the_fit_used(saved, iris, tmp_path):
    def fitted(**roles):
        model = discrim.lda(data, "seplen-petwid", **roles)
        model.save(tmp_path / "m.npz")
        return discrim.load(tmp_path / "m.npz") if saved else model

    data = iris.assign(weights=3, group=iris.iris.to_numpy()[::-1])
    assert fitted(group="iris", weights=np.ones(150, int)).estat.classtable(data).counts.sum() == 150
    assert fitted(group="iris", weights=data.petlen.round()).estat.classtable(data).counts.sum() == 150
    model = fitted(group=iris.iris.to_numpy())
    with pytest.raises(OptionError, match="did not take them from a column; pass them as group="):
        model.estat.classtable(data)
    assert model.estat.classtable(data, group="iris").counts.trace() == 147
    assert "true" not in model.estat.list(data)


def test_a_named_series_beside_the_variables_is_found_in_new_data(iris):
    assert discrim.lda(iris[MEASUREMENTS], group=iris.iris).estat.classtable(iris).counts.trace() == 147


@pytest.mark.parametrize("name", ["npartitions", "to_pandas", "toarray", "dtype", "_gathered"])
def test_a_column_may_have_any_name(name, iris):
    data = iris.rename(columns={"petwid": name}).set_axis([name, *range(149)])
    model = discrim.lda(data, group=data["iris"])
    assert model.variables == [*MEASUREMENTS[:3], name]
    assert (model.predict(data) == data["iris"]).sum() == 147


def test_a_tuple_names_a_column_of_two_levels(iris):
    data = pd.concat({"m": iris, "n": iris[["seplen"]].round()}, axis=1)
    model = discrim.lda(data, group=("m", "iris"), weights=("n", "seplen"))
    expected = discrim.lda(iris, group="iris", weights=iris.seplen.round())
    assert_allclose(model.predict(data, "pr"), expected.predict(iris, "pr"))
    for varlist in (("m", "petlen"), [("m", "petlen")]):
        assert discrim.lda(data, varlist, group=("m", "iris")).variables == ["('m', 'petlen')"]
