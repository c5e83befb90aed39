"""Each command gives what the library gives, or what the manuals print."""

import gzip
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
from discrim.cli import _inputs
from discrim.cli._estat import ESTAT

HEAD_GROUPS = {1: "High school", 2: "College", 3: "Nonplayer"}


@pytest.mark.parametrize(
    ("line", "varlist", "options"),
    [
        ("lda --lootable seplen-petlen", "seplen-petlen", {"lootable": True}),
        ("lda seplen --priors 1/4,1/4,1/2 sepwid", "sep*", {"priors": [0.25, 0.25, 0.5]}),
        ("lda --columns seplen,petwid", "seplen petwid", {}),
        ("lda seplen-petwid --columns seplen,petwid --stream", "seplen petwid", {}),
        ("lda --columns sepwid,petlen --stream", "sepwid petlen", {}),
        ("lda --costs Virginica:Versicolor=9", None, {"costs": {("Virginica", "Versicolor"): 9}}),
        ("qda --costs '0,1,1;1,0,50;1,1,0'", None, {"costs": [[0, 1, 1], [1, 0, 50], [1, 1, 0]]}),
        ("qda 'pet*' --where 'seplen > 5'", "pet*", {"where": "seplen > 5"}),
        ("qda --priors Virginica=.7,Setosa=.1,Versicolor=.2", None, {"priors": [0.1, 0.2, 0.7]}),
        ("qda --threshold 0.99 --lootable --stream", None, {"threshold": 0.99, "lootable": True}),
        (
            "knn -k 4 --measure L1 --ties random --seed 3",
            None,
            {"k": 4, "measure": "L1", "ties": "random", "seed": 3},
        ),
        ("logistic sepwid --nolog", "sepwid", {"nolog": True}),
        ("candisc --nocoef --notable", None, {"nocoef": True, "notable": True}),
        ("choose-k --max-k 6 --mahalanobis", None, {"max_k": 6, "mahalanobis": True}),
        (
            "discriminate --print lrv,table --nroots 1 --reallocate",
            None,
            {"print": "lrv table", "nroots": 1, "reallocate": True},
        ),
    ],
)
def test_a_report_is_the_librarys(cli, iris, line, varlist, options):
    name, flags = line.split(" ", 1)
    expected = getattr(discrim, name.replace("-", "_"))(iris, varlist, group="iris", **options)
    assert cli(f"{name} iris.csv --group iris {flags}").out == f"{expected}\n"


@pytest.mark.parametrize("name", ESTAT)
def test_an_estat_report_is_the_librarys(cli, iris, name):
    select = "forward" if name == "steps" else None
    cli("lda iris.csv --group iris --save iris.npz" + " --select forward" * bool(select))
    expected = getattr(discrim.lda(iris, group="iris", select=select).estat, name)()
    assert cli(f"estat iris.npz {name}").out == f"{expected}\n"


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("errorrate --pp stratified --looclass", {"pp": "stratified", "looclass": True}),
        ("grdistances --mahalanobis f,p --number-format %5.1f", {"mahalanobis": "f p", "format": "%5.1f"}),
        ("grsummarize --sd %4.1f --min", {"sd": "%4.1f", "min": True}),
        (
            "list --misclassified --varlist last --pr-format .2f",
            {"misclassified": True, "varlist": "last", "pr_format": ".2f"},
        ),
    ],
)
def test_estat_options(cli, iris, saved, line, options):
    expected = getattr(discrim.lda(iris, group="iris").estat, line.split()[0])(**options)
    assert cli(f"estat iris.npz {line}").out == f"{expected}\n"


def test_validation_joins_the_report(cli, iris):
    rates = discrim.qda(iris, group="iris").validate("bootstrap", nsimulations=5, seed=2)
    line = "qda iris.csv --group iris --validation bootstrap --nsimulations 5 --seed 2"
    assert cli(line).out.endswith(f"{rates}\n")
    assert_allclose(cli(f"{line} --format json").stored["validation"]["erate"], rates.erate)


