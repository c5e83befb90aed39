"""How columns become the matrix of discriminating variables, for the fit and for new rows alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from discrim._arrays import BoolArray, FloatArray, IntArray, blocks
from discrim._core import by_stripes
from discrim._errors import DataError
from discrim._limits import (
    MAX_FACTOR_LEVELS,
    MAX_INDICATOR_CELLS,
    MAX_MAGNITUDE,
    MAX_ROWS_ALL_DISTINCT,
    MAX_VARIABLES,
)
from discrim._options import listed
from discrim.data._categories import NO_CODE, Categories
from discrim.data._source import Source
from discrim.data._unseen import Unseen
from discrim.data._varlist import Choice


@dataclass(frozen=True)
class Term:
    """A numeric column, or a factor with an indicator for each of its `levels` but the `base`."""

    column: str
    levels: Categories | None = None
    base: int | None = None

    @classmethod
    def factor(cls, choice: Choice, values: "pd.Series[Any]", weights: FloatArray | None) -> "Term":
        what = f"factor variable {choice.column!r}"
        levels, codes = Categories.found_in(values, what, MAX_FACTOR_LEVELS)
        if weights is None and len(levels) == len(values) > MAX_ROWS_ALL_DISTINCT:
            raise DataError(f"{what} differs in every row. It looks like an id; leave it out of varlist.")
        commonest = int(np.bincount(codes, weights).argmax())
        named = {"none": None, "first": 0, "last": len(levels) - 1, "freq": commonest}
        if choice.base in named:
            return cls(choice.column, levels, named[choice.base])
        return cls(choice.column, levels, levels.level_of(str(choice.base), f"the base of {what}"))

    @property
    def indicated(self) -> list[int]:
        """The codes of the levels that have a column."""
        return [code for code in range(len(self.levels or ())) if code != self.base]

    @property
    def names(self) -> list[str]:
        if self.levels is None:
            return [self.column]
        names = self.levels.names
        return [f"{names[code]}.{self.column}" for code in self.indicated]


@dataclass(frozen=True)
class Design:
    """The terms of a model, in order."""

    terms: tuple[Term, ...]

    @classmethod
    def of(cls, terms: Iterable[Term]) -> "Design":
        design = cls(tuple(terms))
        if single := [term.column for term in design.terms if not term.names]:
            raise DataError(f"factor variable {listed(single)} has only one level; leave it out of varlist.")
        return design

    @cached_property
    def names(self) -> list[str]:
        """The name of each column of the matrix."""
        return [name for term in self.terms for name in term.names]

    @property
    def columns(self) -> list[str]:
        """The columns that the data must have."""
        return list(dict.fromkeys(term.column for term in self.terms))

    def matrix(self, source: Source, chosen: IntArray | None) -> tuple[FloatArray, BoolArray | None]:
        """A new C-ordered matrix of the `chosen` rows (None: all), and which are complete (None: all)."""
        rows = len(source) if chosen is None else len(chosen)
        self._check_size(rows)
        values = self._values(source, chosen)
        x = np.empty((rows, len(self.names)))
        complete = np.ones(rows, dtype=np.bool_)

        def copy(stripe: slice) -> None:
            for block in blocks(stripe, x.shape[1]):
                x[block] = values[block]
                flat = x[block].reshape(-1)
                # NaN fails the comparisons too.
                if not -MAX_MAGNITUDE <= flat.min() <= flat.max() <= MAX_MAGNITUDE:
                    self._refuse_extremes(source, x[block], chosen, block.start)
                    complete[block] = ~np.isnan(x[block]).any(axis=1)

        by_stripes(copy, *x.shape, products=False)
        return x, None if complete.all() else complete

    def columns_of(self, x: FloatArray) -> dict[str, Any]:
        """The columns that gave the matrix `x`."""
        columns: dict[str, Any] = {}
        for term, part in self._parts(x):
            if term.levels is None:
                columns[term.column] = part[:, 0]
            else:
                codes = np.where(part.any(axis=1), part @ term.indicated, term.base or 0)
                columns[term.column] = term.levels.array(codes.astype(np.intp))
        return columns

    def _parts(self, x: FloatArray) -> list[tuple[Term, FloatArray]]:
        ends = np.cumsum([len(term.names) for term in self.terms])
        return list(zip(self.terms, np.split(x, ends[:-1], axis=1), strict=True))

    def _values(self, source: Source, chosen: IntArray | None) -> Any:
        places = [source.place(term.column) for term in self.terms]
        dtypes = source.frame.dtypes.to_numpy()[places]
        numeric = all(
            isinstance(dtype, np.dtype) and dtype.kind in "iuf" and dtype.isnative for dtype in dtypes
        )
        if numeric and all(term.levels is None for term in self.terms):
            frame = source.frame if places == list(range(len(source.names))) else source.frame.iloc[:, places]
            return (frame if chosen is None else frame.iloc[chosen]).to_numpy()  # a view of a single array
        x = np.empty((len(source) if chosen is None else len(chosen), len(self.names)), order="F")
        for term, part in self._parts(x):
            column = source.column(term.column).iloc[slice(None) if chosen is None else chosen]
            if term.levels is None:
                remedy = f", or for categories write 'i.{term.column}' in varlist"
                part[:, 0] = source.numbers(column, f"variable {term.column!r}", remedy, chosen)
            else:
                codes = _level_codes(term.column, term.levels, column, source)
                part[:] = codes[:, None] == term.indicated
                part[codes == NO_CODE] = np.nan
        return x

    def _check_size(self, rows: int) -> None:
        width = len(self.names)
        if width > MAX_VARIABLES:
            raise DataError(
                f"there are {width:,} variables, more than the limit of {MAX_VARIABLES:,}; name fewer in "
                "varlist, and check that observations are rows and not columns."
            )
        factors = [term for term in self.terms if term.levels is not None]
        if rows * sum(len(term.indicated) for term in factors) > MAX_INDICATOR_CELLS:
            raise DataError(
                f"the factor variables {listed(term.column for term in factors)} would expand to more than "
                f"{MAX_INDICATOR_CELLS:,} values; merge some levels or use fewer rows at a time."
            )

    def _refuse_extremes(
        self, source: Source, block: FloatArray, chosen: IntArray | None, start: int
    ) -> None:
        for row, column in np.argwhere(np.abs(block) > MAX_MAGNITUDE)[:1]:
            value = block[row, column]
            place = source.row_name(start + row if chosen is None else chosen[start + row])
            remedy = (
                "correct it or make it missing" if np.isinf(value) else "its square overflows, so rescale it"
            )
            raise DataError(f"variable {self.names[column]!r} is {value:g} in {place}; {remedy}.")


def _level_codes(name: str, levels: Categories, column: "pd.Series[Any]", source: Source) -> IntArray:
    what = f"factor variable {name!r}"
    codes, unseen = levels.encode(column, what)
    if unseen:
        rows = int((codes == NO_CODE).sum() - column.isna().sum())
        Unseen({what: unseen}, {what: rows}).report(source.unseen)
    return codes


def design_of(
    source: Source, choices: Sequence[Choice], used: IntArray | None, weights: FloatArray | None
) -> Design:
    """The design whose factors have the levels that occur in the `used` rows."""
    terms = []
    for choice in choices:
        if choice.base is None:
            terms.append(Term(choice.column))
        else:
            column = source.column(choice.column)
            terms.append(Term.factor(choice, column if used is None else column.iloc[used], weights))
    return Design.of(terms)
