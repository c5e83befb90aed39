"""Parquet: one file, or a folder of them as Spark, Dask and pandas write."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from discrim.base import DataError, counted, listed

from ._columnar import Store, is_text
from ._input import Input
from ._sharing import OutOfReachError, Share

CHUNK_CELLS = 2**20
_MOST_SHARED_BYTES = 2**28  # of one row group, which a worker holds whole
_NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True, eq=False)
class _File:
    path: str | None
    about: Any
    keys: dict[str, Any]
    """The columns that the names of its folders give."""
    handle: Any = None

    @contextmanager
    def opened(self, coded: Collection[str] = (), about: Any = None) -> Iterator[Any]:
        with ExitStack() as stack:
            handle = self.handle or stack.enter_context(pa.OSFile(self.path))
            # Without a buffer size, a whole row group is read at once, and it can be the whole file.
            options = {"buffer_size": 2**16, "pre_buffer": False, "metadata": about}
            yield pq.ParquetFile(handle, read_dictionary=self.stored(coded), **options)

    def stored(self, columns: Collection[str]) -> list[str]:
        return [name for name in columns if name not in self.keys]

    def completed(self, batch: Any, schema: Any, coded: Collection[str] = ()) -> Any:
        """With the keys, and in the types that all the files share."""
        columns = {}
        for field in schema:
            if field.name in self.keys:
                columns[field.name] = pa.repeat(pa.scalar(self.keys[field.name], field.type), batch.num_rows)
            elif field.name in coded or batch[field.name].type == field.type:
                columns[field.name] = batch[field.name]
            else:
                columns[field.name] = batch[field.name].cast(field.type)
        return pa.table(columns)


@dataclass(frozen=True, eq=False)
class _RowGroup(Share[Any]):
    file: _File
    """Without its metadata, which may be long."""
    place: int
    fingerprint: object
    schema: Any

    def fetched(self) -> Any:
        try:
            with self.file.opened() as opened:
                if _fingerprint(opened.metadata, self.place) == self.fingerprint:
                    rows = opened.read_row_group(self.place, self.file.stored(self.schema.names))
                    return self.file.completed(rows, self.schema)
        except (OSError, IndexError, pa.ArrowInvalid):
            pass
        raise OutOfReachError(self.file.path)


class ParquetStore(Store):
    def __init__(self, files: list[_File], schema: Any) -> None:
        self._files, self.schema = files, schema
        self.rows = sum(file.about.num_rows for file in files)

    @classmethod
    def of_file(cls, source: Input) -> "ParquetStore":
        handle = source.for_arrow()
        opened = pq.ParquetFile(handle)
        return cls([_File(source.path, opened.metadata, {}, handle)], opened.schema_arrow)

    @classmethod
    def of_folder(cls, folder: "Folder") -> "ParquetStore":
        files, schemas = [], []
        keys = _typed([_keys_in(path.relative_to(folder.path)) for path in folder.files])
        for path, found in zip(folder.files, keys, strict=True):
            with pq.ParquetFile(path) as opened:
                schema = opened.schema_arrow
                found = {key: value for key, value in found.items() if key not in schema.names}
                files.append(_File(str(path), opened.metadata, found))
            for key, value in found.items():
                schema = schema.append(pa.field(key, pa.scalar(value).type))
            schemas.append(schema)
            if odd := set(schema.names) ^ set(schemas[0].names):
                raise DataError(
                    f"{path} and {folder.files[0]} differ in the columns {listed(sorted(odd))}; "
                    "name one file, or a folder whose files hold parts of one table."
                )
        return cls(files, pa.unify_schemas(schemas, promote_options="permissive"))

    def described(self) -> dict[str, str]:
        groups = counted(sum(file.about.num_row_groups for file in self._files), "row group")
        return {"Parts": groups + (f" in {len(self._files):,} files" if len(self._files) > 1 else "")}

    def rows_at_once(self, width: int) -> int:
        return CHUNK_CELLS // max(width, 8)

    def batches(self, columns: list[str], most_rows: int, coded: bool) -> Iterator[Any]:
        schema = pa.schema(map(self.schema.field, columns))
        # Arrow cannot turn every other encoding into a dictionary.
        text = {field.name for field in schema if coded and is_text(field.type)}
        text -= {c.path_in_schema for c in self._chunks(text) if "DELTA" in "".join(c.encodings)}
        for file in self._files:
            threads = file.path is not None  # Arrow's threads are not to call Python's files
            with file.opened(text, file.about) as opened:
                for group in range(opened.num_row_groups):
                    for batch in opened.iter_batches(most_rows, [group], file.stored(columns), threads):
                        yield file.completed(batch, schema, text)

    def values_in(self, columns: Collection[str]) -> int:
        return max(sum(chunk.num_values for chunk in self._chunks(columns)), self.rows * len(columns))

    def bytes_in(self, columns: Collection[str]) -> float:
        text = [chunk for chunk in self._chunks(columns) if chunk.physical_type == "BYTE_ARRAY"]
        if any("DELTA_BYTE_ARRAY" in chunk.encodings for chunk in text):  # it stores a repeated start once
            return float("inf")
        return int(8 * self.values_in(columns) + sum(chunk.total_uncompressed_size for chunk in text))

    def shares(self, columns: list[str], row_bytes: float) -> list[tuple[Share[Any], int]] | None:
        schema, found = pa.schema(map(self.schema.field, columns)), list[tuple[Share[Any], int]]()
        for file in self._files:
            for place in range(file.about.num_row_groups):
                rows = file.about.row_group(place).num_rows
                if file.path is None or rows * row_bytes > _MOST_SHARED_BYTES:
                    return None
                bare = replace(file, about=None, handle=None)
                found.append((_RowGroup(bare, place, _fingerprint(file.about, place), schema), rows))
        return found

    def _chunks(self, columns: Collection[str]) -> Iterator[Any]:
        wanted = set(columns)
        for about in (file.about for file in self._files if wanted):
            paths = (about.schema.column(j).path for j in range(about.num_columns))
            places = [j for j, path in enumerate(paths) if path.partition(".list.")[0] in wanted]
            yield from _chunks_at(about, range(about.num_row_groups), places)


def _chunks_at(about: Any, groups: Iterable[int], places: Sequence[int]) -> Iterator[Any]:
    """The metadata of those columns in those row groups.

    Arrow ends the process if it is asked for one whose size statistics are damaged, whereas its reader
    raises an error. So the reader goes first, on no data, which makes it fail harmlessly otherwise.
    """
    reader = pq.ParquetFile(pa.BufferReader(b""), metadata=about, pre_buffer=False).reader
    for group, place in product(groups, places):
        try:
            next(reader.iter_batches(1, [group], [place], False), None)
        except (OSError, pa.ArrowException) as error:
            if re.search("histogram|byte array data bytes", str(error)):
                raise
        yield about.row_group(group).column(place)


def _fingerprint(about: Any, place: int) -> str:
    """The sizes, places and extremes of a row group's columns, which another file is unlikely to share."""
    return repr([chunk.to_dict() for chunk in _chunks_at(about, [place], range(about.num_columns))])


