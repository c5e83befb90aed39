"""A condition chooses the rows that it seems to, or says why it cannot."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
from discrim import DiscrimWarning, OptionError

LABELS = {
    "kind": {0: "well", 1: "ill"},
    "site": {1: "North", 2: "South", 5: "East"},
    "smokes": {0: "no", 1: "yes"},
    "visits": {1: "once", 2: "twice"},
}


@pytest.fixture
def coded():
    rng, row = np.random.default_rng(0), np.arange(60)
    columns = {"kind": row % 2, "site": np.array([1, 2, 5])[row % 3], "smokes": row // 7 % 2}
    small = pd.DataFrame(
        columns | {"visits": row // 5 % 2 + 1, "age": rng.integers(20, 70, 60)}, dtype="int8"
    )
    return small.assign(x=rng.normal(size=60), town=np.where(row < 20, "Ayr", "R & D"))


@pytest.fixture
def dta(coded, tmp_path):
    coded.to_stata(tmp_path / "a.dta", write_index=False, value_labels=LABELS)
    return tmp_path / "a.dta"


@pytest.fixture(params=["frame", "scan", "saved"])
def count(request, dta, tmp_path):
    """The number of rows that a condition chooses, where site is a factor."""
    data = discrim.scan(dta) if request.param == "scan" else discrim.read(dta)
    if request.param != "saved":
        return lambda where: (
            discrim.lda(data, "x i.site", group="kind").estat.classtable(data, where=where).counts.sum()
        )
    discrim.lda(data, "x i.site", group="kind").save(tmp_path / "m.npz", keep=["town", "age"])
    return lambda where: discrim.load(tmp_path / "m.npz").estat.classtable(where=where).counts.sum()


BY_CODE = [
    "site != 2",
    "2 != site",
    "kind != 1",
    "x > 0 | `site` > -2",
    "site not in [1, 2]",
    "~site.isin((1, 2))",
    "town != 'R & D' & site != True",
    "site * 10 > age",
    "site > kind + 1",
]


@pytest.mark.parametrize("where", BY_CODE)
def test_a_number_beside_a_labelled_column_is_its_code(count, coded, where):
    assert count(where) == len(coded.query(where))


@pytest.mark.parametrize("where", BY_CODE[:-2])
def test_labels_without_codes_are_never_compared_with_a_number(dta, where):
    with pytest.raises(OptionError, match=r"^where must compare"):
        discrim.lda(pd.read_stata(dta), "x", group="smokes", where=where)


@pytest.mark.parametrize(
    "where",
    [
        "town != 1.5",
        "site in ['North', 2]",
        "age != '40'",
        "age not in ['40']",
        "town != age",
    ],
)
def test_text_is_never_compared_with_a_number(count, where):
    with pytest.raises(OptionError, match=r"^where (must|cannot) compare"):
        count(where)


def test_sound_comparisons_pass(count, coded):
    assert count("site != 'South' & age > 30") == ((coded["site"] != 2) & (coded["age"] > 30)).sum()
    assert count("town == 'R & D'") == count("town > 'B'") == count("town.str.len() == 5") == 40


def test_a_misspelt_label_is_reported(count):
    with pytest.warns(DiscrimWarning, match="'south', which is not among .* Did you mean 'South'"):
        assert count("site != 'south'") == 60


def test_arithmetic_on_small_integers_does_not_wrap_round(count, coded):
    assert count("age * age > 1600") == sum(age > 40 for age in coded["age"].tolist())


def test_dates_and_empty_columns_may_be_compared_with_text(coded):
    data = coded.assign(day=pd.date_range("2020-01-01", periods=60), note=np.nan)
    assert discrim.lda(data, "x", group="kind", where="day < '2020-02-01' and note != 'lost'").e["N"] == 31


@pytest.mark.parametrize("where", ["!smokes", "age^2 > 9", "age .ne. 5", "x < ."])
def test_other_languages_get_a_summary_of_the_syntax(coded, where):
    with pytest.raises(OptionError, match=r"cannot be evaluated; write .* not, \*\* and x.notna"):
        discrim.lda(coded, "x", group="kind", where=where)


@pytest.mark.parametrize("fit", [discrim.lda, discrim.logistic])
@pytest.mark.parametrize("where", ["smokes", "smokes != 0", "smokes == 'yes'"])
@pytest.mark.parametrize("opened", [discrim.read, discrim.scan])
def test_a_labelled_column_is_computed_with_as_its_codes(coded, dta, fit, where, opened):
    expected, table = fit(coded, "x site", group="kind", weights="visits", where="smokes"), opened(dta)
    model = fit(table, "x site", group="kind", weights="visits", where=where)
    assert list(model.groups) == ["well", "ill"]
    assert_allclose(model.predict(table, "pr"), expected.predict(coded, "pr"))
    assert_array_equal(model.estat.classtable(table).counts, expected.estat.classtable(coded).counts)
    assert "South.site" in fit(table, "x i.site", group="kind").variables


@pytest.mark.parametrize("opened", [discrim.read, discrim.scan])
def test_the_labelled_columns_that_are_left_out_are_named(dta, opened):
    with pytest.warns(DiscrimWarning, match="out 'site', with value"):
        assert discrim.lda(opened(dta), group="kind", weights="visits", where="smokes").variables == [
            "age",
            "x",
        ]


def test_a_scans_text_columns_are_no_default_variables(coded, tmp_path):
    coded.to_csv(tmp_path / "a.csv", columns=["kind", "age", "x"], index=False)
    assert discrim.lda(discrim.scan(tmp_path / "a.csv", text="age"), group="kind").variables == ["x"]


def test_a_number_for_a_labelled_group_is_not_mistaken_for_its_code_unseen(dta):
    model = discrim.lda(discrim.read(dta), "x", group="kind")
    with pytest.warns(DiscrimWarning, match="not as a Stata or SPSS code, and so means 'well'"):
        assert model.predict(group=1).name == "well"


@pytest.mark.parametrize("where", ["x > 0 | `site` != -2", "site != 3", "site not in [3]"])
def test_a_code_that_does_not_exist_is_reported(count, dta, where):
    with pytest.warns(DiscrimWarning, match="not among the codes of 'site'; use 1, 2, 5"):
        assert count(where) == 60
    with pytest.raises(OptionError, match=r"^where must compare"):
        discrim.lda(pd.read_stata(dta), "x", group="smokes", where=where)


def chosen(iris, data, where):
    return len(discrim.lda(iris, group="iris").predict(data, where=where))


@pytest.mark.parametrize("opened", [discrim.read, discrim.scan])
def test_labels_and_dates_of_a_stata_file_are_compared_as_they_read(opened, iris, tmp_path):
    labels = {"before": {0: "no", 1: "yes"}, "after": {1: "no", 2: "yes"}, "other": {0: "yes", 1: "no"}}
    days = pd.date_range("2020-01-01", periods=150)
    iris.assign(before=[0, 1] * 75, after=[1, 2] * 75, other=[1, 0] * 75, day=days).to_stata(
        tmp_path / "s.dta", write_index=False, value_labels=labels, convert_dates={"day": "td"}
    )
    data = opened(tmp_path / "s.dta")
    for where, rows in {
        "before == after": 150,
        "before >= after": 150,
        "before + 1 == after": 150,
        "before.astype('str') == other.astype('str')": 150,
        "day > 20200120": 130,
        "day != 20200120": 149,
        "day > 21934": 130,
        "day != '2020-01-20'": 149,
    }.items():
        assert chosen(iris, data, where) == rows, where
    with pytest.warns(DiscrimWarning, match="codes of 'before' and 'other', which differ"):
        assert chosen(iris, data, "before != other") == 150


WITH_GAPS_AND_DATES = {
    "a >= 0 and not k.fillna(False)": 100,
    "~k.fillna(False) or a > 999": 100,
    "not k.fillna(False)": 100,
    "(~k.fillna(False)) == True": 100,
    "a.where(~k.fillna(False) & (a >= 0), -1) >= 0": 100,
    "s.str.contains('a') or a >= 0": 150,
    "~s.str.contains('a')": 100,
    "~s.str.contains('a').fillna(False)": 100,
    "(a & 1) == 1 and 1 < 2": 75,
    "t != '2020-01-20'": 149,
    "'2020-01-20' == t": 1,
    "t in ['2020-01-20', '2020-01-21']": 2,
    "~t.isin(['2020-01-20'])": 149,
    "t.dt.floor('D') == '2020-01-20'": 1,
    "t.dt.strftime('%Y-%m-%d') == '2020-01-20'": 1,
    "t.astype('str').astype('datetime64[ns]') == '2020-01-20'": 1,
    "t.ne('2020-01-20')": 149,
    "day.dt.date == '2020-01-20'": 1,
    "s.astype('string') != 'a'": 100,
    "zoned == '2020-01-20'": 1,
    "zoned not in ['2020-01-20']": 149,
    "span == '3 days'": 1,
    "day == '2020-01-20'": 1,
    "day > '2020-01-20'": 130,
    "day.dt.day > 5": 125,
}


@pytest.mark.parametrize("kind", ["frame", "arrow", "scan", "dask"])
def test_gaps_and_dates_choose_the_same_rows_in_every_kind_of_table(kind, iris, tmp_path):
    t = pd.date_range("2020-01-01", periods=150)
    data = iris.assign(a=range(150), t=t, zoned=t.tz_localize("Asia/Tokyo"), span=t - t[0], day=t.date)
    data["k"] = pd.array([None, True, False] * 50, "boolean")
    data["s"] = pd.array([None, "a", "b"] * 50, "string")
    data["n"] = pd.array([None, 1, 2] * 50, "Int64")
    data.to_parquet(path := tmp_path / "t.parquet", row_group_size=40)
    expected = WITH_GAPS_AND_DATES | {"n.astype('str') == '1'": 50, "n.fillna(1).astype('str') == '1'": 100}
    if kind == "arrow":
        data = pd.read_parquet(path, dtype_backend="pyarrow")
    elif kind == "scan":  # which reads whole numbers with gaps as floats
        data, expected = discrim.scan(path), WITH_GAPS_AND_DATES
    elif kind == "dask":
        data = pytest.importorskip("dask.dataframe").read_parquet(path, split_row_groups=True)
    assert {where: chosen(iris, data, where) for where in expected} == expected


def test_a_method_that_gives_numbers_is_no_condition(iris):
    with pytest.raises(OptionError, match=r"uses seplen.round\(\) as a condition"):
        chosen(iris, iris, "seplen.round() and sepwid > 0")


@pytest.mark.parametrize("name", ["class", "my row", "row"])
def test_an_index_is_found_by_any_name(name, iris):
    assert chosen(iris, iris.rename_axis(name), f"`{name}` > 100") == 49
    dated = iris.set_axis(pd.date_range("2020-01-01", periods=150, name=name))
    assert chosen(iris, dated, f"`{name}` != '2020-01-20' and index != '2020-01-21'") == 148


def test_text_that_is_no_date_is_reported(iris):
    with pytest.warns(DiscrimWarning, match="compares times with 'lost'"):
        assert chosen(iris, iris.assign(t=pd.Timestamp("2020-01-20")), "t != 'lost'") == 150
