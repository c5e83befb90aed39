"""Chunks are the rows of `read`, in bounded memory; oversized files are refused."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from discrim import DataError, DiscrimWarning, read
from discrim.base.limits import MAX_FILE_COLUMNS, MAX_LINE_BYTES, UNPACKED_BYTES_ALLOWED
from discrim.files import _input, _parquet, _text, open_table


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(_input, "PIECE_BYTES", 64)
    monkeypatch.setattr(_text, "BLOCK_BYTES", 256)
    monkeypatch.setattr(_parquet, "CHUNK_CELLS", 64)


def test_late_cells_decide_the_type_of_every_chunk(small_chunks):
    rows = [f"{i:03},{i},{i},,0{i % 3}" for i in range(100)] + ["100,0.5,100,a,other"]
    expected = pd.DataFrame(
        {
            "id": [f"{i:03}" for i in range(101)],
            "x": [*range(100), 0.5],
            "n": range(101),
            "note": [np.nan] * 100 + ["a"],
            "g": [f"0{i % 3}" for i in range(100)] + ["other"],
        }
    )
    with open_table(io.StringIO("id,x,n,note,g\n" + "\n".join(rows))) as table:
        for _ in range(2):
            shares = []
            chunks = list(table.chunks(text="id", groups="g", progress=shares.append))
            assert len(chunks) > 3
            for chunk in chunks:
                assert_frame_equal(chunk, expected.loc[chunk.index], check_index_type=False)
            assert sum(map(len, chunks)) == 101
            assert shares == sorted(shares)
            assert shares[0] < 0.5 < shares[-1] == 1
        assert_frame_equal(table.read(text="id", groups="g"), expected)
        for one, other in zip(table.chunks("n"), table.chunks("n"), strict=True):
            assert_frame_equal(one, other)


def test_a_late_stray_word_is_named_before_the_first_chunk(small_chunks):
    with (
        open_table(io.StringIO("x\n" + "1.5\n" * 500 + "oops\n")) as table,
        pytest.raises(DataError, match="line 502"),
    ):
        next(table.chunks())


def test_a_late_code_page_is_announced_once(small_chunks):
    with (
        pytest.warns(DiscrimWarning, match="cp1252") as caught,
        open_table(io.BytesIO(b"g\n" + b"a\n" * 500 + b"\xe9\n")) as table,
    ):
        assert pd.concat(table.chunks()).g.iloc[-1] == "é"
    assert len(caught) == 1


def test_a_file_that_changes_between_passes_is_refused(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("x\n10\n20\n")
    with open_table(path) as table:
        list(table.chunks())
        path.write_text("x\n.5\n20\n")
        with pytest.raises(DataError, match="changed"):
            list(table.chunks())


def test_parquet_chunks_share_their_types(small_chunks, tmp_path):
    path = tmp_path / "t.parquet"
    parts = [
        pa.table(
            {
                "n": pa.array([n] * 20, pa.int64()),
                "g": pa.array([g] * 20).dictionary_encode(),
                "s": pa.array([s] * 20, pa.string()),
            }
        )
        for n, g, s in [(1, "z", None), (None, "a", "007")]
    ]
    with pq.ParquetWriter(path, parts[0].schema) as writer:
        for part in parts:
            writer.write_table(part)
    expected = pd.DataFrame(
        {
            "n": [1] * 20 + [np.nan] * 20,
            "g": pd.Categorical(["z"] * 20 + ["a"] * 20, ["z", "a"]),
            "s": [np.nan] * 20 + ["007"] * 20,
        }
    )
    assert_frame_equal(read(path), expected)
    with open_table(path) as table:
        chunks = list(table.chunks())
    assert len(chunks) > 2
    for chunk in chunks:
        assert_frame_equal(chunk, expected.loc[chunk.index], check_index_type=False)


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_no_rows_give_one_empty_chunk(write, tmp_path):
    write(pd.DataFrame({"x": [1], "g": pd.Categorical(["a"])})[:0], tmp_path / "t", index=False)
    with open_table(tmp_path / "t") as table:
        assert [(list(chunk), len(chunk)) for chunk in table.chunks()] == [(["x", "g"], 0)]


def test_memory_does_not_grow_with_the_file(monkeypatch, tmp_path):
    monkeypatch.setattr(_input, "PIECE_BYTES", 2**17)
    monkeypatch.setattr(_text, "BLOCK_BYTES", 2**17)
    (tmp_path / "t.csv").write_text("x,y,g\n" + "1.2345678901,2.3456789012,setosa\n" * 300_000)
    with open_table(tmp_path / "t.csv") as table:
        tracemalloc.start()
        rows, in_arrow, before = 0, 0, pa.total_allocated_bytes()
        for chunk in table.chunks():
            rows, in_arrow = rows + len(chunk), max(in_arrow, pa.total_allocated_bytes() - before)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert rows == 300_000
    assert peak < 2_400_000  # one column of the whole file
    assert in_arrow < 4_800_000  # two, since each thread has its block


@pytest.mark.parametrize(
    ("start", "filler", "message"),
    [
        (b"", b"x", "line 1 .*longer than the limit"),
        (b"x,y\n" + b"1,2\n" * 30, b"x", "line 32 .*longer than the limit"),
        (b'x,y\n1,2\n3,"', b"1234567,1234567\n", "quote opens on line 3"),
    ],
)
def test_an_endless_line_is_refused(start, filler, message):
    with pytest.raises(DataError, match=message):
        read(io.BytesIO(start + filler * (MAX_LINE_BYTES // len(filler) + 2**10)))


def test_too_many_columns_are_refused():
    with pytest.raises(DataError, match="more than the limit of 100,000"):
        read(io.StringIO("1," * MAX_FILE_COLUMNS + "1\n"))


def test_a_small_file_that_unpacks_to_gigabytes_is_refused_on_opening():
    bomb = gzip.compress(b"1,2\n" * 2**20) * 1000
    with pytest.raises(DataError, match="unpacks to more than 256 MB"), open_table(io.BytesIO(bomb)):
        pass


def test_oversized_workbooks_and_parquet_files_are_refused(monkeypatch):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in range(1, 5000):
        book.active.cell(row, 1, 1)
    book.active["XFD5000"] = 1
    book.save(saved)
    with pytest.raises(DataError, match="spans more than the limit"):
        read(io.BytesIO(saved.getvalue()))

    monkeypatch.setattr(_input, "UNPACKED_BYTES_ALLOWED", UNPACKED_BYTES_ALLOWED // 256)
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", bytes(2**25))
    constant = io.BytesIO()
    pq.write_table(pa.table({"x": np.zeros(2**22, np.int8)}), constant, compression="gzip")
    for file in (saved, constant):
        with pytest.raises(DataError, match="unpacks to more than"):
            read(io.BytesIO(file.getvalue()))
