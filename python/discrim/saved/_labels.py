"""Labels and categories as JSON. A value of a type that JSON lacks becomes {name of the type: value}."""

import datetime
import decimal
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from discrim.base import DataError
from discrim.base.contents import expect, field
from discrim.data import Categories, Label


def to_json(labels: Iterable[Label], what: str) -> list[Any]:
    return [_written(label, what) for label in labels]


def from_json(written: Any) -> tuple[Label, ...]:
    expect(isinstance(written, list), "a list of labels")
    return tuple(map(_label, written))


def categories_to_json(categories: Categories, what: str, is_pickle: bool) -> dict[str, Any]:
    """A pickle holds the labels themselves, in tuples."""
    return {
        "labels": categories.labels if is_pickle else to_json(categories.labels, what),
        "declared": categories.declared if is_pickle else to_json(categories.declared, what),
        "ordered": categories.ordered,
    } | ({"codes": list(categories.stored)} if categories.stored else {})


def codes_from_json(record: Any, count: int) -> tuple[float, ...]:
    codes = tuple(field(record, "codes", list))
    expect(all(type(code) in (int, float) and math.isfinite(code) for code in codes), "'codes'")
    expect(len(codes) == len(set(codes)) == count, "'codes'")
    return codes


def categories_from_json(record: Any, limit: int) -> Categories:
    written = (field(record, name, list, tuple) for name in ("labels", "declared"))
    labels, declared = (found if isinstance(found, tuple) else from_json(found) for found in written)
    stored = codes_from_json(record, len(declared)) if "codes" in record else ()
    found = Categories(labels, declared, field(record, "ordered", bool), stored)
    expect(0 < len(labels) == len(set(labels)) == len(set(found.names)) <= limit, "the number of labels")
    expect(len(set(declared)) == len(declared) and set(labels) <= set(declared or labels), "'declared'")
    expect(not any(pd.isna(label) is True for label in labels + declared), "a missing label")
    return found


def _written(label: Any, what: str) -> Any:
    if isinstance(label, np.float32):
        return {"float32": str(label)}
    if isinstance(label, np.number | np.bool_ | np.str_):
        label = label.item()
    if type(label) is float:
        return label if math.isfinite(label) else {"float": repr(label)}
    if type(label) in (bool, int, str):
        return label
    if isinstance(label, tuple):
        return {"tuple": to_json(label, what)}
    if isinstance(label, pd.Interval):
        return {"interval": [*to_json((label.left, label.right), what), label.closed]}
    if isinstance(label, pd.Timestamp):
        return {"timestamp": [label.isoformat(), label.unit, label.tz and _zone(label)]}
    if isinstance(label, pd.Timedelta):
        return {"timedelta": [int(label.asm8.view(np.int64)), label.unit]}
    if isinstance(label, pd.Period):
        return {"period": [label.ordinal, label.freqstr]}
    if type(label) in (datetime.datetime, datetime.date, datetime.time):
        return {type(label).__name__: label.isoformat()}
    if isinstance(label, decimal.Decimal):
        return {"decimal": str(label)}
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    if pd.isna(label) is True:
        return None
    raise DataError(
        f"{what} holds {label!r}, and a {type(label).__name__} cannot be saved; "
        "convert the values to text or numbers, and fit again."
    )


def _zone(moment: pd.Timestamp) -> str | None:
    """The name of a time zone, where it has one; a fixed offset is in the text of the time."""
    return getattr(moment.tz, "key", None) or getattr(moment.tz, "zone", None)


def _timestamp(text: str, unit: Any, zone: str | None) -> pd.Timestamp:
    moment = pd.Timestamp(text).as_unit(unit)
    return moment if zone is None else moment.tz_convert(zone)


_READERS: dict[str, Callable[[Any], Label]] = {
    "float": float,
    "float32": np.float32,
    "tuple": from_json,
    "interval": lambda parts: pd.Interval(*from_json(parts)),
    "timestamp": lambda parts: _timestamp(*parts),
    "timedelta": lambda parts: pd.Timedelta(np.timedelta64(*parts)),
    "period": lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "decimal": decimal.Decimal,
    "bytes": bytes.fromhex,
}


def _label(written: Any) -> Label:
    if not isinstance(written, dict | list):
        plain: Label = written
        return plain
    expect(isinstance(written, dict) and len(written) == 1 and written.keys() <= _READERS.keys(), "a label")
    ((kind, value),) = dict(written).items()
    return _READERS[kind](value)
