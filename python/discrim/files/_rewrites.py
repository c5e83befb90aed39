"""Dialects that Arrow does not know, rewritten line for line as text that it does."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import TypeAlias

from discrim.base.limits import MAX_LINE_BYTES

from ._numbers import ALWAYS_MISSING, MISSING_AMONG_NUMBERS, looks_numeric
from ._records import borders, too_long
from ._settings import BLANK

Rewrite: TypeAlias = Callable[[bytes], bytes]
"""Takes whole lines, and keeps their number."""
_WIDE_GAP = re.compile(rb"[ \t]{2,}")
_MARGINS = re.compile(rb"^[ \t]+|(?<![ \t])[ \t]+$", re.MULTILINE)
_LINES_JUDGED = 200


def rewritten(
    pieces: Iterable[tuple[bytes, float]], rewrites: Sequence[Rewrite], name: str
) -> Iterator[tuple[bytes, float]]:
    if not rewrites:
        yield from pieces
        return
    rest, line = b"", 1
    for piece, share in chain(pieces, [(b"\n", 1.0)]):
        lines, end, rest = (rest + piece).rpartition(b"\n")
        lines += end
        line += lines.count(b"\n")
        if len(rest) > MAX_LINE_BYTES:
            raise too_long(name, line)
        for rewrite in rewrites:
            lines = rewrite(lines)
        yield lines, share


def double_quoted(sep: str | None, lines: bytes) -> bytes:
    """Cells in single quotes, as Genstat writes them, in double ones. Without `sep`, any usual one counts."""
    return _single_quoted(sep).sub(lambda cell: in_quotes(cell[1].replace(b"''", b"'")), lines)


def in_quotes(cell: bytes) -> bytes:
    return b'"' + cell.replace(b'"', b'""') + b'"'


def has_single_quotes(head: bytes, sep: str) -> bool:
    """Between marks they may belong to a label, such as a cultivar's, unless the table needs them."""
    cells, bare = _single_quoted(sep).findall(head), _single_quoted(sep).sub(b"", head)
    if not cells or b'"' in bare or re.search(rb"(?<![^%s]) *'" % re.escape(borders(sep)), bare):
        return False
    return sep == BLANK or any(sep.encode() in cell for cell in cells) or has_no_words(bare)


def has_no_words(text: bytes) -> bool:
    """But for those that R writes without quotes."""
    return not re.search(
        rb"[^\W\d]", re.sub(rb"\b(NA|NaN|Inf|TRUE|FALSE)\b|(?<=\d)[eE](?=[-+\d])", b"", text)
    )


def _single_quoted(sep: str | None) -> re.Pattern[bytes]:
    edge = re.escape(b"\n \t,;|" if sep is None else borders(sep))
    padding = b"" if sep in (None, BLANK) else b" *+"
    return re.compile(rb"(?<![^%s])%s'((?:[^'\n]++|'')*+)'(?=%s(?![^%s]))" % (edge, padding, padding, edge))


def tabbed(lines: bytes) -> bytes:
    """Columns that two or more blanks keep apart, with a tab between them."""
    return _WIDE_GAP.sub(b"\t", _MARGINS.sub(b"", lines))


def is_aligned(head: bytes) -> bool:
    """Whether single spaces lie within the cells, as in "red oak", and only wider gaps between them."""
    if b'"' in head:
        return False
    lines = tabbed(b"\n".join(head.split(b"\n", _LINES_JUDGED)[:-1])).decode().split("\n")
    rows = [[cell.split(" ") for cell in line.split("\t")] for line in lines if line and line[0] != "#"]
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0] if rows else 0
    # Titles have fewer cells, and so have the names above row names.
    start = next((i for i, row in enumerate(rows) if len(row) == width), 0)
    if start and len(rows[start - 1]) == width - 1 > 0 and any(map(_is_number, chain(*rows[start]))):
        start -= 1
    if width < 2 or len(rows) < start + 2 or any(len(row) != width for row in rows[start + 1 :]):
        return False
    header, *body = rows[start:]
    counts = [[len(cell) for cell in row] for row in (header, *body)]
    if all(found == counts[0] for found in counts):
        return False
    if all(sum(found) == width for found in counts[1:]) and sum(counts[0]) <= width:
        return False
    for heading, *cells in zip([[""]] * (width - len(header)) + header, *body, strict=True):
        several = [cell for cell in cells if len(cell) > 1]
        if any(all(map(_is_number, cell)) for cell in several):
            return False
        if len(heading) > 1 and len(several) == len(cells) and all(any(map(_is_number, c)) for c in cells):
            return False
    return True


def _is_number(word: str) -> bool:
    return looks_numeric(word) or word in ALWAYS_MISSING or word in MISSING_AMONG_NUMBERS
