"""Whether a column of a text file holds numbers or text, judged on all of its cells."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discrim.base.columns import EXACT_IN_FLOAT, TEXT_DTYPE, is_long

from ._numbers import ALWAYS_MISSING, MISSING_AMONG_NUMBERS, Spelling, looks_numeric
from ._records import Places

_DISTINCT_KEPT = 100
_TRUTHS = {"true": True, "false": False}


class Kind(Enum):
    WHOLE = "int64"
    LONG = "Int64"
    """Whole numbers with gaps, some of which float64 would round."""
    HUGE = "object"
    """Whole numbers beyond int64, as decimals."""
    REAL = "float64"
    TRUTH = "boolean"
    TEXT = "text"


class Cells:
    """Part of a column as it was written. Each distinct cell is interpreted once."""

    def __init__(self, written: NDArray[np.object_], spelling: Spelling, missing: "Missing") -> None:
        self.codes, distinct = pd.factorize(written)
        self.distinct: list[str] = [cell.strip() for cell in distinct]
        self._spelling, self.missing = spelling, missing

    @cached_property
    def numbers(self) -> list[int | float | None]:
        """NaN for a missing cell, None for a word."""
        absent, number = self.missing.among_numbers, self._spelling.number
        found = [np.nan if cell in absent else number(cell) for cell in self.distinct]
        return [np.nan if value in self.missing.numbers else value for value in found]

    def values(self, kind: Kind) -> Any:
        if kind is Kind.TEXT:
            texts = [np.nan if cell in self.missing.words else cell for cell in self.distinct]
            return pd.Series(texts, dtype=TEXT_DTYPE).array.take(self.codes)
        if kind is Kind.TRUTH:
            return pd.array([_TRUTHS.get(cell.lower()) for cell in self.distinct], "boolean").take(self.codes)
        if kind is Kind.LONG:
            return pd.array([None if pd.isna(n) else n for n in self.numbers], "Int64").take(self.codes)
        if kind is Kind.HUGE:
            return as_decimals(self.numbers)[self.codes]
        return np.array(self.numbers, dtype=kind.value)[self.codes]


def as_decimals(numbers: Iterable[Any]) -> NDArray[np.object_]:
    return np.array([np.nan if pd.isna(number) else Decimal(number) for number in numbers], dtype=object)


class Missing:
    """The cells that stand for a missing value, with those that the user has added."""

    def __init__(self, added: tuple[str, ...], spelling: Spelling) -> None:
        self.words = ALWAYS_MISSING | set(added)
        self.among_numbers = self.words | MISSING_AMONG_NUMBERS
        numbers = [way.number(word) for word in added for way in (spelling, Spelling())]
        self.numbers = {number for number in numbers if number is not None}

    def blanked(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.numbers and (absent := np.isin(values, list(self.numbers))).any():
            return np.where(absent, np.nan, values)
        return values


@dataclass
class _Count:
    cells: int = 0
    distinct: set[object] = field(default_factory=set)

    def add(self, values: Iterable[object], cells: int) -> None:
        self.cells += int(cells)
        self.distinct.update(islice(values, _DISTINCT_KEPT) if self.variety < _DISTINCT_KEPT else ())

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

    def add_numbers(self, values: NDArray[Any]) -> None:
        self.whole &= values.dtype.kind == "i"
        present = values[~np.isnan(values)]
        if values.dtype.kind == "i":
            self.long = self.long or is_long(values)
        elif not self.fractional:
            self.fractional = is_long(present) or bool((present != np.floor(present)).any())
        has_room = self.numbers.variety < _DISTINCT_KEPT
        self.numbers.add(pd.unique(present)[:_DISTINCT_KEPT].tolist() if has_room else (), len(present))

    def add_cells(self, cells: Cells, lines: Places) -> None:
        counts, found = np.bincount(cells.codes), cells.numbers
        self.whole = self.whole and all(isinstance(value, int) for value in found)
        present = [code for code, value in enumerate(found) if value is not None and value == value]
        self.fractional = self.fractional or any(isinstance(found[code], float) for code in present)
        self.long = self.long or any(abs(found[code] or 0) > EXACT_IN_FLOAT for code in present)
        self.huge = self.huge or any(not -(2**63) <= (found[code] or 0) < 2**63 for code in present)
        self.numbers.add(dict.fromkeys(found[code] for code in present), counts[present].sum())
        strays = np.flatnonzero([value is None for value in found])
        is_amount = np.array([looks_numeric(cells.distinct[code]) for code in strays.tolist()], dtype=bool)
        for count, codes in ((self.numbers, strays[is_amount]), (self.words, strays[~is_amount])):
            count.add((cells.distinct[code] for code in codes), counts[codes].sum())
        self.strays += int(counts[strays].sum())
        if len(strays) and not self.first_stray:
            self.first_stray = int(lines[np.argmax(cells.codes == strays[0])]), cells.distinct[strays[0]]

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
