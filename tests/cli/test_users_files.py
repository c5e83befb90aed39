"""Files as people have them give the clean file's table, or a message with a remedy that works."""

import pickle
import re
import sqlite3
import tarfile
from contextlib import closing
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

from discrim import read

D = pd.DataFrame({"g": list("aaaabbbb"), "x": [1.0, 2.5, 3.1, 4.2, 2.2, 3.6, 4.4, 5.0]})
CLEAN = [[3, 1], [1, 3]]  # the groups' means are 2.7 and 3.8, so the cut is at 3.25
CSV = D.to_csv(index=False)
IRIS = [[50, 0, 0], [0, 48, 2], [0, 1, 49]]  # as in Fisher's data everywhere


@pytest.fixture
def fit(cli):
    """The table of lda, its stored results, and what was said."""

    def run(line, group="g"):
        done = cli(f"lda {line} --group {group} --save m.npz --format json")
        counts = cli("estat m.npz classtable --format json").stored["counts"]
        return counts, done.stored, done.err

    return run


def remedy_in(message, flag):
    return re.search(rf"{flag} ('[^']*'|[^\s;)]*[^\s;).,])", message)[0]


def as_r_writes(frame, sep, corner):
    """R quotes names, row names and text, and writes 5.0 as 5."""
    lines = [sep.join(corner + [f'"{name}"' for name in frame])]
    for i, row in enumerate(frame.itertuples(index=False), start=1):
        lines.append(sep.join([f'"{i}"', *(f'"{v}"' if isinstance(v, str) else f"{v:g}" for v in row)]))
    return "\n".join(lines) + "\n"


