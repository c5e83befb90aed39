"""What to tell the user about cells and rows of a text file that are no data."""

import re

from discrim.base import counted, listed

from ._blocks import Block
from ._columns import Tally
from ._numbers import looks_numeric
from ._parser import Parser
from ._records import cells_of
from ._settings import option, quoted

_SUMMARY = re.compile(
    r"((grand|sub|column) ?)?(totals?|sums?|means?|average|avg|median|variance|minimum|maximum"
    r"|(std?|standard)\.? ?(dev\w*|err\w*)|std|gesamt|summe|mittelwert)\.?:?",
    re.IGNORECASE,
)
# These are labels too, so they count only beside one of the above or below an empty line.
_SHORT_SUMMARY = re.compile(
    r"(s\.?[de]\.?m?|min|max|n|count|var|cv|range|mode|iqr|(25|50|75)%)\.?:?", re.IGNORECASE
)
_LAST_LINES, _TAIL_BYTES = 16, 2**20


def for_stray(column: str, tally: Tally, parser: Parser) -> str:
    layout, word = parser.layout, parser.line_word
    line, cell = tally.first_stray or (0, "")
    more = f" ({counted(tally.strays, 'such cell')} in all)" if tally.strays > 1 else ""
    mark = "," if layout.spelling.decimal == "." else "."
    all_words = any(row.line == line and not any(map(looks_numeric, row.cells)) for row in layout.sample)
    if cell == column and layout.has_header:
        return (
            f"{word} {line} of {parser.name} repeats the column name {column!r}{more}, as where tables were "
            f"joined. To leave the {word} out, use {option('skip', sorted({*parser.skip, line}))}."
        )
    if not looks_numeric(cell):
        as_missing = f"the cell means a missing value, use {option('missing', cell[:60])}"
        as_names = f"that {word} holds the column names, use {option('header', line)}"
        if all_words:
            remedy = f"If {as_names}; if {as_missing}"
        elif line == layout.first_line and layout.has_header:
            remedy = f"If {as_missing}; if {as_names}"
        else:
            remedy = f"If it means a missing value, use {option('missing', cell[:60])}"
    elif grouping := re.search(r"\d(['\s])\d", cell):
        mark = "'" if grouping[1] == "'" else " "
        remedy = f"If its digits are grouped, use {option('thousands', mark)}"
    elif mark in cell:
        remedy = f"If {mark!r} is its mark, use {option('decimal', mark)} or {option('thousands', mark)}"
    else:
        remedy = "Save plain numbers, without units or brackets and with the sign in front"
    return (
        f"{word} {line} of {parser.name} has {quoted(cell)} in the numeric column {column!r}{more}. "
        f"{remedy}; if the column holds labels, use {option('text', column)}; to leave the {word} out, "
        f"{option('skip', line)}. Or read only the columns that you need."
    )


def for_summaries(last: Block, parser: Parser) -> str | None:
    """A notice if the last rows are marked Total, Mean, SD and the like, by words that no other row has."""
    marks: dict[int, str] = {}
    is_sure = False
    tail = last.buffer.slice(max(last.buffer.size - _TAIL_BYTES, 0)).to_pybytes()
    texts = tail.split(b"\n")[len(tail) < last.buffer.size : -1][-_LAST_LINES:]
    for line, text in zip(reversed(last.lines), reversed(texts), strict=False):
        cells = cells_of(text.decode(), parser.layout.sep)
        if line in parser.skip or not any(cells):
            is_sure = is_sure or (len(marks) > 1 and not any(cells))
            continue
        found = (cell for cell in cells if _SUMMARY.fullmatch(cell) or _SHORT_SUMMARY.fullmatch(cell))
        mark = next((cell for cell in found if _occurs_once(cell, last.data)), None)
        if mark is None:
            if not marks and not any(cells[1:]) and not looks_numeric(cells[0]):  # a note below the table
                continue
            break
        marks[line], is_sure = mark, is_sure or bool(_SUMMARY.fullmatch(mark))
    if not is_sure:
        return None
    word, lines = parser.line_word, sorted(marks)
    skip = sorted({*parser.skip, *lines})
    subject, them = (
        (f"{word} of {parser.name} is", "it")
        if len(lines) == 1
        else (f"{word}s of {parser.name} are", "them")
    )
    return (
        f"the last {subject} marked {listed(marks[line] for line in lines)}, but read as data. "
        f"To leave {them} out, use {option('skip', skip if len(skip) > 1 else skip[0])}."
    )


def _occurs_once(cell: str, data: bytes) -> bool:
    word = re.escape(cell.encode())
    found = re.finditer(rb"%s(?<!\w%s)(?!\w)" % (word, word), data)
    return next(found, None) is not None and next(found, None) is None
