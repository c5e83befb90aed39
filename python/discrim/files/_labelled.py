"""Stata, SPSS and SAS files, with their value labels."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

import pandas as pd

from discrim.base import require, warn
from discrim.base.codes import as_attrs, attrs_of, stata_dates
from discrim.base.columns import Series

from ._input import Input
from ._settings import Settings
from ._table import Progress, Request, Table
from ._typed import guarded, number_text, tidied

Labels: TypeAlias = dict[Any, str]
Contents: TypeAlias = tuple[pd.DataFrame, dict[str, Labels], dict[str, str], dict[str, str]]
"""The rows, and each column's value labels, description and unit of dates."""
_TRANSPORT_RECORD_BYTES = 80
_STATA_TAIL_BYTES = 4096
_FIRST_STATA_MISSING_CODE = 2_147_483_621


class LabelledTable(Table):
    def __init__(self, source: Input, kind: str, settings: Settings) -> None:
        self.name, self._settings = source.name, settings
        with guarded(source):
            self._frame, self._labels, self._described, self._units = (
                _stata(source) if kind == "stata" else _readstat(source, kind, settings)
            )
        self.names = list(self._frame.columns)

    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        columns, codes, missing = {}, {}, self._settings.missing
        for name in request.columns:
            values, as_codes = self._frame[name], name in self._settings.codes
            if as_codes and name in self._units:
                values = stata_dates(values, self._units[name])
            values = tidied(values, missing, as_text=False)
            if self._labels.get(name) and not as_codes:
                is_group = name in request.groups | request.text
                values, codes[name] = _labelled(values, self._labels[name], is_group)
            columns[name] = tidied(values, missing, as_text=name in request.text)
        frame = pd.DataFrame(columns)
        frame.attrs = as_attrs(codes, self._units)
        frame.attrs = attrs_of(values for _, values in frame.items())  # just those that still apply
        if described := {name: text for name in columns if (text := self._described.get(name))}:
            frame.attrs["variable_labels"] = described
        yield frame


def _labelled(values: Series, labels: Labels, is_group: bool) -> tuple[Series, dict[str, float]]:
    """The column as categories, and the code of each unless those are text."""
    found = set(values.dropna().unique().tolist())
    # A measurement with a label for 99, or a scale labelled at its two ends, stays a number.
    if len(found & labels.keys()) <= (0 if is_group else len(found) / 2) and found:
        return values, {}
    codes = sorted(found | labels.keys(), key=lambda code: (isinstance(code, str), code))
    names = [labels.get(code, "").strip() or number_text(code) for code in codes]
    uses = Counter(names)
    names = [
        name if uses[name] == 1 else f"{name} ({number_text(code)})"
        for name, code in zip(names, codes, strict=True)
    ]
    places = pd.Index(codes).get_indexer(pd.Index(values))
    numeric = {name: code for name, code in zip(names, codes, strict=True) if not isinstance(code, str)}
    stored = {name: int(code) if code % 1 == 0 else float(code) for name, code in numeric.items()}
    return pd.Series(pd.Categorical.from_codes(places, pd.Index(names), ordered=True)), stored


def _stata(source: Input) -> Contents:
    if source.head.startswith(b"<stata_dta>"):  # the value labels come last, and pandas does not miss them
        file = source.seekable()
        file.seek(max(0, file.seek(0, os.SEEK_END) - _STATA_TAIL_BYTES))
        if b"</stata_dta>" not in file.read():
            raise source.damaged(EOFError("its end is missing"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # pandas' own conversion refuses repeated labels, and turns any column with one label to categories.
        with pd.read_stata(source.seekable(), convert_categoricals=False, iterator=True) as reader:
            frame = reader.read()
            sets = reader.value_labels()
            set_names, formats, described = reader._lbllist, reader._fmtlist, reader.variable_labels()
    if any(issubclass(warning.category, UnicodeWarning) for warning in caught):
        warn(f"some text in {source.name} is not UTF-8, and was read as Latin-1.")
    labels = {
        name: {
            int(code): label
            for code, label in sets.get(set_name, {}).items()
            if code < _FIRST_STATA_MISSING_CODE
        }
        for name, set_name in zip(frame.columns, set_names, strict=True)
    }
    dates = (pair for pair in zip(frame.columns, formats, strict=True) if frame[pair[0]].dtype.kind == "M")
    units = {name: format.lstrip("%-").removeprefix("t")[0] for name, format in dates}
    return frame.reset_index(drop=True), labels, described, units


def _readstat(source: Input, kind: str, settings: Settings) -> Contents:
    pyreadstat = require("pyreadstat", "files")
    if kind == "spss":
        reader = pyreadstat.read_sav
    elif source.head.startswith(b"HEADER"):
        reader = pyreadstat.read_xport
        if source.seekable().seek(0, os.SEEK_END) % _TRANSPORT_RECORD_BYTES:  # it declares no row count
            raise source.damaged(EOFError("its last record is incomplete"))
    else:
        reader = pyreadstat.read_sas7bdat
    frame, about = reader(source.seekable(), encoding=settings.encoding)
    return frame, about.variable_value_labels, about.column_names_to_labels, {}
