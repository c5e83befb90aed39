"""A table of unrounded values, with what a rendering needs to lay it out."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from discrim.base.columns import Series
from discrim.report._numbers import GENERAL, format_number

Values: TypeAlias = Sequence[Any] | NDArray[Any]


@dataclass(frozen=True, eq=False)
class Column:
    """Each value is text, a number, NaN for a missing number, or None for an empty cell."""

    name: str
    values: Values
    format: str | Sequence[str] = GENERAL
    """One for the column, or one for each row."""
    span: str = ""
    """A heading shared with the neighbouring columns that have the same."""
    stars: Values | None = None
    """Which cells are marked."""

    def texts(self) -> list[str]:
        values = self.values.tolist() if isinstance(self.values, np.ndarray) else self.values
        formats = [self.format] * len(values) if isinstance(self.format, str) else self.format
        texts = [_text(value, spec) for value, spec in zip(values, formats, strict=False)]
        if self.stars is None:
            return texts
        return [text + (" *" if star else "  ") for text, star in zip(texts, self.stars, strict=False)]


@dataclass(frozen=True, eq=False)
class Table:
    """The `stub` labels the rows. Where it has two columns, a repeated label in the first is shown once."""

    title: str
    stub: Sequence[Column]
    columns: Sequence[Column]
    rules: Container[int] = ()
    """The rows that have a line above them."""
    notes: Sequence[str] = ()
    nested: bool = False
    """Whether a column's name needs its span to be understood."""

    @classmethod
    def of_matrix(
        cls,
        title: str,
        matrix: ArrayLike,
        rows: Sequence[str],
        columns: Sequence[str],
        format: str | Sequence[str] = GENERAL,
        *,
        corner: str = "",
        span: str = "",
        rules: Container[int] = (),
        notes: Sequence[str] = (),
    ) -> "Table":
        cells = np.array(matrix).T
        body = [Column(name, values, format, span) for name, values in zip(columns, cells, strict=True)]
        return cls(title, [Column(corner, rows)], body, rules, notes)

    def __len__(self) -> int:
        return len([*self.stub, *self.columns][0].values)

    def head(self, rows: int) -> "Table":
        """At most so many rows, and a note if there were more."""
        if len(self) <= rows:
            return self
        stub, columns = (
            [replace(column, values=column.values[:rows]) for column in part]
            for part in (self.stub, self.columns)
        )
        note = (
            f"Only the first {rows:,} of {len(self):,} rows are shown; print() and to_frame() give them all."
        )
        return replace(self, stub=stub, columns=columns, notes=[*self.notes, note])

    def spans(self) -> list[tuple[str, int]]:
        """Each shared heading and the number of columns under it."""
        return [(span, len(list(run))) for span, run in groupby(column.span for column in self.columns)]

    def texts(self) -> list[list[str]]:
        """The cells of the stub and the body, column by column."""
        texts = [column.texts() for column in (*self.stub, *self.columns)]
        if len(self.stub) > 1:
            outer = texts[0]
            texts[0] = ["" if row and text == outer[row - 1] else text for row, text in enumerate(outer)]
        return texts

    def to_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame({place: _series(column.values) for place, column in enumerate(self.columns)})
        names = [column.name for column in self.columns]
        spans = [column.span for column in self.columns]
        frame.columns = pd.MultiIndex.from_arrays([spans, names]) if self.nested else pd.Index(names)
        labels = [pd.Index(column.values, name=column.name or None) for column in self.stub]
        if labels:
            frame.index = labels[0] if len(labels) == 1 else pd.MultiIndex.from_arrays(labels)
        return frame


def lower_triangle(matrix: NDArray[Any]) -> NDArray[Any]:
    """A square matrix with empty cells above its diagonal."""
    cells = matrix.astype(object)
    cells[np.triu_indices(len(matrix), 1)] = None
    return cells


def _text(value: Any, spec: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float | int | np.number) and not isinstance(value, bool):
        return format_number(float(value), spec)
    text = str(value)
    # A line break or an escape code in a label would otherwise reshape the table.
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _series(values: Values) -> Series:
    is_object = isinstance(values, np.ndarray) and values.dtype == object
    return pd.Series(list(values) if is_object else values)
