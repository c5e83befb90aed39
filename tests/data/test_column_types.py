"""The same table gives the same fit, whichever library holds its columns."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax

import discrim
from discrim import DataError, OptionError

MEASUREMENTS = ["seplen", "sepwid", "petlen", "petwid"]
SIZES = ["small", "medium", "large", "unused"]


def arrow(values, kind=None):
    return pd.arrays.ArrowExtensionArray(pa.chunked_array([pa.array(values, kind)]))


def decimals(values):
    return [None if value is None else Decimal(str(value)) for value in values]


def with_nan(values):
    return [np.nan if value is None else float(value) for value in values]


def dictionary(values):
    """In two chunks, each with its own copy of the dictionary."""
    codes = [None if value is None else SIZES.index(value) for value in values]
    chunks = [pa.array(part, pa.uint8()) for part in (codes[:7], codes[7:])]
    return pd.arrays.ArrowExtensionArray(
        pa.chunked_array([pa.DictionaryArray.from_arrays(chunk, SIZES, ordered=True) for chunk in chunks])
    )


REAL = [
    lambda values: np.array(with_nan(values)),
    lambda values: np.array(with_nan(values), ">f8"),
    lambda values: pd.array(values, "Float64"),
    lambda values: pd.arrays.SparseArray(with_nan(values)),
    lambda values: arrow(values, pa.float64()),
    lambda values: arrow(with_nan(values)),
    lambda values: arrow(decimals(values), pa.decimal128(20, 3)),
    lambda values: pd.Series(decimals(values), dtype=object),
    lambda values: pd.Series([pd.NA if value is None else value for value in values], dtype=object),
]
WHOLE = [
    *REAL,
    lambda values: pd.array(values, "Int64"),
    lambda values: pd.array(values, "UInt8"),
    lambda values: arrow(values, pa.int8()),
]
TEXT = [
    pd.Series,
    lambda values: pd.Series(values, dtype=object),
    lambda values: pd.array(values, "string[python]"),
    lambda values: pd.array(values, "string[pyarrow]"),
    lambda values: arrow(values, pa.string()),
    lambda values: arrow(values, pa.large_string()),
]
TRUTH = [lambda values: pd.Series(values, dtype=object), lambda values: pd.array(values, "boolean"), arrow]
ORDERED = [
    lambda values: pd.Categorical(values, SIZES, ordered=True),
    lambda values: pd.Categorical(values, pd.Index(arrow(SIZES)), ordered=True),
    dictionary,
]
FORMS = {"x": REAL, "age": WHOLE, "flag": TRUTH, "town": TEXT, "size": ORDERED, "code": WHOLE, "w": WHOLE}
# Each beside what it means for one row, in which None is a missing value.
CONDITIONS = {
    "age != 20": lambda row: row["age"] != 20,
    "not age > 20": lambda row: not (row["age"] or 0) > 20,
    "age * age > 500 or x == 0.1": lambda row: (row["age"] or 0) ** 2 > 500 or row["x"] == 0.1,
    "age not in [20, 21]": lambda row: row["age"] not in (20, 21),
    "town != 'Ayr' and age.notna()": lambda row: row["town"] != "Ayr" and row["age"] is not None,
    "not town.str.startswith('A')": lambda row: row["town"] != "Ayr",
    "not flag or age < 25": lambda row: not row["flag"] or (row["age"] or 99) < 25,
    "size >= 'medium' | flag": lambda row: row["size"] in ("medium", "large") or row["flag"],
}


def random_rows(rng):
    def gappy(values):
        return [None if rng.random() < 0.06 else value for value in values.tolist()]

    return {
        "x": gappy(rng.normal(size=200).round(1)),
        "age": gappy(rng.integers(15, 30, 200)),
        "flag": gappy(rng.random(200) < 0.5),
        "town": gappy(rng.choice(["Ayr", "Ely", "Rye"], 200)),
        "size": gappy(rng.choice(SIZES[:3], 200)),
        "code": gappy(rng.choice([5, 10, 20], 200)),
        "w": gappy(rng.integers(0, 4, 200)),
    }


def plain_posteriors(x, groups, weights, order):
    x, groups = np.repeat(x, weights, axis=0), np.repeat(groups, weights)
    means = np.array([x[groups == group].mean(axis=0) for group in order])
    scatter = sum(np.cov(x[groups == group].T) * ((groups == group).sum() - 1) for group in order)
    slopes = np.linalg.solve(scatter / (len(x) - len(order)), means.T)
    return softmax(x @ slopes - 0.5 * np.diag(means @ slopes), axis=1)[np.cumsum(weights) - 1]


@pytest.mark.parametrize("seed", range(96))
def test_every_column_type_gives_the_same_groups_variables_rows_and_posteriors(seed):
    rng = np.random.default_rng(seed)
    columns, (where, holds) = random_rows(rng), list(CONDITIONS.items())[seed % len(CONDITIONS)]
    group = ("town", "size", "code")[seed % 3]
    frame = pd.DataFrame(
        {name: forms[rng.integers(len(forms))](columns[name]) for name, forms in FORMS.items()}
    )
    variables = [name for name in ("x", "age", "flag", "code") if name != group]

    rows = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    used = [
        bool(holds(r) and r["w"]) and all(r[name] is not None for name in (*variables, group)) for r in rows
    ]
    rows = [row for row, is_used in zip(rows, used, strict=True) if is_used]
    groups = sorted({row[group] for row in rows}, key=SIZES.index if group == "size" else None)
    x = np.array([[row[name] for name in variables] for row in rows], float)
    expected = plain_posteriors(x, [row[group] for row in rows], [row["w"] for row in rows], groups)

    model = discrim.lda(frame, group=group, weights="w", where=where)
    assert (model.groups, model.variables) == (groups, variables)
    assert_array_equal(model.e["sample"], used)
    assert_allclose(model.predict(frame, "pr")[used], expected, rtol=1e-9)
    by_series = discrim.lda(frame, group=frame[group], weights=frame["w"], where=where)
    assert_allclose(by_series.predict(statistic="pr").dropna(), expected, rtol=1e-9)


def test_an_arrow_dictionary_is_a_categorical(iris, tmp_path):
    order, y = ["low", "mid", "high"], np.repeat([0, 1, 2], 50)
    table = iris[MEASUREMENTS].assign(
        g=pd.Categorical.from_codes(y, order, ordered=True), c=pd.Categorical(["10", "20", "70"] * 50)
    )
    table.to_parquet(tmp_path / "c.parquet")
    frame = pd.read_parquet(tmp_path / "c.parquet", dtype_backend="pyarrow")
    model = discrim.lda(frame, group="g", priors=[0.01, 0.01, 0.98])
    assert (model.groups, model.variables) == (order, MEASUREMENTS)
    assert (model.predict() == "high").sum() == 58
    assert discrim.lda(frame, group="g", where="g >= 'mid'").e["N"] == 100
    assert discrim.lda(frame[50:], group="g").groups == ["mid", "high"]
    assert discrim.lda(frame[50:], "seplen i.g", group="c").variables == ["seplen", "high.g"]


def test_a_dictionary_may_repeat_a_label_or_hold_a_missing_one(iris):
    labels = pa.DictionaryArray.from_arrays(np.arange(150) % 5, pa.array([2.0, np.nan, 1.0, None, 2.0]))
    model = discrim.lda(iris[MEASUREMENTS], group=pd.arrays.ArrowExtensionArray(labels))
    assert (model.groups, model.e["groupcounts"].tolist()) == ([2, 1], [60, 30])


def test_nan_in_an_arrow_group_is_missing(iris):
    groups = np.where(np.arange(150) % 10, np.repeat([0.0, 1, 2], 50), np.nan)
    for given in (pd.Series(arrow(groups)), pa.array(groups)):
        model = discrim.lda(iris[MEASUREMENTS], group=given)
        assert (model.groups, model.e["N"]) == ([0, 1, 2], 135)


def test_a_missing_value_in_a_condition_follows_one_rule_however_a_file_is_read(iris, tmp_path):
    iris.assign(age=pd.array([None, 1, 2] * 50, "Int64")).to_parquet(path := tmp_path / "n.parquet")
    readers = [pd.read_parquet, discrim.read, discrim.scan, pq.read_table]
    for reader in [*readers, pytest.importorskip("dask.dataframe").read_parquet]:
        for where, rows in {
            "age != 2": 100,
            "not age > 1": 100,
            "age not in [2]": 100,
            "age < 2": 50,
        }.items():
            assert discrim.lda(reader(path), MEASUREMENTS, group="iris", where=where).e["N"] == rows


@pytest.mark.parametrize(
    "labels",
    [
        [Decimal(5), Decimal(10), Decimal(20)],
        [Decimal("2.5"), 3, Decimal("10.5")],
        [datetime.timedelta(days) for days in (5, 10, 20)],
        list(pd.to_timedelta([5, 10, 20], "D")),
        [pd.Interval(left, left + 5) for left in (5, 10, 20)],
        [(5, "a"), (10, "a"), (20, "a")],
        [10, (1, 2), "a"],
    ],
)
def test_groups_sort_by_value_wherever_they_compare(labels, iris):
    groups = [label for label in labels[::-1] for _ in range(50)]
    for given in (groups, pd.Series(groups, dtype=object)):
        assert discrim.lda(iris[MEASUREMENTS], group=given).groups == labels


def test_long_whole_numbers_with_gaps_stay_apart(iris):
    labels = [2**60 + code for code in np.repeat([0, 1, 2], 50).tolist()[:-1]] + [None]
    table = pa.Table.from_pandas(iris[MEASUREMENTS]).append_column("g", pa.array(labels))
    for data in (table, table.to_pandas(types_mapper=pd.ArrowDtype)):
        assert discrim.lda(data, group="g").groups == [2**60, 2**60 + 1, 2**60 + 2]
        assert discrim.lda(data, group="g", where=f"g != {2**60 + 1}").groups == [2**60, 2**60 + 2]
    assert len(discrim.lda(iris[MEASUREMENTS], group=table["g"]).groups) == 3


def test_a_decimal_measurement_is_no_group(iris):
    with pytest.raises(DataError, match="looks like a measurement"):
        discrim.lda(iris, "sepwid", group=decimals(iris["seplen"]))


def test_text_is_no_condition_by_itself(iris):
    with pytest.raises(OptionError, match="uses the values in 'iris' as a condition"):
        discrim.lda(iris, group="iris", where="not iris")


@pytest.mark.parametrize("backend", [{}, {"dtype_backend": "pyarrow"}])
def test_a_decimal_column_that_starts_empty_is_a_variable_in_dask_too(backend, iris, tmp_path):
    stem = pa.array([None] * 30 + decimals(iris["sepwid"][:120]), pa.decimal128(5, 1))
    table = pa.Table.from_pandas(iris[["seplen", "iris"]]).append_column("stem", stem)
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=30)
    frames = pytest.importorskip("dask.dataframe")
    frame = frames.read_parquet(tmp_path / "t.parquet", split_row_groups=True, **backend)
    assert discrim.lda(frame, group="iris").variables == ["seplen", "stem"]
