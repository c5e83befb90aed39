"""Stata, SPSS and SAS files, with their value labels."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from discrim.base.codes import as_attrs, attrs_of, stata_dates
from discrim.base.columns import Series

from ._input import Input
from ._packages import Labels, readstat_contents, stata_contents
from ._settings import Settings
from ._table import Progress, Request, Table
from ._typed import guarded, number_text, tidied


class LabelledTable(Table):
    def __init__(self, source: Input, settings: Settings) -> None:
        self.name, self._settings, self._layout = source.name, settings, source.described()
        with guarded(self.name):
            contents = (stata_contents if source.format == "stata" else readstat_contents)(
                source, settings.encoding
            )
        self._frame, self._labels, self._described, self._units, strays = contents
        self.names = list(self._frame.columns)
        self.aside = dict.fromkeys(strays, "dates beyond the calendar, read as numbers")

    def layout(self) -> dict[str, str]:
        return self._layout

    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        columns, codes, missing = {}, {}, self._settings.missing
        for name in request.columns:
            values, as_codes = self._frame[name], name in self._settings.codes
            if as_codes and name in self._units:
                values = stata_dates(values, self._units[name])
            values = tidied(values, missing, False, request.is_verbatim(name))
            if self._labels.get(name) and not as_codes:
                is_group = name in request.groups | request.text
                values, codes[name] = _labelled(values, self._labels[name], is_group)
            columns[name] = tidied(values, missing, name in request.text, verbatim=True)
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
