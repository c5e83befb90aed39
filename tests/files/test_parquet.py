"""Ids, row labels, dictionaries and the unpacked size of Parquet files."""

import datetime
import io
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import discrim
from discrim import DataError, read
from discrim.cli import main
from discrim.files import _parquet, open_table, write_table

MEASUREMENTS = ["seplen", "sepwid", "petlen", "petwid"]
IDS = {
    "id": pa.array([2**60 + i for i in range(149)] + [None]),
    "dec": pa.array([Decimal(10**19 + i) for i in range(150)], pa.decimal128(38, 0)),
    "full": pa.array([2**60 + i for i in range(150)]),
    "top": pa.array([None] + [2**64 - i for i in range(1, 150)], pa.uint64()),
    "low": pa.array([None, *range(149)], pa.int16()),
}


def as_numbers(values):
    return [None if pd.isna(value) or value == "" else int(Decimal(str(value))) for value in values]


@pytest.mark.parametrize("missing", [(), -999])
@pytest.mark.parametrize("ending", ["parquet", "csv", "dta", "xlsx"])
def test_ids_keep_every_digit(ending, missing, iris, tmp_path, monkeypatch):
    monkeypatch.setattr(_parquet, "CHUNK_CELLS", 500)
    path, output = tmp_path / "ids.parquet", tmp_path / f"out.{ending}"
    pq.write_table(pa.table({name: iris[name].to_numpy() for name in MEASUREMENTS} | IDS), path)
    for data in (discrim.scan(path, missing=missing), read(path, missing=missing)):
        discrim.lda(iris, group="iris").predict_to(output, data, id=list(IDS))
        written = read(output, text=list(IDS))
        for name, values in IDS.items():
            assert as_numbers(written[name]) == as_numbers(values.to_pylist())


def test_an_id_keeps_its_type_in_parquet(iris, tmp_path):
    ids = {
        "n": pa.array([None, *range(149)]),
        "price": pa.array([Decimal("1.50")] * 150, pa.decimal128(9, 2)),
    }
    pq.write_table(
        pa.table({name: iris[name].to_numpy() for name in MEASUREMENTS} | ids), tmp_path / "in.parquet"
    )
    discrim.lda(iris, group="iris").predict_to(
        tmp_path / "out.parquet", tmp_path / "in.parquet", id=list(ids)
    )
    assert pq.read_table(tmp_path / "out.parquet", columns=list(ids)).equals(pa.table(ids))


@pytest.mark.parametrize("gap", ["", "NA", "-999"])
def test_long_ids_with_a_gap_keep_every_digit_in_text_too(gap):
    found = read(io.StringIO(f"id,x,g\n{2**60 + 1},{2**60},a\n{gap},{gap},b\n7,0.5,c\n"), missing=-999)
    assert as_numbers(found["id"]) == [2**60 + 1, None, 7]
    np.testing.assert_array_equal(found["x"], [2.0**60, np.nan, 0.5], strict=True)


@pytest.mark.parametrize("opened", [read, discrim.scan])
def test_a_named_index_is_an_id_and_no_variable(opened, iris, tmp_path):
    iris.set_axis(pd.Index(np.arange(150) ** 2, name="row")).to_parquet(path := tmp_path / "t.parquet")
    model = discrim.lda(opened(path), group="iris")
    assert model.variables == MEASUREMENTS
    assert model.estat.list(opened(path), id="row", misclassified=True).id.tolist() == [
        "4900",
        "6889",
        "17689",
    ]
    assert discrim.lda(opened(path), "row seplen", group="iris").variables == ["row", "seplen"]


def test_a_dictionary_is_tidied_as_plain_text_is(tmp_path):
    cells = pa.array([" a", "", "a", "b ", None, "lost"])
    pq.write_table(pa.table({"plain": cells, "coded": cells.dictionary_encode()}), tmp_path / "t.parquet")
    found = read(tmp_path / "t.parquet", missing="lost")
    assert found["coded"].cat.categories.tolist() == ["a", "b"]
    for name in found:
        assert found[name].astype(object).fillna(".").tolist() == ["a", ".", "a", "b", ".", "."]


