"""What was found in a file, and what a fit without a varlist would make of each column."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from discrim.base import Sums, counted
from discrim.base.codes import codes_of
from discrim.base.columns import Series
from discrim.batch._file import FileParts
from discrim.batch._parts import Needs
from discrim.data import Source, left_out_by_default
from discrim.report import COUNT, Column, Result, Table

_EXAMPLE_LETTERS = 24
_OBJECTS = {"string": "text", "date": "dates", "time": "times", "decimal": "decimals", "bytes": "bytes"}


def description(parts: FileParts, group: str | None) -> Result:
    names, groups = parts.outline.names, frozenset(filter(None, [parts.name_of(group, "group")]))
    with parts.reading(Needs(frozenset(names)), "Checking") as request:
        strays = parts.table.strays(
            sorted(set(names) - groups - parts.text - set(parts.ids)), request["progress"]
        )
    needs = Needs(frozenset(names), groups=groups | frozenset(strays), exact=frozenset(parts.ids))
    head = parts.head(needs)
    left_out = left_out_by_default(head, groups)
    used = [name for name in names if name not in {*left_out, *groups, *strays}]
    rows, incomplete, missing = reduce(operator.add, parts.map(_Census([*used, *groups]), needs, "Counting"))

    def use_of(name: str) -> str:
        if name in strays:
            return "is refused"
        return (
            "group" if name in groups else f"left out: {left_out[name]}" if name in left_out else "variable"
        )

    types = ["numbers and words" if name in strays else _type_of(head.column(name)) for name in names]
    columns = [
        Column("Type", types),
        Column("Missing", missing, COUNT),
        Column("First value", [_example(head.column(name)) for name in names]),
        Column("In a default fit", list(map(use_of, names))),
    ]
    layout = parts.table.layout()
    heading = [f"{parts.name}: {counted(rows, 'row')}, {counted(len(names), 'column')}"]
    heading += [f"{what}: {how}" for what, how in layout.items()]
    notes = [f"Note: {strays[name]}" for name in names if name in strays]
    if incomplete:
        notes.append(f"Note: a default fit would leave out {counted(incomplete, 'row')} for missing values.")
    stored: Mapping[str, Any] = {
        "N": rows,
        "N_missing": incomplete,
        "layout": layout,
        "columns": list(names),
        "types": types,
        "missing": missing,
        "variables": used,
        "left_out": left_out,
    }
    return Result([Table("", [Column("Column", list(names))], columns)], stored, heading, notes)


class _Census:
    """The rows of a part, those that lack a `needed` value, and each column's gaps."""

    def __init__(self, needed: list[str]) -> None:
        self._needed = needed

    def __call__(self, part: Source) -> Sums:
        gaps = part.frame.isna()
        return Sums([len(part), int(gaps[self._needed].any(axis=1).sum()), gaps.sum().to_numpy(np.int64)])


def _type_of(column: Series) -> str:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "value labels" if codes_of(column) else "categories"
    if column.dtype == object:
        held = {"integer": "whole numbers", "boolean": "true or false", "empty": "text"} | _OBJECTS
        return held.get(pd.api.types.infer_dtype(column.dropna()), "other")
    kinds = {"b": "true or false", "i": "whole numbers", "u": "whole numbers", "f": "numbers", "m": "times"}
    return (kinds | {"M": "dates"}).get(column.dtype.kind, "text")


def _example(column: Series) -> str:
    known = column.dropna()
    text = str(known.iloc[0]) if len(known) else ""
    return text if len(text) <= _EXAMPLE_LETTERS else text[: _EXAMPLE_LETTERS - 3] + "..."
