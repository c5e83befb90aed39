"""The separator, the header and the decimal mark of a text file, found from its first lines."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from discrim.base import DataError, OptionError
from discrim.base.limits import MAX_LINE_BYTES

from ._numbers import ALWAYS_MISSING, MISSING_AMONG_NUMBERS, Spelling, looks_numeric, spelling_of
from ._records import Records, cells_of, check_width, from_line, split, too_long
from ._settings import BLANK, Settings, option, quoted

_SAMPLE_BYTES = 2**18
_SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 30_000
_LEAST_ROWS = 20


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """`names` has an empty string for a column without a name. The rows start on `first_line`."""

    sep: str
    names: list[str]
    first_line: int
    spelling: Spelling
    has_header: bool


def layout_of(
    pieces: Iterable[tuple[bytes, float]], settings: Settings, name: str, notify: Callable[[str], None]
) -> Layout:
    head, line = _head(pieces, settings.header or 1, name)
    sep = settings.sep
    if declared := re.match(rb'"?sep=([,;|\t])"?[,;\t]*\n', head):  # Excel's own hint
        sep, head, line = sep or declared[1].decode(), head[declared.end() :], line + 1

    def sample(sep: str) -> Records:
        records = split(head, sep, line, name)
        records = records.where(records.filled(sep) & ~np.isin(records.lines, settings.skip))
        enough = max(_LEAST_ROWS, int(np.searchsorted(np.cumsum(records.widths), _SAMPLE_CELLS)))
        return records.where(np.arange(len(records)) < min(enough, _SAMPLE_ROWS))

    sep = sep or _separator(sample)
    records = sample(sep)
    check_width(records, name)
    texts = [records.text(i) for i in range(len(records))]
    rows = [Row(int(at), text, cells_of(text, sep)) for at, text in zip(records.lines, texts, strict=True)]
    rows = [row for row in rows if any(row.cells)]
    if settings.header and (not rows or rows[0].line != settings.header):
        raise OptionError(
            f"header={settings.header} points at no column names in {name}; lines count from 1."
        )
    if not rows:
        raise DataError(f"{name} holds no table: it is empty, or a quote in its first line is not closed.")
    if rows[0].text.lstrip().startswith(("<?xml", "<!DOCTYPE", "<!doctype", "<html", '{"', "[{", "%PDF")):
        raise DataError(f"{name} is not a table: it starts with {quoted(rows[0].text)}. Save it as CSV.")

    header: Row | None = None
    if settings.header:
        header, rows = rows[0], rows[1:]
    elif settings.header is None:
        header, rows = _find_header(rows, sep, settings, name)
    spelling = spelling_of(((row.line, cell) for row in rows for cell in row.cells), sep, settings, name)
    if header is None:
        return Layout(sep, [""] * _usual_width(rows), rows[0].line, spelling, has_header=False)
    names = _uncommented(header, rows, sep)
    if _has_row_names(header, rows, sep):
        names = ["", *names]
        if not header.text.startswith('"'):
            notify(
                f"the rows of {name} have one cell more than there are names, so the first was taken for a "
                "row name. If that is wrong, add the missing name, or quote cells that hold the separator."
            )
    return Layout(sep, names, header.line + header.text.count("\n") + 1, spelling, has_header=True)


def _head(pieces: Iterable[tuple[bytes, float]], line: int, name: str) -> tuple[bytes, int]:
    """The first lines from `line` on, and the number of the first that is not empty."""
    head = b""
    for piece, _ in from_line(pieces, line):
        head += piece
        line += len(head) - len(head := head.lstrip(b"\n"))
        if len(head) > MAX_LINE_BYTES or (len(head) > _SAMPLE_BYTES and head.count(b"\n") > _LEAST_ROWS):
            break
    else:
        head += b"\n"
    if b"\n" not in head:
        raise too_long(name, line)
    least = len(head) - len(head.split(b"\n", _LEAST_ROWS)[-1])
    return head[: max(least, _SAMPLE_BYTES)], line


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
    first = [records.text(i)[:_SAMPLE_CELLS] for i in range(len(records))[:_LEAST_ROWS]]
    return [(text, sum(len(cell) for cell in cells_of(text, sep) if looks_numeric(cell))) for text in first]


def _usual_width(rows: list[Row]) -> int:
    counts = Counter(len(row.cells) for row in reversed(rows))
    return counts.most_common(1)[0][0]


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _has_row_names(header: Row, body: list[Row], sep: str) -> bool:
    """R's write.table gives the column of row names no heading."""
    return (
        bool(body)
        and all(len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in body)
        and len({row.cells[0] for row in body}) == len(body)
        and (
            sep == "\t"
            or all(row.text.startswith('"') for row in (header, *body))
            or (sep == BLANK and [row.cells[0] for row in body] == [str(i + 1) for i in range(len(body))])
        )
    )


