"""Workbooks, Parquet, and the files of Stata, SPSS and SAS."""

import gzip
import io
import json
import os
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

import discrim
from child import run_child
from discrim import DataError, DiscrimWarning, MissingExtraError, OptionError, read
from discrim.files import open_table

TABLE = pd.DataFrame({"x": [5.1, np.nan, -0.25], "n": [3.5, 1.0, 2.0], "g": ["NA", "None", "Café"]})
ROWS = [["x", "n", "g"], [5.1, 3.5, "NA"], [None, 1, "None"], [-0.25, 2, "Café"]]
WRITERS = {
    "t.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "t.parquet": lambda frame, path: frame.set_axis([7, 3, 5]).to_parquet(path),
    "t.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "old.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=114),
    "t.sav": pyreadstat.write_sav,
    "t.zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "t.xpt": pyreadstat.write_xport,
}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return io.BytesIO(saved.getvalue())


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_by_path_packed_and_cut_short(name, tmp_path):
    path = tmp_path / name
    WRITERS[name](TABLE, path)
    assert_frame_equal(read(path), TABLE)
    assert_frame_equal(read(io.BytesIO(gzip.compress(path.read_bytes()))), TABLE)
    chosen = read(path, columns=["n", "x"], text="n", missing=5.1)
    assert_frame_equal(chosen, pd.DataFrame({"n": ["3.5", "1", "2"], "x": [np.nan, np.nan, -0.25]}))
    for size in (path.stat().st_size // 2, path.stat().st_size - 45):
        with pytest.raises(DataError, match="cut short"):
            read(io.BytesIO(path.read_bytes()[:size]))


@pytest.mark.parametrize("name", ["t.parquet", "t.dta"])
def test_a_changed_byte_is_read_or_refused(name, tmp_path):
    WRITERS[name](TABLE, tmp_path / name)
    refused = 0
    for seed in range(60):
        rng, data = np.random.default_rng(seed), bytearray((tmp_path / name).read_bytes())
        data[rng.integers(len(data))] = 0
        try:
            read(io.BytesIO(data))
        except DataError:
            refused += 1
    assert 0 < refused < 60


def test_no_byte_of_a_parquet_footer_ends_the_process():
    said = run_child("""
        import io, warnings
        import pandas as pd
        import discrim
        warnings.simplefilter("ignore")
        sound, refused = pd.DataFrame({"a": [1.0, 2, None], "s": list("xyz")}).to_parquet(), 0
        for place in range(len(sound) - 8 - int.from_bytes(sound[-8:-4], "little"), sound.index(b"pandas")):
            try:
                discrim.read(io.BytesIO(sound[:place] + bytes(1) + sound[place + 1 :]))
            except discrim.DataError:
                refused += 1
        print(refused)
    """)
    assert int(said.split()[0]) > 20


def test_a_parquet_file_that_lacks_its_declared_rows_is_refused():
    saved = io.BytesIO()
    pq.write_table(pa.table({"x": np.zeros(37)}), saved, store_schema=False)
    # In the footer the count, doubled, stands just before the list of row groups.
    data = saved.getvalue().replace(bytes([0x16, 2 * 37, 0x19, 0x1C]), bytes([0x16, 2 * 38, 0x19, 0x1C]), 1)
    with pytest.raises(DataError, match="number of rows"):
        read(io.BytesIO(data))


@pytest.mark.parametrize(
    "rows",
    [
        [["Survey of sites"], [], *ROWS],
        [["Survey", 2024], *ROWS],
        [[], *([None, None, *row] for row in ROWS)],
        [ROWS[0], [], ROWS[1], [" "], *ROWS[2:], []],
        [[None if cell is None else f" {cell} " for cell in row] for row in ROWS],
        [[None if cell is None else str(cell).replace(".", ",") for cell in row] for row in ROWS],
        *([*ROWS[:2], [mark, 1, "None"], ROWS[3]] for mark in (".", "*", "#N/A")),
        [ROWS[0], ["0.51D+01", 3.5, "NA"], *ROWS[2:]],
    ],
)
def test_worksheets_as_people_type_them(rows):
    assert_frame_equal(read(workbook(empty=[], data=rows)), TABLE)


def test_a_stray_word_in_a_worksheet_is_named_by_row():
    with pytest.raises(DataError, match=r"row 6 .*sheet 'data'.*'#DIV/0!' in the numeric column 'n'"):
        read(workbook(data=[["Title\non two lines"], *ROWS, [1, "#DIV/0!", "a"]]))
    with pytest.raises(DataError, match=r"cell B5 .*never been computed"):
        read(workbook(data=[*ROWS, [1, "=1+1", "a"]]))


def test_sheets_are_chosen_by_name_or_place():
    sheets = {"notes": [["read me"]], "data": ROWS}
    assert_frame_equal(read(workbook(**sheets)), TABLE)
    with pytest.warns(DiscrimWarning, match="--sheet more"):
        assert_frame_equal(read(workbook(**sheets, more=ROWS[:2])), TABLE)
    for sheet in ("data", 2, "2"):
        assert_frame_equal(read(workbook(**sheets), sheet=sheet), TABLE)
    with pytest.raises(OptionError, match="Did you mean 'data'"):
        read(workbook(**sheets), sheet="dta")


def test_an_old_workbook():
    xlwt = pytest.importorskip("xlwt")
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for i, row in enumerate([["Title"], *ROWS]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(saved)
    assert_frame_equal(read(io.BytesIO(saved.getvalue())), TABLE)


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_labels_are_categories_in_the_order_of_their_codes(write, tmp_path):
    frame = pd.DataFrame({"g": [10, 2, np.nan, 5, 7], "twice": [1, 2, 3, 1, 2], "age": [20, 31, 99, 45, 50]})
    labels = {"g": {10: "A", 2: "Z", 5: "NA"}, "twice": {1: "a", 2: "b", 3: "a"}, "age": {99: "refused"}}
    write(frame, tmp_path / "t", variable_value_labels=labels)
    found = read(tmp_path / "t")
    expected = pd.Categorical(["A", "Z", None, "NA", "7"], ["Z", "NA", "7", "A"], ordered=True)
    assert_frame_equal(found[["g"]], pd.DataFrame({"g": expected}))
    assert list(found.twice.cat.categories) == ["a (1)", "b", "a (3)"]
    assert found.age.tolist() == [20, 31, 99, 45, 50]
    assert read(tmp_path / "t", codes="twice").twice.tolist() == [1, 2, 3, 1, 2]
    assert read(tmp_path / "t", missing=10).g.isna().tolist() == [True, False, True, False, False]
    with open_table(tmp_path / "t") as table:
        assert table.read(groups="age").age[2] == "refused"


def test_missing_codes(tmp_path):
    frame = pd.DataFrame({"x": pd.Series([1.5, "a", 2.5], dtype=object), "g": ["u", "", "v"]})
    labels = {"x": {"a": "refused"}}
    pyreadstat.write_dta(
        frame, tmp_path / "t.dta", missing_user_values={"x": ["a"]}, variable_value_labels=labels
    )
    pyreadstat.write_sav(frame.assign(x=[1.5, 99, 2.5]), tmp_path / "t.sav", missing_ranges={"x": [99]})
    for name in ("t.dta", "t.sav"):
        assert_frame_equal(
            read(tmp_path / name), pd.DataFrame({"x": [1.5, np.nan, 2.5], "g": ["u", np.nan, "v"]})
        )


def test_a_labelled_stata_file_gives_the_tables_of_the_head_example(tmp_path):
    folder = Path(os.environ.get("DISCRIM_REFERENCE_DATA", "absent"))
    if not (folder / "head.csv").exists():
        pytest.skip("needs the manuals' data")
    case = next(c for c in json.loads((folder / "expected.json").read_text()) if c["id"] == "head-knn-table")
    head = pd.read_csv(folder / "head.csv")
    head["group"] = [case["groups"].index(name) + 1 for name in head.group]
    labels = {"group": dict(enumerate(case["groups"], start=1))}
    head[::-1].to_stata(tmp_path / "head.dta", write_index=False, value_labels=labels)
    model = discrim.knn(read(tmp_path / "head.dta"), "wdim-jaw", group="group", k=5, mahalanobis=True)
    assert np.asarray(model.estat.classtable().counts).tolist() == case["expected"]
    report = str(model)
    assert report.index("High school") < report.index("College") < report.index("Nonplayer")


def test_parquet_types(tmp_path):
    columns = {"id": [2**60 + 1, None], "price": [Decimal("1.50"), None], "flag": [True, None]}
    pq.write_table(pa.table(columns), tmp_path / "t.parquet")
    expected = {"id": [str(2**60 + 1), np.nan], "price": [1.5, np.nan], "flag": pd.array([True, None])}
    assert_frame_equal(read(tmp_path / "t.parquet", text="id"), pd.DataFrame(expected))


def test_a_missing_extra_is_named(monkeypatch):
    book = workbook(data=ROWS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(MissingExtraError, match=r"discrim\[files\]"):
        read(book)


@pytest.mark.parametrize("ending", ["dta", "sav"])
def test_variable_labels_are_kept(ending, tmp_path):
    frame, path = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]}), tmp_path / f"labelled.{ending}"
    if ending == "dta":
        frame.to_stata(path, write_index=False, variable_labels={"a": "Length, mm"})
    else:
        pytest.importorskip("pyreadstat").write_sav(frame, path, column_labels={"a": "Length, mm"})
    assert read(path).attrs == {"variable_labels": {"a": "Length, mm"}}


def test_a_sas7bdat_file_is_read_and_a_cut_one_refused(tmp_path):
    """Python cannot write this format, so the sample was written with the ReadStat C library."""
    packed = Path(__file__).with_name("plots.sas7bdat.gz")
    frame = discrim.read(packed)
    assert frame.site.tolist() == ["north", "NA", "Évora"]
    np.testing.assert_array_equal(frame.depth, [1.5, np.nan, -2])
    assert frame.attrs["variable_labels"] == {"depth": "Depth (m)"}
    (tmp_path / "cut.sas7bdat").write_bytes(gzip.decompress(packed.read_bytes())[:-100])
    with pytest.raises(discrim.DataError, match="cut short"):
        discrim.read(tmp_path / "cut.sas7bdat")
