"""`where`, `group` and `weights` for a table of which only one part is seen at a time."""

import re
from dataclasses import dataclass

from discrim._arrays import BoolArray
from discrim._errors import OptionError
from discrim.batch._parts import Needs, Parts
from discrim.data import Column, Expression, Source, Where, chosen_rows, stata_range

_QUOTED = re.compile(r"`([^`]*)`|'[^']*'|\"[^\"]*\"")
_ACROSS_ROWS = re.compile(
    r"\.\s*(mean|median|mode|sum|prod|std|var|sem|min|max|idxmin|idxmax|quantile|count|size|nunique|unique|"
    r"value_counts|any|all|shift|diff|pct_change|rank|cum\w+|duplicated|rolling|expanding|[bf]fill|iloc|agg)\b"
)


@dataclass(frozen=True)
class Condition:
    where: Where
    needs: Needs
    names: tuple[str, ...] = ()
    """All the table's columns, among which to suggest one for a mistyped name."""

    @classmethod
    def of(cls, where: Where, parts: Parts) -> "Condition":
        if where is None or (isinstance(where, str) and where in parts.names):
            return cls(where, Needs.of(where))
        if isinstance(where, str):
            where = stata_range(where, None) or where
        if (
            isinstance(where, slice)
            and where.step in (None, 1)
            and min(where.start or 0, where.stop or 0) >= 0
        ):
            return cls(where, Needs(frozenset(), positions=True))
        if callable(where):
            return cls(where, Needs.of(*parts.names))
        if not isinstance(where, str):
            raise OptionError(
                "for a table that is read in parts, where must be a condition such as 'age > 30', a 0/1 "
                "column, a range such as 'in 1/200', or a function of each part."
            )
        bare = _QUOTED.sub(" ", where)
        if across := _ACROSS_ROWS.search(bare):
            raise OptionError(
                f"where uses {across[1]}, which would see only one part of the table at a time; "
                "work out its value first, and write that in the condition."
            )
        return cls(
            where, Needs.of(*Expression.parse(where).names.intersection(parts.names)), tuple(parts.names)
        )

    def chosen(self, part: Source) -> BoolArray:
        where = self.where
        if isinstance(where, slice):
            start = part.start or 0
            where = slice(
                *(None if end is None else max(end - start, 0) for end in (where.start, where.stop))
            )
        return chosen_rows(part, where, self.names)


def column_name(given: Column, option: str, parts: Parts) -> str | None:
    if given is None:
        return None
    outline = parts._outline
    if (name := outline.column_name(given)) is None:
        raise OptionError(f"for a table that is read in parts, {option} must be the name of a column.")
    outline.place(name)
    return name
