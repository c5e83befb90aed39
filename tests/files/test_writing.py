"""Outputs are whole or absent, never an input, and never a formula."""

import gzip
import io
import os
import signal
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from discrim import DataError, DiscrimWarning, OptionError, read
from discrim.files import _atomic, _write_whole, atomic_write, write_table

TABLE = pd.DataFrame(
    {
        "id": ["007", 'a,"b"', np.nan, "é\nx"],
        "x": [-1.0, 0.1 + 0.2, np.nan, 1e-300],
        "n": [-1, 2, 3, 4],
        "g": pd.Categorical(["NA", "b", None, "NA"], ["b", "NA"], ordered=True),
    }
)
RISKY = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1"]
HARMLESS = ["-1", "+2.5", "-1e-5", "-", "a=b"]
KILLED_WHILE_WRITING = """
import os, sys, pandas as pd
from discrim.files import write_table

def chunks():
    yield pd.DataFrame({"x": range(20_000)})
    os.kill(os.getpid(), int(sys.argv[2]))

write_table(chunks(), sys.argv[1])
"""


@pytest.fixture(params=["unnamed draft", "named draft"])
def either_draft(request, monkeypatch):
    if request.param == "named draft":
        monkeypatch.setattr(_atomic, "_open_unnamed", lambda folder, mode: None)


@pytest.mark.parametrize(
    "name", ["t.csv", "t.tsv", "t.csv.gz", "t.tsv.bz2", "t.csv.xz", "t.parquet", "t.dta", "t.xlsx"]
)
def test_chunks_are_written_as_pandas_reads_them(name, tmp_path):
    path = tmp_path / name
    write_table([TABLE[2:3], TABLE[:0], TABLE[:2], TABLE[3:]], path)
    expected = TABLE.iloc[[2, 0, 1, 3]].reset_index(drop=True)
    plain = {"keep_default_na": False, "na_values": [""], "dtype": {"id": str, "g": TABLE.g.dtype}}
    if name == "t.parquet":
        found = pd.read_parquet(path).fillna({"id": np.nan})
    elif name == "t.dta":
        found = pd.read_stata(path).replace({"id": {"": np.nan}}).astype({"n": "int64"})
    elif name == "t.xlsx":
        found = pd.read_excel(path, **plain)
    else:
        found = pd.read_csv(path, sep="\t" if "tsv" in name else ",", **plain)
    assert_frame_equal(found, expected, rtol=1e-15, atol=0)
    assert_frame_equal(read(path, columns="x"), expected[["x"]], check_exact=name != "t.xlsx")


def test_a_row_of_missing_values_keeps_its_place(tmp_path):
    for name in ("t.csv", "t.xlsx"):
        for frame in (TABLE[["x"]], TABLE[["x", "id"]]):
            write_table(frame, tmp_path / name)
            assert read(tmp_path / name).x.isna().tolist() == [False, False, True, False]


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_formulas_are_escaped_in_csv_with_a_notice(dtype, tmp_path):
    frame = pd.DataFrame({"=h": pd.Series(RISKY + HARMLESS, dtype=dtype), "n": -1})
    with pytest.warns(DiscrimWarning, match="7 cells.*--verbatim"):
        write_table(frame, tmp_path / "t.csv")
    cells = ["'" + text for text in RISKY] + HARMLESS
    assert (tmp_path / "t.csv").read_text() == "'=h,n\n" + "".join(f"{cell},-1\n" for cell in cells)
    write_table(frame, tmp_path / "t.csv", verbatim=True)
    assert (tmp_path / "t.csv").read_text() == "=h,n\n" + "".join(f"{cell},-1\n" for cell in RISKY + HARMLESS)


def test_excel_cells_are_typed_as_text(tmp_path):
    write_table(pd.DataFrame({"=h": ["=1+1", "#N/A"], "n": [-1, 2**60 + 1]}), tmp_path / "t.xlsx")
    cells = [
        (cell.value, cell.data_type)
        for row in openpyxl.load_workbook(tmp_path / "t.xlsx").active
        for cell in row
    ]
    assert cells == [("=h", "s"), ("n", "s"), ("=1+1", "s"), (-1, "n"), ("#N/A", "s"), (str(2**60 + 1), "s")]


def test_what_a_worksheet_cannot_hold_is_refused(monkeypatch, tmp_path):
    with pytest.raises(DataError, match="cannot hold"):
        write_table(pd.DataFrame({"g": ["a\x01"]}), tmp_path / "t.xlsx")
    monkeypatch.setattr(_write_whole, "_SHEET_ROWS", 4)
    with pytest.raises(DataError, match="at most 4 rows"):
        write_table(TABLE, tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())


