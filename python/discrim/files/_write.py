"""Tables written in the format that the output's name asks for."""

import os
import pickle
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import pandas as pd
import pyarrow as pa

from discrim.base import OptionError, one_of, require
from discrim.base.columns import Series

from ._ahead import ahead
from ._atomic import Target, atomic_write, check_output
from ._input import Origin
from ._write_text import PACKINGS, write_text
from ._write_whole import is_text, write_excel, write_stata

OUTPUT_FORMATS = ("csv", "tsv", "parquet", "excel", "stata")
_SUFFIXES = {
    ".tsv": "tsv",
    ".tab": "tsv",
    ".parquet": "parquet",
    ".pq": "parquet",
    ".xlsx": "excel",
    ".dta": "stata",
}
_NOT_WRITTEN = (
    ".xls",
    ".xlsm",
    ".ods",
    ".sav",
    ".zsav",
    ".sas7bdat",
    ".xpt",
    ".zip",
    ".zst",
    ".json",
    ".feather",
    ".npz",
)
_ROWS_AT_ONCE = 2**16


def output_format(target: Target, format: str | None = None, inputs: Iterable[Origin] = ()) -> str:
    """The format that `write_table` would use. It refuses what that would, so call it before long work."""
    check_output(target, inputs)
    name = Path(os.fsdecode(target).lower())
    packed = name.suffix in PACKINGS
    suffix = Path(name.stem).suffix if packed else name.suffix
    kind = one_of("format", format, OUTPUT_FORMATS) if format else _SUFFIXES.get(suffix, "csv")
    if (suffix in _NOT_WRITTEN and not format) or (packed and kind not in ("csv", "tsv")):
        raise OptionError(
            f"{os.fsdecode(target)!r} is a kind of file that is not written; end the name in .csv, .tsv, "
            ".csv.gz, .parquet, .xlsx or .dta."
        )
    if kind == "excel":
        require("openpyxl", "files")
    return kind


def write_table(
    rows: pd.DataFrame | Iterable[pd.DataFrame],
    target: Target,
    *,
    inputs: Iterable[Origin] = (),
    format: str | None = None,
    verbatim: bool = False,
) -> int:
    """Write a frame, or one or more chunks of one, without the index, and return the number of rows.

    Only Stata files need all the rows in memory. `verbatim` leaves text in CSV and TSV unescaped.
    """
    inputs, lengths = list(inputs), list[int]()
    kind = output_format(target, format, inputs)
    chunks = _in_slices([rows] if isinstance(rows, pd.DataFrame) else rows, lengths)
    first = next(chunks)
    if first.columns.has_duplicates:
        twice = first.columns[first.columns.duplicated()][0]
        raise OptionError(f"the output would have two columns called {twice!r}; rename or leave out one.")
    chunks = chain([first], chunks)
    with atomic_write(target, inputs) as file:
        if kind == "parquet":
            _write_parquet(chunks, file)
        elif kind == "excel":
            write_excel(chunks, file)
        elif kind == "stata":
            write_stata(pd.concat(chunks, ignore_index=True), file)
        else:
            packing = Path(os.fsdecode(target).lower()).suffix
            write_text(chunks, file, "\t" if kind == "tsv" else ",", packing, verbatim)
    return sum(lengths)


def _in_slices(chunks: Iterable[pd.DataFrame], lengths: list[int]) -> Iterator[pd.DataFrame]:
    for chunk in chunks:
        lengths.append(len(chunk))
        for start in range(0, max(len(chunk), 1), _ROWS_AT_ONCE):
            yield chunk.iloc[start : start + _ROWS_AT_ONCE].rename(columns=str)


def _write_parquet(chunks: Iterator[pd.DataFrame], file: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    first = next(chunks)
    tables = (
        pa.table({name: _arrow_column(values) for name, values in chunk.items()})
        for chunk in chain([first], chunks)
    )
    with ExitStack() as stack:
        # Objects show their type, such as a decimal's digits, only by all their values.
        if any(v.dtype == object and pd.api.types.infer_dtype(v) != "string" for _, v in first.items()):
            tables = _of_one_schema(tables, stack.enter_context(TemporaryFile()))
        start = next(tables)
        # Floats seldom repeat, and to find that out takes as long as to write them.
        coded = [field.name for field in start.schema if not pa.types.is_floating(field.type)]
        writer = stack.enter_context(pq.ParquetWriter(file, start.schema, use_dictionary=coded))
        cast = (table.cast(start.schema) for table in chain([start], tables))
        for _ in stack.enter_context(closing(ahead(writer.write_table, cast, most=1))):
            pass


def _of_one_schema(tables: Iterable[Any], spool: IO[bytes]) -> Generator[Any, None, None]:
    """Each column gets a type that holds all its values, or else becomes text."""
    schemas = []
    for table in tables:
        schemas.append(table.schema)
        pickle.dump(table, spool)
    fields = []
    for alike in zip(*schemas, strict=True):
        field = alike[0].with_type(pa.null())
        with suppress(pa.ArrowException):
            (field,) = pa.unify_schemas([pa.schema([f]) for f in alike], promote_options="permissive")
        fields.append(field.with_type(pa.string()) if field.type == pa.null() else field)
    spool.seek(0)
    yield from (pickle.load(spool).cast(pa.schema(fields)) for _ in schemas)


def _arrow_column(values: Series) -> Any:
    """A column holds one type, so numbers among text become text."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        if pd.api.types.infer_dtype(values.cat.categories).startswith("mixed"):
            values = values.cat.rename_categories(str)
    elif values.dtype == object and is_text(values) and values.notna().any():
        return pa.array(values.map(str, na_action="ignore").astype(object), pa.string(), from_pandas=True)
    array = pa.array(values, from_pandas=True)
    if not pa.types.is_dictionary(array.type):
        return array
    # The first chunk sets the file's types, and a later one may have more categories, or the first of them.
    labels = array.type.value_type if len(array.dictionary) else pa.string()
    return array.cast(pa.dictionary(pa.int32(), labels, array.type.ordered))