@pytest.mark.parametrize("streams", ["", "--stream"])
def test_a_dta_file_with_value_labels_gives_the_manuals_head_tables(cli, example, reference_data, streams):
    head = example("head")
    head["group"] = head["group"].cat.codes + 1
    head.to_stata("head.dta", write_index=False, value_labels={"group": HEAD_GROUPS})
    cases = json.loads((reference_data / "expected.json").read_text())
    cases = [case for case in cases if case["data"].startswith("head") and case["quantity"] == "class_table"]
    assert len(cases) >= 3
    for case in cases:
        options = case["options"]
        flags = f"--k {options['k']}" if case["method"] == "knn" else streams
        flags += " --mahalanobis" * options.get("mahalanobis", False)
        fitted = cli(f"{case['method']} head.dta wdim-jaw --group group --save m.npz --format json {flags}")
        assert fitted.stored["grouplabels"] == case["groups"] == list(HEAD_GROUPS.values())
        flags = f"--ties {options.get('ties', 'missing')}" + " --looclass" * options.get("loo", False)
        flags += " --data head.dta" * bool(streams and case["method"] != "knn")
        assert cli(f"estat m.npz classtable --format json {flags}").stored["counts"] == case["expected"]


@pytest.mark.parametrize("streams", ["", "--stream"])
def test_what_a_stata_user_types(cli, iris, streams):
    rows = iris[:120].query("petlen > 2").assign(product=iris.seplen * iris.petwid)
    means = rows.groupby("iris", observed=True)[["seplen", "sepwid", "petlen", "product"]].mean().T
    line = "lda iris.csv seplen - petlen c.seplen#c.petwid --group iris --where 'if petlen > 2 in 1/120'"
    stored = cli(f"{line} --save m.npz --format json {streams}").stored
    assert stored["N"] == 70
    assert_allclose(stored["means"], means)
    table = cli("predict m.npz iris.csv --statistic class,mahal --where 'in 1/120 if petlen > 2'").table()
    assert list(table) == ["classification", "mahalanobis_Versicolor", "mahalanobis_Virginica"]
    assert len(table) == 70


@pytest.mark.parametrize("streams", ["", "--stream"])
def test_many_numbered_groups_are_read_as_text(cli, streams):
    code = np.arange(3600) % 1200
    pd.DataFrame({"a": code + np.arange(3600) / 1e4, "g": code}).to_csv("t.csv", index=False)
    assert "--text" in cli(f"lda t.csv --group g {streams}", code=1).err
    assert cli(f"lda t.csv --group g --text g --format json {streams}").stored["N_groups"] == 1200


@pytest.mark.parametrize("streams", ["", "--stream"])
def test_labelled_variables_are_their_codes_and_factors_keep_their_labels(cli, iris, streams):
    data = iris[["seplen"]].assign(kind=iris["iris"].cat.codes + 1, wide=(iris["sepwid"] > 3) * 5)
    labels = {"kind": HEAD_GROUPS, "wide": {0: "no", 5: "yes"}}
    data.to_stata("a.dta", write_index=False, value_labels=labels)
    expected = discrim.lda(data, group="kind")
    assert "leave out 'wide'" in cli(f"lda a.dta --group kind {streams}").err
    for varlist in ("--codes wide", "seplen wide", "'*'"):
        stored = cli(f"lda a.dta {varlist} --group kind --save m.npz --format json {streams}").stored
        assert stored["grouplabels"] == list(HEAD_GROUPS.values())
        assert_allclose(stored["means"], expected.e["means"])
    assert_allclose(cli("predict m.npz a.dta --statistic pr").table(), expected.predict(statistic="pr"))
    assert "yes.wide" in cli(f"candisc a.dta seplen i.wide --group kind {streams}").out


@pytest.mark.parametrize("streams", ["", "--stream"])
def test_the_readers_options(cli, iris, streams):
    expected = discrim.lda(iris.drop(index=[0, 1]), "seplen-petwid", group="iris").e["means"]
    odd = iris.astype({"seplen": object}).assign(note=["lost", *range(149)])
    odd.loc[[0, 1], "seplen"] = ["--", "-9,9"]
    names, rows = odd.to_csv(index=False, sep="|", decimal=",").replace(".", ",").split("\n", 1)
    packed = gzip.compress(f"Année|2\n{names}\n|cm|cm|cm|cm|\n{rows}".encode("cp1252"))
    flags = "--header 2 --skip 3 --sep '|' --decimal , --encoding cp1252 --input-format text"
    line = f"lda - seplen-petwid --group iris --format json {flags} {streams}"
    assert_allclose(cli(f"{line} --missing -- --missing -9,9", stdin=packed).stored["means"], expected)
    assert "use --missing --;" in cli(line, 1, packed).err


