"""Feather, folders of Parquet files and ARFF."""

import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from discrim import DataError, read
from discrim.files import open_table

FRAME = pd.DataFrame(
    {
        "x": [0.1, np.nan, 1e-300, 4.0],
        "n": [1, 2, 3, 2**60],
        "site": ["Rye", np.nan, "NA", "Ely"],
        "size": pd.Categorical(["small", "big", "big", "small"], ["small", "big"], ordered=True),
    }
)


@pytest.mark.parametrize("compression", ["uncompressed", "lz4", "zstd"])
def test_feather_comes_back_whole_in_chunks_and_from_a_stream(compression, tmp_path):
    path = tmp_path / "t"
    FRAME.to_feather(path, compression=compression, chunksize=3)
    assert_frame_equal(read(path), FRAME, check_exact=True)
    assert_frame_equal(read(io.BytesIO(path.read_bytes()), columns=["site", "x"]), FRAME[["site", "x"]])
    with open_table(path) as table:
        assert [len(chunk) for chunk in table.chunks()] == [3, 1]
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(DataError, match="cut short"):
        read(path)


def test_a_folders_files_come_in_their_order_with_the_keys_in_their_paths(tmp_path):
    for i in range(12):
        folder = tmp_path / "year=2020" / ("site=Red%20Oak" if i < 11 else "site=__HIVE_DEFAULT_PARTITION__")
        folder.mkdir(parents=True, exist_ok=True)
        pd.DataFrame({"x": [i if i else 0.5]}).to_parquet(folder / f"part.{i}.parquet")
    for name in ("_SUCCESS", ".part.0.parquet.crc"):
        (tmp_path / name).write_text("no data")
    expected = pd.DataFrame({"x": [0.5, *range(1, 12)], "year": 2020, "site": ["Red Oak"] * 11 + [np.nan]})
    assert_frame_equal(read(tmp_path), expected)
    assert_frame_equal(read(tmp_path, columns="year"), expected[["year"]])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: (folder / "notes.txt").write_text("x"), "'notes.txt' in it is no Parquet file"),
        (lambda folder: FRAME[["x"]].to_parquet(folder / "b"), "differ in the columns 'n', 'site', 'size'"),
        (lambda folder: (folder / "_delta_log").mkdir(), "is a Delta table"),
        (lambda folder: (folder / "a").unlink(), "without Parquet files"),
    ],
)
def test_a_folder_that_is_not_one_table_is_refused(spoil, message, tmp_path):
    FRAME.to_parquet(tmp_path / "a")
    spoil(tmp_path)
    with pytest.raises(DataError, match=message):
        read(tmp_path)


ARFF = """% Oaks, measured in 2021
@RELATION 'the oaks'

@ATTRIBUTE 'leaf length' REAL
@attribute rings\tinteger
@attribute plot string
@attribute kind {'red oak', pin, 'O\\'Hara, tall', 3}
@DATA
% the first plot
5.1, 12, 007, 'red oak'
?,13,"a,b",pin % a note
4.5,14,?,'O\\'Hara, tall'
6,15,'?',?
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_arff_has_its_declared_types_and_levels(end, encoding):
    levels = ["red oak", "pin", "O'Hara, tall", "3"]
    expected = pd.DataFrame(
        {
            "leaf length": [5.1, np.nan, 4.5, 6],
            "rings": [12, 13, 14, 15],
            "plot": ["007", "a,b", np.nan, "?"],
            "kind": pd.Categorical([*levels[:3], None], levels),
        }
    )
    assert_frame_equal(read(io.BytesIO(ARFF.replace("\n", end).encode(encoding))), expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4.5,14", "4.5,many", "line 12 .*'many' in the numeric column 'rings'"),
        ('",pin', '",fir', "column 'kind' .*'fir', but declares only"),
        ("6,15,'?',?", "{0 6, 1 15}", "sparse ARFF"),
        ("plot string", "plot relational", "tables within 'plot'"),
        ("@DATA", "", "lacks .*@data"),
    ],
)
def test_faults_in_arff_are_named(old, new, message):
    with pytest.raises(DataError, match=message):
        read(io.StringIO(ARFF.replace(old, new)))
