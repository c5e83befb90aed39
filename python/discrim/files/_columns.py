"""Whether a column of a text file holds numbers or text, judged on all of its cells."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum
from itertools import islice
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from discrim.base.columns import EXACT_IN_FLOAT, TEXT_DTYPE, is_long

from ._numbers import ALWAYS_MISSING, MISSING_AMONG_NUMBERS, SURELY_A_WORD, Spelling, looks_numeric

Part: TypeAlias = "NDArray[Any] | Cells"
"""A column's rows in one block: numbers if Arrow could read them all, and otherwise cells."""
_DISTINCT_KEPT = 100
_TRUTHS = {"true": True, "false": False}
_SPACES = "".join(filter(str.isspace, map(chr, range(0x3001))))


class Kind(Enum):
    WHOLE = "int64"
    LONG = "Int64"
    """Whole numbers with gaps, some of which float64 would round."""
    HUGE = "object"
    """Whole numbers beyond int64, as decimals."""
    REAL = "float64"
    TRUTH = "boolean"
    TEXT = "text"
    VERBATIM = "verbatim"
    """Text such as ids, in which even the two ways to write an accent stay apart."""

    @property
    def is_worded(self) -> bool:
        return self in (Kind.TRUTH, Kind.TEXT, Kind.VERBATIM)