def test_a_condition_on_a_labelled_column_takes_its_codes_or_its_labels(cli, iris):
    data = iris[["seplen"]].assign(kind=iris["iris"].cat.codes + 1, wide=(iris["sepwid"] > 3) * 1)
    data.to_stata("a.dta", write_index=False, value_labels={"kind": HEAD_GROUPS, "wide": {0: "no", 1: "yes"}})
    line = "lda a.dta seplen --group kind --format json --save m.npz"
    for where in ("wide", "wide != 0", "wide in [1]", 'wide == "yes"'):
        assert cli(f"{line} --where '{where}'").stored["N"] == data["wide"].sum()
        assert len(cli(f"predict m.npz a.dta --where '{where}'").table()) == data["wide"].sum()
    assert cli(f"""{line} --where 'kind != "College"'""").stored["N"] == 100
    assert cli(f"{line} --where 'kind != 2'").stored["grouplabels"] == ["High school", "Nonplayer"]
    assert cli(f"""{line} wide --where 'wide != "no" or seplen < 6'""").stored["N"] == len(
        data.query("wide == 1 or seplen < 6")
    )
    assert "'wide' with a number" in cli(f"""{line} --codes wide --where 'wide != "no"'""", 2).err


def test_a_sheet_by_name_or_place(cli, iris):
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter("a.xlsx") as book:
        for name, rows in (("2024", 120), ("2025", 150), ("1", 110)):
            iris[:rows].to_excel(book, sheet_name=name, index=False)
    line = "lda a.xlsx --group iris --format json"
    assert [cli(f"{line} --sheet {sheet}").stored["N"] for sheet in ("2025", "1", "'\"1\"'")] == [
        150,
        120,
        110,
    ]
    assert cli(line).err.startswith("discrim: warning: ")
    assert cli(f"{line} --quiet").err == ""


@pytest.mark.parametrize(
    "line", ["lda", "lda --stream", "knn --k 1", "discriminate --reallocate", "nnbrd --k 5"]
)
def test_ids_are_copied_as_written_and_are_no_variables(cli, iris, line):
    ids = [f"{row:03}" for row in range(150)]
    iris.assign(**{"Tag, no": ids}).to_csv("a.csv", index=False)
    rows = cli(f"{line} a.csv --group iris --id 'Tag, no' --classified -").table(dtype=str)
    assert rows["Tag, no"].tolist() == ids
    without = cli(f"{line} iris.csv --group iris --classified -").table(dtype=str)
    pd.testing.assert_frame_equal(rows.iloc[:, 1:], without)


def test_a_kept_column_serves_later_commands(cli, iris):
    iris.assign(tag=[f"{row:03}" for row in range(150)], batch=np.arange(150) % 2).to_csv(
        "a.csv", index=False
    )
    cli("lda a.csv --group iris --keep tag,batch --save m.npz")
    assert discrim.load("m.npz").variables == ["seplen", "sepwid", "petlen", "petwid"]
    assert cli("estat m.npz list --misclassified --id tag --format json").stored["id"] == [
        "070",
        "083",
        "133",
    ]
    assert cli("predict m.npz --id tag --where 'batch == 1'").table(dtype=str)["tag"][0] == "001"


def test_predict(cli, iris, saved):
    model = discrim.lda(iris, group="iris")
    new = iris[::-1].drop(columns="iris")
    rows = cli("predict iris.npz - --statistic classification,pr", stdin=new.to_csv().encode()).table()
    assert_array_equal(rows["classification"], model.predict(new))
    assert_allclose(rows.iloc[:, 1:], model.predict(new, "pr"))
    one = cli("predict iris.npz --group Virginica --priors 0.1,0.1,0.8").table()
    assert_allclose(one["pr_Virginica"], model.predict(group="Virginica", priors=[0.1, 0.1, 0.8]))


def test_a_large_file_is_streamed_unless_its_rows_are_needed(cli, monkeypatch):
    monkeypatch.setattr(_inputs, "LARGE_BYTES", 1000)
    monkeypatch.setattr("discrim.files._text.BLOCK_BYTES", 500)
    monkeypatch.setattr("discrim.files._input.PIECE_BYTES", 250)
    cli("lda iris.csv --group iris --save m.npz")
    assert "(--data FILE)" in cli("estat m.npz classtable", 1).err
    table = cli(
        "estat m.npz classtable --looclass --data - --format json", stdin=Path("iris.csv").read_bytes()
    )
    assert table.stored["counts"] == [[50, 0, 0], [0, 48, 2], [0, 1, 49]]
    cli("lda iris.csv --group iris --save m.npz --validation jackknife")
    assert cli("estat m.npz classtable --looclass --format json").stored == table.stored


def test_norows(cli):
    cli("lda iris.csv --group iris --save m.npz --norows")
    assert "holds no rows" in cli("predict m.npz", 1).err
    assert len(cli("predict m.npz iris.csv").table()) == 150


