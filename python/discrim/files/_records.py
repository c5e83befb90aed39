"""Text cut into records, each with its line number and its number of cells.

This serves the start of a file, and the blocks that Arrow rejects.
A quote is special only at the start of a cell.
"""

import re
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from discrim.base import DataError
from discrim.base.limits import MAX_FILE_COLUMNS, MAX_LINE_BYTES

from ._settings import BLANK, option

Places: TypeAlias = NDArray[np.intp]
_NEWLINE, _QUOTE, _SPACE, _TAB = _FILLER = b'\n" \t'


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
        if not has_empty_record(self.data, self.ends, sep):
            return np.ones(len(self), dtype=bool)
        return np.asarray(
            ~np.logical_and.reduceat(_is_filler(sep)[np.frombuffer(self.data, np.uint8)], self.starts)
        )


def has_empty_record(data: bytes, ends: Places, sep: str) -> bool:
    """The bytes at its two ends clear nearly every record."""
    codes, starts, is_filler = np.frombuffer(data, np.uint8), np.append(0, ends)[:-1], _is_filler(sep)
    for step in (0, 1, -2, -3):
        doubtful = is_filler[codes[np.clip((starts if step >= 0 else ends) + step, starts, ends - 1)]]
        if not doubtful.any():
            return False
        starts, ends = starts[doubtful], ends[doubtful]
    filler = _FILLER + sep.encode()
    return any(
        not data[start:end].strip(filler) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
    )


@cache
def _is_filler(sep: str) -> NDArray[np.bool_]:
    table = np.zeros(256, dtype=bool)
    table[list(_FILLER + sep.encode())] = True
    return table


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


def record_ends(data: bytes, sep: str) -> tuple[Places, int, bool]:
    """Where the whole records end, how many lines they take, and whether all their quotes are regular."""
    breaks = np.flatnonzero(np.frombuffer(data, np.uint8) == _NEWLINE)
    if not len(breaks) or b'"' not in data:
        return breaks + 1, len(breaks), True
    quotes, is_regular = _special_quotes(data[: breaks[-1] + 1], sep)
    closing = np.flatnonzero(np.searchsorted(quotes, breaks) % 2 == 0)
    return breaks[closing] + 1, int(closing[-1]) + 1 if len(closing) else 0, is_regular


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
        quotes, _ = _special_quotes(data, sep)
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


def single_spaced(data: bytes) -> bytes:
    """Whole records that blanks separate, with just one space between two cells."""
    codes = np.frombuffer(data, np.uint8)
    blank = (codes == _SPACE) | (codes == _TAB)
    if b'"' in data:
        quotes, _ = _special_quotes(data, BLANK)
        blank &= np.repeat(np.arange(len(quotes) + 1) % 2 == 0, np.diff(quotes, prepend=0, append=len(data)))
    if b"\t" in data:
        codes = np.where(blank, np.uint8(_SPACE), codes)
    if (idle := blank & np.roll(blank | (codes == _NEWLINE), -1)).any():
        codes, blank = codes[~idle], blank[~idle]
    if (leading := blank & np.roll(codes == _NEWLINE, 1)).any():
        codes = codes[~leading]
    return codes.tobytes()


def without_padding(data: bytes, sep: str) -> bytes:
    """Without the spaces before an opening quote, after which Arrow would take it for a letter."""
    return re.sub(_quoted_cell(sep), rb"\1\2", data) if b'"' in data and b' "' in data else data


def borders(sep: str) -> bytes:
    return b"\n \t" if sep == BLANK else b"\n" + sep.encode()


def _quoted_cell(sep: str) -> bytes:
    padding = b"" if sep == BLANK else b" *+"
    return rb'(?<![^%s])%s("(?:[^"]++|"")*+)("?)' % (re.escape(borders(sep)), padding)


def _special_quotes(data: bytes, sep: str) -> tuple[Places, bool]:
    """Where quoted text opens and closes, in turn; and whether that is at every quote, without padding."""
    codes = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(codes == _QUOTE)
    # Before the first byte, index -1 finds the final line feed.
    if np.isin(codes[quotes[::2] - 1], list(borders(sep) + b'"')).all():
        return quotes, True
    spans = [match.span(1) for match in re.finditer(_quoted_cell(sep), data)]
    return np.array(spans, dtype=np.intp).ravel(), False


def _refuse_runaway_quote(
    codes: NDArray[np.uint8], quotes: Places, breaks: Places, sep: str, name: str, line: int
) -> None:
    """A quote left open swallows the rows up to the next one, which then seems to close in mid-cell."""
    closes = quotes[1::2][quotes[1::2] < len(codes)]
    opened_on = np.searchsorted(breaks, quotes[::2][: len(closes)])
    spans_lines = opened_on != np.searchsorted(breaks, closes)
    for i in np.flatnonzero(spans_lines & ~np.isin(codes[closes + 1], list(borders(sep) + b'" '))):
        raise unclosed(name, line + opened_on[i])


def unclosed(name: str, line: int) -> DataError:
    return DataError(
        f"a quote opens on line {line} of {name} and is not closed; close it or remove it. If the line is "
        f"a title, give the line of the column names, such as {option('header', int(line) + 1)}."
    )
