"""How columns become the matrix of discriminating variables, for the fit and for new rows alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discrim._core import by_stripes
from discrim.base import DataError, listed
from discrim.base.arrays import FloatArray, IntArray, blocks
from discrim.base.columns import Series
from discrim.base.limits import (
    MAX_INDICATOR_CELLS,
    MAX_INTERACTION_CELLS,
    MAX_MAGNITUDE,
    MAX_WIDE_VARIABLES,
)
from discrim.data._categories import NO_CODE, Categories
from discrim.data._interactions import Choice, Product, cells_of
from discrim.data._omissions import NOTHING_UNSEEN, Unseen
from discrim.data._source import Source

_LARGEST = np.float64(MAX_MAGNITUDE)  # beside float32 values, a plain float would overflow to infinity


@dataclass(frozen=True)
class Term:
    """A numeric column, a factor with an indicator for each of its `levels` but the `base`, or a product."""

    column: str
    """For a product, what messages call it; the data have no such column."""
    levels: Categories | None = None
    base: int | None = None
    parts: tuple["Term", ...] = ()
    """The numeric columns and factors that a product multiplies, as they were written."""
    cells: tuple[tuple[int, ...], ...] = ()
    """For each column of a product, the code of a level of each of its factors."""

    @classmethod
    def product(cls, parts: Sequence["Term"], cells: tuple[tuple[int, ...], ...]) -> "Term":
        name = "#".join(f"{'c' if part.levels is None else 'i'}.{part.column}" for part in parts)
        return cls(name, parts=tuple(Term(part.column, part.levels) for part in parts), cells=cells)

    @classmethod
    def factor(cls, choice: Choice, levels: Categories, totals: FloatArray) -> "Term":
        """`totals` are the levels' weights."""
        named = {"none": None, "first": 0, "last": len(levels) - 1, "freq": int(totals.argmax())}
        if choice.base in named:
            term = cls(choice.column, levels, named[choice.base])
        else:
            option = f"the base of factor variable {choice.column!r}"
            term = cls(choice.column, levels, levels.level_of(str(choice.base), option))
        if not term.names:
            raise DataError(f"factor variable {choice.column!r} has only one level; leave it out of varlist.")
        return term

    @property
    def is_plain(self) -> bool:
        """Whether it is a numeric column as it stands."""
        return self.levels is None and not self.parts

    @property
    def sources(self) -> tuple["Term", ...]:
        """A term for each column of the data that it reads."""
        return self.parts or (self,)

    @property
    def factors(self) -> list[tuple[str, Categories]]:
        return [(part.column, part.levels) for part in self.sources if part.levels is not None]

    @property
    def width(self) -> int:
        """How many `names` it has, without spelling them out."""
        return 1 if self.is_plain else len(self.cells or self.indicated)

    @property
    def indicated(self) -> list[int]:
        """The codes of the levels that have a column."""
        return [code for code in range(len(self.levels or ())) if code != self.base]

    @property
    def names(self) -> list[str]:
        if self.parts:  # Stata puts the factors first
            named = [[f"{name}.{column}" for name in levels.names] for column, levels in self.factors]
            slope = [f"c.{part.column}" for part in self.parts if part.levels is None]
            return ["#".join([*map(list.__getitem__, named, cell), *slope]) for cell in self.cells]
        if self.levels is None:
            return [self.column]
        names = self.levels.names
        return [f"{names[code]}.{self.column}" for code in self.indicated]


