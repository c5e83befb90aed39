"""Frames, arrays, varlists, where, groups and new data."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
from discrim import DataError, DiscrimWarning, OptionError

MEASUREMENTS = ["seplen", "sepwid", "petlen", "petwid"]


@pytest.fixture
def shops():
    rng = np.random.default_rng(0)
    columns = {"kind": rng.choice(["a", "b"], 60), "town": rng.choice(["north", "south", "west"], 60)}
    return pd.DataFrame(columns | {"floor": np.arange(60) % 2 + 1, "net sales": rng.normal(size=60)})


@pytest.mark.parametrize(
    "varlist", [None, "seplen-petwid", "sep* pet???", ["seplen", "sepwid-petwid"], "_all"]
)
def test_varlists(varlist, iris):
    assert discrim.lda(iris, varlist, group="iris").variables == MEASUREMENTS


@pytest.mark.parametrize(
    ("varlist", "names"),
    [
        ("i.town", ["south.town", "west.town"]),
        ("ibn.(town floor)", ["north.town", "south.town", "west.town", "1.floor", "2.floor"]),
        ('ib2.floor "net sales"', ["1.floor", "net sales"]),
        (["ib(last).town", "net sales"], ["north.town", "south.town", "net sales"]),
    ],
)
def test_factor_variables_equal_dummies(varlist, names, shops):
    model = discrim.knn(shops, varlist, group="kind", k=3)
    assert model.variables == names
    dummies = pd.get_dummies(shops, columns=["town", "floor"]).rename(
        columns=lambda c: ".".join(c.split("_")[::-1])
    )
    assert_allclose(
        model.predict(shops, "pr"), discrim.knn(dummies, names, group="kind", k=3).predict(statistic="pr")
    )


def test_every_kind_of_table_gives_the_same_fit(iris):
    expected = discrim.lda(iris, group="iris").predict(statistic="pr")
    for table in (
        pa.Table.from_pandas(iris),
        iris.to_dict("list"),
        iris.convert_dtypes(),
        iris.to_records(index=False),
    ):
        assert_allclose(discrim.lda(table, group="iris").predict(table, "pr"), expected)
    found = discrim.lda(iris[MEASUREMENTS].to_numpy(), group=iris.iris).predict(statistic="pr")
    assert isinstance(found, np.ndarray)
    assert_allclose(found, expected)


@pytest.mark.parametrize(
    "where", ["in 21/130", slice(20, 130), range(20, 130), "use", "20 <= n < 130", lambda f: f.use == 1]
)
def test_where_equals_a_subset(where, iris):
    frame = iris.assign(n=range(150)).eval("use = 20 <= n < 130").set_axis(range(1000, 1150))
    model = discrim.lda(frame, MEASUREMENTS, group="iris", where=where)
    subset = discrim.lda(frame.iloc[20:130], MEASUREMENTS, group="iris")
    pd.testing.assert_frame_equal(model.predict(statistic="loopr"), subset.predict(statistic="loopr"))
    assert_array_equal(model.e["sample"], frame.use)


def test_groups_keep_their_order_and_type(iris):
    order = ["Virginica", "Unused", "Setosa", "Versicolor"]
    iris["iris"] = pd.Categorical(iris.iris, categories=order, ordered=True)
    model = discrim.lda(iris, group="iris")
    assert model.groups == ["Virginica", "Setosa", "Versicolor"]
    assert (model.predict() == iris.iris).sum() == 147
    numbered = discrim.lda(iris[MEASUREMENTS], group=np.repeat([10, 9, -1], 50))
    assert numbered.groups == [-1, 9, 10]
    assert numbered.predict().iloc[0] == 10


def test_missing_values_are_counted_and_predicted_as_missing(iris):
    iris.loc[3, "petlen"], iris.loc[60, "iris"] = np.nan, np.nan
    model = discrim.qda(iris, group="iris")
    assert (model.e["N"], model.e["N_missing"]) == (148, 2)
    assert "2 rows left out" in str(model.replay(notable=True))
    assert model.predict().isna().to_numpy().nonzero()[0].tolist() == [3, 60]
    assert model.predict(iris).isna().to_numpy().nonzero()[0].tolist() == [3]
    assert_array_equal(model.estat.classtable(iris).counts, model.estat.classtable().counts)
    assert "2 rows left out" in str(model.estat.classtable(iris))


def test_new_data_are_matched_by_name(iris):
    model = discrim.lda(iris, group="iris")
    assert model.predict(iris[MEASUREMENTS[::-1]].assign(extra="x")).equals(model.predict())
    assert model.predict([5.1, 3.5, 1.4, 0.2]).tolist() == ["Setosa"]
    with pytest.raises(OptionError, match="no column 'petwid'"):
        model.predict(iris.drop(columns="petwid"))
    with pytest.raises(DataError, match="3 columns but the model has 4"):
        model.predict(np.ones((2, 3)))


def test_a_model_of_arrays_reads_a_frame_by_position(iris):
    model = discrim.lda(iris[MEASUREMENTS].to_numpy(), group=iris.iris)
    assert model.predict(iris[MEASUREMENTS]).equals(discrim.lda(iris, group="iris").predict())


@pytest.mark.parametrize("scale", [1e-160, 1e-200])
@pytest.mark.parametrize("method", [discrim.lda, discrim.qda, discrim.logistic])
def test_values_whose_squares_underflow_are_refused(method, scale, iris):
    with pytest.raises(DataError, match="'petwid' underflows; rescale"):
        method(iris.assign(petwid=iris.petwid * scale), group="iris")


def test_a_category_never_seen_is_named(shops):
    model = discrim.knn(shops, "ibn.town", group="kind", k=3, measure="dice")
    with pytest.warns(DiscrimWarning, match="'town' holds 'east'"):
        found = model.predict(pd.DataFrame({"town": ["east", "west"]}), "pr")
    assert found.isna().all(axis=1).tolist() == [True, False]
    with pytest.warns(DiscrimWarning, match="'kind' holds 'c'"):
        assert model.estat.classtable({"town": ["west", "west"], "kind": ["a", "c"]}).counts.sum() == 1


def test_logistic_drops_collinear_variables(shops):
    with pytest.warns(discrim.DiscrimWarning, match="'west.town' omitted"):
        full, plain = (discrim.logistic(shops, varlist, group="kind") for varlist in ("ibn.town", "i.town"))
    assert full.e["dropped"] == ["west.town"]
    assert "'west.town' omitted" in str(full)
    assert_allclose(full.predict(statistic="pr"), plain.predict(statistic="pr"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"varlist": "seplen petwdi"}, "Did you mean 'petwid'"),
        ({"varlist": "petwid-seplen"}, "runs backwards"),
        ({"varlist": "iris seplen"}, "is the group variable"),
        ({"varlist": "seplen seplen"}, "more than once"),
        ({"varlist": "z*"}, "no column matches"),
        ({"group": "seplen"}, "looks like a measurement"),
        ({"group": [1, 2]}, "2 values for 150 rows"),
        ({"where": "in 1/50"}, "at least two groups"),
        ({"where": "seplen > 99"}, "leave no rows"),
        ({"where": "seplne > 5"}, "Did you mean 'seplen'"),
        ({"weights": "sepwid"}, "whole numbers.*3.5 in row 1"),
        ({"weights": [-1] * 150}, "0 or more"),
        ({"priors": [0.5, 0.5]}, "needs 3 values"),
        ({"priors": [0.5, 0.5, 0.5]}, "add up to 1.5"),
        ({"priors": {"Setosa": 1}}, "check 'Versicolor', 'Virginica'"),
        ({"prior": "equal"}, "Did you mean 'priors'"),
        ({"ties": "nearest"}, "'missing', 'random', 'first'"),
        ({"threshold": 60}, "from 0 to 1"),
        ({"costs": [[0, 1], [1, 0]]}, "a row for each true group"),
    ],
)
def test_mistakes_name_the_cause_and_the_remedy(arguments, message, iris):
    with pytest.raises(discrim.DiscrimError, match=message):
        discrim.lda(iris, **{"group": "iris"} | arguments)


def test_a_stray_word_is_named_and_drops_no_column(iris):
    iris["petlen"] = iris.petlen.astype(object).mask(iris.index == 9, "n/a")
    with pytest.raises(DataError, match=r"'petlen' is not numeric: row 10 .* 'n/a'"):
        discrim.lda(iris, group="iris")


@pytest.mark.parametrize(
    "form", ["{} cm", "{}kg", "{} °C", "{} µg/m3", "{} m s-1", "{}%", "${}", "<{}", "1,00{}"]
)
def test_amounts_written_as_text_do_not_drop_out_unseen(iris, form):
    data = iris.assign(stem=[form.format(length) for length in iris["seplen"]])
    with pytest.warns(DiscrimWarning, match="leave out 'stem', which holds text such as"):
        assert discrim.lda(data, group="iris").variables == MEASUREMENTS
    assert discrim.lda(data, "seplen-petwid", group="iris").variables == MEASUREMENTS


@pytest.mark.parametrize("form", ["plot {}", "2024-01-{:02}", "3.5.20{:02}", "7f{}a9c", "12:{:02}"])
def test_other_text_is_left_out_quietly(iris, form):
    data = iris.assign(note=[form.format(row % 28 + 1) for row in range(150)])
    assert discrim.lda(data, group="iris").variables == MEASUREMENTS


@pytest.mark.parametrize("name", ["id", "Sample ID", "plant_id", "PlantId"])
def test_an_id_among_the_default_variables_is_reported(iris, name):
    with pytest.warns(DiscrimWarning, match=f"include '{name}', which looks like an id"):
        discrim.lda(iris.assign(**{name: range(150), "lipid": np.arange(150) ** 2}), group="iris")


@pytest.mark.parametrize(
    "where", ["a and seplen > 0", "seplen > 9 | a", "not a", "~a", "(a + 1) and seplen > 0"]
)
def test_numbers_are_not_taken_bit_by_bit_as_a_condition(where, iris):
    data = iris.assign(a=[1, 2, 0] * 50)
    with pytest.raises(OptionError, match="as a condition"):
        discrim.lda(data, "seplen", group="iris", where=where)
    assert discrim.lda(data, "seplen", group="iris", where="a != 0 and seplen > 0").e["N"] == 100