@pytest.fixture(params=["numbers", "text", "lists"])
def bomb(request, tmp_path):
    """A small file that unpacks to 300 MB or more."""
    if request.param == "text":
        x, times = pa.DictionaryArray.from_arrays(np.zeros(1000, np.int32), ["7" * 100_000]), 40
    elif request.param == "lists":
        x, times = pa.array([[0.0] * 250_000] * 4), 40
    else:
        x, times = np.zeros(10**6), 20
    table = pa.table({"x": x, "g": np.arange(len(x)) // (len(x) // 2) * 1.0})
    with pq.ParquetWriter(
        tmp_path / "b.parquet", table.schema, compression="zstd", store_schema=False
    ) as writer:
        for _ in range(times):
            writer.write_table(table)
    return tmp_path / "b.parquet"


def test_the_unpacked_size_is_refused_wherever_all_rows_are_gathered(bomb, capsys):
    with pytest.raises(DataError, match="unpacks to more than 256 MB"):
        read(bomb)
    with pytest.raises(DataError, match="unpacks to more than 256 MB"):
        discrim.knn(discrim.scan(bomb), "x", group="g", k=1)
    assert main(["knn", str(bomb), "x", "--group", "g", "--k", "1"]) == 1
    assert "unpacks to more than 256 MB" in capsys.readouterr().err


@pytest.mark.parametrize("bomb", ["text"], indirect=True)
def test_chunks_of_long_text_stay_small(bomb):
    with open_table(bomb) as table:
        assert next(table.chunks())["x"].str.len().sum() <= 2**26


def test_too_little_memory_is_not_taken_for_damage(iris, tmp_path, monkeypatch):
    def exhausted(*arguments, **options):
        raise pa.ArrowMemoryError

    iris.to_parquet(tmp_path / "t.parquet")
    monkeypatch.setattr(pq.ParquetFile, "iter_batches", exhausted)
    assert main(["lda", str(tmp_path / "t.parquet"), "--group", "iris"]) == 3


@pytest.mark.parametrize("first", [10**19, 10**30, -(10**19)])
@pytest.mark.parametrize("last", ["7", "", "-7"])
def test_ids_beyond_64_bits_keep_every_digit_in_text_too(first, last, monkeypatch):
    monkeypatch.setattr("discrim.files._text.BLOCK_BYTES", 300)
    monkeypatch.setattr("discrim.files._input.PIECE_BYTES", 150)
    cells = [str(first + i) for i in range(50)] + [last] * 200
    text = "id,x\n" + "".join(f"{cell},{cell or 0.5}\n" for cell in cells) + "1,0.5\n"
    with open_table(io.StringIO(text)) as table:
        for found in (table.read(), pd.concat(table.chunks())):
            assert as_numbers(found["id"]) == as_numbers([*cells, 1])
            assert found["x"].dtype == np.float64


def test_decimal_groups_are_written_and_found_again(iris, tmp_path):
    groups, path = (
        np.repeat([Decimal("5.10"), Decimal("10.00"), Decimal("20.25")], 50),
        tmp_path / "g.parquet",
    )
    iris.assign(iris=groups).to_parquet(path, row_group_size=40)
    model = discrim.lda(pd.read_parquet(path), group="iris")
    model.predict_to(tmp_path / "o.parquet", path)
    assert pd.read_parquet(tmp_path / "o.parquet")["classification"].tolist() == model.predict().tolist()
    of_floats = discrim.lda(read(path), group="iris")
    for fitted, data in ((model, discrim.scan(path)), (of_floats, pd.read_parquet(path))):
        assert fitted.estat.classtable(data).counts.diagonal().tolist() == [50, 48, 49]


@pytest.mark.parametrize(
    "values",
    [
        [Decimal("5.1"), Decimal("1000"), Decimal("0.125")],
        [None, Decimal("5.1"), None],
        [None, datetime.date(2020, 1, 20)],
        [None, True],
        [None, "a", None],
        ["a", None],
        [1, 2.5],
    ],
)
def test_the_first_part_does_not_settle_the_type_of_objects(values, tmp_path):
    write_table((pd.DataFrame({"v": [value]}, dtype=object) for value in values), tmp_path / "o.parquet")
    assert pq.read_table(tmp_path / "o.parquet")["v"].to_pylist() == values


@pytest.mark.parametrize("opened", [discrim.scan, partial(pd.read_parquet, dtype_backend="pyarrow")])
def test_a_date_is_written_as_a_stata_date(opened, iris, tmp_path):
    days = pd.date_range("2020-01-01", periods=149).insert(0, pd.NaT)
    iris.assign(k=days.date).to_parquet(path := tmp_path / "d.parquet")
    discrim.lda(iris, group="iris").predict_to(tmp_path / "o.dta", opened(path), id="k")
    assert pd.read_stata(tmp_path / "o.dta")["k"].tolist() == days.tolist()