@dataclass(frozen=True)
class Design:
    """The terms of a model, in order."""

    terms: tuple[Term, ...]

    @classmethod
    def of(cls, model: Sequence[Product], variables: Mapping[Choice, Term]) -> "Design":
        """From the terms of a varlist, and what each of their `variables` would be by itself."""
        terms, cells = [], 0
        for choices in model:
            parts = [variables[choice] for choice in choices]
            if len(parts) == 1:
                terms += parts
                continue
            sizes = {part.column: len(part.levels) for part in parts if part.levels is not None}
            if (cells := cells + math.prod(sizes.values())) > MAX_INTERACTION_CELLS:
                raise DataError(
                    f"with {Term.product(parts, ()).column!r} the interactions have {cells:,} cells, over "
                    f"the limit of {MAX_INTERACTION_CELLS:,}; merge levels, or put 'c.' before a measurement."
                )
            bases = {part.column: part.base for part in parts if part.levels is not None}
            terms.append(Term.product(parts, cells_of(choices, model, sizes, bases) if sizes else ((),)))
        return cls(tuple(terms))

    @cached_property
    def names(self) -> list[str]:
        """The name of each column of the matrix."""
        return [name for term in self.terms for name in term.names]

    @cached_property
    def columns(self) -> list[str]:
        """The columns that the data must have."""
        return list(dict.fromkeys(part.column for term in self.terms for part in term.sources))

    @cached_property
    def _expanded(self) -> list[Term]:
        """The factors and products."""
        return [term for term in self.terms if not term.is_plain]

    @property
    def factors(self) -> dict[str, Categories]:
        """The levels of those of them that are factors."""
        return dict(factor for term in self.terms for factor in term.factors)

    def matrix(
        self, source: Source, positions: IntArray, keep_float32: bool = False
    ) -> tuple[NDArray[Any], IntArray, Unseen]:
        """A new C-ordered matrix of the complete rows among those, and their positions.

        It is float64, unless it may `keep_float32` and that is the columns' common type.
        """
        rows, chosen = len(positions), None if len(positions) == len(source) else positions
        if not self.terms:
            return np.empty((rows, 0)), positions, NOTHING_UNSEEN
        self._check_size(rows)
        values, taken, unseen = self._values(source, chosen)
        x = np.empty((rows, len(self.names)), "f4" if keep_float32 and values.dtype == "f4" else "f8")

        def copy(stripe: slice) -> list[IntArray]:
            """Gives the rows with gaps. Each block is checked while it is in the cache."""
            gaps = []
            for block in blocks(stripe, x.shape[1], products=False):
                part = x[block]
                part[:] = values[block if taken is None else taken[block]]
                # NaN fails the comparisons too.
                if not -_LARGEST <= part.min() <= part.max() <= _LARGEST:
                    self._refuse_extremes(source, part, chosen, block.start)
                    gaps.append(block.start + np.flatnonzero(np.isnan(part).any(axis=1)))
            return gaps

        if not (gaps := list(chain(*by_stripes(copy, *x.shape, products=False)))):
            return x, positions, unseen
        incomplete = np.concatenate(gaps)
        return np.delete(x, incomplete, axis=0), np.delete(positions, incomplete), unseen

    def precision_in(self, source: Source) -> FloatArray:
        """To which each column of the matrix was stored, relatively. Whole numbers and labels are exact."""
        dtypes = source.dtypes
        of_type = {dtype: _precision(dtype) for dtype in set(dtypes)}
        stored = dict(zip(source.names, map(of_type.__getitem__, dtypes), strict=True))
        each = [max(stored[part.column] for part in term.sources) for term in self.terms]
        return np.repeat(each, [term.width for term in self.terms]).astype(np.float64)

    def columns_of(self, x: FloatArray) -> dict[str, Any]:
        """The columns that gave the matrix `x`, but for those that are only in products."""
        columns: dict[str, Any] = {}
        for term, part in self._parts(x):
            if term.is_plain:
                columns[term.column] = part[:, 0]
            elif term.levels is not None:
                codes = np.where(part.any(axis=1), part @ term.indicated, term.base or 0)
                columns[term.column] = term.levels.array(codes.astype(np.intp))
        return columns

    def _parts(self, x: FloatArray) -> list[tuple[Term, FloatArray]]:
        ends = np.cumsum([len(term.names) for term in self.terms])
        return list(zip(self.terms, np.split(x, ends[:-1], axis=1), strict=True))

    def _values(self, source: Source, chosen: IntArray | None) -> tuple[Any, IntArray | None, Unseen]:
        """An array, and which of its rows are the `chosen`; None for all."""
        if not self._expanded and (block := source.block(self.names)) is not None:
            return block, chosen, NOTHING_UNSEEN
        columns = _Columns(source, chosen)
        x = np.empty((len(source) if chosen is None else len(chosen), len(self.names)), order="F")
        for term, part in self._parts(x):
            if term.is_plain:
                part[:, 0] = columns.numbers(term.column)
            else:
                columns.fill(part, term)
        return x, None, columns.unseen

    def _check_size(self, rows: int) -> None:
        width = len(self.names)
        if width > MAX_WIDE_VARIABLES:
            raise DataError(
                f"there are {width:,} variables, more than the limit of {MAX_WIDE_VARIABLES:,}; name fewer "
                "in varlist, and check that observations are rows and not columns."
            )
        if (factors := self._expanded) and rows * sum(term.width for term in factors) > MAX_INDICATOR_CELLS:
            raise DataError(
                f"the factor variables {listed(term.column for term in factors)} would expand to more than "
                f"{MAX_INDICATOR_CELLS:,} values; merge some levels or use fewer rows at a time."
            )

    def _refuse_extremes(
        self, source: Source, block: FloatArray, chosen: IntArray | None, start: int
    ) -> None:
        for row, column in np.argwhere(np.abs(block) > _LARGEST)[:1]:
            value = block[row, column]
            place = _row_name(source, chosen, start + row)
            remedy = (
                "correct it or make it missing" if np.isinf(value) else "its square overflows, so rescale it"
            )
            raise DataError(f"variable {self.names[column]!r} is {value:g} in {place}; {remedy}.")