def test_stata_names_are_made_legal(tmp_path):
    frame = pd.DataFrame({"pr a": [0.5], "pr_a": [0.25], "2": [2**60 + 1], "in": pd.Categorical(["u"])})
    with pytest.warns(DiscrimWarning, match="'pr a', '2', 'in'.*'pr_a_2', '_2', '_in'"):
        write_table(frame, tmp_path / "t.dta")
    assert read(tmp_path / "t.dta").to_dict("list") == {
        "pr_a_2": [0.5],
        "pr_a": [0.25],
        "_2": [str(2**60 + 1)],
        "_in": ["u"],
    }


@pytest.mark.parametrize("name", ["long", "class", "in", "x²"])
def test_every_name_that_stata_forbids_is_reported_and_kept_as_a_label(name, tmp_path):
    with pytest.warns(DiscrimWarning, match=f"names such as {name!r}"):
        write_table(pd.DataFrame({name: pd.Categorical(["u"]), "é": [1.5]}), tmp_path / "t.dta")
    found = read(tmp_path / "t.dta")
    assert found.iloc[0].tolist() == ["u", 1.5]
    assert found.attrs["variable_labels"] == {found.columns[0]: name}


@pytest.mark.parametrize("kind", ["csv", "tsv", "parquet", "excel", "stata"])
def test_standard_output(kind, capsysbinary):
    write_table(TABLE[["n"]], "-", format=kind)
    assert read(io.BytesIO(capsysbinary.readouterr().out)).n.tolist() == [-1, 2, 3, 4]


@pytest.mark.parametrize(
    ("name", "stop"),
    [
        ("t.csv", signal.SIGKILL),
        ("t.parquet", signal.SIGKILL),
        ("t.xlsx", signal.SIGINT),
        ("t.csv.gz", signal.SIGTERM),
    ],
)
def test_a_run_killed_while_writing_leaves_the_previous_output(name, stop, tmp_path):
    path = tmp_path / name
    path.write_text("previous")
    run = subprocess.run(
        [sys.executable, "-c", KILLED_WHILE_WRITING, path, str(int(stop))], capture_output=True, timeout=60
    )
    assert run.returncode == -stop, run.stderr
    assert path.read_text() == "previous"
    if (probe := _atomic._open_unnamed(tmp_path, 0o600)) is not None:
        os.close(probe)
        assert os.listdir(tmp_path) == [name]


def test_a_failure_leaves_nothing_and_success_keeps_links_and_modes(either_draft, tmp_path):
    path, link = tmp_path / "report.txt", tmp_path / "link"
    path.write_text("previous")
    path.chmod(0o640)
    link.symlink_to(path)

    def fill_the_disk():
        with atomic_write(link) as file:
            file.write(b"half")
            raise OSError(28, "No space left on device")

    with pytest.raises(DataError, match="No space left"):
        fill_the_disk()
    assert path.read_text() == "previous"
    with atomic_write(link) as file, io.TextIOWrapper(file, encoding="utf-8") as text:
        text.write("new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)
    assert sorted(os.listdir(tmp_path)) == ["link", "report.txt"]


def test_an_input_is_never_written_over(monkeypatch, tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("x\n1\n")
    (tmp_path / "soft.csv").symlink_to(path)
    (tmp_path / "hard.csv").hardlink_to(path)
    with path.open("r+") as opened:
        monkeypatch.setattr(sys, "stdin", opened)
        monkeypatch.setattr(sys, "stdout", opened)
        for target in (
            path,
            tmp_path / "soft.csv",
            tmp_path / "hard.csv",
            tmp_path / "no" / ".." / "in.csv",
            "-",
        ):
            for origin in (str(path), tmp_path / "soft.csv", opened, "-"):
                with pytest.raises(OptionError, match="also an input"):
                    write_table(TABLE, target, inputs=[origin])
    assert path.read_text() == "x\n1\n"


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe.gz")
    outlet = os.open(tmp_path / "pipe.gz", os.O_RDONLY | os.O_NONBLOCK)
    write_table(TABLE[["n"]], tmp_path / "pipe.gz")
    assert gzip.decompress(os.read(outlet, 1000)) == b"n\n-1\n2\n3\n4\n"
    os.close(outlet)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("", "is a folder"),
        ("no/t.csv", "does not exist"),
        ("t.sav", "not written"),
        ("t.xlsx.gz", "not written"),
    ],
)
def test_wrong_outputs(name, message, tmp_path):
    with pytest.raises(OptionError, match=message):
        write_table(TABLE, tmp_path / name)


def test_unbuffered_standard_output_is_never_cut_short_unseen(tmp_path):
    code = """if True:
        import resource
        from discrim.files import atomic_write
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        with atomic_write("-") as file:
            file.write(bytes(50_000))
    """
    with open(tmp_path / "out", "wb") as out:
        done = subprocess.run(
            [sys.executable, "-u", "-c", code], stdout=out, stderr=subprocess.PIPE, text=True
        )
    assert "DataError: '-' cannot be written (File too large)" in done.stderr


def test_standard_output_that_takes_only_text(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    with pytest.raises(OptionError, match="give the name of a file"):
        write_table(TABLE, "-")
