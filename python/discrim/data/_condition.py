"""`where`, in all its forms: which rows of a table, or of a part of one, are chosen."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from discrim.base import OptionError
from discrim.base.arrays import BoolArray
from discrim.data._expression import Expression, has_comment
from discrim.data._row_wise import across_rows
from discrim.data._source import Source

Where: TypeAlias = Any
"""A mask, a 0/1 column's name, a condition, Stata's `if` and `in`, a slice, positions, or a function."""

_STATA_RANGE = re.compile(r"\s*(?:in\s+)?(\d+)\s*/\s*(\d+|[lL])\s*")
_IN = r"(?P<rows>in\s+\d+\s*/\s*(?:\d+|[lL]))"
_IN_LAST = re.compile(rf"(?<![\w.`]){_IN}\s*\Z")
_IF = re.compile(rf"\s*(?:{_IN}\s+)?if\b")


class Verdict(NamedTuple):
    chosen: BoolArray
    unsure: BoolArray | None = None
    """The rows, chosen or not, in which the condition read a missing value."""

    @property
    def doubts(self) -> tuple[int, int]:
        """How many those are, and how many of them were chosen."""
        chosen = self.chosen[slice(0) if self.unsure is None else self.unsure]
        return len(chosen), int(chosen.sum())


class _Range(NamedTuple):
    text: str
    first: int
    last: int | None

    def within(self, table: Source) -> slice:
        """How many rows a table in parts has is not known, so there a range may pass the end."""
        rows = None if table.is_part else len(table)
        bounds = [number for number in (1, self.first, self.last, rows) if number is not None]
        if bounds != sorted(bounds):
            end = "the last" if rows is None else rows
            raise OptionError(f"where={self.text!r} is out of range; the rows run from 1 to {end}.")
        return slice(self.first - 1, self.last)


@dataclass(frozen=True, eq=False)
class Condition:
    where: Where = None
    """As it was given, but with text parsed."""
    columns: frozenset[str] = frozenset()
    """Those that it may read."""
    within: "Condition | None" = None
    """The range that comes with it, as in "if x > 2 in 1/20"."""

    @classmethod
    def of(cls, where: Where, table: Source) -> "Condition":
        """Only the `table`'s names are looked at."""
        if isinstance(where, str) and where not in table:
            if match := _STATA_RANGE.fullmatch(where):
                return cls(_Range(where, int(match[1]), None if match[2] in "lL" else int(match[2])))
            text, rows, has_if = _qualifiers(where)
            within = None if rows is None else cls.of(rows, table)
            if text in table:
                condition = cls(text, frozenset([text]), within)
            else:
                expression = Expression.parse(text)
                condition = cls(expression, expression.columns_in(table), within)
            if within and not has_if and (text in table or not expression.ends_in_a_test):
                raise OptionError(
                    f"where={where!r} could mean rows or values; for rows write 'if {text} {rows}', "
                    "and for values list them, as in 'x in [1, 2, 3]'."
                )
            return condition
        if (name := table.column_name(where)) is not None:
            return cls(where, frozenset([name]))
        return cls(where, frozenset(table.names if callable(where) else ()))

    @property
    def by_position(self) -> bool:
        return self.within is not None or isinstance(self.where, slice | _Range)

    def ready_for(self, table: Source) -> "Condition":
        """A whole table's rows are chosen now, once. For parts, the condition must work row by row."""
        where = self.where.within(table) if isinstance(self.where, _Range) else self.where
        if where is not None and not table.is_part:
            return replace(self, where=self.verdict(table), within=None)
        if isinstance(where, Expression):
            if culprit := across_rows(where.tree):
                raise OptionError(
                    f"where uses {culprit}, which would see only one chunk of the table at a time; "
                    "work out its value first, and write that in the condition."
                )
        elif not (where is None or callable(where) or self.columns or _runs_forward(where)):
            raise OptionError(
                "for a table that is read in chunks, where must be a condition such as 'age > 30', a 0/1 "
                "column, a range such as 'in 1/200', or a function of each chunk."
            )
        return replace(self, where=where, within=self.within and self.within.ready_for(table))

    def verdict(self, part: Source) -> Verdict:
        if self.within is not None:
            inside, (chosen, unsure) = (
                self.within.verdict(part).chosen,
                replace(self, within=None).verdict(part),
            )
            return Verdict(chosen & inside, None if unsure is None else unsure & inside)
        where, unsure = self.where, None
        if isinstance(where, Verdict):
            return where
        if where is None or (part.is_part and not len(part)):  # without rows, columns may lack their types
            return Verdict(np.ones(len(part), dtype=np.bool_))
        reads_values = callable(where) or isinstance(where, Expression | pd.Series) or self.columns
        if isinstance(where, _Range):
            where = where.within(part)
        elif isinstance(where, Expression):
            where, unsure = where.evaluate(part), where.reads_missing(part)
        elif callable(where):
            where, unsure = Condition.of(where(part.frame), part).verdict(Source(part.frame, part.labelled))
        if isinstance(where, slice) and part.start:
            ends = (None if end is None else max(end - part.start, 0) for end in (where.start, where.stop))
            where = slice(*ends)
        chosen, undecided = _flagged(where, part)
        if reads_values and part.known is not None:
            chosen &= part.known
        return Verdict(chosen, undecided if unsure is None else unsure)


def unqualified(where: Where, table: Source) -> Where:
    """Without Stata's `if` and `in`, so that "if flag" stands for the column as "flag" does."""
    return _qualifiers(where)[0] if isinstance(where, str) and where not in table else where


def _qualifiers(where: str) -> tuple[str, str | None, bool]:
    """The condition, the range before or after it, and whether it follows `if`."""
    start = _IF.match(where)
    text, rows = (where[start.end() :].strip(), start["rows"]) if start else (where, None)
    if rows is None and (end := _IN_LAST.search(text)) and not has_comment(text):
        text, rows = text[: end.start()].strip(), end["rows"]
    return text, rows, start is not None


def _runs_forward(where: Where) -> bool:
    is_run = isinstance(where, slice) and where.step in (None, 1)
    return is_run and min(where.start or 0, where.stop or 0) >= 0


def _flagged(where: Where, table: Source) -> Verdict:
    """From a slice, positions, or a flag for each row. A missing flag chooses nothing."""
    chosen = np.zeros(len(table), dtype=np.bool_)
    if isinstance(where, slice):
        chosen[where] = True
    elif _holds_positions(where, len(table)):
        positions = np.asarray(where)
        if positions.min() < -len(table) or positions.max() >= len(table):
            raise OptionError(f"where holds positions outside the data; use 0 to {len(table) - 1}.")
        chosen[positions] = True
    else:
        flags = table.numbers(table.values(where, "where"), "where", ", or compare the column with a label")
        if not np.isin(flags[~np.isnan(flags)], (0, 1)).all():
            raise OptionError(
                "where must be true or false (1 or 0) in each row; write a condition: 'age > 30'."
            )
        return Verdict(flags == 1, np.isnan(flags))
    return Verdict(chosen)


def _holds_positions(where: Where, rows: int) -> bool:
    if not isinstance(where, range | list | tuple | np.ndarray):
        return False
    values = np.asarray(where)
    if values.dtype.kind not in "iu" or values.ndim != 1 or not len(values):
        return False
    is_mask = len(values) == rows and values.min() >= 0 and values.max() <= 1
    return isinstance(where, range) or not is_mask
