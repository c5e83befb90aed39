"""Weka's ARFF: declarations of the columns, and then text with commas."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from discrim.base import DataError

from ._layout import Layout, first_lines, sampled
from ._numbers import Spelling
from ._records import cells_of
from ._rewrites import in_quotes
from ._settings import Settings, quoted

_QUOTED = rb"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
_ATTRIBUTE = re.compile(rb"\s*@attribute\s+(%s|[^\s{]+)\s*(.*)" % _QUOTED, re.IGNORECASE)
_SPECIAL = re.compile(rb"(?<![^,\n])[ \t]*+(?:(%s)|\?(?=[ \t]*(?![^,\n%%])))|%%.*" % _QUOTED)
_NUMERIC = (b"numeric", b"real", b"integer")


def arff_layout(
    pieces: Iterable[tuple[bytes, float]], settings: Settings, name: str, notify: Callable[[str], None]
) -> Layout:
    head, first = first_lines(pieces, 1, name, until=rb"(?im)^\s*@data\b.*\n")
    names: list[str] = []
    texts: dict[str, list[str]] = {}
    lines = head.split(b"\n")
    for count, line in enumerate(lines, start=1):
        if line.strip().lower().startswith(b"@data") and names:
            body = _as_csv(b"\n".join(lines[count:]))
            break
        if attribute := _ATTRIBUTE.fullmatch(line):
            names.append(_cells(attribute[1])[0])
            kind = attribute[2].lower()
            if kind.startswith(b"relational"):
                raise DataError(
                    f"{name} has tables within {names[-1]!r}, which are not read; save it as CSV."
                )
            if not kind.startswith(_NUMERIC):
                levels = _cells(attribute[2][1:].rpartition(b"}")[0]) if kind.startswith(b"{") else []
                texts[names[-1]] = [level for level in dict.fromkeys(levels) if level not in settings.missing]
    else:
        raise DataError(f"{name} lacks ARFF's @attribute lines or its @data; add them, or save it as CSV.")
    if sparse := re.search(rb"(?m)^\s*\{.*", body):
        raise DataError(
            f"{name} is sparse ARFF, as in {quoted(sparse[0].decode())}, which is not read; save it as CSV."
        )
    layout = Layout(",", names, first + count, Spelling(), has_header=True, rewrites=(_as_csv,), texts=texts)
    return replace(layout, sample=sampled(body, ",", first + count, settings, name))


def _as_csv(lines: bytes) -> bytes:
    """Without comments, with our quotes, and with a dot for a missing value, lest its row be empty."""

    def plain(found: re.Match[bytes]) -> bytes:
        if found[1]:
            return in_quotes(re.sub(rb"""\\(['"\\%])""", rb"\1", found[1][1:-1]))
        return b"" if found[0].startswith(b"%") else b"."

    return _SPECIAL.sub(plain, lines)


def _cells(text: bytes) -> list[str]:
    return cells_of(_as_csv(text).decode(), ",")