def save_sheet(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("f")


def replace_bytes(old, new):
    Path("f").write_bytes(Path("f").read_bytes().replace(old, new))


DEFAULTS = {
    "to_csv": lambda frame: frame.to_csv("f"),
    "to_excel": lambda frame: (frame.to_excel("f.xlsx"), Path("f.xlsx").rename("f")),
    "to_stata": lambda frame: frame.to_stata("f"),
    "to_stata after a concat": lambda frame: frame.set_axis([*range(50)] * 3).to_stata("f"),
    "to_parquet": lambda frame: frame.to_parquet("f"),
    "to_parquet after a sort": lambda frame: frame.sort_values("seplen").to_parquet("f"),
    "to_feather": lambda frame: frame.to_feather("f"),
    "to_csv twice": lambda frame: (frame.to_csv("f"), pd.read_csv("f").to_csv("f")),
    "to_string": lambda frame: Path("f").write_text(frame.to_string()),
    "write.csv": lambda frame: Path("f").write_text(as_r_writes(frame, ",", ['""'])),
    "write.table": lambda frame: Path("f").write_text(as_r_writes(frame, " ", [])),
}


@pytest.mark.parametrize("stream", ["", "--stream"])
@pytest.mark.parametrize("save", DEFAULTS.values(), ids=DEFAULTS)
def test_row_numbers_are_no_variable(cli, iris, save, stream):
    save(iris)
    done = cli(f"lda f --group iris --save m.npz --format json {stream}")
    assert done.stored["varlist"] == ["seplen", "sepwid", "petlen", "petwid"]
    assert cli("estat m.npz classtable --data iris.csv --format json").stored["counts"] == IRIS


def test_an_index_with_a_name_is_left_out_aloud_and_can_be_asked_for(fit):
    D.to_stata("f")
    counts, _, said = fit("f")
    assert counts == CLEAN
    assert "'index'" in said
    assert fit("f x index")[1]["varlist"] == ["x", "index"]


@pytest.mark.parametrize("stream", ["", "--stream"])
def test_a_wildcard_passes_over_row_names(cli, stream):
    D.to_csv("f")
    for given, taken in [("_all", ["x"]), ("'*'", ["x"]), ("'v*' x", ["v1", "x"])]:
        assert cli(f"lda f {given} --group g --format json {stream}").stored["varlist"] == taken


def test_id_keeps_a_column_out_of_a_plain_fit(fit):
    D.assign(plot=range(8)).to_csv("f", index=False)
    assert fit("f --id plot")[0] == CLEAN


def test_rs_na_among_quoted_labels_is_missing(fit):
    Path("f").write_text('"g","x"\n"a",1\n"a",2\n"b",4\n"b",5\nNA,3\n')
    _, stored, _ = fit("f")
    assert (stored["grouplabels"], stored["N_missing"]) == (["a", "b"], 1)
    Path("f").write_text('"g","x"\n"NA",1\n"NA",2\n"EU",4\n"EU",5\nNA,3\n')
    _, stored, said = fit("f")
    assert (stored["grouplabels"], stored["N_missing"], said) == (["EU", "NA"], 1, "")


@pytest.mark.parametrize("stream", ["", "--stream"])
@pytest.mark.parametrize("mark", ["NA", "?", "#N/A"])
def test_a_group_that_may_mean_missing_is_pointed_out(cli, fit, mark, stream):
    Path("f").write_text(f"{CSV}{mark},3\n")
    said = cli(f"lda f --group g {stream}").err
    assert fit(f"f {remedy_in(said, '--missing')}")[0] == CLEAN


def test_merged_cells_count_in_each_of_their_rows(fit):
    D.assign(n=range(8)).set_index(["g", "n"]).to_excel("f.xlsx")
    assert fit("f.xlsx x")[0] == CLEAN
    book = xlwt.Workbook()
    sheet = book.add_sheet("old")
    for row, cell in enumerate(["x", *D.x]):
        sheet.write(row, 1, cell)
    sheet.write(0, 0, "g")
    sheet.write_merge(1, 4, 0, 0, "a")
    sheet.write_merge(5, 8, 0, 0, "b")
    book.save("f.xls")
    assert fit("f.xls")[0] == CLEAN


@pytest.mark.parametrize("gap", [[], [[]]])
@pytest.mark.parametrize(
    "marks", [("Mean", "SD"), ("Total",), ("Average", "St. Dev.", "n"), ("mean", "25%", "max")]
)
@pytest.mark.parametrize("in_sheet", [False, True])
def test_summary_rows_are_pointed_out(cli, fit, gap, marks, in_sheet):
    rows = [["g", "x"], *D.to_numpy().tolist(), *gap, *([mark, 3.25] for mark in marks)]
    if in_sheet:
        save_sheet(rows)
    else:
        Path("f").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    said = cli("lda f --group g").err
    assert all(repr(mark) in said for mark in marks)
    counts, _, said = fit(f"f {remedy_in(said, '--skip')}")
    assert (counts, said) == (CLEAN, "")


def test_a_total_above_a_footnote_is_pointed_out(cli, fit):
    Path("f").write_text(f"{CSV}Total,26\n\nSource: the survey,\n")
    assert fit(f"f {remedy_in(cli('lda f --group g').err, '--skip')}")[0] == CLEAN


@pytest.mark.parametrize("mark", ["a Total", "Subtotal", "total A"])
def test_a_subtotal_among_the_rows_is_pointed_out(cli, fit, mark):
    Path("f").write_text(CSV.replace("b,", f"{mark},10.8\nb,", 1))
    assert re.search(f"'{mark}'.*--where", cli("lda f --group g").err)
    counts, _, said = fit(f"f --where \"g != '{mark}'\"")
    assert (counts, said) == (CLEAN, "")


def test_a_label_that_only_contains_total_is_not_doubted(fit):
    D.assign(g=["partial loss"] * 4 + ["total loss"] * 4).to_csv("f", index=False)
    counts, _, said = fit("f")
    assert (counts, said) == (CLEAN, "")


def test_labels_that_print_alike_are_one_group(fit):
    D.assign(g=["caf\u00e9"] * 2 + ["cafe\u0301"] * 2 + ["z"] * 4).to_csv("f", index=False)
    assert fit("f")[0] == CLEAN
    D.assign(g=pd.Categorical([*"aaaa", "b", "b", "b ", "b "])).to_parquet("f")
    assert fit("f")[0] == CLEAN


@pytest.mark.parametrize("stream", ["", "--stream"])
@pytest.mark.parametrize("twin", ["A", "a.", "\uff41"])
def test_labels_that_are_nearly_alike_are_named(cli, twin, stream):
    D.assign(g=[*"aaa", twin, *"bbbb"]).to_csv("f", index=False)
    said = cli(f"lda f --group g {stream}").err
    assert "'a'" in said
    assert repr(twin) in said


def test_a_first_line_of_labels_is_data(cli):
    Path("f").write_text("red,big,yes\nblue,big,no\nred,small,yes\nblue,small,no\n")
    assert cli("describe f --format json").stored["N"] == 4


def test_pandas_numbers_for_names_are_asked_about(cli):
    pd.DataFrame([[15, 21, 0], [25, 31, 1], [11, 42, 0], [22, 11, 1]]).to_csv("f", index=False)
    said = cli("lda f --group v3", code=1).err
    assert cli(f"describe f {remedy_in(said, '--header')} --format json").stored["N"] == 4


def test_trailing_minus_signs_are_refused(cli):
    D.assign(y=["0.3-", "1.2-", "0.5", "0.8-", "0.9", "0.7-", "0.1-", "0.4"]).to_csv("f", index=False)
    assert re.search("line 2 .*'0.3-' .*'y'.*sign in front", cli("lda f --group g", code=1).err)


def test_old_stata_files_heed_the_encoding(fit):
    D.assign(g=["AAA"] * 4 + ["b"] * 4).to_stata("f", version=114, write_index=False)
    replace_bytes(b"AAA", "дуб".encode("cp1251"))
    assert fit("f --encoding cp1251")[1]["grouplabels"] == ["b", "дуб"]


@pytest.mark.parametrize(
    ("label", "written", "found", "warning"),
    [
        ("zé", "utf-8", "zé", ""),
        ("zèé", "latin-1", "zèé", ""),
        ("дуб", "cp1251", "äóá", "--encoding cp1251"),
        ("zšá", "cp1250", "z\x9aá", "name its encoding"),
    ],
)
def test_an_old_stata_file_that_looks_garbled_is_pointed_out(fit, label, written, found, warning):
    D.assign(g=["b"] * 4 + ["ZZZ"] * 4).to_stata("f", version=114, write_index=False)
    replace_bytes(b"ZZZ", label.encode(written))
    _, stored, said = fit("f")
    assert stored["grouplabels"] == ["b", found]
    assert warning in said
    assert bool(said) == bool(warning)
    _, stored, said = fit(f"f --encoding {written}")
    assert (stored["grouplabels"], said) == (["b", label], "")


def test_a_time_beyond_a_day_keeps_its_length(cli):
    pyreadstat.write_sav(D.assign(t=90_000 + D.x), "f", variable_format={"t": "TIME8"})
    cli("lda f t --group g --save m.npz")
    means = cli("estat m.npz grmeans --format json").stored["means"]
    assert means == [pytest.approx([90_002.7, 90_003.8], abs=1e-6)]


def test_typed_labels_print_as_they_were_typed(fit):
    D.assign(g=D.g.str.encode("utf-8")).to_parquet("f")
    assert fit("f")[1]["grouplabels"] == ["a", "b"]
    D.assign(g=pd.Series([0.1] * 4 + [0.2] * 4, dtype="float32")).to_stata("f", write_index=False)
    counts, stored, _ = fit("f")
    assert (counts, stored["grouplabels"]) == (CLEAN, ["0.1", "0.2"])


@pytest.mark.parametrize("varlist", ["x", ""])
@pytest.mark.parametrize(
    ("write", "date", "format"),
    [(pyreadstat.write_xport, 1.9e9, "DTDATE9."), (pyreadstat.write_sav, 6e12, "DATETIME20")],
)
def test_a_stray_date_spoils_nothing_else(fit, write, date, format, varlist):
    write(D.assign(t=date + D.index), "f", variable_format={"t": format})
    assert fit(f"f {varlist}")[0] == CLEAN


def test_the_date_of_a_sas_moment_is_read(tmp_path):
    seconds = (datetime(2020, 3, 16, 9) - datetime(1960, 1, 1)).total_seconds()
    pyreadstat.write_xport(
        D.assign(t=[seconds] * 7 + [None]), tmp_path / "f", variable_format={"t": "DTDATE9."}
    )
    assert read(tmp_path / "f")["t"].tolist() == [datetime(2020, 3, 16, 9)] * 7 + [pd.NaT]


@pytest.mark.parametrize(
    ("written", "option"),
    [("cp1252", ""), ("latin-1", "--encoding latin-1"), ("mac_roman", "--encoding mac_roman")],
)
def test_sas_files_in_a_code_page(fit, written, option):
    pyreadstat.write_xport(D.assign(g=["caf#"] * 4 + ["b"] * 4), "f")
    replace_bytes(b"caf#", "café".encode(written))
    _, stored, said = fit(f"f {option}")
    assert stored["grouplabels"] == ["b", "café"]
    assert ("--encoding cp1252" in said) == (not option)


@pytest.mark.parametrize("codes", ["", "--codes yr"])
def test_a_stata_year_is_a_year(cli, fit, codes):
    pyreadstat.write_dta(D.assign(yr=[2001.0, 2002.0] * 4), "f", variable_format={"yr": "%ty"})
    assert fit(f"f x {codes}", group="yr")[1]["grouplabels"] == ["2001", "2002"]
    fit(f"f yr {codes}")
    assert cli("estat m.npz grmeans --format json").stored["means"] == [[2001.5, 2001.5]]


def test_aligned_text_may_have_spaces_in_its_cells(fit):
    rows = "".join(f"{x}          {'pin oak' if g == 'a' else 'red oak'}\n" for g, x in D.to_numpy())
    Path("f").write_text(f"leaf length  g\n{rows}")
    counts, stored, _ = fit("f")
    assert (counts, stored["varlist"], stored["grouplabels"]) == (
        CLEAN,
        ["leaf length"],
        ["pin oak", "red oak"],
    )


def test_unquoted_row_names_are_taken_aloud(fit):
    Path("f").write_text("g x\n" + "".join(f"N{'abcdefgh'[i]} {g} {x}\n" for i, g, x in D.itertuples()))
    counts, _, said = fit("f")
    assert counts == CLEAN
    assert "row name" in said


def test_notes_above_and_beside_a_table_are_passed_over(fit):
    rows = [["g", "x"], *D.to_numpy().tolist()]
    save_sheet([["Study", "Oaks"], ["Year", 2021], [], *rows])
    assert fit("f")[0] == CLEAN
    rows[2] += [None, None, "mean", 3.25]
    save_sheet(rows)
    assert fit("f")[0] == CLEAN


def save_database():
    with closing(sqlite3.connect("f")) as database:
        D.to_sql("d", database)


def save_archive():
    with tarfile.open("f", "w:gz") as archive:
        archive.add("iris.csv")


NOT_READ = {
    "an SPSS portable file": lambda: pyreadstat.write_por(D, "f"),
    "a Python pickle": lambda: Path("f").write_bytes(pickle.dumps(D)),
    "an SQLite database": save_database,
    "a tar archive": save_archive,
    "a JSON file": lambda: D.to_json("f", orient="records", indent=2),
    "an HTML page": lambda: D.to_html("f"),
}


@pytest.mark.parametrize("kind", NOT_READ)
def test_a_format_that_is_not_read_is_named(cli, kind):
    NOT_READ[kind]()
    assert f"f is {kind}" in cli("lda f --group g", code=1).err


def test_raw_binary_numbers_are_not_taken_for_text_in_another_encoding(cli):
    (D.x.to_numpy().repeat(50) ** 3).tofile("f")
    assert "neither text nor a known kind" in cli("lda f --group g", code=1).err


READ = {
    "arff": lambda: Path("f").write_text(
        "@relation t\n@attribute g {a,b}\n@attribute x numeric\n@data\n" + CSV.partition("\n")[2]
    ),
    "feather": lambda: D.to_feather("f"),
    "folder": lambda: D.to_parquet("f", partition_cols=["g"]),
}


@pytest.mark.parametrize("save", READ.values(), ids=READ)
def test_further_formats(fit, save):
    save()
    counts, _, said = fit("f")
    assert (counts, said) == (CLEAN, "")


def test_names_that_come_again_are_to_be_skipped_and_not_taken_for_the_header(cli, iris):
    Path("joined.csv").write_text(iris[:75].to_csv(index=False) + iris[75:].to_csv(index=False))
    said = cli("lda joined.csv --group iris", 1).err
    assert "--skip 77" in said
    assert "--header" not in said
    assert cli("lda joined.csv --group iris --skip 77").out == cli("lda iris.csv --group iris").out