def _uncommented(header: Row, body: list[Row], sep: str) -> list[str]:
    """NumPy's savetxt puts "# " before the names."""
    is_comment = header.text.startswith("# ") and (
        not body or len(header.cells) - (sep == BLANK) == _usual_width(body)
    )
    return (
        cells_of(header.text[2:], sep)
        if is_comment and not re.match(r"#\s+(of\b|$)", header.text)
        else header.cells
    )


def _find_header(rows: list[Row], sep: str, settings: Settings, name: str) -> tuple[Row | None, list[Row]]:
    """The row of names, if there is one, and the rows of data. Titles above them are passed over."""
    missing = ALWAYS_MISSING | MISSING_AMONG_NUMBERS | set(settings.missing)
    start = _first_of_table(rows, sep, missing)
    first, body = rows[start], rows[start + 1 :]
    is_header = _is_header(_uncommented(first, body, sep), body, missing)
    titles = [row for row in rows[:start] if not row.text.startswith("#")]
    if is_header:
        lost = [row for row in titles if 2 * sum(map(looks_numeric, row.cells)) > max(2, len(first.cells))]
        only_phrases = sep == BLANK and not any(looks_numeric(cell) for row in body for cell in row.cells)
        if not lost and not (titles and only_phrases):
            return first, body
    elif is_header is not None and not titles:
        return None, rows[start:]
    if titles:
        raise DataError(
            f"the column names of {name} cannot be found: line {titles[-1].line}, {quoted(titles[-1].text)}, "
            f"does not match the {len(first.cells)} cells of line {first.line}, {quoted(first.text)}. Quote "
            f"cells that hold the separator, or give the line of the names, such as "
            f"{option('header', titles[-1].line)}, or the separator, such as {option('sep', ';')}. If there "
            f"are no names, use {option('header', 0)} and drop titles with {option('skip', titles[0].line)}."
        )
    raise DataError(
        f"line {first.line} of {name}, {quoted(first.text)}, may hold column names or data; "
        f"use {option('header', first.line)} for names, or {option('header', 0)} for data."
    )


def _first_of_table(rows: list[Row], sep: str, missing: frozenset[str]) -> int:
    width = _usual_width(rows)
    filled = sorted(map(_filled, rows))[len(rows) * 3 // 4]
    for i, (row, below) in enumerate(pairwise(rows)):
        body = rows[i + 1 :]
        wordy_below = not any(map(looks_numeric, below.cells))
        # Words that no row of data resembles: a better header lies below.
        names_below = (
            wordy_below
            and _filled(below) >= filled
            and any(map(looks_numeric, rows[-1].cells))
            and not any(cell in missing for cell in below.cells if cell)
            and not any(
                a and a == b
                for other in body[1:_LEAST_ROWS]
                for a, b in zip(below.cells, other.cells, strict=False)
            )
        )
        if row.text.startswith("#") and (below.text.startswith("#") or names_below):
            continue
        if names_below and (below.line > row.line + 1 or _filled(row) < _filled(below) - (not row.cells[0])):
            continue
        if _has_row_names(row, body, sep):
            return i
        cells = _uncommented(row, body, sep)
        fits = len(cells) == width if sep == BLANK else len(cells) >= min(width, filled)
        if fits and (_filled(row) + (not row.cells[0]) > filled / 2):
            return i
        if sep != BLANK and not wordy_below and _filled(row) > max(1, filled / 2):
            return i
    return len(rows) - 1 if len(rows) == 1 or any(rows[-1].cells[1:]) else 0


def _is_header(cells: list[str], body: list[Row], missing: frozenset[str]) -> bool | None:
    """Whether `cells` are names; None if that cannot be told."""
    numbers = [cell for cell in cells if looks_numeric(cell)]
    if not numbers:
        return True
    word_over_numbers = word_recurs = word_is_new = fractions = False
    for j, cell in enumerate(cells):
        below = [row.cells[j] for row in body if j < len(row.cells) and row.cells[j] not in missing]
        if cell in missing or not below:
            continue
        if looks_numeric(cell):
            fractions |= not all(map(str.isdigit, below))
        elif 2 * sum(map(looks_numeric, below)) > len(below):
            word_over_numbers = True
        elif cell in below:
            word_recurs = True
        elif len(set(below)) < len(below):
            word_is_new = True
    # Numbers that name columns, such as years or wavelengths, run in order.
    values = [Spelling().number(cell.replace(",", ".")) or 0 for cell in numbers]
    in_order = len(set(values)) == len(values) and values in (sorted(values), sorted(values, reverse=True))
    whole = all(map(str.isdigit, numbers))
    if word_recurs:
        return None if word_over_numbers else False
    if word_over_numbers:
        return True if (in_order and (whole or len(values) > 3)) or 2 * len(numbers) < len(cells) else None
    if word_is_new:
        return True if in_order and whole and fractions and len(values) > 1 else None
    if len(numbers) < len([cell for cell in cells if cell not in missing]):
        return None if in_order else False
    return None if in_order and whole and fractions and len(values) > 1 else False
