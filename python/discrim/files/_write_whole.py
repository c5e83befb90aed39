"""Excel and Stata files, which are finished only once every row is known."""

import io
import math
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discrim.base import DataError, listed, require, warn
from discrim.base.codes import codes_of
from discrim.base.columns import Series, computable, plain

from ._settings import quoted

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_SHEET_DIGITS = 15
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_STATA_NAME_LENGTH, _STATA_LABEL_LENGTH = 32, 80
_STATA_LARGEST_LONG = 2_147_483_620


def is_text(values: Series) -> bool:
    """Whether a column may hold text."""
    found = values.cat.categories if isinstance(values.dtype, pd.CategoricalDtype) else values
    return pd.api.types.infer_dtype(found) in ("string", "mixed", "mixed-integer", "empty")


def write_excel(chunks: Iterable[pd.DataFrame], file: IO[bytes]) -> None:
    openpyxl = require("openpyxl", "files")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Sheet1")

    def cell(value: Any) -> Any:
        if pd.isna(value):
            return None
        if isinstance(value, int | float) and (
            abs(value) < 10**_SHEET_DIGITS or (isinstance(value, float) and math.isfinite(value))
        ):
            return value
        text = str(value)
        if len(text) > _CELL_CHARACTERS or _NOT_IN_XML.search(text):
            raise DataError(f"a worksheet cannot hold the text {quoted(text)}; write CSV or Parquet instead.")
        typed = openpyxl.cell.WriteOnlyCell(sheet, text)
        typed.data_type, typed.quotePrefix = "s", text.startswith(("=", "+", "-", "@"))
        return typed

    rows = 1
    try:
        for i, chunk in enumerate(chunks):
            rows += len(chunk)
            if rows > _SHEET_ROWS or chunk.shape[1] > _SHEET_COLUMNS:
                raise DataError(
                    f"a worksheet holds at most {_SHEET_ROWS:,} rows and {_SHEET_COLUMNS:,} columns; "
                    "write CSV or Parquet instead."
                )
            if not i:
                sheet.append([cell(name) for name in chunk.columns])
            columns = [_with_decimals_as_numbers(values).tolist() for _, values in chunk.items()]
            for row in zip(*columns, strict=True):
                cells = [cell(value) for value in row]
                # An empty row would be passed over when the sheet is read.
                sheet.append(cells if cells.count(None) < len(cells) else ["."])
    except BaseException:
        with suppress(Exception):  # or the half-written sheet complains when it is collected
            sheet.close()
        raise
    book.save(file)


def write_stata(frame: pd.DataFrame, file: IO[bytes]) -> None:
    """Categories of text become value labels."""
    columns: dict[str, Any] = {}
    value_labels: dict[Any, dict[float, str]] = {}
    titles: dict[Any, str] = {}
    for (title, values), legal in zip(frame.items(), _stata_names(list(frame.columns)), strict=True):
        name = _unused(legal, columns.keys() | (set(frame.columns) - {title}))
        if name != title:
            titles[name] = str(title)[:_STATA_LABEL_LENGTH]
        if isinstance(values.dtype, pd.CategoricalDtype) and is_text(values):
            codes = _stata_codes(values)
            pairs = zip(codes, map(str, values.cat.categories), strict=True)
            value_labels[name] = {int(code): label for code, label in pairs if _can_be_labelled(code)}
            values = pd.Series(np.append(codes, 0)[values.cat.codes]).where(values.notna())
        columns[name] = _stata_column(values)
    written = io.BytesIO()  # pandas goes back to fill in a map, which a pipe cannot do
    try:
        labelled = {name: labels for name, labels in value_labels.items() if labels}
        pd.DataFrame(columns).to_stata(
            written, write_index=False, version=118, value_labels=labelled, variable_labels=titles
        )
    except (ValueError, NotImplementedError) as error:
        raise DataError(f"a Stata file cannot hold this table ({error}); write CSV or Parquet.") from None
    file.write(written.getbuffer())
    if titles:
        warn(
            f"Stata does not allow names such as {listed(titles.values())}, so the file has "
            f"{listed(titles)}, with the old names as their labels."
        )


def _stata_codes(values: Series) -> NDArray[Any]:
    """Those that the categories were read with, or else from 1 in their order."""
    codes = np.array(codes_of(values) or range(1, len(values.cat.categories) + 1))
    if odd := [code for code in codes.tolist() if not _can_be_labelled(code)]:
        warn(f"Stata cannot label codes such as {odd[0]}, so in {values.name!r} those have no label.")
    return codes


def _can_be_labelled(code: float) -> bool:
    return code % 1 == 0 and abs(code) <= _STATA_LARGEST_LONG


def _stata_names(titles: list[str]) -> list[str]:
    """pandas knows the reserved words and the characters that are not allowed, so it is asked."""
    names = [re.sub(r"\W|^(?=\d)|^$", "_", title)[:_STATA_NAME_LENGTH] for title in titles]
    distinct, probe = list(dict.fromkeys(names)), io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=pd.errors.InvalidColumnName):
        pd.DataFrame(0.0, [0], distinct).to_stata(probe, write_index=False, version=118)
    legal = dict(zip(distinct, pd.read_stata(io.BytesIO(probe.getvalue())).columns, strict=True))
    return [legal[name] for name in names]


def _unused(stem: str, taken: set[str]) -> str:
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem[: _STATA_NAME_LENGTH - len(str(number)) - 1]}_{number}"
    return name


def _with_decimals_as_numbers(values: Series) -> Series:
    values = plain(values)
    return computable(values) if pd.api.types.infer_dtype(values) == "decimal" else values


def _stata_column(values: Series) -> Series:
    values = _with_decimals_as_numbers(values)
    if pd.api.types.infer_dtype(values) == "date":
        values = computable(values)
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    if values.dtype.kind == "M":
        return values
    known = values.dropna().infer_objects()
    if (
        known.dtype.kind in "biu"
        and len(known) == len(values)
        and known.between(-_STATA_LARGEST_LONG, _STATA_LARGEST_LONG).all()
    ):
        return values.astype(np.int32)
    # Whole numbers that a double would round are ids, and are kept as text.
    if known.dtype.kind in "bf" or (known.dtype.kind in "iu" and known.between(-(2**53), 2**53).all()):
        return pd.Series(values.to_numpy(dtype=np.float64, na_value=np.nan))
    return pd.Series(["" if pd.isna(value) else str(value) for value in values], dtype=object)
