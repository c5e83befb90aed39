"""Text cut into records, each with its line number and its number of cells.

pandas' parser tells neither, and lets rows of the wrong length pass, so they are found here, by array
operations and under the parser's own rule: a quote is special only at the start of a cell.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from discrim.base import DataError
from discrim.base.limits import MAX_FILE_COLUMNS, MAX_LINE_BYTES

from ._settings import BLANK, option

Places: TypeAlias = NDArray[np.intp]
_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'


@dataclass(frozen=True, eq=False)
class Records:
    """Whole records. Record i ends just before `ends[i]`, and starts on line `lines[i]`."""

    data: bytes
    ends: Places
    lines: Places
    widths: Places

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def starts(self) -> Places:
        return np.append(0, self.ends)[:-1]

    def text(self, i: int) -> str:
        return self.data[self.ends[i - 1] if i else 0 : self.ends[i] - 1].decode()

    def where(self, keep: NDArray[np.bool_]) -> "Records":
        if keep.all():
            return self
        sizes = self.ends - self.starts
        data = np.frombuffer(self.data, np.uint8)[np.repeat(keep, sizes)].tobytes()
        return Records(data, np.cumsum(sizes[keep]), self.lines[keep], self.widths[keep])

    def filled(self, sep: str) -> NDArray[np.bool_]:
        """Which records hold more than separators, blanks and quotes."""
        filler = np.zeros(256, dtype=bool)
        filler[list(b'\n" \t' + sep.encode())] = True
        codes, starts = np.frombuffer(self.data, np.uint8), self.starts
        if not (filler[codes[starts]] & filler[codes[self.ends - 2]] | (self.ends - starts == 1)).any():
            return np.ones(len(self), dtype=bool)
        return np.asarray(~np.logical_and.reduceat(filler[codes], starts))


def cells_of(record: str, sep: str) -> list[str]:
    """The cells of one record, without their quotes and outer spaces."""
    if sep == BLANK:
        found = re.findall(r'(?=[^ \t])(?:"((?:[^"]++|"")*+)")?([^ \t]*)', record)
    elif '"' not in record:
        return [cell.strip() for cell in record.split(sep)]
    else:
        mark = re.escape(sep)
        found = re.findall(rf' *+(?:"((?:[^"]++|"")*+)")?([^{mark}]*+){mark}', record + sep)
    return [(inside.replace('""', '"') + rest).strip() for inside, rest in found]


def in_blocks(
    pieces: Iterable[tuple[bytes, float]], sep: str, name: str, size: int, first_line: int = 1
) -> Iterator[tuple[Records, float]]:
    """The records from `first_line` on, about `size` bytes at a time, with the share of the file read."""
    waiting: list[bytes] = []
    line, share = first_line, 0.0
    for item in chain(from_line(pieces, first_line), [None]):
        if item is not None:
            waiting.append(item[0])
            share = item[1]
            if sum(map(len, waiting)) < size:
                continue
        data = b"".join(waiting)
        if item is None and not data.endswith(b"\n"):
            data += b"\n"
        records = split(data, sep, line, name)
        line += records.data.count(b"\n")
        rest = data[len(records.data) :]
        if len(rest) > MAX_LINE_BYTES or (item is None and rest):
            raise _unclosed(name, line) if b"\n" in rest else too_long(name, line)
        waiting = [rest]
        if len(records):
            yield records, share


def split(data: bytes, sep: str, line: int, name: str) -> Records:
    """The whole records at the start of `data`, which begins on `line`."""
    data = data[: data.rfind(b"\n") + 1]
    codes = np.frombuffer(data, np.uint8)
    breaks = np.flatnonzero(codes == _NEWLINE)
    if sep == BLANK:
        blank = (codes == _SPACE) | (codes == _TAB) | (codes == _NEWLINE)
        marks = np.flatnonzero(~blank & np.append(True, blank)[:-1])
    else:
        marks = np.flatnonzero(codes == ord(sep))
    closing = np.arange(len(breaks))
    if b'"' in data:
        quotes = _special_quotes(data, sep)
        closing = np.flatnonzero(np.searchsorted(quotes, breaks) % 2 == 0)
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
        if len(closing) < len(breaks):
            _refuse_runaway_quote(codes, quotes, breaks, sep, name, line)
    ends = breaks[closing] + 1
    lines = line + np.append(0, closing + 1)[:-1]
    widths = np.diff(np.searchsorted(marks, ends), prepend=0) + (sep != BLANK)
    for i in np.flatnonzero(np.diff(ends, prepend=0) > MAX_LINE_BYTES):
        raise too_long(name, lines[i])
    return Records(data[: ends[-1] if len(ends) else 0], ends, lines, widths)


def too_long(name: str, line: int) -> DataError:
    return DataError(
        f"line {line} of {name} is longer than the limit of {MAX_LINE_BYTES // 2**20} MB; "
        "the file must be a table with one row on each line."
    )


def check_width(records: Records, name: str) -> None:
    for i in np.flatnonzero(records.widths > MAX_FILE_COLUMNS):
        raise DataError(
            f"line {records.lines[i]} of {name} has {records.widths[i]:,} cells, more than the limit of "
            f"{MAX_FILE_COLUMNS:,}; the file must be a table with one row on each line."
        )


def from_line(pieces: Iterable[tuple[bytes, float]], line: int) -> Iterator[tuple[bytes, float]]:
    to_pass = line - 1
    for piece, share in pieces:
        if to_pass:
            parts = piece.split(b"\n", min(to_pass, len(piece)))
            to_pass -= len(parts) - 1
            piece = b"" if to_pass else parts[-1]
        yield piece, share


def _borders(sep: str) -> bytes:
    return b"\n \t" if sep == BLANK else b"\n" + sep.encode()


def _special_quotes(data: bytes, sep: str) -> Places:
    """Where quoted text opens and closes, in turn."""
    codes = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(codes == _QUOTE)
    # Before the first byte, index -1 finds the final line feed.
    if np.isin(codes[quotes[::2] - 1], list(_borders(sep) + b'"')).all():
        return quotes
    padding = b"" if sep == BLANK else b" *+"
    pattern = rb'(?<![^%s])%s("(?:[^"]++|"")*+)"?' % (re.escape(_borders(sep)), padding)
    return np.array([match.span(1) for match in re.finditer(pattern, data)], dtype=np.intp).ravel()


def _refuse_runaway_quote(
    codes: NDArray[np.uint8], quotes: Places, breaks: Places, sep: str, name: str, line: int
) -> None:
    """A quote left open swallows the rows up to the next one, which then seems to close in mid-cell."""
    closes = quotes[1::2][quotes[1::2] < len(codes)]
    opened_on = np.searchsorted(breaks, quotes[::2][: len(closes)])
    spans_lines = opened_on != np.searchsorted(breaks, closes)
    for i in np.flatnonzero(spans_lines & ~np.isin(codes[closes + 1], list(_borders(sep) + b'" '))):
        raise _unclosed(name, line + opened_on[i])


def _unclosed(name: str, line: int) -> DataError:
    return DataError(
        f"a quote opens on line {line} of {name} and is not closed; close it or remove it. If the line is "
        f"a title, give the line of the column names, such as {option('header', int(line) + 1)}."
    )
