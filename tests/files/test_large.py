"""Files of many blocks: exact numbers, errors that name their place, and what is parsed how often."""

import math
import os
import random
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import discrim
from discrim import DataError, DiscrimWarning, OptionError, read, scan
from discrim.files import _kept, _parser, _text, budget, write_table

ROWS = 150_000
DEEP = 140_003


@pytest.fixture(scope="module")
def floats():
    """Any pattern of bits, and the values at which printers and parsers are known to slip."""
    values = np.random.default_rng(5).integers(0, 2**64, 100_000, np.uint64).view(np.float64)
    edges = [0.0, -0.0, 1.0, 5e-324, 2.2250738585072011e-308, 1.7976931348623157e308, 1e23, 0.1 + 0.2]
    whole = [sign * base**power for sign in (1, -1) for base in (2.0, 10.0) for power in range(70)]
    return np.concatenate([edges, whole, [math.inf, -math.inf], values[np.isfinite(values)]])


def bits(values):
    return np.asarray(values, np.float64).view(np.uint64)


@pytest.mark.parametrize("name", ["t.csv", "t.tsv", "t.csv.gz", "t.parquet"])
def test_a_float_survives_the_round_trip(floats, name, tmp_path):
    whole = np.resize(floats[:3], len(floats))
    write_table(pd.DataFrame({"x": floats, "whole": whole}), tmp_path / name)
    found = read(tmp_path / name)
    assert found.dtypes.tolist() == [np.float64] * 2
    assert_array_equal(bits(found), bits(np.column_stack([floats, whole])))


def test_python_reads_what_is_written(floats, tmp_path):
    write_table(pd.DataFrame({"x": floats}), tmp_path / "t.csv")
    assert_array_equal(bits([*map(float, (tmp_path / "t.csv").read_text().split()[1:])]), bits(floats))


@pytest.mark.parametrize("spec", ["{!r}", "{:.25e}", "{:.9E}", "{:+.17g}"])
@pytest.mark.parametrize(("sep", "decimal"), [(",", "."), (";", ","), ("  ", ".")])
def test_what_is_read_is_what_python_reads(floats, spec, sep, decimal, tmp_path):
    cells = [spec.format(value) for value in floats[2:20_000].tolist()]
    lines = "".join(f"{cell.replace('.', decimal)}{sep}a\n" for cell in cells)
    (tmp_path / "t").write_text(f"x{sep}g\n{lines}")
    assert_array_equal(bits(read(tmp_path / "t")["x"]), bits([*map(float, cells)]))


@pytest.fixture
def with_line(tmp_path, monkeypatch):
    """A file with the given line `DEEP`, after a title, empty lines and a cell of two lines."""
    monkeypatch.setattr(_text, "BLOCK_BYTES", 2**18)

    def write(line, end="\n"):
        lines = ["Trial 7", "", "x,y,g", *(f"{i}.5,{i % 7},g{i % 3}" for i in range(ROWS))]
        lines[50_000], lines[90_000], lines[90_001], lines[DEEP - 1] = "", '0.5,1,"two', 'lines"', line
        (tmp_path / "t.csv").write_bytes(end.join(lines).encode())
        return tmp_path / "t.csv"

    return write


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1.5,n.d.,g1", f"line {DEEP} .*'n.d.' in the numeric column 'y'"),
        ("0x1F,2,g1", f"line {DEEP} .*'0x1F' in the numeric column 'x'"),
        ("1.5,0x1F,g1", f"line {DEEP} .*'0x1F' in the numeric column 'y'"),
        ("1.5,2,g1,3", f"line {DEEP} .*has 4 cells"),
        ('1.5,2,"g1', f"quote opens on line {DEEP} "),
    ],
)
def test_a_fault_deep_in_a_file_is_named_and_nothing_is_written(with_line, line, message, end):
    path = with_line(line, end)
    model = discrim.lda(pd.DataFrame({"x": [1, 2, 4, 7, 9], "y": [3, 1, 2, 8, 5]}), group=list("aaabb"))
    with pytest.raises(DataError, match=message):
        model.predict_to(path.with_name("out.csv"), path)
    assert list(path.parent.iterdir()) == [path]
    if '"' not in line:
        assert len(read(path, skip=DEEP)) == ROWS - 3


