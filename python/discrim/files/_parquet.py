"""Parquet files, a batch of rows at a time."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from discrim._errors import DataError, require

from ._columns import TEXT_DTYPE
from ._input import Input, check_unpacked_size
from ._settings import Settings
from ._table import Progress, Request, Table
from ._typed import guarded, tidied

CHUNK_CELLS = 2**20


class ParquetTable(Table):
    """Whether a column has gaps, and its categories, depend on all its rows, so they are surveyed first."""

    def __init__(self, source: Input, settings: Settings) -> None:
        self.name, self._source, self._missing = source.name, source, settings.missing
        self._arrow = require("pyarrow", "files")
        parquet = require("pyarrow.parquet", "files")
        with guarded(source):
            # Without a buffer size, a whole row group is read at once, and it can be the whole file.
            self._file = parquet.ParquetFile(source.seekable(), buffer_size=2**16, pre_buffer=False)
            self._schema = self._file.schema_arrow
        self.names = [name for name in self._schema.names if not name.startswith("__index_level_")]
        if len(set(self.names)) < len(self.names):
            raise DataError(f"{self.name} has two columns of the same name; rename one.")
        self._dtypes: dict[str, Any] = {}

    def _read(self, request: Request) -> pd.DataFrame:
        cells = self._file.metadata.num_rows * len(request.columns)
        check_unpacked_size(self.name, cells, self._source.size, "save it as CSV")
        return pd.concat(self._chunks(request, lambda share: None), ignore_index=True)

    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        with guarded(self._source):
            self._survey([name for name in request.columns if name not in self._dtypes])
        done = 0
        for frame in self._frames(request):
            done += len(frame)
            progress(done / max(self._file.metadata.num_rows, done, 1))
            yield frame
        if done != self._file.metadata.num_rows:
            raise self._source.damaged(ValueError("it holds another number of rows than it declares"))

    def _frames(self, request: Request) -> Iterator[pd.DataFrame]:
        with guarded(self._source):
            for batch in self._batches(list(request.columns)):
                yield pd.DataFrame(
                    {name: self._column(batch[name], name, name in request.text) for name in request.columns}
                )

    def _batches(self, columns: list[str]) -> Iterator[Any]:
        if not self._file.metadata.num_rows:
            yield self._schema.empty_table()
            return
        rows = max(CHUNK_CELLS // max(len(columns), 8), 1)
        for group in range(self._file.num_row_groups):
            yield from self._file.iter_batches(rows, [group], columns, use_threads=False)

    def _survey(self, columns: list[str]) -> None:
        types = self._arrow.types
        dtypes: dict[str, Any] = dict.fromkeys(columns)
        kinds = {name: self._schema.field(name).type for name in columns}
        levels: dict[str, dict[Any, None]] = {
            name: {} for name in columns if types.is_dictionary(kinds[name])
        }
        whole = [name for name in columns if types.is_integer(kinds[name])]
        for batch in (
            self._batches([*levels, *whole]) if (levels or whole) and self._file.metadata.num_rows else ()
        ):
            dtypes |= {name: "float64" for name in whole if batch[name].null_count}
            for name, seen in levels.items():
                seen |= dict.fromkeys(batch[name].dictionary.drop_null().to_pylist())
        for name, kind in kinds.items():
            if name in levels:
                dtypes[name] = pd.CategoricalDtype(list(levels[name]), ordered=kind.ordered)
            elif types.is_decimal(kind) or types.is_null(kind):
                dtypes[name] = "float64"
            elif types.is_boolean(kind):
                dtypes[name] = "boolean"
            elif types.is_string(kind) or types.is_large_string(kind):
                dtypes[name] = TEXT_DTYPE
        self._dtypes |= dtypes

    def _column(self, array: Any, name: str, as_text: bool) -> "pd.Series[Any]":
        values, dtype = array.to_pandas(integer_object_nulls=as_text), self._dtypes[name]
        if isinstance(dtype, pd.CategoricalDtype):
            values = values.cat.set_categories(dtype.categories)
        elif dtype is not None and not as_text:
            values = values.astype(dtype)
        return tidied(values, self._missing, as_text)
