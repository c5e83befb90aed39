"""The part of the user's frame that a saved model holds: some columns, and only the chosen rows."""

import json
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from discrim.base.arrays import BoolArray
from discrim.base.codes import as_attrs, codes_of, date_unit_of
from discrim.base.columns import Series, with_gaps
from discrim.base.contents import Arrays, Contents, expect, field
from discrim.data import Rows, Schema, Source
from discrim.saved._archive import PLAIN_KINDS
from discrim.saved._labels import codes_from_json, from_json, to_json

_MAX_INDEX_LEVELS = 64


class HeldSource(Source):
    """The table at its full length, missing in the rows that were not saved. It is built when first used."""

    def __init__(self, columns: dict[str, Any], rows: Rows, attrs: dict[Any, Any]) -> None:
        self.labelled, self.known = True, None if rows.chosen.all() else rows.chosen
        self._columns, self._rows, self._attrs = columns, rows, attrs

    def __reduce__(self) -> tuple[Any, ...]:
        return Source, (self.frame, True, self.known)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 pickled it as it was."""
        columns, rows, variable_labels = state["_made_of"]
        HeldSource.__init__(self, columns, rows, {"variable_labels": variable_labels})

    @cached_property
    def frame(self) -> pd.DataFrame:
        columns, chosen = self._columns, self._rows.chosen
        if self.known is not None:
            places = np.where(chosen, np.cumsum(chosen) - 1, -1)
            columns = {name: with_gaps(columns[name]).take(places, allow_fill=True) for name in columns}
        frame = pd.DataFrame(columns, index=range(len(chosen))).set_axis(self._rows.index)
        frame.attrs = self._attrs
        return frame


def store_table(
    source: Source, names: list[str], schema: Schema, rows: Rows, arrays: Arrays
) -> dict[str, Any]:
    """A column that is also in `x` keeps only its values in the rows that `x` lacks."""
    places = {name: j for j, name in enumerate(schema.variables)}
    unused, records = _unused(rows), []
    for number, name in enumerate(names):
        values, variable = source.as_given(name, "keep")[rows.chosen], None
        if (
            name in places
            and values.dtype == np.float64
            and np.array_equal(values[~unused], rows.x[:, places[name]])
        ):
            values, variable = values[unused], places[name]
        stored = _store_values(values, f"column{number}", f"column {name!r}", arrays)
        records.append({"name": name, "variable": variable} | stored)
    described = source.frame.attrs.get("variable_labels", {})
    labels = {name: str(described[name]) for name in names if name in described}
    return {"columns": records, "variable_labels": labels}


def restore_table(saved: Contents, record: Any, rows: Rows) -> Source:
    unused, columns = _unused(rows), {}
    in_x: set[int] = set()
    codes, units = {}, {}
    for number, column in enumerate(field(record, "columns", list)):
        name, j = field(column, "name", str), field(column, "variable", int, None)
        if j is None:
            columns[name] = _restore_values(saved, column, f"column{number}", len(unused))
            if "codes" in column:
                labels = columns[name].categories if column["type"] == "category" else ()
                codes[name] = dict(zip(labels, codes_from_json(column, len(labels)), strict=True))
            if "date_unit" in column:
                units[name] = field(column, "date_unit", str)
            continue
        expect(0 <= j < rows.x.shape[1] and j not in in_x, "'variable'")
        in_x.add(j)
        others = saved.array(f"column{number}", "f", int(unused.sum()))
        columns[name] = values = np.empty(len(unused)) if len(others) else rows.x[:, j]
        if len(others):
            values[unused], values[~unused] = others, rows.x[:, j]
    attrs = {"variable_labels": field(record, "variable_labels", dict)}
    return HeldSource(columns, rows, attrs | as_attrs(codes, units))


def store_index(index: "pd.Index[Any]", chosen: BoolArray, arrays: Arrays) -> dict[str, Any]:
    names = to_json(index.names, "the name of the index")
    if isinstance(index, pd.RangeIndex):
        return {"names": names, "range": [index.start, index.step]}
    levels = [pd.Series(index.get_level_values(level)[chosen]) for level in range(index.nlevels)]
    stored = [_store_values(values, f"index{i}", "the index", arrays) for i, values in enumerate(levels)]
    return {"names": names, "levels": stored}


def restore_index(saved: Contents, record: Any, chosen: BoolArray) -> "pd.Index[Any]":
    names = from_json(field(record, "names", list))
    if "range" in record:
        (start, step), (name,) = field(record, "range", list), names
        expect(type(start) is type(step) is int and abs(start) + abs(step) * len(chosen) < 2**63, "'range'")
        return pd.RangeIndex(start, start + step * len(chosen), step, name=name)
    levels = [
        _restore_values(saved, level, f"index{i}", int(chosen.sum()))
        for i, level in enumerate(field(record, "levels", list))
    ]
    expect(0 < len(levels) == len(names) <= _MAX_INDEX_LEVELS, "'levels'")
    index: pd.Index[Any]
    if len(levels) > 1:
        index = pd.MultiIndex.from_arrays(levels, names=names)
    else:
        index = pd.Index(levels[0], dtype=levels[0].dtype, name=names[0], tupleize_cols=False)
    # No result shows the label of a row that was not chosen, so it borrows a neighbour's.
    return index if chosen.all() else index.take(np.maximum(np.cumsum(chosen) - 1, 0))


def _unused(rows: Rows) -> BoolArray:
    """For each chosen row, whether the fit left it out."""
    unused = rows.chosen.copy()
    unused[rows.positions] = False
    return np.asarray(unused[rows.chosen])


def _store_values(values: Series, key: str, what: str, arrays: Arrays) -> dict[str, Any]:
    """NumPy's own types as they are; any other as a code for each row, and the labels as JSON."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in PLAIN_KINDS:
        arrays[key] = values.to_numpy()
        return {"type": "array"} | ({"date_unit": unit} if (unit := date_unit_of(values)) else {})
    record: dict[str, Any]
    if isinstance(values.dtype, pd.CategoricalDtype):
        # Categories that no saved row has could name people whom `where` left out.
        values = pd.Series(values.array.remove_unused_categories(), name=values.name).__finalize__(values)
        codes, labels = values.cat.codes.to_numpy(), values.cat.categories
        record = {"type": "category", "ordered": bool(values.cat.ordered)}
        record |= {"codes": list(stored)} if (stored := codes_of(values)) else {}
    else:
        try:
            codes, labels = pd.factorize(values)
        except TypeError:  # lists, for one; the message comes from to_json
            codes, labels = np.arange(len(values)), pd.Index(values)
        record = {"type": "object" if values.dtype == object else "inferred"}
    arrays[key] = codes.astype(np.min_scalar_type(-len(labels) - 1))
    arrays[f"{key}_labels"] = np.frombuffer(json.dumps(to_json(labels, what)).encode(), np.uint8)
    return record


def _restore_values(saved: Contents, record: Any, key: str, length: int) -> Any:
    kind = field(record, "type", str)
    if kind == "array":
        values = saved.array(key, PLAIN_KINDS, length)
        return pd.Series(values).to_numpy()  # refuses, or converts, what a frame cannot hold
    expect(kind in ("category", "object", "inferred"), "'type'")
    written = from_json(json.loads(saved.array(f"{key}_labels", "u", None).tobytes()))
    codes = saved.places(key, length, least=-1, below=len(written))
    labels = pd.Index(written, dtype=object if kind == "object" else None, tupleize_cols=False)
    if kind == "category":
        return pd.Categorical.from_codes(codes, labels, ordered=field(record, "ordered", bool))
    if kind == "object":
        return np.append(labels.to_numpy(), [None])[codes]
    return with_gaps(labels.to_numpy()).take(codes, allow_fill=True)