def _precision(dtype: Any) -> float:
    dtype = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))
    if dtype.kind in "biu":
        return 0.0
    # Half precision only stores what was computed in more, so it is rounded once.
    return {2: 2.0**-12, 4: 2.0**-23}.get(dtype.itemsize if dtype.kind == "f" else 8, 2.0**-52)


class _Columns:
    """The `chosen` rows of a table's columns. A factor is coded once, so its unseen levels count once."""

    def __init__(self, source: Source, chosen: IntArray | None) -> None:
        self._source, self._chosen, self.unseen = source, chosen, NOTHING_UNSEEN
        self._coded: dict[tuple[str, Categories], IntArray] = {}

    def numbers(self, name: str) -> FloatArray:
        remedy = f", or for categories write 'i.{name}' in varlist"
        return self._source.numbers(self._column(name), f"variable {name!r}", remedy, self._chosen)

    def fill(self, out: FloatArray, term: Term) -> None:
        """With the columns of a factor or a product."""
        cells = np.array(term.cells or [[code] for code in term.indicated], dtype=np.intp)
        slope = self._slope(term, len(out))
        inside, missing = np.ones(out.shape, dtype=np.bool_, order="F"), np.isnan(slope)
        for factor, wanted in zip(term.factors, cells.T, strict=True):
            codes = self._codes(*factor)
            inside &= (wanted[:, None] == codes).T
            missing |= codes == NO_CODE
        out[:] = inside
        if term.parts:
            np.copyto(out, slope[:, None], where=inside)
        out[missing] = np.nan

    def _slope(self, term: Term, rows: int) -> FloatArray:
        """Infinity is refused at each step, since a later zero would make it pass for a missing value."""
        slope = np.ones(rows)
        for name in (part.column for part in term.parts if part.levels is None):
            values = self.numbers(name)
            for row in np.flatnonzero(np.isinf(values))[:1]:
                place = _row_name(self._source, self._chosen, row)
                raise DataError(
                    f"variable {name!r} is {values[row]:g} in {place}; correct it or make it missing."
                )
            with np.errstate(over="ignore", under="ignore"):
                slope *= values
            for row in np.flatnonzero(np.isinf(slope))[:1]:
                place = _row_name(self._source, self._chosen, row)
                raise DataError(f"the product {term.column!r} overflows in {place}; rescale its variables.")
        return slope

    def _codes(self, name: str, levels: Categories) -> IntArray:
        if (name, levels) not in self._coded:
            column, what = self._column(name), f"factor variable {name!r}"
            codes, labels = levels.encode(column, what)
            if labels:
                lost = int((codes == NO_CODE).sum() - column.isna().sum())
                self.unseen += Unseen({what: labels}, {what: lost})
            self._coded[name, levels] = codes
        return self._coded[name, levels]

    def _column(self, name: str) -> Series:
        return self._source.column(name).iloc[slice(None) if self._chosen is None else self._chosen]


def _row_name(source: Source, chosen: IntArray | None, row: int) -> str:
    return source.row_name(row if chosen is None else chosen[row])