class Folder:
    """The Parquet files in a folder and below it. Hidden ones, and those such as _SUCCESS, are no data."""

    def __init__(self, name: str) -> None:
        self.name, self.path, self.files = name, Path(name).expanduser().resolve(), list[Path]()
        if (self.path / "_delta_log").exists():
            raise DataError(f"{name} is a Delta table, not all of whose files count; export it as Parquet.")
        try:
            for root, folders, names in os.walk(self.path, onerror=_raise):
                folders[:] = [one for one in folders if one[0] not in "._"]
                self.files += [self._checked(Path(root, one)) for one in names if one[0] not in "._"]
        except OSError as error:
            raise DataError(f"{name!r} cannot be opened ({error}); name a file that you may read.") from None
        if not self.files:
            raise DataError(f"{name!r} cannot be opened: it is a folder without Parquet files; name a file.")
        # So part.10 follows part.9.
        self.files.sort(key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)))
        self.size = sum(path.stat().st_size for path in self.files)

    def described(self) -> dict[str, str]:
        return {"Format": "a folder of parquet files"}

    def stamp(self) -> object:
        return [path.stat().st_mtime_ns for path in self.files if path.exists()]

    def _checked(self, path: Path) -> Path:
        if path.is_file():
            with path.open("rb") as file:
                if file.read(4) == b"PAR1":
                    return path
        raise DataError(
            f"{self.name!r} cannot be opened: it is a folder, and {path.name!r} in it is no Parquet file; "
            "name one file, or a folder of nothing but Parquet files."
        )


def _raise(error: OSError) -> None:
    raise error


def _keys_in(path: Path) -> dict[str, str | None]:
    pairs = (part.split("=", 1) for part in path.parts[:-1] if "=" in part)
    return {unquote(key): None if value == _NULL_FOLDER else unquote(value) for key, value in pairs}


def _typed(keys: list[dict[str, str | None]]) -> list[dict[str, Any]]:
    """A key is a whole number if all its values are written as one."""
    text = {
        key
        for found in keys
        for key, value in found.items()
        if not re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value or "0")
    }
    return [
        {key: value if key in text or not value else int(value) for key, value in found.items()}
        for found in keys
    ]
