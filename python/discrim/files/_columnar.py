"""Tables that Arrow reads with their types, a batch of rows at a time."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from discrim.base import DataError
from discrim.base.codes import ROW_NAMES, WIDENED
from discrim.base.columns import EXACT_IN_FLOAT, Series, plain

from ._ahead import prefetched
from ._columns import tidy_text
from ._input import check_unpacked_size, damaged
from ._kept import Kept
from ._sharing import Share, Workers
from ._table import Progress, Request, Table, numbered
from ._typed import guarded, tidied

_T = TypeVar("_T")
_CHUNK_TEXT_BYTES = 2**26
_CELL_BYTES = 8


class Place(Protocol):
    """A file or a folder."""

    name: str
    size: int

    def described(self) -> dict[str, str]: ...
    def stamp(self) -> object: ...


class Store(ABC):
    """What a format has to tell."""

    schema: Any
    rows: int

    @abstractmethod
    def rows_at_once(self, width: int) -> int: ...

    @abstractmethod
    def batches(self, columns: list[str], most_rows: int, coded: bool) -> Iterator[Any]:
        """Arrow tables. If `coded`, text may come as a dictionary, where repeats take no room."""

    def described(self) -> dict[str, str]:
        return {}

    def values_in(self, columns: Collection[str]) -> int:
        """A list has more values than rows."""
        return self.rows * len(columns)

    def bytes_in(self, columns: Collection[str]) -> float:
        """About what they take once read, if `coded`."""
        return _CELL_BYTES * self.values_in(columns)

    def shares(self, columns: list[str], row_bytes: float) -> list[tuple[Share[Any], int]] | None:
        """Parts that workers can read, with their numbers of rows; None if there are no such."""
        return None


def is_text(kind: Any) -> bool:
    """Bytes too, since some programs do not mark their text as such."""
    return str(kind).removeprefix("large_").removesuffix("_view") in ("string", "binary")


@dataclass
class _Survey:
    """What depends on all the rows of a column."""

    kind: Any
    is_text: bool
    has_gaps: bool = False
    is_long: bool = False
    levels: dict[Any, None] = field(default_factory=dict)
    text_bytes: int = 0
    widest_text: float = 0
    """Bytes for each row, in the batch that has most."""

    @property
    def varies(self) -> bool:
        tests = (pa.types.is_dictionary, pa.types.is_integer, pa.types.is_decimal)
        return is_text(self.kind) or any(test(self.kind) for test in tests)

    def add(self, array: Any, missing: tuple[str, ...]) -> None:
        if is_text(self.kind):
            is_coded = pa.types.is_dictionary(array.type)
            cells = array.dictionary if is_coded else array
            lengths = pc.binary_length(cells.cast(pa.large_binary()))
            size = pc.sum(lengths.take(array.indices) if is_coded else lengths).as_py() or 0
            self.text_bytes += size
            self.widest_text = max(self.widest_text, size / max(len(array), 1))
            self.is_text = self.is_text and _is_utf8(cells)
        elif pa.types.is_dictionary(self.kind):
            self.levels |= dict.fromkeys(_categories(array, missing).cat.categories)
        else:
            self.has_gaps |= bool(array.null_count)
            self.is_long |= any(abs(end or 0) > EXACT_IN_FLOAT for end in pc.min_max(array).as_py().values())


@dataclass(frozen=True)
class _Framing:
    request: Request
    surveys: Mapping[str, _Survey]
    missing: tuple[str, ...]

    def frame(self, batch: Any) -> pd.DataFrame:
        frame = pd.DataFrame(
            {name: self._column(batch[name], name) for name in self.request.columns}, copy=True
        )
        whole = [name for name, survey in self.surveys.items() if pa.types.is_integer(survey.kind)]
        if widened := [name for name in whole if frame[name].dtype.kind == "f"]:
            frame.attrs[WIDENED] = widened
        return frame

    def _column(self, array: Any, name: str) -> Any:
        """Numbers become float64 for a gap or a decimal point, unless they are ids or would be rounded."""
        types, survey, wants_text = pa.types, self.surveys[name], name in self.request.text
        array = array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
        exact = survey.is_long or wants_text or name in self.request.exact
        if survey.is_text:
            is_coded = types.is_dictionary(array.type) and len(array.dictionary) <= len(array)
            cells, codes = (array.dictionary, array.indices) if is_coded else (array.cast(survey.kind), None)
            return tidy_text(cells, codes, ["", *self.missing], self.request.is_verbatim(name))
        if types.is_float64(survey.kind) and not (self.missing or wants_text):
            return array.to_numpy(zero_copy_only=False)
        if types.is_dictionary(survey.kind):
            values = _categories(array, self.missing).cat.set_categories(list(survey.levels))
        elif types.is_decimal(array.type) and exact:
            values = pd.Series(pd.arrays.ArrowExtensionArray(array))
        elif types.is_integer(array.type) and exact and (survey.has_gaps or self.missing):
            nullable = pd.UInt64Dtype() if array.type == pa.uint64() else pd.Int64Dtype()
            values = array.to_pandas(types_mapper=lambda kind: nullable)
        elif survey.has_gaps or types.is_decimal(array.type) or types.is_null(array.type):
            values = array.to_pandas().astype("float64")
        elif types.is_boolean(array.type):
            values = array.to_pandas().astype("boolean")
        else:
            values = array.cast(survey.kind).to_pandas()
        return tidied(values, self.missing, wants_text)


class ColumnarTable(Table):
    def __init__(self, place: Place, opener: Callable[[], Store], missing: tuple[str, ...]) -> None:
        self.name, self._place, self._missing = place.name, place, missing
        with guarded(self.name):
            self._store = opener()
            schema, self.rows = self._store.schema, self._store.rows
            index = json.loads((schema.metadata or {}).get(b"pandas", "{}")).get("index_columns", ())
            self.names = [name for name in schema.names if not name.startswith("__index_level_")]
            self.aside = {name: ROW_NAMES for name in self.names if name in index}
        if len(set(self.names)) < len(self.names):
            raise DataError(f"{self.name} has two columns of the same name; rename one.")
        self._surveys: dict[str, _Survey] = {}
        self._kept = Kept[str](place.stamp)

    def layout(self) -> dict[str, str]:
        return self._place.described() | self._store.described()

    @property
    def is_constant(self) -> bool:
        return self.workers is None and self._kept.is_complete

    def forget(self) -> None:
        self._kept.clear()

    def check_size(self, columns: Iterable[str]) -> None:
        columns = list(columns)
        remedy = "save it as CSV, or pass discrim.scan to a call that works in chunks"
        with guarded(self.name):
            size = _CELL_BYTES * self._store.values_in(columns)
        check_unpacked_size(self.name, size, self._place.size, remedy)
        size += sum(survey.text_bytes for survey in self._surveyed(columns).values())
        check_unpacked_size(self.name, size, self._place.size, remedy)

    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        done, rows = 0, self._store.rows
        for frame in self._frames(_Framing(request, self._surveyed(request.columns), self._missing)):
            done += len(frame)
            progress(done / max(rows, done, 1))
            yield frame
        if done != rows:
            raise damaged(self.name, ValueError("it holds another number of rows than it declares"))

    def _frames(self, framing: _Framing) -> Iterator[pd.DataFrame]:
        most_rows = _CHUNK_TEXT_BYTES / max(sum(survey.widest_text for survey in framing.surveys.values()), 1)
        with guarded(self.name):
            batches = self._batches(list(framing.surveys), int(most_rows), coded=False)
            yield from map(framing.frame, batches if self._store.rows else [self._store.schema.empty_table()])

    def _shared(
        self, job: Callable[[pd.DataFrame], _T], request: Request, workers: Workers, progress: Progress
    ) -> Iterator[_T]:
        surveys = self._surveyed(request.columns)
        with guarded(self.name):
            shares = self._store.shares(
                list(surveys), sum(_CELL_BYTES + s.widest_text for s in surveys.values())
            )
        if not shares:
            return super()._shared(job, request, workers, progress)

        def calls() -> Iterator[tuple[Share[Any], int]]:
            start = 0
            for share, rows in shares:
                progress((start + rows) / max(self._store.rows, start + rows, 1))
                yield share, start
                start += rows

        return workers(partial(_job_on_batch, job, _Framing(request, surveys, self._missing)), calls())

    def _batches(self, columns: list[str], most_rows: int, coded: bool) -> Iterator[Any]:
        store, kept = self._store, self._kept
        rows = max(min(store.rows_at_once(len(columns)), most_rows), 1)
        new = kept.lacking(columns)
        if new and not self.workers and store.bytes_in(new) <= self.memory - kept.size:
            parts = (
                (dict(zip(b.column_names, b.columns, strict=True)), 1.0)
                for b in store.batches(new, store.rows, True)
            )
            for _ in kept.recorded(new, parts, self.memory):
                if not kept.is_recording:
                    break
        if kept.lacking(columns):
            kept.has_let_go = True
            yield from prefetched(store.batches(columns, rows, coded))
            return
        for parts_of_columns in zip(*(kept.columns[name] for name in columns), strict=True):
            whole = pa.table(list(parts_of_columns), columns)
            yield from (whole.slice(start, rows) for start in range(0, whole.num_rows, rows))

    def _surveyed(self, columns: Collection[str]) -> dict[str, _Survey]:
        if self._kept.is_stale():
            self._surveys = {}
        with guarded(self.name):
            kinds = {
                name: self._store.schema.field(name).type for name in columns if name not in self._surveys
            }
            new = {name: _Survey(kind, is_text(kind)) for name, kind in kinds.items()}
            varying = [name for name in new if new[name].varies]
            for batch in (
                self._batches(varying, self._store.rows, coded=True) if varying and self._store.rows else ()
            ):
                for name in varying:
                    for array in batch[name].chunks:
                        new[name].add(array, self._missing)
        self._surveys |= new
        return {name: self._surveys[name] for name in columns}


def _is_utf8(cells: Any) -> bool:
    try:
        cells.cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _categories(array: Any, missing: tuple[str, ...]) -> Series:
    if is_text(array.type.value_type) and _is_utf8(array.dictionary):
        array = array.cast(pa.dictionary(array.type.index_type, pa.large_string(), array.type.ordered))
    return tidied(plain(pd.Series(pd.arrays.ArrowExtensionArray(array))), missing, as_text=False)


def _job_on_batch(job: Callable[[pd.DataFrame], _T], framing: _Framing, batch: Any, start: int) -> _T:
    return job(numbered(framing.frame(batch), start))
