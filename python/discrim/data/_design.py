"""How columns become the matrix of discriminating variables, for the fit and for new rows alike."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from discrim._core import by_stripes
from discrim.base import DataError, listed
from discrim.base.arrays import FloatArray, IntArray, blocks
from discrim.base.limits import (
    MAX_INDICATOR_CELLS,
    MAX_MAGNITUDE,
    MAX_WIDE_VARIABLES,
)
from discrim.data._categories import NO_CODE, Categories
from discrim.data._omissions import NOTHING_UNSEEN, Unseen
from discrim.data._source import Source
from discrim.data._varlist import Choice


@dataclass(frozen=True)
class Term:
    """A numeric column, or a factor with an indicator for each of its `levels` but the `base`."""

    column: str
    levels: Categories | None = None
    base: int | None = None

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

    @cached_property
    def names(self) -> list[str]:
        """The name of each column of the matrix."""
        return [name for term in self.terms for name in term.names]

    @property
    def columns(self) -> list[str]:
        """The columns that the data must have."""
        return list(dict.fromkeys(term.column for term in self.terms))

    def matrix(self, source: Source, positions: IntArray) -> tuple[FloatArray, IntArray, Unseen]:
        """A new C-ordered matrix of the complete rows among those, and their positions."""
        rows, chosen = len(positions), None if len(positions) == len(source) else positions
        if not self.terms:
            return np.empty((rows, 0)), positions, NOTHING_UNSEEN
        self._check_size(rows)
        values, unseen = self._values(source, chosen)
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
        return (x, positions, unseen) if complete.all() else (x[complete], positions[complete], unseen)

    def precision_in(self, source: Source) -> FloatArray:
        """To which each column of the matrix was stored, relatively. Whole numbers and labels are exact."""
        dtypes = source.frame.dtypes.tolist()
        of_type = {dtype: _precision(dtype) for dtype in set(dtypes)}
        stored = dict(zip(source.names, map(of_type.__getitem__, dtypes), strict=True))
        each = [max(stored[name] for name in Design((term,)).columns) for term in self.terms]
        return np.repeat(each, [len(term.names) for term in self.terms]).astype(np.float64)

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

    def _values(self, source: Source, chosen: IntArray | None) -> tuple[Any, Unseen]:
        places = [source.place(term.column) for term in self.terms]
        dtypes = set(source.frame.dtypes.to_numpy()[places])
        numeric = all(isinstance(one, np.dtype) and one.kind in "iuf" and one.isnative for one in dtypes)
        if numeric and all(term.levels is None for term in self.terms):
            frame = source.frame if places == list(range(len(source.names))) else source.frame.iloc[:, places]
            frame = frame if chosen is None else frame.iloc[chosen]
            return frame.to_numpy(), NOTHING_UNSEEN  # a view, when the data are one array
        unseen = NOTHING_UNSEEN
        x = np.empty((len(source) if chosen is None else len(chosen), len(self.names)), order="F")
        for term, part in self._parts(x):
            column = source.column(term.column).iloc[slice(None) if chosen is None else chosen]
            if term.levels is None:
                remedy = f", or for categories write 'i.{term.column}' in varlist"
                part[:, 0] = source.numbers(column, f"variable {term.column!r}", remedy, chosen)
            else:
                what = f"factor variable {term.column!r}"
                codes, labels = term.levels.encode(column, what)
                if labels:
                    lost = int((codes == NO_CODE).sum() - column.isna().sum())
                    unseen += Unseen({what: labels}, {what: lost})
                part[:] = codes[:, None] == term.indicated
                part[codes == NO_CODE] = np.nan
        return x, unseen

    def _check_size(self, rows: int) -> None:
        width = len(self.names)
        if width > MAX_WIDE_VARIABLES:
            raise DataError(
                f"there are {width:,} variables, more than the limit of {MAX_WIDE_VARIABLES:,}; name fewer "
                "in varlist, and check that observations are rows and not columns."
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


def _precision(dtype: Any) -> float:
    dtype = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))
    if dtype.kind in "biu":
        return 0.0
    is_narrow = dtype.kind == "f" and dtype.itemsize < 8
    return float(np.finfo(dtype if is_narrow else np.float64).eps)
