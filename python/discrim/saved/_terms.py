"""The terms of a design as JSON."""

from typing import Any

from discrim.base.contents import expect, field
from discrim.base.limits import MAX_FACTOR_LEVELS, MAX_INTERACTED
from discrim.data import Term
from discrim.saved._labels import categories_from_json, categories_to_json


def term_to_json(term: Term, is_pickle: bool) -> dict[str, Any]:
    """A product has no "column", so a release that knows of none cannot take it for a variable."""
    if term.parts:
        parts = [term_to_json(part, is_pickle) for part in term.parts]
        return {"parts": parts, "cells": [list(cell) for cell in term.cells]}
    if term.levels is None:
        return {"column": term.column}
    levels = categories_to_json(term.levels, f"factor variable {term.column!r}", is_pickle)
    return {"column": term.column, "base": term.base} | levels


def term_from_json(record: Any) -> Term:
    if not (isinstance(record, dict) and "parts" in record):
        return _variable(record)
    written, cells = field(record, "parts", list), field(record, "cells", list)
    expect(1 < len(written) <= 2 * MAX_INTERACTED, "'parts'")
    parts = [_variable(part) for part in written]
    sizes = [len(part.levels) for part in parts if part.levels is not None]
    for cell in cells:
        expect(isinstance(cell, list) and len(cell) == len(sizes), "'cells'")
        expect(
            all(type(code) is int and 0 <= code < size for code, size in zip(cell, sizes, strict=True)),
            "'cells'",
        )
    expect(0 < len(cells) == len(set(map(tuple, cells))), "'cells'")
    return Term.product(parts, tuple(map(tuple, cells)))


def letters_in(term: Term) -> int:
    """About how long its names are together, which a product can make far longer than the file."""
    letters = term.width * len(term.column)
    for place, (_, levels) in enumerate(term.factors if term.parts else ()):
        lengths = [len(name) for name in levels.names]
        letters += sum(lengths[cell[place]] for cell in term.cells)
    return letters


def _variable(record: Any) -> Term:
    column = field(record, "column", str)
    if "labels" not in record:
        return Term(column)
    levels, base = categories_from_json(record, MAX_FACTOR_LEVELS), field(record, "base", int, None)
    expect(base is None or (len(levels) > 1 and 0 <= base < len(levels)), "'base'")
    return Term(column, levels, base)
