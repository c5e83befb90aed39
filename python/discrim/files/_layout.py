"""The separator, the header and the decimal mark of a text file, found from its first lines."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from discrim.base import DataError, OptionError
from discrim.base.limits import MAX_LINE_BYTES

from ._formats import refuse_unread
from ._header import LEAST_ROWS, Row, find_header, has_row_names, uncommented, usual_width
from ._numbers import ALWAYS_MISSING, MISSING_AMONG_NUMBERS, Spelling, looks_numeric, spelling_of
from ._records import Records, cells_of, check_width, split, too_long
from ._rewrites import Rewrite, double_quoted, has_no_words, has_single_quotes, is_aligned, tabbed
from ._settings import BLANK, Settings, option

_SAMPLE_BYTES = 2**18
_SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 30_000
_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", BLANK: "blanks"}


@dataclass(frozen=True, eq=False)
class Layout:
    """`names` has an empty string for a column without a name. The rows start on `first_line`."""

    sep: str
    names: list[str]
    first_line: int
    spelling: Spelling
    has_header: bool
    sample: Sequence[Row] = ()
    """The first rows of data."""
    header_line: int | None = None
    rewrites: tuple[Rewrite, ...] = ()
    bare_missing: str | None = None
    """A word that is missing even among text, if it has no quotes."""
    texts: Mapping[str, list[str]] = field(default_factory=dict)
    """The columns that are declared to be text, each with its levels if it has any."""

    @property
    def has_gaps(self) -> bool:
        """Whether a cell can be empty. If not, a short row does not show which it lacks."""
        return self.sep != BLANK and tabbed not in self.rewrites

    @cached_property
    def reals(self) -> frozenset[int]:
        """The places of the columns that start with two fractions, and so hold no whole numbers."""
        return frozenset(
            place
            for place, cells in self._first_cells()
            if len({n for n in map(self.spelling.number, cells[:4]) if n and n % 1 > 0}) > 1
        )

    @cached_property
    def words(self) -> frozenset[int]:
        """The places of those that start with words."""
        return frozenset(
            place
            for place, cells in self._first_cells()
            if 2 * list(map(self.spelling.number, cells[:5])).count(None) > len(cells[:5])
        )

    def _first_cells(self) -> Iterator[tuple[int, list[str]]]:
        absent, rows = ALWAYS_MISSING | MISSING_AMONG_NUMBERS, [row.cells for row in self.sample[:LEAST_ROWS]]
        for place in range(len(self.names)):
            yield place, [row[place] for row in rows if place < len(row) and row[place] not in absent]

    def described(self, word: str, skip: Sequence[int]) -> dict[str, str]:
        """`word` is what the file calls a line."""
        sep = "two or more blanks" if tabbed in self.rewrites else _SEPARATORS.get(self.sep, repr(self.sep))
        names = (
            f"{word} {self.header_line}" if self.header_line else "declared" if self.has_header else "none"
        )
        above = (self.header_line or 0) - 1
        found = {
            "Separator": sep,
            "Decimal mark": repr(self.spelling.decimal),
            "Thousands mark": self.spelling.thousands and repr(self.spelling.thousands),
            "Column names": names + (f", below {above} passed over" if above > 0 else ""),
            "Data": f"from {word} {self.sample[0].line if self.sample else self.first_line}",
            "Skipped": skip and f"{word}{'s' * (len(skip) > 1)} {', '.join(map(str, skip))}",
            "Missing among text": self.bare_missing and f"{self.bare_missing} without quotes",
        }
        return {what: str(how) for what, how in found.items() if how}


def layout_of(
    pieces: Iterable[tuple[bytes, float]], settings: Settings, name: str, notify: Callable[[str], None]
) -> Layout:
    head, line = first_lines(pieces, settings.header or 1, name)
    if not settings.format:
        refuse_unread(head, name)  # once more, now that it is decoded
    sep = settings.sep
    if declared := re.match(rb'"?sep=([,;|\t])"?[,;\t]*\n', head):  # Excel's own hint
        sep, head, line = sep or declared[1].decode(), head[declared.end() :], line + 1
    head, sep, rewrites = _dialect(head, sep, lambda text, sep: _records(text, sep, line, settings, name))
    every = rows = sampled(head, sep, line, settings, name)
    if settings.header and (not rows or rows[0].line != settings.header):
        raise OptionError(
            f"header={settings.header} points at no column names in {name}; lines count from 1."
        )
    if not rows:
        raise DataError(f"{name} holds no table: it is empty, or a quote in its first line is not closed.")

    header: Row | None = None
    if settings.header:
        header, rows = rows[0], rows[1:]
    elif settings.header is None:
        header, rows = find_header(rows, sep, settings, name)
    spelling = spelling_of(((row.line, cell) for row in rows for cell in row.cells), sep, settings, name)
    found = partial(Layout, sep, spelling=spelling, sample=rows, rewrites=rewrites)
    if header is None:
        names = [""] * usual_width(rows)
        return found(names, rows[0].line, has_header=False, bare_missing=_bare_missing(rows, sep))
    names = uncommented(header, rows, sep)
    if has_row_names(header, rows, sep):
        names = ["", *names]
        if not header.text.startswith('"'):
            notify(
                f"the rows of {name} have one cell more than there are names, so the first was taken for a "
                "row name. If that is wrong, add the missing name, or quote cells that hold the separator."
            )
    _notify_of_lost_rows([row for row in every if row.line < header.line], header, name, notify)
    first_line, bare = header.line + header.text.count("\n") + 1, _bare_missing([header, *rows], sep)
    return found(names, first_line, has_header=True, header_line=header.line, bare_missing=bare)


def first_lines(
    pieces: Iterable[tuple[bytes, float]], line: int, name: str, until: bytes = b""
) -> tuple[bytes, int]:
    """From `line` to some way past the pattern `until`, with the number of the first that is not empty."""
    head, to_pass, start = b"", line - 1, 0
    for piece, _ in pieces:
        *passed, piece = piece.split(b"\n", min(to_pass, len(piece)))
        to_pass -= len(passed)
        head += b"" if to_pass else piece
        line += len(head) - len(head := head.lstrip(b"\n"))
        start = found.end() if (found := re.search(until, head)) else len(head)
        if len(head) > MAX_LINE_BYTES or (
            len(head) > start + _SAMPLE_BYTES and head.count(b"\n") > LEAST_ROWS
        ):
            break
    else:
        head += b"\n"
    if b"\n" not in head:
        raise too_long(name, line)
    least = len(head) - len(head.split(b"\n", LEAST_ROWS)[-1])
    return head[: head.rfind(b"\n", 0, max(least, start + _SAMPLE_BYTES)) + 1], line - to_pass


def sampled(head: bytes, sep: str, line: int, settings: Settings, name: str) -> list[Row]:
    """The first rows that hold something."""
    records = _records(head, sep, line, settings, name)
    check_width(records, name)
    texts = [records.text(i) for i in range(len(records))]
    rows = [Row(int(at), text, cells_of(text, sep)) for at, text in zip(records.lines, texts, strict=True)]
    return [row for row in rows if any(row.cells)]


def _records(head: bytes, sep: str, line: int, settings: Settings, name: str) -> Records:
    records = split(head, sep, line, name)
    records = records.where(records.filled(sep) & ~np.isin(records.lines, settings.skip))
    enough = max(LEAST_ROWS, int(np.searchsorted(np.cumsum(records.widths), _SAMPLE_CELLS)))
    return records.where(np.arange(len(records)) < min(enough, _SAMPLE_ROWS))


def _dialect(
    head: bytes, given: str | None, records: Callable[[bytes, str], Records]
) -> tuple[bytes, str, tuple[Rewrite, ...]]:
    """The head as Arrow is to see it, its separator, and what makes it so."""
    if b"'" in head:
        sep = given or _separator(partial(records, double_quoted(None, head)))
        if has_single_quotes(head, sep):
            return double_quoted(sep, head), sep, (partial(double_quoted, sep),)
    sep = given or _separator(partial(records, head))
    if sep == BLANK and not given and is_aligned(records(head, sep).data):
        return tabbed(head), "\t", (tabbed,)
    return head, sep, ()


def _bare_missing(rows: list[Row], sep: str) -> str | None:
    """R quotes all text and no number, so there NA without quotes is no label."""
    bare, quoted = re.subn(r'"(?:[^"]++|"")*+"', "", "\n".join(row.text for row in rows))
    return "NA" if quoted and bare.strip(f"{sep}\n \t") and has_no_words(bare.encode()) else None


def _notify_of_lost_rows(above: list[Row], header: Row, name: str, notify: Callable[[str], None]) -> None:
    """Notes that are as wide as the table may be a table themselves."""
    wide = [row for row in above if sum(map(bool, row.cells)) >= sum(map(bool, header.cells)) > 1]
    if len(wide) > 1 and any(
        looks_numeric(cell) for row in wide[1:] for cell in row.cells if row.text[0] != "#"
    ):
        notify(
            f"the table in {name} was taken to start with the names in line {header.line}, and what lies "
            f"above for notes. Confirm that with {option('header', header.line)}, or give another line."
        )


def _separator(sample: Callable[[str], Records]) -> str:
    """The mark that cuts the most lines into the same number of cells."""
    agreement: dict[str, float] = {}
    for sep in ("\t", ";", "|", ",", BLANK):
        try:
            records = sample(sep)
        except DataError:  # under the wrong separator, quotes need not pair up
            continue
        counts = Counter(records.widths.tolist())
        cut = [count for width, count in counts.items() if width > 1]
        # Most lines must hold the mark, though titles need not.
        if cut and (2 * sum(cut) > len(records) or records.widths[-2:].min() > 1):
            agreement[sep] = max(cut) / len(records)
    blank = agreement.pop(BLANK, 0.0)
    if not agreement:
        return BLANK if blank else ","
    best = max(agreement, key=agreement.__getitem__)
    if best == "\t":  # tabs may only line up the columns
        return BLANK if blank > agreement[best] else best
    return BLANK if blank >= agreement[best] and _lies_within_cells(best, sample) else best


def _lies_within_cells(mark: str, sample: Callable[[str], Records]) -> bool:
    """A decimal comma or a mark in labels: the names lack it, and blanks set more numbers free."""
    by_blank = _digits(sample(BLANK), BLANK)
    wordy = [text for text, digits in by_blank if not digits]
    if wordy and mark in wordy[-1]:
        return False
    return sum(digits for _, digits in by_blank) > sum(digits for _, digits in _digits(sample(mark), mark))


def _digits(records: Records, sep: str) -> list[tuple[str, int]]:
    """The first records, each with the number of its characters that lie in numbers."""
    first = [records.text(i)[:_SAMPLE_CELLS] for i in range(len(records))[:LEAST_ROWS]]
    return [(text, sum(len(cell) for cell in cells_of(text, sep) if looks_numeric(cell))) for text in first]
