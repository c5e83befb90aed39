"""A block of text as columns. Arrow parses it; we mend only the lines that it would reject or misread."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
from pyarrow import csv

from discrim.base import DataError, counted
from discrim.base.columns import EXACT_IN_FLOAT

from ._ahead import MOST_THREADS
from ._blocks import Block, in_arrow
from ._columns import Cells, Missing, Part
from ._layout import Layout
from ._numbers import MOST_DIGITS, looks_numeric
from ._records import Places, Records, cells_of, check_width, single_spaced, split, without_padding
from ._settings import BLANK, option, quoted

Key: TypeAlias = tuple[int, bool]
"""A column's place, and whether its cells are wanted as they are written."""
_ARROW_BLOCK_BYTES = 2**20
_BYTES_PER_COLUMN = 2**13  # of Arrow's own blocks, each of which has a cost for every column


class Parsed(NamedTuple):
    columns: dict[Key, Part]
    rows: int
    short: Sequence[int] = ()
    """The lines with too few cells."""


@dataclass(frozen=True, eq=False)
class Parser:
    """It holds no file, and so can go to another thread or machine."""

    name: str
    layout: Layout
    missing: Missing
    skip: tuple[int, ...]
    line_word: str

    def parsed(self, keys: Collection[Key], block: Block) -> Parsed:
        if block.is_plain and not any(line in block.lines for line in self.skip):
            plain = (
                replace(block, buffer=in_arrow(single_spaced(block.data)))
                if self.layout.sep == BLANK
                else block
            )
            with suppress(pa.ArrowInvalid):
                return Parsed(self._columns(plain, block.lines, keys), len(block.lines))
        data, lines, short = self._mended(block)
        mended = replace(block, buffer=in_arrow(data), is_plain=False)
        return Parsed(self._columns(mended, lines, keys), len(lines), short)

    def _mended(self, block: Block) -> tuple[bytes, Places, list[int]]:
        """The rows of data with just one cell for each column, their lines, and those that were short."""
        sep, names = self.layout.sep, self.layout.names
        records = split(block.data, sep, block.lines.start, self.name)
        records = records.where(records.filled(sep) & ~np.isin(records.lines, self.skip))
        check_width(records, self.name)
        parts, done, starts = [], 0, records.starts
        for i in np.flatnonzero(records.widths != len(names)).tolist():
            parts += [records.data[done : starts[i]], self._fitted(records, i)]
            done = records.ends[i]
        data = b"".join([*parts, records.data[done:]])
        named = max((place + 1 for place, name in enumerate(names) if name), default=len(names))
        short = records.lines[records.widths < named].tolist()
        return single_spaced(data) if sep == BLANK else without_padding(data, sep), records.lines, short

    def _fitted(self, records: Records, i: int) -> bytes:
        sep, width, text = self.layout.sep, len(self.layout.names), records.text(i)
        excess = int(records.widths[i]) - width
        if not self.layout.has_gaps:
            raise self._wrong_width(records, i)
        if excess < 0:
            return f"{text}{sep * -excess}\n".encode()
        if text.endswith(sep * excess):
            return f"{text[:-excess]}\n".encode()
        if any(cells_of(text, sep)[width:]):
            raise self._wrong_width(records, i)
        return f"{text.rsplit(sep, excess)[0]}\n".encode()

    def _columns(self, block: Block, lines: Any, keys: Collection[Key]) -> dict[Key, Part]:
        written = {place for place, as_written in keys if as_written}
        numeric = {place for place, as_written in keys if not as_written}
        known = dict.fromkeys(written - numeric, pa.string())
        reals = dict.fromkeys(numeric & self.layout.reals, pa.float64())
        try:  # Arrow is quicker when it is told the types
            arrays = self._arrays(block, written | numeric, known | reals)
        except pa.ArrowInvalid:
            arrays = self._arrays(block, written | numeric, known)
        numbers = {place: self._numbers(arrays[place], place in reals, block) for place in numeric}
        written |= {place for place in numeric if numbers[place] is None}
        if again := {place for place in written if arrays[place].type != pa.string()}:
            arrays |= self._arrays(block, again, dict.fromkeys(again, pa.string()))
        cells = {place: Cells.of(arrays[place], lines, self.missing) for place in written}
        return {
            (place, as_written): cells[place] if as_written or (found := numbers[place]) is None else found
            for place, as_written in keys
        }

    def _arrays(self, block: Block, places: set[int], types: Mapping[int, Any]) -> dict[int, Any]:
        text, is_plain = block.buffer, block.is_plain
        if not text.size:
            return dict.fromkeys(places, pa.chunked_array([], pa.string()))
        layout, width = self.layout, len(self.layout.names)
        size = max(_ARROW_BLOCK_BYTES, width * _BYTES_PER_COLUMN if is_plain else text.size)
        table = csv.read_csv(
            text,
            csv.ReadOptions(
                use_threads=pa.cpu_count() > MOST_THREADS, block_size=size, column_names=self._labels
            ),
            csv.ParseOptions(delimiter=layout.sep, newlines_in_values=not is_plain, ignore_empty_lines=False),
            csv.ConvertOptions(
                include_columns=[str(place) for place in places],
                column_types={str(place): kind for place, kind in types.items()},
                null_values=self._nulls,
                strings_can_be_null=bool(layout.bare_missing),
                quoted_strings_can_be_null=not layout.bare_missing,
                true_values=[],
                false_values=[],
                decimal_point=layout.spelling.decimal,
                check_utf8=False,
            ),
        )
        return dict(zip(places, table.columns, strict=True))

    @cached_property
    def _labels(self) -> list[str]:
        return [str(place) for place in range(len(self.layout.names))]

    @cached_property
    def _nulls(self) -> list[str]:
        """Arrow has one list for numbers and text, and applies it to text only if there is a bare mark."""
        bare = self.layout.bare_missing
        words = self.missing.words | {bare} if bare else self.missing.among_numbers
        return [word for word in words if not looks_numeric(word)]

    def _numbers(self, array: Any, is_real: bool, block: Block) -> Any:
        """None if Arrow found no numbers, or may have read them otherwise than `Spelling` does."""
        is_whole = array.type == pa.int64()
        if (is_whole and block.has_hexadecimals) or not (is_whole or array.type == pa.float64()):
            return None
        values = array.combine_chunks().to_numpy(zero_copy_only=False)
        if not is_whole and np.count_nonzero(np.isnan(values)) > array.null_count:  # such as Nan
            return None
        if not (is_whole or is_real) and (values == np.floor(values)).all() and block.has_plus:  # such as +5
            return None
        values = self.missing.blanked(values)
        return values if is_real or not _may_be_rounded(values) else None

    def _wrong_width(self, records: Records, i: int) -> DataError:
        line = int(records.lines[i])
        return DataError(
            f"{self.line_word} {line} of {self.name} has {counted(records.widths[i], 'cell')}, but the table "
            f"has {counted(len(self.layout.names), 'column')}: {quoted(records.text(i))}. Quote cells that "
            f"hold the separator and write '.' for a missing value; or leave the {self.line_word} out with "
            f"{option('skip', line)}; or name the separator, such as {option('sep', ';')}."
        )


def _may_be_rounded(values: Any) -> bool:
    """Whether these may be long whole numbers that a gap among them, or their size, has turned to floats."""
    return values.dtype == np.float64 and bool(
        EXACT_IN_FLOAT <= np.fmax.reduce(np.abs(values)) <= 10.0**MOST_DIGITS
    )