class Missing:
    """The cells that stand for a missing value, with those that the user has added."""

    def __init__(self, added: tuple[str, ...], spelling: Spelling) -> None:
        self.spelling = spelling
        self.words = ALWAYS_MISSING | set(added)
        self.among_numbers = self.words | MISSING_AMONG_NUMBERS
        numbers = [way.number(word) for word in added for way in (spelling, Spelling())]
        self.numbers = {number for number in numbers if number is not None}

    def blanked(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.numbers and (absent := np.isin(values, list(self.numbers))).any():
            return np.where(absent, np.nan, values)
        return values

    def number(self, cell: str) -> int | float | None:
        """NaN for a missing cell, None for a word."""
        value = np.nan if cell in self.among_numbers else self.spelling.number(cell)
        return np.nan if value in self.numbers else value


@dataclass(eq=False)
class Cells:
    """Part of a column as it was written. Each distinct cell is interpreted once."""

    codes: NDArray[np.int32]
    distinct: Any
    lines: Sequence[int]
    missing: Missing

    @classmethod
    def of(cls, written: Any, lines: Sequence[int], missing: Missing) -> Self:
        """From a chunked array of Arrow's strings."""
        coded = written.combine_chunks().fill_null("").dictionary_encode()
        return cls(coded.indices.to_numpy(), pc.utf8_trim(coded.dictionary, _SPACES), lines, missing)

    @property
    def nbytes(self) -> int:
        return int(self.codes.nbytes + self.distinct.nbytes)

    @property
    def is_blank(self) -> bool:
        return not pc.max(pc.binary_length(self.distinct)).as_py()

    def numbers(self) -> dict[int, int | float | None]:
        """`Missing.number` by code, but for the cells that are plainly words."""
        is_word = pc.match_substring_regex(self.distinct, SURELY_A_WORD)
        codes = pc.indices_nonzero(
            pc.or_(pc.invert(is_word), _among(self.distinct, self.missing.among_numbers))
        )
        cells = self.distinct.take(codes).to_pylist()
        return dict(zip(codes.to_pylist(), map(self.missing.number, cells), strict=True))

    def values(self, kind: Kind) -> Any:
        """None if they are not all of that kind."""
        if kind is Kind.TRUTH:
            truths = [_TRUTHS.get(cell.lower()) for cell in self.distinct.to_pylist()]
            return pd.array(truths, "boolean").take(self.codes)
        if kind.is_worded:
            return tidy_text(self.distinct, self.codes, self.missing.words, kind is Kind.VERBATIM)
        numbers = list(self.numbers().values())
        if len(numbers) < len(self.distinct) or None in numbers:
            return None
        if kind is Kind.WHOLE and not all(isinstance(number, int) for number in numbers):
            return None
        if kind is Kind.LONG:
            return pd.array([None if pd.isna(n) else n for n in numbers], "Int64").take(self.codes)
        return (_as_decimals(numbers) if kind is Kind.HUGE else np.array(numbers, kind.value))[self.codes]


def typed(part: Part, kind: Kind) -> Any:
    """As the array of a frame; None if the part is not of that kind."""
    if isinstance(part, Cells):
        return part.values(kind)
    if kind is Kind.LONG:
        return pd.array(part, "Int64")
    if kind is Kind.HUGE:
        return _as_decimals(part.tolist())
    return None if kind is Kind.WHOLE and part.dtype.kind != "i" else part.astype(kind.value, copy=False)


def tidy_text(cells: Any, codes: Any, absent: Collection[str], verbatim: bool) -> Any:
    """Arrow's strings, or those at `codes`, as pandas' text: unpadded, with accents in one form."""
    cells = pc.utf8_trim(cells.cast(pa.large_string()), _SPACES)
    if not verbatim and pc.all(pc.string_is_ascii(cells)).as_py() is False:
        # Arrow's own utf8_normalize does not compose in every version.
        cells = pa.array(
            [cell and unicodedata.normalize("NFC", cell) for cell in cells.to_pylist()], cells.type
        )
    cells = pc.if_else(_among(cells, absent), None, cells)
    cells = cells if codes is None else cells.take(codes)
    if isinstance(TEXT_DTYPE, pd.StringDtype):
        return TEXT_DTYPE.__from_arrow__(cells)
    return np.where(
        cells.is_null().to_numpy(zero_copy_only=False), np.nan, cells.to_numpy(zero_copy_only=False)
    )


def _among(cells: Any, words: Collection[str]) -> Any:
    return pc.is_in(cells, pa.array(words, cells.type))


def _as_decimals(numbers: Iterable[Any]) -> NDArray[np.object_]:
    return np.array([np.nan if pd.isna(number) else Decimal(number) for number in numbers], dtype=object)


@dataclass
class _Count:
    cells: int = 0
    distinct: set[object] = field(default_factory=set)

    @classmethod
    def of(cls, values: Iterable[object], cells: int) -> Self:
        return cls(int(cells), set(islice(values, _DISTINCT_KEPT)))

    def __add__(self, more: "_Count") -> "_Count":
        if not self.cells or self.variety == _DISTINCT_KEPT:
            return _Count(self.cells + more.cells, self.distinct or more.distinct)
        return _Count(self.cells + more.cells, self.distinct | more.distinct)

    @property
    def variety(self) -> int:
        return min(len(self.distinct), _DISTINCT_KEPT)


@dataclass
class Tally:
    """What has been seen of a column. Amounts such as 12% count as numbers, yet are strays."""

    numbers: _Count = field(default_factory=_Count)
    words: _Count = field(default_factory=_Count)
    whole: bool = True
    fractional: bool = False
    long: bool = False
    huge: bool = False
    strays: int = 0
    first_stray: tuple[int, str] | None = None

    @classmethod
    def of(cls, part: Part) -> "Tally":
        return cls._of_cells(part) if isinstance(part, Cells) else cls._of_numbers(part)

    @classmethod
    def _of_numbers(cls, values: NDArray[Any]) -> "Tally":
        is_whole = values.dtype.kind == "i"
        present = values[~gaps] if not is_whole and (gaps := np.isnan(values)).any() else values
        first = set(
            present[: 2 * _DISTINCT_KEPT].tolist()
        )  # they settle both questions for most measurements
        is_settled = len(first) >= _DISTINCT_KEPT or len(present) <= 2 * _DISTINCT_KEPT
        count = _Count.of(first if is_settled else pd.unique(present)[:_DISTINCT_KEPT].tolist(), len(present))
        if is_whole:
            return cls(count, long=is_long(values))
        fractional = not all(map(float.is_integer, first)) or (present != np.floor(present)).any()
        return cls(count, whole=False, fractional=bool(fractional) or is_long(present))

    @classmethod
    def _of_cells(cls, cells: Cells) -> "Tally":
        counts, found = np.bincount(cells.codes), cells.numbers()
        present = {code: value for code, value in found.items() if value is not None and value == value}
        is_stray = np.ones(len(counts), dtype=bool)
        is_stray[[code for code, value in found.items() if value is not None]] = False
        doubtful = np.array([code for code, value in found.items() if value is None], dtype=np.intp)
        amounts = doubtful[[looks_numeric(cell) for cell in cells.distinct.take(doubtful).to_pylist()]]
        strays = np.flatnonzero(is_stray)
        words = np.setdiff1d(strays, amounts, assume_unique=True)

        def count_of(codes: NDArray[np.intp]) -> _Count:
            return _Count.of(cells.distinct.take(codes[:_DISTINCT_KEPT]).to_pylist(), counts[codes].sum())

        first = None
        if len(strays):
            first = (
                int(cells.lines[int(np.argmax(cells.codes == strays[0]))]),
                cells.distinct[strays[0]].as_py(),
            )
        return cls(
            _Count.of(dict.fromkeys(present.values()), counts[list(present)].sum()) + count_of(amounts),
            count_of(words),
            whole=not len(strays) and all(isinstance(value, int) for value in found.values()),
            fractional=any(isinstance(value, float) for value in present.values()),
            long=any(abs(value) > EXACT_IN_FLOAT for value in present.values()),
            huge=any(not -(2**63) <= value < 2**63 for value in present.values()),
            strays=int(counts[strays].sum()),
            first_stray=first,
        )

    def __add__(self, more: "Tally") -> "Tally":
        return Tally(
            self.numbers + more.numbers,
            self.words + more.words,
            self.whole and more.whole,
            self.fractional or more.fractional,
            self.long or more.long,
            self.huge or more.huge,
            self.strays + more.strays,
            self.first_stray or more.first_stray,
        )

    @property
    def kind(self) -> Kind | None:
        """None for numbers with stray words among them."""
        if not self.strays:
            if self.huge and not self.fractional:
                return Kind.HUGE
            if self.whole and self.numbers.cells:
                return Kind.WHOLE
            return Kind.LONG if self.long and not self.fractional else Kind.REAL
        if not self.numbers.cells and all(str(word).lower() in _TRUTHS for word in self.words.distinct):
            return Kind.TRUTH
        # Measurements that are mostly "n.d." still have more distinct numbers than words.
        if self.words.cells > self.numbers.cells and self.words.variety >= self.numbers.variety:
            return Kind.TEXT
        return None
