"""Seeded fuzzing of the text reader. Set DISCRIM_FUZZ_CASES for a longer run."""

import csv
import io
import os
import random
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from discrim import DiscrimError, DiscrimWarning, read
from discrim.files import _input, _text, open_table
from discrim.files._columns import Missing
from discrim.files._numbers import Spelling

CASES = int(os.environ.get("DISCRIM_FUZZ_CASES", "200"))
WORDS = ["NA", "None", "a b", "é", 'say "x"', "a,b", "a;b", "two\nlines", "=1+1", "x\ty", "setosa"]
SCRAPS = [
    *(bytes([byte]) for byte in b'"",,;\t |\n\n\r.*-+eD#019\0\xe9\xff\x0b\x0c\x1a\\\'%'),
    *(
        word.encode()
        for word in ["NA", "inf", "True", "9" * 25, "1e999", "\ufeff", "\u00a0", '""', "٣", "sep=;\n"]
    ),
]


def random_table(rng):
    """The text of a table, its separator, and the frame that it stands for."""
    sep = rng.choice(",;\t| ")
    decimal = rng.choice(".," if sep in ";\t" else ".")
    makers = [
        lambda: rng.randint(-99, 99),
        lambda: rng.gauss(0, 1) * 10 ** rng.randint(-8, 8),
        lambda: rng.choice([np.nan, rng.random()]),
        lambda: rng.choice(WORDS),
    ]
    rows = rng.randint(2, 12)
    frame = pd.DataFrame(
        {
            f"c{j}": [make() for _ in range(rows)]
            for j, make in enumerate(rng.choices(makers, k=rng.randint(1, 4)))
        }
    )
    frame = frame.loc[:, ~(frame == "NA").all()]  # that is how R writes a column of missing numbers
    frame["x"] = [rng.random() for _ in range(rows)]

    def cell(value, as_r_does=False):
        if isinstance(value, str):
            plain = value.isalnum() and rng.random() < 0.7 and not (as_r_does and value == "NA")
            return value if plain else '"' + value.replace('"', '""') + '"'
        return rng.choice(".*") if value != value else repr(value).replace(".", decimal)

    names = [cell(name) for name in frame]
    as_r_does = all(name[0] == '"' for name in names)  # there a bare NA means a missing value
    cells = ([cell(value, as_r_does) for value in row] for row in frame.astype(object).to_numpy())
    lines = [sep.join(row) for row in [names, *cells]]
    return "".join(line + rng.choice(["\n", "\n", "\r\n", "\n\n"]) for line in lines), sep, frame


def damaged(rng):
    data = bytearray(random_table(rng)[0].encode())
    for _ in range(rng.randint(1, 6)):
        at = rng.randint(0, len(data))
        data[at : at + rng.choice([0, 0, 1, 3, 40])] = rng.choice(SCRAPS)
    return bytes(data)


def outcome(data, in_chunks, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DiscrimWarning)
        try:
            with open_table(io.BytesIO(data), **options) as table:
                return pd.concat(table.chunks()) if in_chunks else table.read()
        except DiscrimError:
            return None


def test_random_tables_come_back():
    for seed in range(CASES):
        text, _, expected = random_table(random.Random(seed))
        assert_frame_equal(read(io.StringIO(text)), expected, check_exact=True, obj=f"seed {seed}")


def test_damaged_files_are_read_or_refused_alike_whole_and_in_chunks():
    results = set()
    for seed in range(CASES):
        data = damaged(random.Random(seed))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(_input, "PIECE_BYTES", 32)
            whole = outcome(data, in_chunks=False)
            patch.setattr(_text, "BLOCK_BYTES", 32)
            chunked = outcome(data, in_chunks=True)
        assert (whole is None) == (chunked is None), data
        if whole is not None:
            assert_frame_equal(chunked, whole, check_exact=True, check_index_type=False, obj=repr(data))
        results.add(whole is None)
    assert results == {True, False}


def test_rows_and_cells_are_those_of_the_csv_module():
    compared = 0
    for seed in range(CASES):
        rng = random.Random(seed)
        text = "a,b,c\n" + "".join(
            rng.choices(['"', '"', ",", ",", " ", "\n", "x", "y", '""'], k=rng.randint(1, 20))
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DiscrimWarning)
            try:
                found = read(io.StringIO(text), sep=",", header=1, text=["a", "b", "c"])
            except DiscrimError:
                continue
        rows = [
            [cell.strip() for cell in row] for row in csv.reader(io.StringIO(text), skipinitialspace=True)
        ]
        expected = [[*row, "", ""][:3] for row in rows[1:] if "".join(row).strip('", \n')]
        assert found.fillna("").to_numpy().tolist() == expected, text
        compared += 1
    assert compared > CASES / 4


def test_arrow_takes_for_a_number_just_what_our_own_spelling_does():
    parts = [*"0011223459", *"..+-eEdDxX_ ,", "inf", "inity", "nan", "NaN", "(1)", "0x", "9" * 19, "f", "L"]
    outcomes = set()
    for seed in range(CASES):
        rng = random.Random(seed)
        cell, decimal = "".join(rng.choices(parts, k=rng.randint(1, 4))), rng.choice(".,")
        others = rng.choice([["1", "2", "3"], [f"{n}{decimal}5" for n in (1, 2, 3)]])
        data = "".join(f"{x};a\n" for x in ["x", *others, cell]).encode()
        found = outcome(data, in_chunks=False, sep=";", header=1, decimal=decimal)
        missing = Missing((), Spelling(decimal))
        expected = [missing.number(x.strip()) for x in [*others, cell]]
        assert (found is None) == (expected[-1] is None), data
        if found is not None:
            is_whole = all(isinstance(number, int) for number in expected)
            assert is_whole == (found["x"].dtype != float), data
            wanted = np.array(expected, object if is_whole else float)
            assert_array_equal(found["x"].to_numpy(wanted.dtype), wanted, repr(data))
        outcomes.add(found is None)
    assert outcomes == {True, False}
