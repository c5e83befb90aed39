"""Report formats, and what may be written where."""

import base64
import os
import re
import sys
from pathlib import Path

import pytest

import discrim

LDA = "lda iris.csv --group iris"


@pytest.mark.parametrize(
    ("kind", "ending"), [("text", "log"), ("json", "json"), ("markdown", "md"), ("latex", "TEX")]
)
def test_the_format_comes_from_the_flag_or_the_ending(cli, iris, kind, ending):
    expected = getattr(discrim.lda(discrim.read("iris.csv"), group="iris"), f"to_{kind}")() + "\n"
    assert cli(f"{LDA} --format {kind}").out == expected
    assert cli(f"{LDA} --output report.{ending}").out == ""
    cli(f"{LDA} --output report.html --format {kind}")
    assert Path(f"report.{ending}").read_text() == Path("report.html").read_text() == expected


@pytest.mark.parametrize(
    ("line", "plots"),
    [
        ("lda", 4),
        ("lda --stream", 2),
        ("lda --noplots", 0),
        ("knn --k 3 petlen petwid", 3),
        ("discriminate", 1),
        ("choose-k", 1),
    ],
)
def test_a_page_holds_its_plots_and_escapes_its_labels(cli, iris, line, plots):
    pytest.importorskip("matplotlib")
    iris["iris"] = iris["iris"].cat.rename_categories({"Setosa": "<b>$\\x$"})
    iris.to_csv("<i>.csv", index=False)
    name, _, flags = line.partition(" ")
    page = cli(f"{name} '<i>.csv' --group iris --format html {flags}").out
    assert page.startswith("<!DOCTYPE html>")
    assert "&lt;b&gt;" in page
    assert not re.search("<[bi]>|href=|url\\(", page)
    pictures = re.findall('src="data:image/png;base64,([^"]*)"', page)
    assert len(pictures) == page.count("src=") == plots
    assert all(base64.b64decode(picture).startswith(b"\x89PNG") for picture in pictures)


def test_a_figure(cli):
    pytest.importorskip("matplotlib")
    cli("discriminate iris.csv --group iris --figure a.svg --plot means,mlabels --title Irises")
    assert "Irises" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (f"{LDA} --output link.txt", "also an input"),
        (f"{LDA} --save iris.csv", "also an input"),
        (f"{LDA} --classified ./iris.csv", "also an input"),
        ("predict iris.npz iris.csv --output iris.npz", "also an input"),
        ("predict iris.npz iris.csv --output iris.csv", "also an input"),
        ("estat iris.npz list --output iris.npz --format text", "also an input"),
        ("estat iris.npz list --data iris.csv --output link.txt", "also an input"),
        (f"{LDA} --save new --output ./new", "give each its own file"),
        (f"{LDA} --save - --classified -", "give each its own file"),
        (f"{LDA} --save iris.npz --output none/report.txt", "does not exist"),
        (f"{LDA} --output rows.csv", "--classified"),
        (f"{LDA} --save m.npz --figure a.gif", ".png"),
        (f"{LDA} --save m.npz --classified rows.sav", "not written"),
        (f"{LDA} --save m.npz --classified rows.csv --statistic odds", "--statistic odds"),
        (f"{LDA} --save m.npz --classified rows.csv --keep seplen --norows", "--keep"),
    ],
)
def test_a_refused_run_changes_no_file(cli, saved, folder, line, said):
    os.symlink("iris.csv", "link.txt")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert said in cli(line, 2).err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_progress_shows_only_on_a_terminal(cli, monkeypatch):
    plain = cli(LDA)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    watched = cli(LDA)
    assert "%|" in watched.err
    assert (plain.err, cli(f"{LDA} --quiet").err, watched.out) == ("", "", plain.out)


@pytest.mark.parametrize("line", [f"{LDA} --save -", "predict iris.npz --format stata"])
def test_a_terminal_gets_only_text(cli, saved, monkeypatch, line):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "terminal" in cli(line, 2).err


@pytest.mark.parametrize(
    "line",
    [
        "predict m.npz a.csv",
        "lda a.csv --group iris --classified -",
        "nnbrd a.csv --group iris --k 3 --classified -",
    ],
)
def test_a_formula_stays_text_unless_verbatim(cli, iris, line):
    iris["iris"] = iris["iris"].cat.rename_categories({"Setosa": "=1+1", "Virginica": "-1"})
    iris.to_csv("a.csv", index=False)
    cli("lda a.csv --group iris --save m.npz")
    escaped, verbatim = cli(line), cli(f"{line} --verbatim")
    assert set(escaped.table()["classification"]) == {"'=1+1", "Versicolor", "-1"}
    assert escaped.err.endswith("To avoid that, use --verbatim.\n")
    assert (verbatim.table()["classification"][0], verbatim.err) == ("=1+1", "")


def test_leave_one_out_on_other_rows_prints_none_of_them(cli, iris):
    cli("lda iris.csv --group iris --stream --save small.npz")
    iris[:140].to_csv("fewer.csv", index=False)
    refused = cli("predict small.npz fewer.csv --statistic looclass", 1)
    assert (refused.out, "these differ" in refused.err) == ("", True)
    assert (
        cli("predict small.npz iris.csv --statistic looclass").table()["looclass"] != iris["iris"]
    ).sum() == 3
