"""Parquet files, a batch of rows at a time."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from discrim.base import DataError, require
from discrim.base.columns import EXACT_IN_FLOAT, TEXT_DTYPE, Series, plain

from ._input import Input, check_unpacked_size
from ._settings import Settings
from ._table import Progress, Request, Table
from ._typed import guarded, tidied

CHUNK_CELLS = 2**20
_CHUNK_TEXT_BYTES = 2**26
_CELL_BYTES = 8


@dataclass
class _Survey:
    """What depends on all the rows of a column."""

    has_gaps: bool = False
    is_long: bool = False
    levels: dict[Any, None] = field(default_factory=dict)
    text_bytes: int = 0
    widest_text: float = 0
    """Bytes for each row, in the batch that has most."""


class ParquetTable(Table):
    def __init__(self, source: Input, settings: Settings) -> None:
        self.name, self._source, self._missing = source.name, source, settings.missing
        self._arrow, self._compute = require("pyarrow", "files"), require("pyarrow.compute", "files")
        with guarded(source):
            self._file = self._opened()
            self._schema, self._rows = self._file.schema_arrow, self._file.metadata.num_rows
            described = json.loads((self._schema.metadata or {}).get(b"pandas", "{}"))
            self.names = [name for name in self._schema.names if not name.startswith("__index_level_")]
            self.row_labels = tuple(name for name in self.names if name in described.get("index_columns", ()))
        if len(set(self.names)) < len(self.names):
            raise DataError(f"{self.name} has two columns of the same name; rename one.")
        self._surveys: dict[str, _Survey] = {}

    def check_size(self, columns: Iterable[str]) -> None:
        columns, about = list(columns), self._file.metadata
        remedy = "save it as CSV, or pass discrim.scan to a call that works in parts"
        with guarded(self._source):
            groups = map(about.row_group, range(about.num_row_groups))
            chunks = (group.column(j) for group in groups for j in range(group.num_columns))
            # A list has more values than rows.
            listed = sum(c.num_values for c in chunks if c.path_in_schema.partition(".list.")[0] in columns)
        size = _CELL_BYTES * max(listed, self._rows * len(columns))
        check_unpacked_size(self.name, size, self._source.size, remedy)
        size += sum(survey.text_bytes for survey in self._surveyed(columns))
        check_unpacked_size(self.name, size, self._source.size, remedy)

    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        text_bytes = sum(survey.widest_text for survey in self._surveyed(request.columns))
        done = 0
        for frame in self._frames(request, int(_CHUNK_TEXT_BYTES / max(text_bytes, 1))):
            done += len(frame)
            progress(done / max(self._rows, done, 1))
            yield frame
        if done != self._rows:
            raise self._source.damaged(ValueError("it holds another number of rows than it declares"))

    def _frames(self, request: Request, most_rows: int) -> Iterator[pd.DataFrame]:
        with guarded(self._source):
            batches = self._batches(self._file, list(request.columns), most_rows)
            for batch in batches if self._rows else [self._schema.empty_table()]:
                yield pd.DataFrame(
                    {name: self._column(batch[name], name, request) for name in request.columns}
                )

    def _opened(self, **options: Any) -> Any:
        # Without a buffer size, a whole row group is read at once, and it can be the whole file.
        opener = require("pyarrow.parquet", "files").ParquetFile
        return opener(self._source.seekable(), buffer_size=2**16, pre_buffer=False, **options)

    def _batches(self, file: Any, columns: list[str], most_rows: int = CHUNK_CELLS) -> Iterator[Any]:
        rows = max(min(CHUNK_CELLS // max(len(columns), 8), most_rows), 1)
        for group in range(file.num_row_groups if columns else 0):
            yield from file.iter_batches(rows, [group], columns, use_threads=False)

    def _surveyed(self, columns: Iterable[str]) -> list[_Survey]:
        """Text is surveyed as a dictionary, in which a long value that repeats takes no room."""
        types = self._arrow.types
        new = {name: _Survey() for name in columns if name not in self._surveys}
        with guarded(self._source):
            kinds = {name: self._schema.field(name).type for name in new}
            text = [name for name in new if self._is_text(kinds[name]) or types.is_binary(kinds[name])]
            file = self._opened(read_dictionary=self._in_dictionaries(text)) if text else self._file
            tests = (types.is_dictionary, types.is_integer, types.is_decimal)
            varying = [name for name in new if name in text or any(test(kinds[name]) for test in tests)]
            for batch in self._batches(file, varying):
                for name in varying:
                    self._survey(new[name], batch[name], is_text=name in text)
        self._surveys |= new
        return [self._surveys[name] for name in columns]

    def _in_dictionaries(self, columns: list[str]) -> list[str]:
        """Those that the file stores so, since Arrow cannot turn every other encoding into one."""
        about, kept = self._file.metadata, set(columns)
        for group in map(about.row_group, range(about.num_row_groups)):
            chunks = map(group.column, range(group.num_columns))
            kept -= {chunk.path_in_schema for chunk in chunks if "DELTA" in "".join(chunk.encodings)}
        return sorted(kept)

    def _survey(self, survey: _Survey, array: Any, is_text: bool) -> None:
        compute, is_dictionary = self._compute, self._arrow.types.is_dictionary(array.type)
        if is_text:
            lengths = compute.binary_length(array.dictionary if is_dictionary else array)
            size = compute.sum(lengths.take(array.indices) if is_dictionary else lengths).as_py() or 0
            survey.text_bytes += size
            survey.widest_text = max(survey.widest_text, size / max(len(array), 1))
        elif is_dictionary:
            survey.levels |= dict.fromkeys(self._tidied_categories(array).cat.categories)
        else:
            survey.has_gaps |= bool(array.null_count)
            ends = compute.min_max(array).as_py().values()
            survey.is_long |= any(abs(end or 0) > EXACT_IN_FLOAT for end in ends)

    def _column(self, array: Any, name: str, request: Request) -> Series:
        """Numbers become float64 for a gap or a decimal point, unless they are ids or would be rounded."""
        types, survey, as_text = self._arrow.types, self._surveys[name], name in request.text
        exact = survey.is_long or as_text or name in request.exact
        if types.is_dictionary(array.type):
            values = self._tidied_categories(array).cat.set_categories(list(survey.levels))
        elif types.is_decimal(array.type) and exact:
            values = pd.Series(pd.arrays.ArrowExtensionArray(array))
        elif types.is_integer(array.type) and exact and (survey.has_gaps or self._missing):
            nullable = pd.UInt64Dtype() if array.type == self._arrow.uint64() else pd.Int64Dtype()
            values = array.to_pandas(types_mapper=lambda kind: nullable)
        elif survey.has_gaps or types.is_decimal(array.type) or types.is_null(array.type):
            values = array.to_pandas().astype("float64")
        elif types.is_boolean(array.type):
            values = array.to_pandas().astype("boolean")
        else:
            values = array.to_pandas().astype(TEXT_DTYPE) if self._is_text(array.type) else array.to_pandas()
        return tidied(values, self._missing, as_text)

    def _tidied_categories(self, array: Any) -> Series:
        return tidied(plain(pd.Series(pd.arrays.ArrowExtensionArray(array))), self._missing, as_text=False)

    def _is_text(self, kind: Any) -> bool:
        return bool(self._arrow.types.is_string(kind) or self._arrow.types.is_large_string(kind))
