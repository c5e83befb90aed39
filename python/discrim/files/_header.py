"""Which of a text file's first rows holds the names of the columns, if any does."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from discrim.base import DataError

from ._numbers import ALWAYS_MISSING, MISSING_AMONG_NUMBERS, Spelling, looks_numeric
from ._records import cells_of
from ._settings import BLANK, Settings, option, quoted

LEAST_ROWS = 20


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]


def usual_width(rows: list[Row]) -> int:
    counts = Counter(len(row.cells) for row in reversed(rows))
    return counts.most_common(1)[0][0]


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def has_row_names(header: Row, body: list[Row], sep: str) -> bool:
    """R's write.table and a printed frame give the column of row names no heading."""
    firsts = [row.cells[0] for row in body]
    if not body or len(set(firsts)) < len(body):
        return False
    if not all(len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in body):
        return False
    if sep == "\t" or all(row.text.startswith('"') for row in (header, *body)):
        return True
    counts = any(firsts == [str(i + start) for i in range(len(body))] for start in (0, 1))
    if sep != BLANK:  # the further cell may come from a decimal comma, unless there are points
        has_points = any("." in cell and looks_numeric(cell) for row in body for cell in row.cells)
        return has_points and (counts or not any(map(looks_numeric, firsts)))
    if not any(map(looks_numeric, firsts)):
        return all(any(map(looks_numeric, row.cells)) for row in body)
    # Two words side by side may be one label.
    has_phrases = any(not any(map(looks_numeric, pair)) for pair in pairwise(body[0].cells))
    return counts or (all(map(str.isdigit, firsts)) and not has_phrases and len(body) > 2)


def uncommented(header: Row, body: list[Row], sep: str) -> list[str]:
    """NumPy's savetxt puts "# " before the names."""
    is_comment = header.text.startswith("# ") and (
        not body or len(header.cells) - (sep == BLANK) == usual_width(body)
    )
    return (
        cells_of(header.text[2:], sep)
        if is_comment and not re.match(r"#\s+(of\b|$)", header.text)
        else header.cells
    )


def find_header(rows: list[Row], sep: str, settings: Settings, name: str) -> tuple[Row | None, list[Row]]:
    """The row of names, if there is one, and the rows of data. Titles above them are passed over."""
    missing = ALWAYS_MISSING | MISSING_AMONG_NUMBERS | set(settings.missing)
    if start := _below_notes(rows, missing):
        return rows[start], rows[start + 1 :]
    start = _first_of_table(rows, sep, missing)
    first, body = rows[start], rows[start + 1 :]
    is_header = _is_header(uncommented(first, body, sep), body, missing)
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
            f"cells that hold the separator, as fixed widths are not read; or give the line of the "
            f"names, such as "
            f"{option('header', titles[-1].line)}, or the separator, such as {option('sep', ';')}. If there "
            f"are no names, use {option('header', 0)} and drop titles with {option('skip', titles[0].line)}."
        )
    raise DataError(
        f"line {first.line} of {name}, {quoted(first.text)}, may hold column names or data; "
        f"use {option('header', first.line)} for names, or {option('header', 0)} for data."
    )


def _below_notes(rows: list[Row], missing: frozenset[str]) -> int:
    """The place of names that follow an empty line and a few notes such as "Year, 2021"; or else 0."""
    for i in range(1, min(LEAST_ROWS, (len(rows) + 1) // 2)):
        above, names, body = rows[:i], rows[i], rows[i + 1 :]
        if names.line <= above[-1].line + above[-1].text.count("\n") + 1:
            continue
        words = {cell for row in (*above, names) for cell in row.cells if cell and not looks_numeric(cell)}
        if (
            len(names.cells) == usual_width(body)
            and _filled(names) >= max(2, sorted(map(_filled, body))[len(body) // 2])
            and not any(looks_numeric(cell) or cell in missing for cell in names.cells if cell)
            and all(any(map(looks_numeric, row.cells)) for row in body[:2])
            and all(sum(map(looks_numeric, row.cells)) <= 1 for row in above)
            and not any(cell in words for row in body for cell in row.cells)
            and not any(row.cells == names.cells for row in above)
        ):
            return i
    return 0


def _first_of_table(rows: list[Row], sep: str, missing: frozenset[str]) -> int:
    width = usual_width(rows)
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
                for other in body[1:LEAST_ROWS]
                for a, b in zip(below.cells, other.cells, strict=False)
            )
        )
        if row.text.startswith("#") and (below.text.startswith("#") or names_below):
            continue
        if names_below and (below.line > row.line + 1 or _filled(row) < _filled(below) - (not row.cells[0])):
            continue
        if has_row_names(row, body, sep):
            return i
        cells = uncommented(row, body, sep)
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
        return _are_new_words(cells, body, missing)
    if len(numbers) > 1 and cells[cells[0] == "" :] == [str(j) for j in range(len(numbers))]:  # pandas' own
        if not cells[0]:
            return True
        if len(numbers) > 2 and not all(_recurs(j, cell, body) for j, cell in enumerate(cells)):
            return None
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


def _are_new_words(cells: list[str], body: list[Row], missing: frozenset[str]) -> bool | None:
    """Labels recur in their columns and names do not, but for a whole header that is repeated."""
    others = [row for row in body if row.cells != cells]
    recurring = [_recurs(j, cell, others) for j, cell in enumerate(cells) if cell not in missing]
    if 2 * sum(recurring) <= len(recurring):
        return True
    return False if all(recurring) else None


def _recurs(place: int, cell: str, body: list[Row]) -> bool:
    return any(row.cells[place : place + 1] == [cell] for row in body)
