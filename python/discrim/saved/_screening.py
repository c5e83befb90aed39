"""What was done to a fit's variables, as a header and arrays, and back."""

from dataclasses import asdict
from typing import Any

import numpy as np

from discrim.base.contents import Contents, expect, field
from discrim.data import Schema
from discrim.models import Screened, Screening, Step, Stepwise

_FIGURES = Step._fields[3:]


def store_screening(screened: Screened, schema: Schema, saved: Contents) -> None:
    options, steps = screened.options, screened.steps
    select = options.select and asdict(options.select) | {"keep": list(options.select.keep)}
    saved.header["screening"] = {
        **options._asdict(), "select": select, "omitted": screened.omitted, "nearly": screened.nearly,
        "steps": [list(step[:3]) for step in steps],
    }  # fmt: skip
    if steps:
        saved.arrays["steps"] = np.array([step[3:] for step in steps])
    if schema.candidates is not None:
        saved.arrays["variables"] = np.array(schema.candidates.places)
    if screened.precision is not None:
        saved.arrays["precision"] = screened.precision


def restore_screening(saved: Contents, schema: Schema) -> tuple[Screened, Schema]:
    """With the `schema` of all the candidates narrowed to the variables that were kept."""
    record, width = field(saved.header, "screening", dict), len(schema.variables)
    select = field(record, "select", dict, None)
    options = Screening.of(
        field(record, "collinear", str), field(record, "tolerance", float, None), select and _stepwise(select)
    )
    omitted, nearly = field(record, "omitted", dict), field(record, "nearly", dict)
    expect(all(type(text) is str for text in [*omitted.values(), *nearly.values()]), "'omitted'")
    precision = saved.floats("precision", width, limit=1) if "precision" in saved.arrays else None
    if "variables" in saved.arrays:
        kept = saved.places("variables", None, below=width)
        expect(len(kept) and (np.diff(kept) > 0).all(), "'variables'")
        schema = schema.take(kept)
    return Screened(options, precision, omitted, nearly, _steps(saved, field(record, "steps", list))), schema


def _stepwise(record: Any) -> Stepwise:
    kinds: dict[str, tuple[type | None, ...]] = {
        "method": (str,), "enter": (float,), "remove": (float,), "by": (str,),
        "keep": (list,), "limit": (int, None),
    }  # fmt: skip
    return Stepwise(**{name: field(record, name, *kind) for name, kind in kinds.items()})


def _steps(saved: Contents, records: list[Any]) -> tuple[Step, ...]:
    if not records:
        return ()
    expect(all(type(one) is list and list(map(type, one)) == [str, str, int] for one in records), "'steps'")
    figures = saved.array("steps", "f", len(records), len(_FIGURES))
    return tuple(Step._make([*record, *row]) for record, row in zip(records, figures.tolist(), strict=True))
