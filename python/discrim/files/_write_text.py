"""CSV and TSV, spelt by Arrow's kernels on several threads. Arrow's own writer would quote all text."""

import bz2
import gzip
import lzma
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from discrim.base import counted, warn
from discrim.base.columns import Series

from ._ahead import ahead
from ._atomic import start_saving
from ._settings import quoted
from ._write_whole import is_text

PACKINGS = (".gz", ".bz2", ".xz")
# A signed number is no formula, and nor is a sign alone.
_FORMULA = re.compile(r"(?!\s*(?:[-+](?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?%?|[-+])\s*\Z)\s*[-+=@]")
_MAY_BE_FORMULA = r"^[\s\v\x1c-\x1f\x85\pZ]*[-+=@]"
_TEXT = pa.large_string()


class _Column(NamedTuple):
    """Numbers or text; or the distinct texts, with each row's place among them."""

    cells: Any
    codes: Any = None
    is_escaped: bool = False


def write_text(
    chunks: Iterable[pd.DataFrame], file: IO[bytes], sep: str, packing: str, verbatim: bool
) -> None:
    count, example = 0, None
    with ExitStack() as stack:
        out = stack.enter_context(_packer(file, packing)) if packing in PACKINGS else file
        for lines, escaped in stack.enter_context(
            closing(ahead(partial(_lines, sep), _in_arrow(chunks, verbatim)))
        ):
            start_saving(file, out.write(lines))
            count, example = count + len(escaped), example or next(iter(escaped), None)
    if example:
        warn(
            f"an apostrophe was put before {counted(count, 'cell')} that a spreadsheet would run as a "
            f"formula, such as {quoted(example)}. To avoid that, use verbatim=True (--verbatim)."
        )


def _in_arrow(chunks: Iterable[pd.DataFrame], verbatim: bool) -> Iterator[list[_Column]]:
    for i, chunk in enumerate(chunks):
        if not i:
            yield [_Column(_texts([name]), is_escaped=not verbatim) for name in chunk.columns]
        yield [_column(values, verbatim) for _, values in chunk.items()]


def _column(values: Series, verbatim: bool) -> _Column:
    if values.dtype == np.float64 or values.dtype.kind in "iu":
        return _Column(pa.array(values, from_pandas=True))
    if isinstance(values.dtype, pd.StringDtype) and values.dtype.storage != "python":
        return _Column(pa.array(values, _TEXT), is_escaped=not verbatim)
    codes, distinct = pd.factorize(values)
    texts = _texts(distinct.to_numpy() if values.dtype.kind == "f" else distinct.tolist())
    return _Column(texts, pa.array(codes, mask=codes < 0), not verbatim and is_text(pd.Series(distinct)))


def _texts(values: Iterable[object]) -> Any:
    return pa.array([str(value).encode(errors="replace") for value in values], _TEXT)


def _lines(sep: str, columns: list[_Column]) -> tuple[Any, list[str]]:
    """Their bytes, and the cells that were escaped."""
    spelt, escaped = [], []
    for cells, codes, is_escaped in columns:
        cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        if cells.type == _TEXT:
            if is_escaped and (risky := _formulas(cells)) is not None:
                every, marks = (cells, risky) if codes is None else (cells.take(codes), risky.take(codes))
                escaped += every.filter(marks).to_pylist()
                cells = pc.if_else(risky, _joined("'", cells), cells)
            cells = _quoted(cells, sep)
        else:
            cells = _numerals(cells)
        spelt.append((cells if codes is None else cells.take(codes)).fill_null(""))
    if not len(spelt[0]):
        return b"", escaped
    # A row of missing values starts with a dot, since an empty row would be passed over.
    is_empty = np.logical_and.reduce([pc.binary_length(cells).to_numpy() == 0 for cells in spelt])
    if is_empty.any():
        spelt[0] = pc.if_else(is_empty, pa.scalar(".", _TEXT), spelt[0])
    # Each further part of a join has its cost, so the line feeds overwrite a last separator.
    ends, lines = _bytes_of(_joined(*spelt, "", between=sep))
    lines[ends - 1] = ord("\n")
    return lines.data, escaped


def _numerals(numbers: Any) -> Any:
    """The fewest digits that give the number back. A float keeps its point, and so its type."""
    texts = numbers.cast(_TEXT)
    if pa.types.is_integer(numbers.type):
        return texts
    values = numbers.to_numpy(zero_copy_only=False)
    if not len(whole := np.flatnonzero(values == np.floor(values))):
        return texts
    bare = texts.take(whole)
    is_bare = pc.ascii_is_decimal(pc.ascii_ltrim(bare, "-")).to_numpy(zero_copy_only=False)  # unlike 1e+20
    order = np.arange(len(texts))
    order[whole[is_bare]] = len(texts) + np.flatnonzero(is_bare)
    return pa.concat_arrays([texts, _joined(bare, ".0")]).take(order)


def _formulas(texts: Any) -> Any:
    """Which of them are; None if none is."""
    if not _holds_any(texts, "-+=@"):
        return None
    doubtful = pc.indices_nonzero(pc.match_substring_regex(texts, _MAY_BE_FORMULA)).to_numpy()
    risky = np.zeros(len(texts), dtype=bool)
    risky[doubtful] = [bool(_FORMULA.match(text)) for text in texts.take(doubtful).to_pylist()]
    return pa.array(risky) if risky.any() else None


def _quoted(texts: Any, sep: str) -> Any:
    if not _holds_any(texts, marks := f'"\r\n{sep}'):
        return texts
    special = pc.match_substring_regex(texts, f"[{marks}]")
    return pc.if_else(special, _joined('"', pc.replace_substring(texts, '"', '""'), '"'), texts)


def _holds_any(texts: Any, marks: str) -> bool:
    """Many times quicker than a search of each cell."""
    data = _bytes_of(texts)[1].tobytes()
    return any(mark in data for mark in marks.encode())


def _bytes_of(texts: Any) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """Where each cell ends, and the bytes of all."""
    _, offsets, data = texts.buffers()
    if not len(texts) or data is None:
        return np.zeros(len(texts), np.int64), np.empty(0, np.uint8)
    edges = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    return edges[1:] - edges[0], np.frombuffer(data, np.uint8)[edges[0] : edges[-1]]


def _joined(*parts: Any, between: str = "") -> Any:
    typed = (pa.scalar(part, _TEXT) if isinstance(part, str) else part for part in (*parts, between))
    return pc.binary_join_element_wise(*typed)


def _packer(file: IO[bytes], packing: str) -> Any:
    if packing == ".gz":
        return gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0)
    return bz2.open(file, "wb") if packing == ".bz2" else lzma.open(file, "wb", preset=1)
