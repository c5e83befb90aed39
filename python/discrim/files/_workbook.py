"""Excel worksheets. They are typed by hand as text files are, so they go through the same reader."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

from discrim.base import DataError, OptionError, listed, require, suggestion, warn
from discrim.base.limits import MAX_SHEET_CELLS

from ._input import Input, check_unpacked_size
from ._numbers import looks_numeric
from ._settings import Settings, option
from ._text import TextTable
from ._typed import guarded

Sheets: TypeAlias = dict[str, tuple[bool, Callable[[], Iterable[Iterable[object]]]]]
"""For each sheet, whether it is visible, and a function that gives its rows."""
Merged: TypeAlias = Iterable[tuple[int, int, int]]
"""For each range of merged cells, its first row, the row after its last, and its first column, from 0."""
_ROWS_SEARCHED = 10_000
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')


def sheet_table(source: Input, settings: Settings) -> TextTable:
    with guarded(source.name), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and the like
        sheets = _new_sheets(source) if source.head.startswith(b"PK") else _old_sheets(source)
        title = _choose(sheets, settings.sheet, source.name)
        name = f"{source.name} (sheet {title!r})"
        decimal = settings.decimal or ("," if settings.thousands == "." else None)
        lines, has_fractions = _as_lines(sheets[title][1](), decimal or ".", name)
    settings = replace(settings, sep=",", decimal=decimal or ("." if has_fractions else None))
    return TextTable(name, source, lambda _: _pieces(lines), settings, line_word="row")


def _choose(sheets: Sheets, wanted: str | int | None, name: str) -> str:
    titles = list(sheets)
    if wanted is not None:
        places = {str(place): title for place, title in enumerate(titles, start=1)}
        if isinstance(wanted, str) and wanted in sheets:
            return wanted
        if str(wanted) in places:
            return places[str(wanted)]
        raise OptionError(
            f"{name} has no sheet {wanted!r}; it has {listed(titles)}.{suggestion(wanted, titles)}"
        )
    # A sheet of notes has no row with a number beside another cell.
    visible = {title: rows for title, (is_visible, rows) in sheets.items() if is_visible}
    filled = [title for title, rows in visible.items() if any(map(_is_data, islice(rows(), _ROWS_SEARCHED)))]
    filled = filled or [
        title for title, rows in visible.items() if any(map(_filled, islice(rows(), _ROWS_SEARCHED)))
    ]
    if not filled:
        raise DataError(f"{name} holds no table: its visible sheets are empty.")
    if len(filled) > 1:
        warn(
            f"{name} has tables on the sheets {listed(filled)}, and the first was read. "
            f"Choose one with {option('sheet', filled[1])}."
        )
    return filled[0]


def _filled(row: Iterable[object]) -> list[str]:
    return [str(cell).strip() for cell in row if cell not in (None, "")]


def _is_data(row: Iterable[object]) -> bool:
    cells = _filled(row)
    return len(cells) > 1 and any(map(looks_numeric, cells))


def _as_lines(rows: Iterable[Iterable[object]], decimal: str, name: str) -> tuple[list[bytes], bool]:
    """One line of CSV for each row, all of one width; and whether any cell holds a fraction."""
    lines, widths, total, has_fractions = [], [], 0, False
    for row in rows:
        cells = list(row)
        total += len(cells) + 1
        if total > MAX_SHEET_CELLS:
            break
        while cells and cells[-1] in (None, ""):
            cells.pop()
        has_fractions = has_fractions or any(isinstance(cell, float) and cell % 1 for cell in cells)
        lines.append(",".join([_written(cell, decimal) for cell in cells]).encode(errors="replace"))
        widths.append(len(cells))
    widest = max(widths, default=0)
    if max(total, widest * sum(map(bool, widths))) > MAX_SHEET_CELLS:
        raise DataError(
            f"{name} spans more than the limit of {MAX_SHEET_CELLS:,} cells; delete whatever lies "
            "outside the table, or save it as CSV."
        )
    padded = [line + b"," * (width and widest - width) for line, width in zip(lines, widths, strict=True)]
    return padded, has_fractions


def _pieces(lines: list[bytes]) -> Iterator[tuple[bytes, float]]:
    step = 1000
    for start in range(0, len(lines), step):
        yield b"\n".join(lines[start : start + step]) + b"\n", min(1.0, (start + step) / len(lines))


def _written(cell: object, decimal: str) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        cell = repr(cell).removesuffix(".0").replace(".", decimal)
    elif isinstance(cell, datetime.datetime):
        cell = str(cell).removesuffix(" 00:00:00")
    # A line break would put the line numbers out of step with the rows.
    return '"' + " ".join(str(cell).replace("\0", "").splitlines()).replace('"', '""') + '"'


def _unmerged(rows: Iterable[list[object]], merged: Merged) -> Iterator[list[object]]:
    """A cell that spans several rows counts in each of them that holds anything else."""
    starts: dict[int, list[tuple[int, int]]] = {}
    for first, end, column in merged:
        starts.setdefault(first, []).append((end, column))
    spanning: dict[int, tuple[int, object]] = {}
    for i, row in enumerate(rows):
        spanning = {column: (end, cell) for column, (end, cell) in spanning.items() if i < end}
        if spanning and _filled(row):
            row = row + [None] * (max(spanning) + 1 - len(row))
            for column, (_, cell) in spanning.items():
                row[column] = cell
        spanning |= {column: (end, row[column]) for end, column in starts.get(i, ()) if column < len(row)}
        yield row


def _merged_in(sheet: Any, column_number: Callable[[str], int]) -> Merged:
    """openpyxl tells these only of a sheet that it holds whole, in many times the memory."""
    found, text = set(), b""
    with sheet._get_source() as xml:
        while piece := xml.read(2**20):
            text = text[-100:] + piece
            found |= set(_MERGED.findall(text) if b"mergeCell" in text else ())
    return [(int(first) - 1, int(last), column_number(column.decode()) - 1) for column, first, last in found]


def _new_sheets(source: Input) -> Sheets:
    openpyxl = require("openpyxl", "files")
    with zipfile.ZipFile(source.seekable()) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    check_unpacked_size(source.name, unpacked, source.size, "save it as CSV")
    load = partial(openpyxl.load_workbook, source.seekable(), read_only=True, keep_links=False)

    def rows(sheet: Any) -> Iterator[list[object]]:
        sheet.reset_dimensions()  # some programs declare them wrongly
        blanks = set()
        for row in sheet.iter_rows():
            blanks |= {
                (cell.row, cell.column)
                for cell in row
                if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
            }
            yield [cell.value for cell in row]
        if blanks:
            with closing(load()) as formulas:
                _refuse_uncomputed(formulas[sheet.title], blanks, source.name)

    def whole(sheet: Any) -> Iterator[list[object]]:
        return _unmerged(rows(sheet), _merged_in(sheet, openpyxl.utils.column_index_from_string))

    book = load(data_only=True)
    return {sheet.title: (sheet.sheet_state == "visible", partial(whole, sheet)) for sheet in book.worksheets}


def _refuse_uncomputed(sheet: Any, blanks: set[tuple[int, int]], name: str) -> None:
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        for cell in row:
            if cell.data_type == "f" and (cell.row, cell.column) in blanks:
                raise DataError(
                    f"cell {cell.coordinate} of {name} holds a formula that has never been computed; "
                    "open the workbook in a spreadsheet program and save it."
                )


def _old_sheets(source: Input) -> Sheets:
    xlrd = require("xlrd", "files")
    content = source.seekable().read()  # merged cells come only with the formatting
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[list[object]]:
        merged = [(first, end, column) for first, end, column, _ in sheet.merged_cells]
        return _unmerged(([value(cell) for cell in row] for row in sheet.get_rows()), merged)

    return {sheet.name: (not sheet.visibility, partial(rows, sheet)) for sheet in book.sheets()}
