"""Feather, which is Arrow's own file format."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ._columnar import Store
from ._input import Input

_CHUNK_CELLS = 2**20


class FeatherStore(Store):
    def __init__(self, source: Input) -> None:
        self._handle, self._threads = source.for_arrow(), source.path is not None
        self.schema = pa.ipc.open_file(self._handle).schema
        self.rows = sum(batch.num_rows for batch in self._stored(self.schema.names[:1]))

    def rows_at_once(self, width: int) -> int:
        return _CHUNK_CELLS // max(width, 8)

    def batches(self, columns: list[str], most_rows: int, coded: bool) -> Iterator[Any]:
        for batch in self._stored(columns):
            for start in range(0, batch.num_rows, most_rows):
                yield pa.Table.from_batches([batch.slice(start, most_rows)])

    def _stored(self, columns: list[str]) -> Iterator[Any]:
        places = sorted(place for name in columns for place in self.schema.get_all_field_indices(name))
        options = pa.ipc.IpcReadOptions(included_fields=places, use_threads=self._threads)
        reader = pa.ipc.open_file(self._handle, options=options)
        return map(reader.get_batch, range(reader.num_record_batches))