def test_discriminate_allocates_the_units_without_a_group(cli, iris):
    iris.loc[[0, 149], "iris"] = None
    iris.to_csv("a.csv", index=False)
    rows = cli("discriminate a.csv --groups iris --classified - --statistic newgroups,scores").table()
    assert rows["newgroups"].dropna().to_dict() == {0: "Setosa", 149: "Virginica"}
    assert_allclose(rows[["scores_1", "scores_2"]], discrim.discriminate(iris, group="iris").scores)


def test_nnbrd_gives_the_manuals_table_in_the_files_order(cli):
    stored = cli("nnbrd iris.csv --igrp 5 --ind 1-4 --k 5 --thresh 0.1 --format json").stored
    assert stored["class"] == [[50, 0, 0, 0], [0, 47, 3, 0], [0, 2, 48, 0]]
    assert np.flatnonzero(stored["iclass"] != np.repeat([1, 2, 3], 50)).tolist() == [70, 72, 83, 106, 119]


@pytest.mark.parametrize(("flags", "first"), [("--nrule -40", 40), ("--nclass 10 --ngroup 2", 0)])
def test_nnbrd_classifies_a_second_sample_by_its_nearest_row(cli, flags, first):
    rng = np.random.default_rng(4)
    x, group = rng.normal(size=(50, 2)), rng.integers(1, 3, 50)
    data = pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "g": np.where(np.arange(50) < 40, group, np.nan)})
    data.to_csv("a.csv", index_label="row")
    rows = cli(f"nnbrd a.csv --group g --k 1 --metric 1 --id row --classified - {flags}").table()
    distances = np.abs(x[:, None] - x[:40]).sum(axis=2) + 99 * np.eye(50, 40)
    assert rows["row"].tolist() == list(range(first, 50))
    assert_array_equal(rows["classification"], group[distances.argmin(axis=1)][first:])


def test_nnbrd_names_a_row_with_a_missing_value(cli, iris):
    iris.loc[6, "petlen"] = np.nan
    iris.to_csv("a.csv", index=False)
    assert "row 7 has a missing value" in cli("nnbrd a.csv --group iris --k 3", 1).err


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("lda --shrinkage auto --tolerance 0.05", {"shrinkage": "auto", "tolerance": 0.05}),
        ("candisc --shrinkage 0.2", {"shrinkage": 0.2}),
        ("qda --shrinkage 1/4 --pooling 0.5 --stream", {"shrinkage": 0.25, "pooling": 0.5}),
        ("knn --k 4 --standardize --vote distance", {"k": 4, "standardize": True, "vote": "distance"}),
        ("knn --k 4 --standardize seplen-petwid", {"k": 4, "standardize": True}),
        ("knn --k 4 --standardize range", {"k": 4, "standardize": "range"}),
    ],
)
def test_options_of_the_fit_reach_the_library(cli, iris, line, options):
    name, flags = line.split(" ", 1)
    with warnings.catch_warnings(action="ignore", category=discrim.DiscrimWarning):
        expected = getattr(discrim, name)(iris, group="iris", **options)
    assert cli(f"{name} iris.csv --group iris {flags}").out == f"{expected}\n"


def test_a_selection_is_printed_with_its_steps(cli, iris):
    flags = "--select forward --by F --enter 10 --include seplen --limit 3"
    select = discrim.Stepwise("forward", enter=10, by="F", keep=["seplen"], limit=3)
    model = discrim.lda(iris, group="iris", select=select)
    printed = cli(f"lda iris.csv --group iris {flags}").out
    assert str(model.estat.steps()) in printed
    assert str(model.estat.classtable(title="Resubstitution classification summary")) in printed
    assert (
        "--enter has no effect without --select" in cli("lda iris.csv --group iris --enter 0.1", code=2).err
    )


def test_wide_data_get_their_remedies_as_flags(cli):
    x = np.random.default_rng(0).normal(size=(20, 60))
    pd.DataFrame(x).add_prefix("w").assign(g=np.arange(20) % 2).to_csv("wide.csv", index=False)
    said = cli("lda wide.csv --group g", code=1).err
    for remedy in ("--shrinkage auto", "--select stepwise"):
        assert remedy in said
        assert "Resubstitution" in cli(f"lda wide.csv --group g {remedy}").out


def test_neighbours_lists_what_the_library_does(cli, iris):
    cli("knn iris.csv --group iris --k 5 --save knn.npz")
    expected = discrim.knn(iris, group="iris", k=5).neighbours(iris, k=2, where="in 1/3")
    assert cli("neighbours knn.npz iris.csv --k 2 --where 'in 1/3'").out == f"{expected}\n"
