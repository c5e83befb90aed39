"""A table as aligned text, HTML, Markdown or LaTeX. Labels are escaped, so that they stay text in each."""

import html
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import accumulate

from discrim.report._table import Column, Table

_GAP = "  "
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|&$~#]")
_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[]*"}  # these could continue a line break
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def text_lines(lines: Iterable[str]) -> str:
    return "\n".join(_printable(lines))


def text_table(table: Table) -> str:
    names = _names(table)
    cells = [[name, *texts] for name, texts in zip(names, table.texts(), strict=True)]
    widths = [max(map(_width, column)) for column in cells]
    panels = [("", len(table.stub))] * bool(table.stub) + _spans(table)
    ends = list(accumulate(count for _, count in panels))
    places = [range(end - count, end) for end, (_, count) in zip(ends, panels, strict=True)]

    def extent(place: range) -> int:
        return sum(widths[j] for j in place) + len(_GAP) * (len(place) - 1)

    for (span, _), place in zip(panels, places, strict=True):
        widths[place[0]] += max(_width(span) - extent(place), 0)
    for j, left in enumerate(_left_aligned(table)):
        pads = (" " * (widths[j] - _width(text)) for text in cells[j])
        cells[j] = [text + pad if left else pad + text for text, pad in zip(cells[j], pads, strict=True)]
    header, *body = (
        " | ".join(_GAP.join(row[place.start : place.stop]) for place in places).rstrip()
        for row in zip(*cells, strict=True)
    )
    rule = "-+-".join("-" * extent(place) for place in places)
    lines = [*_printable(table.title.splitlines()), ""] if table.title else []
    if any(span for span, _ in panels):
        spans = zip(panels, places, strict=True)
        centred = (span.center(extent(place) + len(span) - _width(span)) for (span, _), place in spans)
        lines.append(" | ".join(centred).rstrip())
    lines.append(header)
    for row, line in enumerate(body):
        lines += [rule, line] if row == 0 or row in table.rules else [line]
    return "\n".join(lines + ([""] if table.notes else []) + _printable(table.notes))


def html_lines(lines: Iterable[str]) -> str:
    return "<p>" + "<br>".join(map(html.escape, lines)) + "</p>"


def html_table(table: Table) -> str:
    def cells(texts: Sequence[str], body_tag: str) -> str:
        tags = ["th"] * len(table.stub) + [body_tag] * len(table.columns)
        return "".join(
            f'<{tag} style="text-align:{side};white-space:pre">{html.escape(text)}</{tag}>'
            for tag, side, text in zip(tags, sides, texts, strict=True)
        )

    sides = ["left" if left else "right" for left in _left_aligned(table)]
    caption = "<br>".join(map(html.escape, table.title.splitlines()))
    lines = ["<table>", f"<caption>{caption}</caption>", "<thead>"]
    if any(column.span for column in table.columns):
        spans = (
            f'<th colspan="{n}" style="text-align:center">{html.escape(s)}</th>' for s, n in _spans(table)
        )
        lines.append(f"<tr>{'<th></th>' * len(table.stub)}{''.join(spans)}</tr>")
    lines += [f"<tr>{cells(_names(table), 'th')}</tr>", "</thead>", "<tbody>"]
    for row, texts in enumerate(zip(*table.texts(), strict=True)):
        style = ' style="border-top:1px solid"' if row in table.rules else ""
        lines.append(f"<tr{style}>{cells(texts, 'td')}</tr>")
    return "\n".join([*lines, "</tbody>", "</table>"] + [html_lines(table.notes)] * bool(table.notes))


def markdown_lines(lines: Iterable[str]) -> str:
    return "  \n".join(map(_markdown, _printable(lines)))


def markdown_table(table: Table) -> str:
    def line(texts: Iterable[str]) -> str:
        return "| " + " | ".join(_markdown(text.strip()) for text in texts) + " |"

    spans = [""] * len(table.stub) + _printable(column.span for column in table.columns)
    names = (f"{span}: {name}" if span else name for span, name in zip(spans, _names(table), strict=True))
    lines = [line(names), "|" + "|".join(":---" if left else "---:" for left in _left_aligned(table)) + "|"]
    lines += map(line, zip(*table.texts(), strict=True))
    parts = [markdown_lines(table.title.splitlines()), "\n".join(lines), markdown_lines(table.notes)]
    return "\n\n".join(filter(None, parts))


def latex_lines(lines: Iterable[str]) -> str:
    return "\\noindent " + "\\\\\n".join(map(_latex, _printable(lines)))


def latex_table(table: Table) -> str:
    """Plain LaTeX, which needs no package."""

    def line(texts: Iterable[str]) -> str:
        return " & ".join(texts) + r" \\"

    sides = "".join("l" if left else "r" for left in _left_aligned(table))
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline"]
    if any(column.span for column in table.columns):
        spans = [rf"\multicolumn{{{count}}}{{c}}{{{_latex(span)}}}" for span, count in _spans(table)]
        lines.append(line([""] * len(table.stub) + spans))
    lines.append(line(map(_latex, _names(table))))
    for row, texts in enumerate(zip(*table.texts(), strict=True)):
        lines += [r"\hline"] * (row == 0 or row in table.rules) + [line(map(_latex, texts))]
    parts = [latex_lines(table.title.splitlines())] if table.title else []
    parts.append("\n".join([*lines, r"\hline", r"\end{tabular}"]))
    return "\n\n".join(parts + [latex_lines(table.notes)] * bool(table.notes))


def _printable(lines: Iterable[str]) -> list[str]:
    return Column("", list(lines)).texts()


def _names(table: Table) -> list[str]:
    columns = (*table.stub, *table.columns)
    return _printable(column.name + "  " * (column.stars is not None) for column in columns)


def _spans(table: Table) -> list[tuple[str, int]]:
    return [(_printable([span])[0], count) for span, count in table.spans()]


def _left_aligned(table: Table) -> list[bool]:
    in_stub = [len(column.values) == 0 or isinstance(column.values[0], str) for column in table.stub]
    return in_stub + [False] * len(table.columns)


def _width(text: str) -> int:
    """The cells that a terminal gives the text."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))


def _markdown(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text)


def _latex(text: str) -> str:
    return text.strip().translate(_LATEX_ESCAPES)
