"""The sample data, and a newcomer's way from the untidy sheet to its classified rows."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import discrim


@pytest.mark.parametrize("ending", ["csv", "tsv", "parquet", "xlsx", "dta"])
def test_it_writes_iris_and_may_do_so_again(cli, iris, ending):
    for _ in range(2):
        cli(f"sample flowers.{ending}")
    assert discrim.read(f"flowers.{ending}").to_dict() == iris.to_dict()


def test_it_overwrites_no_other_data(cli):
    Path("mine.csv").write_text("a,b\n1,2\n")
    assert "name another file" in cli("sample mine.csv", 2).err
    assert Path("mine.csv").read_text() == "a,b\n1,2\n"
    assert ".xlsx" in cli("sample sheet.csv --untidy", 2).err


def test_a_first_column_that_counts_the_rows_is_pointed_out(cli):
    cli("sample plants.xlsx --untidy")
    assert "'plant', which looks like an id" in cli("lda plants.xlsx --group species").err
    assert "looks like an id" not in cli("lda plants.xlsx --group species --id plant").err


@pytest.mark.parametrize("command", ["lda", "lda --stream", "qda"])
def test_rows_without_a_group_are_classified_as_new(cli, iris, command, small_chunks):
    data = iris.assign(iris=iris.iris.where(iris.index % 25 > 0), sepwid=iris.sepwid.where(iris.index != 25))
    data.to_csv("some.csv", index=False)
    options = "--group iris --where 'in 2/150' --classified - --statistic class,typicality,looclass"
    rows = cli(f"{command} some.csv {options}").table(na_values=".").set_axis(range(1, 150))
    model = getattr(discrim, command[:3])(data[1:], group="iris")
    expected = model.predict(statistic="typicality").fillna(model.predict(data, "typicality"))
    assert_allclose(rows.filter(like="typicality"), expected, rtol=1e-9)
    pd.testing.assert_series_equal(
        rows.classification, model.predict(data[1:]).astype(rows.classification.dtype)
    )
    assert list(rows.index[rows.looclass.isna()]) == [25, 50, 75, 100, 125]
    assert list(rows.index[rows.classification.isna()]) == [25]


def test_no_row_that_was_left_out_can_be_classified(cli, iris):
    iris.assign(sepwid=iris.sepwid.where(iris.index != 3)).to_csv("gap.csv", index=False)
    for command in ("knn --k 3", "kernel", "logistic petlen sepwid --where 'seplen != 0'"):
        name, _, flags = command.partition(" ")
        assert (
            cli(f"{name} gap.csv {flags} --group iris --classified -")
            .table(na_values=".")
            .isna()
            .sum()
            .item()
            == 1
        )
