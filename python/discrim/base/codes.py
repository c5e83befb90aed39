"""What a file knows of a column beyond its values, such as the numbers behind Stata's labels and dates.

It travels in the `attrs` of a frame and of its columns, under the column's name.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from discrim.base.columns import Series

SET_ASIDE = "set_aside"
"""The columns that are no default variables, such as row names, each with the reason."""
ROW_NAMES = "row names"
"""One such reason."""
WIDENED = "widened"
"""The columns of whole numbers that only their gaps have turned to floats."""
VALUE_CODES = "value_codes"
"""For each labelled column, the code of each label."""
DATE_UNITS = "date_units"
"""For each of Stata's dates, the letter of its format: y for %ty. For SPSS's and SAS's times, s."""
_EPOCH = pd.Timestamp("1960-01-01")
_PERIODS_IN_YEAR = {"h": 2, "q": 4, "m": 12}


class _Shared(dict[Any, Any]):
    """pandas copies `attrs` deeply at every step, which the labels of a large survey would make slow."""

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def as_attrs(codes: Mapping[Any, Any], units: Mapping[Any, str]) -> dict[Any, Any]:
    return {name: _Shared(found) for name, found in ((VALUE_CODES, codes), (DATE_UNITS, units)) if found}


def set_aside(frame: pd.DataFrame, reasons: Mapping[str, str]) -> pd.DataFrame:
    """The same frame, marked. An earlier reason for a column stands."""
    if reasons:
        frame.attrs[SET_ASIDE] = _Shared({**reasons, **frame.attrs.get(SET_ASIDE, {})})
    return frame


def codes_of(values: Series) -> tuple[float, ...]:
    """The code of each category; none unless they are all known."""
    known = values.attrs.get(VALUE_CODES, {}).get(values.name)
    if (
        known
        and isinstance(values.dtype, pd.CategoricalDtype)
        and known.keys() >= set(values.dtype.categories)
    ):
        return tuple(known[label] for label in values.dtype.categories)
    return ()


def date_unit_of(values: Series) -> str | None:
    unit: str | None = values.attrs.get(DATE_UNITS, {}).get(values.name)
    return unit if values.dtype.kind == ("m" if unit == "s" else "M") else None


def attrs_of(columns: Iterable[Series]) -> dict[Any, Any]:
    """What a frame of just these columns is to carry."""
    codes, units = {}, {}
    for values in columns:
        if found := codes_of(values):
            codes[values.name] = dict(zip(values.cat.categories, found, strict=True))
        elif unit := date_unit_of(values):
            units[values.name] = unit
    return as_attrs(codes, units)


def side_by_side(columns: Iterable[Series]) -> pd.DataFrame:
    """A frame of columns of one length, matched by position, that keeps their codes."""
    columns = [values.reset_index(drop=True) for values in columns]
    frame = pd.concat(columns, axis=1)
    frame.attrs = attrs_of(columns)
    return frame


def stored_numbers(values: Series) -> "pd.Series[float] | None":
    """The column as its program computes with it; None if it has no such numbers."""
    if codes := codes_of(values):
        return pd.Series(np.append(codes, np.nan)[values.cat.codes], values.index, name=values.name)
    if unit := date_unit_of(values):
        return stata_dates(values, unit)
    return None


def stata_dates(values: Series, unit: str) -> "pd.Series[float]":
    """Years are themselves, times are in seconds, and every other unit counts from the start of 1960."""
    if unit == "s":
        return values / np.timedelta64(1, "s")
    years = values.dt.year.astype(np.float64) - _EPOCH.year
    if unit in _PERIODS_IN_YEAR:
        return _PERIODS_IN_YEAR[unit] * years + (values.dt.month - 1) * _PERIODS_IN_YEAR[unit] // 12
    if unit == "w":
        return 52 * years + np.minimum((values.dt.day_of_year - 1) // 7, 51)
    if unit == "y":
        return years + _EPOCH.year
    return (values - _EPOCH) / np.timedelta64(1, "ms" if unit == "c" else "D")
