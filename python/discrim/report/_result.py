"""What a command returns: numbers under the manual's names, and tables that show them."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from discrim.base import OptionError, suggestion
from discrim.report import _render
from discrim.report._table import Table

_ROWS_ECHOED = 500  # of a table that a prompt or notebook shows unasked


class Stored(Mapping[str, Any]):
    """Named results, read-only. Lower case finds a name too, and a function stands for what it returns."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = dict(values)
        self._names = {name.lower(): name for name in values} | {name: name for name in values}

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            hint = suggestion(name, self) or f" The names are {', '.join(self)}."
            raise KeyError(f"there is no stored result {name!r}.{hint}")
        value = self._values[self._names[name]]
        value = value() if callable(value) else value
        return value.copy() if isinstance(value, np.ndarray | list) else value

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Stored, (dict(self),)

    def __repr__(self) -> str:
        return f"<stored results: {', '.join(self)}>"


class Printable(ABC):
    """The renderings that results and models share."""

    @abstractmethod
    def _shown(self) -> "Result": ...

    def to_text(self) -> str:
        """Aligned text, as ``print`` gives it."""
        return self._rendered(_render.text_lines, _render.text_table)

    def to_html(self) -> str:
        """An HTML fragment."""
        return _without_mathjax(self._rendered(_render.html_lines, _render.html_table))

    def to_markdown(self) -> str:
        """Markdown with pipe tables."""
        return self._rendered(_render.markdown_lines, _render.markdown_table)

    def to_latex(self) -> str:
        """LaTeX ``tabular`` environments, which need no package."""
        return self._rendered(_render.latex_lines, _render.latex_table)

    def to_json(self) -> str:
        """The tables and stored results, unrounded. A missing or infinite number is ``null``."""
        shown = self._shown()
        tables = [_table_record(table) for table in shown._tables]
        record = {"heading": shown._heading, "tables": tables, "notes": shown._notes, "stored": shown.stored}
        return json.dumps(_plain(record), allow_nan=False)

    def to_frames(self) -> list[pd.DataFrame]:
        """Every table as a frame of unrounded values, with its title in ``attrs["title"]``."""
        frames = [table.to_frame() for table in self._shown()._tables]
        for frame, table in zip(frames, self._shown()._tables, strict=True):
            frame.attrs["title"] = table.title
        return frames

    def to_frame(self, table: int = 0) -> pd.DataFrame:
        """One table as a frame of unrounded values.

        Parameters
        ----------
        table : int
            Which of the printed tables, counted from 0.
        """
        frames = self.to_frames()
        if not -len(frames) <= table < len(frames):
            raise OptionError(f"table={table} does not exist; the report has {len(frames)}, counted from 0.")
        return frames[table]

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return self._rendered(_render.text_lines, lambda table: _render.text_table(table.head(_ROWS_ECHOED)))

    def _repr_html_(self) -> str:
        page = self._rendered(_render.html_lines, lambda table: _render.html_table(table.head(_ROWS_ECHOED)))
        return _without_mathjax(page)

    def _rendered(self, lines: Callable[[Iterable[str]], str], table: Callable[[Table], str]) -> str:
        shown = self._shown()
        before, after = ([lines(part)] if part else [] for part in (shown._heading, shown._notes))
        return "\n\n".join([*before, *map(table, shown._tables), *after])


class Result(Printable):
    """The outcome of a command. It prints as the manual's tables.

    Attributes
    ----------
    stored : mapping
        The numbers, under the manual's ``r()`` names, as NumPy arrays and scalars. Each is also an
        attribute (``result.counts``) and an item (``result["counts"]``).
    """

    def __init__(
        self,
        tables: Sequence[Table],
        stored: Mapping[str, Any] | None = None,
        heading: Sequence[str] = (),
        notes: Sequence[str] = (),
    ) -> None:
        self._tables, self._heading, self._notes = tuple(tables), tuple(heading), tuple(notes)
        self.stored = stored if isinstance(stored, Stored) else Stored(stored or {})

    def _shown(self) -> "Result":
        return self

    __iter__ = None  # or Python would iterate by asking for the stored result called 0

    def __getitem__(self, name: str) -> Any:
        return self.stored[name]

    def __contains__(self, name: object) -> bool:
        return name in self.stored

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "stored":  # asked for while a pickle loads
            raise AttributeError(name)
        try:
            return self.stored[name]
        except KeyError as error:
            raise AttributeError(*error.args) from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.stored]


def joined(
    parts: Sequence[Result], stored: Mapping[str, Any], heading: Sequence[str] = (), notes: Sequence[str] = ()
) -> Result:
    """One report of all their tables, between all their headings and all their notes."""
    tables = [table for part in parts for table in part._tables]
    heading = [*heading, *(line for part in parts for line in part._heading)]
    return Result(tables, stored, heading, [*(line for part in parts for line in part._notes), *notes])


def _without_mathjax(fragment: str) -> str:
    """Notebooks would set whatever lies between two dollar signs as mathematics."""
    return f'<div class="discrim tex2jax_ignore mathjax_ignore">\n{fragment}\n</div>'


def _table_record(table: Table) -> dict[str, Any]:
    return {
        "title": table.title,
        "labels": [{"name": column.name, "values": column.values} for column in table.stub],
        "columns": [{"name": c.name, "span": c.span, "values": c.values} for c in table.columns],
        "notes": table.notes,
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