def test_a_short_line_deep_in_a_file_is_named(with_line):
    with pytest.warns(DiscrimWarning, match=f"1 line with too few cells, first line {DEEP};"):
        assert read(with_line("1.5,2"))["g"].isna().sum() == 1


def test_a_formula_deep_in_the_output_stays_text(tmp_path):
    labels = ["plain"] * ROWS
    labels[DEEP], labels[-1] = "=1+1", 'a,"b"'
    with pytest.warns(DiscrimWarning, match="before 1 cell "):
        write_table(pd.DataFrame({"g": labels}), tmp_path / "t.csv")
    labels[DEEP] = "'=1+1"
    assert pd.read_csv(tmp_path / "t.csv")["g"].tolist() == labels


@pytest.fixture
def clouds():
    rng = random.Random(1)
    rows = [(f"{i:04}", rng.random() + i % 2, rng.random(), rng.random(), "ab"[i % 2]) for i in range(2000)]
    return pd.DataFrame(rows, columns=["id", "x", "y", "unused", "g"])


def whole_job(path, memory):
    with scan(path, id="id", memory=memory) as file:
        model = discrim.lda(file, "x y", group="g", shrinkage="auto")
        model.predict_to(path.with_name("out.csv"), statistic=["classification", "pr"], id="id")
        return str(model), path.with_name("out.csv").read_text()


def test_a_text_file_that_fits_the_budget_is_parsed_once(clouds, tmp_path, small_chunks, monkeypatch):
    clouds.to_csv(tmp_path / "t.csv", index=False)
    read_csv = _parser.csv.read_csv

    def counting(*arguments):
        table = read_csv(*arguments)
        for place in table.column_names:
            parsed.append((clouds.columns[int(place)], table.num_rows))
        return table

    monkeypatch.setattr(_parser.csv, "read_csv", counting)
    results = set()
    for memory, passes in [("1MB", 1), ("8KB", 5), (0, 5)]:
        parsed, cells = [], Counter()
        results.add(whole_job(tmp_path / "t.csv", memory))
        for name, rows in parsed:
            cells[name] += rows
        assert cells.keys() == {"id", "x", "y", "g"}
        assert cells["x"] == passes * 2000
        assert passes > 1 or set(cells.values()) == {2000}
    assert len(results) == 1


def test_a_parquet_file_that_fits_the_budget_is_decoded_once(clouds, tmp_path, monkeypatch):
    clouds.to_parquet(tmp_path / "t")
    asked, batches = Counter(), pq.ParquetFile.iter_batches
    monkeypatch.setattr(
        pq.ParquetFile, "iter_batches", lambda *given: asked.update(given[3]) or batches(*given)
    )
    kept = whole_job(tmp_path / "t", "1MB")
    assert asked == {"id": 1, "x": 1, "y": 1, "g": 1}
    assert whole_job(tmp_path / "t", 0) == kept
    assert asked["x"] == 5


def test_sizes_of_memory():
    assert [*map(budget, ["500MB", "1.5 GiB", "2k", "0", 1000])] == [500 * 2**20, 1.5 * 2**30, 2048, 0, 1000]
    for wrong in ("lots", "-1GB", -1, True, math.nan):
        with pytest.raises(OptionError, match=r"memory=.*such as '500MB'"):
            budget(wrong)


def test_the_default_budget_suits_the_machine(monkeypatch):
    monkeypatch.setattr(_kept, "_CONTAINER_LIMITS", ())
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 1000, "SC_PAGE_SIZE": 4096}.get)
    assert budget(None) == 1_024_000
    monkeypatch.delattr(os, "sysconf")
    assert budget(None) == 2**30


@pytest.mark.parametrize("memory", [0, "1MB"])
@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_rows_that_change_after_the_fit_are_refused_kept_or_not(clouds, save, memory, tmp_path):
    save(clouds, tmp_path / "t", compression=None)
    with scan(tmp_path / "t", memory=memory) as file:
        least = iter([0.5, 0.6])
        drifting = discrim.lda(file, "x y", group="g", where=lambda part: part["y"] > next(least))
        with pytest.raises(DataError, match="changed since the fit"):
            drifting.estat.classtable()
        model = discrim.lda(file, "x y", group="g")
        save(clouds.assign(x=clouds["x"].to_numpy()[::-1]), tmp_path / "t", compression=None)
        with pytest.raises(DataError, match="changed since the fit"):
            model.estat.classtable()
