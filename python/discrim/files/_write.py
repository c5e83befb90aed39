"""Tables written in the format that the output's name asks for."""

import bz2
import gzip
import lzma
import os
import pickle
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
import pandas as pd

from discrim.base import OptionError, counted, one_of, require, warn
from discrim.base.columns import Series

from ._atomic import Target, atomic_write, check_output
from ._input import Origin
from ._settings import quoted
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
_PACKINGS = (".gz", ".bz2", ".xz")
_ROWS_AT_ONCE = 50_000
# A signed number is no formula, and nor is a sign alone.
_FORMULA = re.compile(r"(?!\s*(?:[-+](?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?%?|[-+])\s*\Z)\s*[-+=@]")


def output_format(target: Target, format: str | None = None, inputs: Iterable[Origin] = ()) -> str:
    """The format that `write_table` would use. It refuses what that would, so call it before long work."""
    check_output(target, inputs)
    name = Path(os.fsdecode(target).lower())
    packed = name.suffix in _PACKINGS
    suffix = Path(name.stem).suffix if packed else name.suffix
    kind = one_of("format", format, OUTPUT_FORMATS) if format else _SUFFIXES.get(suffix, "csv")
    if (suffix in _NOT_WRITTEN and not format) or (packed and kind not in ("csv", "tsv")):
        raise OptionError(
            f"{os.fsdecode(target)!r} is a kind of file that is not written; end the name in .csv, .tsv, "
            ".csv.gz, .parquet, .xlsx or .dta."
        )
    if kind in ("parquet", "excel"):
        require("pyarrow.parquet" if kind == "parquet" else "openpyxl", "files")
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
            _write_text(chunks, file, "\t" if kind == "tsv" else ",", packing, verbatim)
    return sum(lengths)


def _in_slices(chunks: Iterable[pd.DataFrame], lengths: list[int]) -> Iterator[pd.DataFrame]:
    for chunk in chunks:
        lengths.append(len(chunk))
        for start in range(0, max(len(chunk), 1), _ROWS_AT_ONCE):
            yield chunk.iloc[start : start + _ROWS_AT_ONCE].rename(columns=str)


def _write_text(
    chunks: Iterable[pd.DataFrame], file: IO[bytes], sep: str, packing: str, verbatim: bool
) -> None:
    escaped: list[str] = []
    count = 0
    special = re.compile(f'["\r\n{sep}]')

    def cells(values: Series) -> list[str]:
        nonlocal count
        if values.dtype in ("float64", "int64"):  # several times quicker than pandas' own writer
            written = list(map(repr, values.tolist()))
            return [cell if cell != "nan" else "" for cell in written] if values.hasnans else written
        codes, distinct = pd.factorize(values)
        texts = list(map(str, distinct.to_numpy() if values.dtype.kind == "f" else distinct.tolist()))
        together = "".join(texts)  # one search clears a whole column of ids
        if not verbatim and any(mark in together for mark in "-+=@") and is_text(values):
            risky = [code for code, text in enumerate(texts) if _FORMULA.match(text)]
            count += int(np.isin(codes, risky).sum())
            for code in risky:
                escaped[:] = escaped or [texts[code]]
                texts[code] = "'" + texts[code]
        if special.search(together):
            texts = ['"' + text.replace('"', '""') + '"' if special.search(text) else text for text in texts]
        return list(np.array([*texts, ""], dtype=object)[codes])

    with ExitStack() as stack:
        out = stack.enter_context(_packer(file, packing)) if packing in _PACKINGS else file
        for i, chunk in enumerate(chunks):
            lines = [] if i else [sep.join(cells(pd.Series(chunk.columns, dtype=object)))]
            # A row of missing values starts with a dot, since an empty row would be passed over.
            empty = sep * (chunk.shape[1] - 1)
            columns = [cells(values) for _, values in chunk.items()]
            lines += [
                line if line != empty else "." + empty for line in map(sep.join, zip(*columns, strict=True))
            ]
            out.write("\n".join([*lines, ""]).encode(errors="replace"))
    if escaped:
        warn(
            f"an apostrophe was put before {counted(count, 'cell')} that a spreadsheet would run as a "
            f"formula, such as {quoted(escaped[0])}. To avoid that, use verbatim=True (--verbatim)."
        )


def _packer(file: IO[bytes], packing: str) -> Any:
    if packing == ".gz":
        return gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0)
    return bz2.open(file, "wb") if packing == ".bz2" else lzma.open(file, "wb", preset=1)


def _write_parquet(chunks: Iterator[pd.DataFrame], file: IO[bytes]) -> None:
    arrow, parquet = require("pyarrow", "files"), require("pyarrow.parquet", "files")
    first = next(chunks)
    tables = (
        arrow.table({name: _arrow_column(arrow, values) for name, values in chunk.items()})
        for chunk in chain([first], chunks)
    )
    with ExitStack() as stack:
        # Objects show their type, such as a decimal's digits, only by all their values.
        if any(v.dtype == object and pd.api.types.infer_dtype(v) != "string" for _, v in first.items()):
            tables = _of_one_schema(arrow, tables, stack.enter_context(TemporaryFile()))
        writer = None
        for table in tables:
            writer = writer or stack.enter_context(parquet.ParquetWriter(file, table.schema))
            writer.write_table(table.cast(writer.schema))


def _of_one_schema(arrow: Any, tables: Iterable[Any], spool: IO[bytes]) -> Generator[Any, None, None]:
    """Each column gets a type that holds all its values, or else becomes text."""
    schemas = []
    for table in tables:
        schemas.append(table.schema)
        pickle.dump(table, spool)
    fields = []
    for alike in zip(*schemas, strict=True):
        field = alike[0].with_type(arrow.null())
        with suppress(arrow.ArrowException):
            (field,) = arrow.unify_schemas([arrow.schema([f]) for f in alike], promote_options="permissive")
        fields.append(field.with_type(arrow.string()) if field.type == arrow.null() else field)
    spool.seek(0)
    yield from (pickle.load(spool).cast(arrow.schema(fields)) for _ in schemas)


def _arrow_column(arrow: Any, values: Series) -> Any:
    """A column holds one type, so numbers among text become text."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        if pd.api.types.infer_dtype(values.cat.categories).startswith("mixed"):
            values = values.cat.rename_categories(str)
    elif values.dtype == object and is_text(values) and values.notna().any():
        return arrow.array(
            values.map(str, na_action="ignore").astype(object), arrow.string(), from_pandas=True
        )
    array = arrow.array(values, from_pandas=True)
    if not arrow.types.is_dictionary(array.type):
        return array
    # The first chunk sets the file's types, and a later one may have more categories, or the first of them.
    labels = array.type.value_type if len(array.dictionary) else arrow.string()
    return array.cast(arrow.dictionary(arrow.int32(), labels, array.type.ordered))
