"""Delimited text, parsed a block at a time."""

import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from discrim.base import DataError, counted, warn
from discrim.base.columns import EXACT_IN_FLOAT

from ._columns import Cells, Kind, Missing, Tally, as_decimals
from ._layout import layout_of
from ._numbers import MOST_DIGITS, looks_numeric
from ._records import Records, cells_of, check_width, in_blocks
from ._settings import BLANK, Settings, option, quoted
from ._table import Progress, Request, Table

Pieces: TypeAlias = Callable[[Callable[[str], None]], Iterable[tuple[bytes, float]]]
"""Starts a pass over UTF-8 text, given a function that takes its notices."""
Parsed: TypeAlias = dict[str, Any]
"""For each column, an array of numbers or its `Cells`."""

BLOCK_BYTES = 2**22
_COLUMNS_PER_BLOCK = 500
_MOST_BLOCKS_JOINED = 4
_TOTALS = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)
# From pandas 3.1 on the parser always rounds correctly; before that, only when asked.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT: dict[str, Any] = {} if _PANDAS >= (3, 1) else {"float_precision": "round_trip"}


class TextTable(Table):
    """A column's type depends on all its cells, so the first request for chunks surveys the file."""

    def __init__(self, name: str, pieces: Pieces, settings: Settings, line_word: str = "line") -> None:
        self.name, self._pieces, self._skip, self._line_word = name, pieces, settings.skip, line_word
        self._notices: set[str] = set()
        self._layout = layout_of(pieces(self._notify), settings, name, self._notify)
        self._missing = Missing(settings.missing, self._layout.spelling)
        self._places = self._name_columns()
        self._tallies: dict[str, Tally] = {}
        self._row_names = {"v1"} if self._layout.has_header and not self._layout.names[0] else set()
        self._drop_empty_margins()
        self.names = list(self._places)

    def _read(self, request: Request) -> pd.DataFrame:
        self._tallies = {}
        parts = list(self._survey(request, request.columns, lambda share: None))
        kinds = self._kinds(request)
        texts = [name for name in kinds if kinds[name] in (Kind.TEXT, Kind.TRUTH)]
        if parts and all(isinstance(part[name], Cells) for part in parts for name in texts):
            return pd.concat([_frame(parts.pop(0), kinds) for _ in range(len(parts))], ignore_index=True)
        return super()._read(request)  # some text was taken for numbers, and its spelling is lost

    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        verbatim = self._verbatim(request)
        unknown = [name for name in request.columns if name not in self._tallies and name not in verbatim]
        done = 0.5 if unknown else 0.0
        if unknown:
            for _ in self._survey(request, unknown, lambda share: progress(done * share)):
                pass
        kinds = self._kinds(request)
        texts = {name for name in kinds if kinds[name] in (Kind.TEXT, Kind.TRUTH)}
        empty = True
        for records, share in self._blocks():
            parsed = self._parse(records, request.columns, texts)
            self._check_unchanged(parsed, kinds)
            progress(done + (1 - done) * share)
            empty = False
            yield _frame(parsed, kinds)
        if empty:
            nothing = Cells(np.array([], dtype=object), self._layout.spelling, self._missing)
            yield _frame(dict.fromkeys(kinds, nothing), kinds)

    def _verbatim(self, request: Request) -> set[str]:
        return self._row_names | request.text | request.exact

    def _survey(self, request: Request, columns: Collection[str], progress: Progress) -> Iterator[Parsed]:
        texts = self._verbatim(request)
        tallies = {name: Tally() for name in columns if name not in texts}
        for records, share in self._blocks():
            parsed = self._parse(records, columns, texts)
            for name, tally in tallies.items():
                if isinstance(parsed[name], Cells):
                    tally.add_cells(parsed[name], records.lines)
                    if tally.strays > tally.numbers.cells:
                        texts.add(name)
                else:
                    tally.add_numbers(parsed[name])
            progress(share)
            yield parsed
        self._tallies |= tallies

    def _kinds(self, request: Request) -> dict[str, Kind]:
        kinds, verbatim = {}, self._verbatim(request)
        for name in request.columns:
            kind = Kind.TEXT if name in verbatim else self._tallies[name].kind
            if kind is None and name not in request.groups:
                raise self._stray_word(name)
            if name in request.groups and kind is Kind.REAL and not self._tallies[name].numbers.cells:
                kind = Kind.TEXT  # the only group may be called NA
            kinds[name] = kind or Kind.TEXT
        return kinds

    def _blocks(self) -> Iterator[tuple[Records, float]]:
        """The rows of data, each with just one cell for each column."""
        sep, width = self._layout.sep, len(self._layout.names)
        size = BLOCK_BYTES * min(1 + width // _COLUMNS_PER_BLOCK, _MOST_BLOCKS_JOINED)
        short, first_short, last = 0, 0, None
        for records, share in in_blocks(
            self._pieces(self._notify), sep, self.name, size, self._layout.first_line
        ):
            records = records.where(records.filled(sep) & ~np.isin(records.lines, self._skip))
            check_width(records, self.name)
            for i in np.flatnonzero(records.widths != width).tolist():
                if sep == BLANK or (
                    records.widths[i] > width and any(cells_of(records.text(i), sep)[width:])
                ):
                    raise self._wrong_width(records, i)
                if records.widths[i] <= self._last_named:
                    short, first_short = short + 1, first_short or int(records.lines[i])
            if len(records):
                last = records
                yield records, share
        if last is not None:
            self._notify_of_totals(last)
        if short and self._line_word == "line":
            self._notify(
                f"{self.name} has {counted(short, 'line')} with too few cells, first line {first_short}; the "
                f"last columns are missing there. To leave a line out, use {option('skip', first_short)}."
            )

    def _notify_of_totals(self, records: Records) -> None:
        line = int(records.lines[-1])
        for cell in cells_of(records.text(len(records) - 1), self._layout.sep):
            if _TOTALS.fullmatch(cell) and records.data.count(cell.encode()) == 1:
                self._notify(
                    f"the last {self._line_word} of {self.name} is marked {cell!r}, but was read as data. "
                    f"To leave it out, use {option('skip', line)}."
                )

    def _parse(self, records: Records, columns: Collection[str], texts: set[str]) -> Parsed:
        # Setting missing values column by column is slow, so in a wide table text gets a run of its own.
        first = [name for name in columns if len(columns) < _COLUMNS_PER_BLOCK or name not in texts]
        parsed: Parsed = {}
        for name, values in self._run_parser(records, first, texts).items():
            if name in texts:
                parsed[name] = Cells(values, self._layout.spelling, self._missing)
            elif values.dtype in (np.int64, np.float64):
                values = self._missing.blanked(values)
                if not _may_be_rounded(values):
                    parsed[name] = values
        rest = [name for name in columns if name not in parsed]
        for name, values in self._run_parser(records, rest, set(rest)).items():
            parsed[name] = Cells(values, self._layout.spelling, self._missing)
        return parsed

    def _run_parser(self, records: Records, columns: Iterable[str], texts: set[str]) -> Parsed:
        sep, spelling = self._layout.sep, self._layout.spelling
        places = {self._places[name]: name for name in columns}
        if not places:
            return {}
        numeric = [str(place) for place, name in places.items() if name not in texts]
        # A first line of full width keeps the parser from judging the width by a short row.
        header = sep.join(map(str, range(len(self._layout.names)))).encode() + b"\n"
        absent = [word for word in self._missing.among_numbers if not looks_numeric(word)]
        frame = pd.read_csv(
            io.BytesIO(header + records.data),
            sep=r"\s+" if sep == BLANK else sep,
            usecols=list(places),
            index_col=False,
            dtype={str(place): object for place, name in places.items() if name in texts},
            na_values=absent if len(numeric) == len(places) else dict.fromkeys(numeric, absent),
            keep_default_na=False,
            decimal=spelling.decimal,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            engine="c",
            **_EXACT,
        )
        return {places[int(label)]: values.to_numpy() for label, values in frame.items()}

    def _name_columns(self) -> dict[str, int]:
        written = [" ".join(name.split("\n")) for name in self._layout.names]
        self._last_named = max((j for j, name in enumerate(written) if name), default=len(written) - 1)
        places: dict[str, int] = {}
        taken, repeats = set(written), Counter[str]()
        for place, name in enumerate(written):
            unique = stem = name or f"v{place + 1}"
            while unique in places or (unique != name and unique in taken):
                repeats[stem] += 1
                unique = f"{stem}_{repeats[stem] + 1}"
            if name and unique == f"{name}_2":
                self._notify(f"{self.name} has several columns called {name!r}; the next is {unique!r}.")
            places[unique] = place
        return places

    def _drop_empty_margins(self) -> None:
        """Forget columns with neither a name nor a value, which spreadsheets leave around a table."""
        empty = [name for name, place in self._places.items() if not self._layout.names[place]]
        for records, _ in self._blocks() if empty else ():
            written = self._run_parser(records, empty, set(empty))
            empty = [name for name in empty if not any(cell.strip() for cell in pd.unique(written[name]))]
            if not empty:
                break
        for name in empty:
            del self._places[name]

    def _check_unchanged(self, parsed: Parsed, kinds: dict[str, Kind]) -> None:
        for name, values in parsed.items():
            if kinds[name] in (Kind.WHOLE, Kind.REAL):
                numbers = np.array(values.numbers) if isinstance(values, Cells) else values
                is_worded = isinstance(values, Cells) and None in values.numbers
                if is_worded or (kinds[name] is Kind.WHOLE and numbers.dtype.kind != "i"):
                    raise DataError(f"{self.name} changed while it was being read; run this again.")

    def _notify(self, message: str) -> None:
        if message not in self._notices:
            self._notices.add(message)
            warn(message)

    def _wrong_width(self, records: Records, i: int) -> DataError:
        line = int(records.lines[i])
        return DataError(
            f"{self._line_word} {line} of {self.name} has {counted(records.widths[i], 'cell')}, "
            f"but the table has {counted(len(self._layout.names), 'column')}: {quoted(records.text(i))}. "
            "Quote cells that "
            f"hold the separator and write '.' for a missing value; or leave the {self._line_word} out with "
            f"{option('skip', line)}; or name the separator, such as {option('sep', ';')}."
        )

    def _stray_word(self, name: str) -> DataError:
        tally = self._tallies[name]
        line, cell = tally.first_stray or (0, "")
        more = f" ({counted(tally.strays, 'such cell')} in all)" if tally.strays > 1 else ""
        mark = "," if self._layout.spelling.decimal == "." else "."
        if line == self._layout.first_line and self._layout.has_header and not looks_numeric(cell):
            remedy = (
                f"If that {self._line_word} holds the column names, use {option('header', line)}; "
                f"if the cell means a missing value, {option('missing', cell[:60])}"
            )
        elif not looks_numeric(cell):
            remedy = f"If it means a missing value, use {option('missing', cell[:60])}"
        elif grouping := re.search(r"\d(['\s])\d", cell):
            mark = "'" if grouping[1] == "'" else " "
            remedy = f"If its digits are grouped, use {option('thousands', mark)}"
        elif mark in cell:
            remedy = f"If {mark!r} is its mark, use {option('decimal', mark)} or {option('thousands', mark)}"
        else:
            remedy = "Save plain numbers, without units or brackets"
        return DataError(
            f"{self._line_word} {line} of {self.name} has {quoted(cell)} in the numeric column "
            f"{name!r}{more}. {remedy}; if the column holds labels, use {option('text', name)}; to leave the "
            f"{self._line_word} out, {option('skip', line)}. Or read only the columns that you need."
        )


def _may_be_rounded(values: Any) -> bool:
    """Whether these may be long whole numbers that a gap among them, or their size, has turned to floats."""
    if values.dtype != np.float64:
        return False
    least = EXACT_IN_FLOAT if np.isnan(values).any() else 2.0**63
    return bool(least <= np.fmax.reduce(np.abs(values)) <= 10.0**MOST_DIGITS)


def _frame(parsed: Parsed, kinds: dict[str, Kind]) -> pd.DataFrame:
    columns = {}
    for name, kind in kinds.items():
        part = parsed[name]
        if isinstance(part, Cells):
            columns[name] = part.values(kind)
        elif kind is Kind.LONG:
            columns[name] = pd.array(part, "Int64")
        elif kind is Kind.HUGE:
            columns[name] = as_decimals(part.tolist())
        else:
            columns[name] = part.astype(kind.value, copy=False)
    return pd.DataFrame(columns, copy=False)
