"""Text files as people save them give the table of the clean file."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from discrim import DataError, DiscrimWarning, OptionError, read
from discrim.files import open_table

EXPECTED = pd.DataFrame(
    {
        "length": [5.1, -0.25, np.nan, 1250.5],
        "count": [3, -1, 12, 7],
        "site": ["NA", "None", "Café", "NA"],
    }
)
CLEAN = "length,count,site\n5.1,3,NA\n-0.25,-1,None\n,12,Café\n1250.5,7,NA\n"
DOTTED = CLEAN.replace("\n,", "\n.,")
TABLES = {
    "commas": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "blanks": DOTTED.replace(",", "   "),
    "blanks and decimal commas": CLEAN.replace("\n,", "\n*,").replace(",", " ").replace(".", ","),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "stata missing": DOTTED,
    "stata missing code": CLEAN.replace("\n,", "\n.b,"),
    "genstat missing": CLEAN.replace("\n,", "\n*,"),
    "r missing": CLEAN.replace("\n,", "\nNA,"),
    "fortran": CLEAN.replace("5.1", "0.51D+01").replace("-0.25", "-2.5d-1").replace("1250.5", "0.12505E+04"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "no-break spaces": CLEAN.replace(",", "\u00a0,"),
    "full-width digits": CLEAN.replace("5.1", "\uff15\uff0e\uff11"),
    "minus signs": CLEAN.replace("-", "\u2212"),
    "thousands": CLEAN.replace("1250.5", '"1,250.5"'),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "tabs that line up": DOTTED.replace(",", "\t").replace("5.1", "5.1\t"),
}
SAVES = {
    "plain": str.encode,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows lines": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac lines": lambda text: text.replace("\n", "\r").encode(),
    "dos end mark": lambda text: (text + "\x1a").encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "title": lambda text: ("Survey of the northern sites\n" + text).encode(),
    "title as wide as the table": lambda text: ("Survey, spring, north\n\n" + text).encode(),
    "comments": lambda text: ("# made in 2024\n# by hand\n" + text).encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n  \n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped({"data.csv": text, "__MACOSX/._data.csv": "x"}),
}


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def parsed(text, /, **options):
    return read(io.BytesIO(text.encode()), **options)


def columns_of(text, /, **options):
    frame = parsed(text, **options).astype(object)
    return frame.where(frame.notna(), None).to_dict("list")


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("table", TABLES)
def test_each_form_gives_the_clean_table(table, save):
    assert_frame_equal(read(io.BytesIO(SAVES[save](TABLES[table]))), EXPECTED, check_exact=True)


@pytest.mark.parametrize(
    "text",
    [
        "Survey,,\n,,\n" + CLEAN + ",,\n,,\n",
        "Survey,2024,\n" + CLEAN,
        "Exported:,today\n" + CLEAN,
        '"Survey, of sites"\nSecond title\n' + CLEAN,
        "sep=;\n" + TABLES["decimal commas"],
        "# " + CLEAN,
        "# " + TABLES["blanks"],
        TABLES["decimal commas"].replace("1250", "1.250"),
        CLEAN.replace("NA\n", "NA,\n"),
        CLEAN.replace(",None", ', "None"'),
    ],
)
def test_spreadsheet_and_program_habits(text):
    assert_frame_equal(parsed(text), EXPECTED)


def test_a_code_page_is_assumed_aloud_or_given():
    with pytest.warns(DiscrimWarning, match="Café.*--encoding cp1252") as caught:
        assert_frame_equal(read(io.BytesIO(CLEAN.encode("cp1252"))), EXPECTED)
    assert [warning.filename for warning in caught] == [__file__]
    assert read(io.BytesIO("x,g\n1,Łódź\n".encode("cp1250")), encoding="cp1250").g[0] == "Łódź"
    for mixed in (b"x,g\n1,\xc3\xa9\n2,\xe9\n", b"x,g\n1,\xe9\n2,\xc3\xa9\n"):
        with pytest.raises(DataError, match="--encoding"):
            read(io.BytesIO(mixed))


def test_numbers_are_rounded_correctly():
    rng = np.random.default_rng(0)
    x = np.append(rng.normal(size=2000) * 10.0 ** rng.integers(-200, 200, 2000), 1.2345e-20)
    text = "x\n" + "\n".join(map(repr, x[:-1].tolist())) + "\n0.000000000000000000012345"
    assert parsed(text).x.tolist() == x.tolist()
    assert parsed("x\n0.12345-101\n1D+2\n").x.tolist() == [0.12345e-101, 100]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1.5 2 a\n2.5 3 a\n", {}, {"v1": [1.5, 2.5], "v2": [2, 3], "v3": ["a", "a"]}),
        ("1,2\n3,4\n", {}, {"v1": [1, 3], "v2": [2, 4]}),
        ("1,2\n3,4\n", {"header": 1}, {"1": [3], "2": [4]}),
        ("a,b\nc,d\n", {"header": False}, {"v1": ["a", "c"], "v2": ["b", "d"]}),
        ("g,400,410\na,.1,.2\na,.3,.4\n", {}, {"g": ["a", "a"], "400": [0.1, 0.3], "410": [0.2, 0.4]}),
        ('5" pipes\nx,y\nx,y\n1,2\n', {"header": 3}, {"x": [1], "y": [2]}),
        ("x,y\ncm,kg\n1,2\n3,4\nTotal,6\n", {"skip": [2, 5]}, {"x": [1, 3], "y": [2, 4]}),
        ('"x" "g"\n"1" 2.5 "a b"\n"2" 3 "c"\n', {}, {"v1": ["1", "2"], "x": [2.5, 3], "g": ["a b", "c"]}),
        (",x\n0,2.5\n1,3\n", {}, {"v1": ["0", "1"], "x": [2.5, 3]}),
        ("sepal length\n5.1\n4.9\n", {}, {"sepal length": [5.1, 4.9]}),
        ("x,g\n", {}, {"x": [], "g": []}),
        ('x,g\n1,"a\n""b"", c"\n2,5" pipe\n', {}, {"x": [1, 2], "g": ['a\n"b", c', '5" pipe']}),
        ("x,g\n1,.\n2,*\n3,\n4,nan\n5,a\n", {}, {"x": [1, 2, 3, 4, 5], "g": [None, None, None, "nan", "a"]}),
        ("x,g\n1,NA\n2,NA\n3,None\n", {}, {"x": [1, 2, 3], "g": ["NA", "NA", "None"]}),
        ("x,g\n1,1D2\n2,3D4\n", {}, {"x": [1, 2], "g": ["1D2", "3D4"]}),
        ("x,g\n1,TRUE\n2,\n3,false\n", {}, {"x": [1, 2, 3], "g": [True, None, False]}),
        ("x,g\n1,01.02.2024\n2,03.04.2024\n", {}, {"x": [1, 2], "g": ["01.02.2024", "03.04.2024"]}),
        ("x,y\n-999.0,n.d.\n1,2\n", {"missing": [-999, "n.d."]}, {"x": [None, 1], "y": [None, 2]}),
        ("id,x\n007,1\n1e3,2\n", {"text": "id"}, {"id": ["007", "1e3"], "x": [1, 2]}),
        ("x;y\n1.234;1\n", {"thousands": "."}, {"x": [1234], "y": [1]}),
        ("x;y\n1.234;1\n", {"decimal": "."}, {"x": [1.234], "y": [1]}),
        ("x;y\n1\u202f234,5;1\n", {"thousands": " "}, {"x": [1234.5], "y": [1]}),
        ('x g\n1.5 "a;b"\n2.5 "a;b"\n', {}, {"x": [1.5, 2.5], "g": ["a;b", "a;b"]}),
        ("plot id,x\nplot 100,5\nplot 200,6\n", {}, {"plot id": ["plot 100", "plot 200"], "x": [5, 6]}),
        ("g,x\n\na,.\nb,2\n", {}, {"g": ["a", "b"], "x": [None, 2]}),
        ('g,h\n"a,",5" pipe\nb,c\n', {}, {"g": ["a,", "b"], "h": ['5" pipe', "c"]}),
        ('g h\n"a " 5"\nb c\n', {}, {"g": ["a", "b"], "h": ['5"', "c"]}),
        ("x:y\n1:2\n", {"sep": ":"}, {"x": [1], "y": [2]}),
        (f"x,y\n{2**63 - 1},{2**64}\n", {}, {"x": [2**63 - 1], "y": [2.0**64]}),
    ],
)
def test_small_tables(text, options, expected):
    assert columns_of(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "T\n\nx,y\n1,2\n\n3,oops\n5,6\n",
            "line 6 .*'oops' in the numeric column 'y'.*--missing oops.*--text y",
        ),
        ('g,y\n"a\nb",2\nc,1O\n', "line 4 .*'1O' in the numeric column 'y'"),
        ("x,y\n1,n.d.\n2,n.d.\n3,n.d.\n4,1.5\n5,2.5\n", "line 2 .*'y' .3 such cells"),
        ("x,y\n1,12%\n2,15%\n", "line 2 .*'12%'"),
        ("x,y\n1,$1.50\n2,$2\n", "line 2 .*'y'"),
        ("x;y\n1.5;2,5\n2.5;3.5\n", "line 2 .*--decimal ,"),
        ("x;y\n1 234,5;1\n2 345,5;2\n", "--thousands ' '"),
        ("x;y\n1.234;1\n", "'1.234' on line 2.*--decimal .*--thousands"),
        ('x,y\n"1,234",1\n', "'1,234' on line 2.*--decimal .*--thousands"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "line 3 .*3 cells.*2 columns.*--skip 3"),
        ("x y z\n1 2 3\n4 5\n6 7 8\n", "line 3 .*2 cells"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "line 1.*does not match"),
        ("x g\n5 High school\n2 High school\n", "line 1.*does not match"),
        ('x,g\n1,"a\n2,b\n', "quote opens on line 2"),
        ('x,g\n1,"a\n2,b\n3,"c\n', "quote opens on line 2"),
        ("0,1,2\n.5,.1,.2\n.3,.2,.1\n", "--header 1.*--header 0"),
        ("5.1,oops,1.4,a\n4.9,3.0,1.4,a\n", "--header 1.*--header 0"),
        ("g,x\n\na,oops\na,2\nb,3\n", "line 3 .*'oops'"),
        ("Iris data set\nx y g\n1 2 a\n3 4 b\n", "line 2 .*--header 2"),
        ("species\nIris setosa\nIris virginica\n", "line 1.*does not match"),
        ("x\n1,5\n2,5\n", "line 1.*does not match"),
        ("", "empty"),
        ("\n,,\n", "empty"),
        ("<!DOCTYPE html>\n<html>\n", "not a table"),
        ("a\0\0\0b" * 9, "zero bytes"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(text, message):
    with pytest.raises(DataError, match=message):
        parsed(text)


def test_a_stray_word_blocks_only_its_own_column():
    text = "x,y,g\n1,2,1\n3,oops,2\n5,6,3\n7,8,other\n"
    assert columns_of(text, columns=["g", "x"], text="g") == {
        "g": ["1", "2", "3", "other"],
        "x": [1, 3, 5, 7],
    }
    with open_table(io.StringIO(text)) as table:
        frame = table.read(["x", "g"], groups=["x", "g"])
    assert frame.to_dict("list") == {"x": [1, 3, 5, 7], "g": ["1", "2", "3", "other"]}


def test_short_rows_and_repeated_names_are_announced():
    with pytest.warns(DiscrimWarning, match="1 line with too few cells, first line 3"):
        assert columns_of("x,y\n1,2\n3\n4,5\n") == {"x": [1, 3, 4], "y": [2, None, 5]}
    with pytest.warns(DiscrimWarning, match="several columns called 'x'"):
        assert columns_of("x,x\n1,2\n") == {"x": [1], "x_2": [2]}


def test_unquoted_row_names_are_announced():
    with pytest.warns(DiscrimWarning, match="taken for a row name"):
        assert columns_of("x g\n1 2.5 a\n2 3 b\n") == {"v1": ["1", "2"], "x": [2.5, 3], "g": ["a", "b"]}


def test_a_wide_table_keeps_its_group_named_na():
    wide = pd.DataFrame(np.arange(1800).reshape(3, 600) / 2).add_prefix("x").assign(g=["NA", "b", "NA"])
    assert_frame_equal(parsed(wide.to_csv(index=False)), wide)
    assert parsed(wide.to_csv(index=False), text="g").g.tolist() == ["NA", "b", "NA"]


def test_a_row_of_totals_is_announced():
    with pytest.warns(DiscrimWarning, match="'Total'.*--skip 4"):
        parsed("g,x\na,1\nb,2\nTotal,3\n")
    assert len(parsed("g,x\nAverage,1\nGood,2\nAverage,3\n")) == 3


def test_standard_input_pipes_and_open_files(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    assert_frame_equal(read("-"), EXPECTED)
    assert_frame_equal(read(io.StringIO(CLEAN), encoding="cp1250"), EXPECTED)
    outlet, inlet = os.pipe()
    os.write(inlet, CLEAN.encode())
    os.close(inlet)
    assert_frame_equal(read(f"/dev/fd/{outlet}"), EXPECTED)
    os.close(outlet)


def test_wrong_paths(tmp_path):
    (tmp_path / "iris.csv").write_text(CLEAN)
    with pytest.raises(DataError, match=r"Did you mean 'iris\.csv'"):
        read(tmp_path / "irs.csv")
    with pytest.raises(DataError, match="cannot be opened"):
        read(tmp_path)
    with pytest.raises(OptionError, match="only local files"):
        read((tmp_path / "iris.csv").as_uri())
    with pytest.raises(DataError, match=r"'a\.csv', 'b\.csv'"):
        read(io.BytesIO(zipped({"a.csv": CLEAN, "b.csv": CLEAN})))


@pytest.mark.parametrize("save", ["gzip", "bzip2", "xz", "zip"])
def test_a_packed_file_cut_short_is_refused(save):
    with pytest.raises(DataError, match="cut short"):
        read(io.BytesIO(SAVES[save](CLEAN)[:-9]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "lenght"}, "Did you mean 'length'"),
        ({"columns": []}, "at least one"),
        ({"text": "zzz"}, "Its columns are 'length'"),
        ({"sep": "ab"}, "sep="),
        ({"encoding": "hex"}, "encoding="),
        ({"header": -1}, "header="),
        ({"header": 99}, "header=99"),
        ({"format": "csvv"}, "format="),
        ({"decimal": ",", "thousands": ","}, "different"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(OptionError, match=message):
        parsed(CLEAN, **options)
