"""`where` and `weights`: which rows count, and how often."""

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from discrim._arrays import BoolArray, FloatArray
from discrim._errors import DataError, OptionError
from discrim._limits import MAX_TOTAL_WEIGHT
from discrim.data._expression import Expression
from discrim.data._source import Column, Source

Where: TypeAlias = Any
"""A mask, a 0/1 column's name, a condition, "in 1/20", a slice, positions, or a function of the frame."""

_STATA_RANGE = re.compile(r"\s*(?:in\s+)?(\d+)\s*/\s*(\d+|[lL])\s*")


def chosen_rows(source: Source, where: Where, names: Sequence[str] = ()) -> BoolArray:
    """Which rows `where` selects. A missing condition selects nothing.

    If only some columns were read, `names` are all of them, to suggest one for a mistyped name.
    """
    chosen = np.zeros(len(source), dtype=np.bool_)
    by_values = callable(where) or (isinstance(where, str) and not _STATA_RANGE.fullmatch(where))
    known = source.known if by_values or isinstance(where, pd.Series) else None
    if callable(where):
        where = where(source.frame)
    if isinstance(where, str) and where not in source:
        is_whole = not names and source.known is None
        where = stata_range(where, len(source)) or Expression.parse(where).evaluate(source, names, is_whole)
    if where is None or isinstance(where, slice):
        chosen[where or slice(None)] = True
    elif source.column_name(where) is None and _holds_positions(where, len(source)):
        positions = np.asarray(where)
        if positions.min() < -len(source) or positions.max() >= len(source):
            raise OptionError(f"where holds positions outside the data; use 0 to {len(source) - 1}.")
        chosen[positions] = True
    else:
        flags = source.numbers(source.values(where, "where"), "where", ", or compare the column with a label")
        if not np.isin(flags[~np.isnan(flags)], (0, 1)).all():
            raise OptionError(
                "where must be true or false (1 or 0) in each row; write a condition: 'age > 30'."
            )
        chosen = flags == 1
    return chosen if known is None else chosen & known


def stata_range(text: str, rows: int | None) -> slice | None:
    """The slice that "in 1/20" means, among a number of `rows` that may be unknown."""
    match = _STATA_RANGE.fullmatch(text)
    if match is None:
        return None
    first, last = int(match[1]), rows if match[2] in "lL" else int(match[2])
    bounds = [number for number in (1, first, last, rows) if number is not None]
    if bounds != sorted(bounds):
        end = "the last" if rows is None else rows
        raise OptionError(f"where={text!r} is out of range; the rows run from 1 to {end}.")
    return slice(first - 1, last)


def _holds_positions(where: Where, rows: int) -> bool:
    if not isinstance(where, range | list | tuple | np.ndarray):
        return False
    values = np.asarray(where)
    if values.dtype.kind not in "iu" or values.ndim != 1 or not len(values):
        return False
    is_mask = len(values) == rows and values.min() >= 0 and values.max() <= 1
    return isinstance(where, range) or not is_mask


def frequency_weights(source: Source, weights: Column, chosen: BoolArray, fractional: bool) -> FloatArray:
    """The weight of each row, NaN where it is missing. Only the `chosen` rows are checked."""
    name = source.column_name(weights)
    what = "weights" if name is None else f"weights {name!r}"
    values = source.numbers(source.values(weights, "weights"), what)
    bad = (values < 0) | (values > MAX_TOTAL_WEIGHT)
    if not fractional:
        bad |= values > np.floor(values)
    for row in np.flatnonzero(bad & chosen)[:1]:
        kind = "finite numbers" if fractional else "frequencies: whole numbers"
        raise DataError(
            f"{what} must be {kind}, 0 or more; correct {values[row]:g} in {source.row_name(row)}."
        )
    if np.nansum(values[chosen]) > MAX_TOTAL_WEIGHT:
        raise DataError(f"{what} add up to more than {MAX_TOTAL_WEIGHT:,}; scale them down.")
    return values
