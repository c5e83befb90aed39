"""What a fit left out of its table, as an entry of the header, and back."""

from typing import Any

from discrim.base.contents import expect, field
from discrim.data import Intake, Rows, Schema, Source

_COUNTS = ("rows", "unchosen", "weightless", "incomplete")


def intake_to_json(intake: Intake) -> dict[str, Any] | None:
    return vars(intake) | {"first": list(intake.first), "gaps": dict(intake.gaps)} if intake.rows else None


def intake_from_json(record: Any) -> Intake:
    columns, gaps = field(record, "columns", dict), field(record, "gaps", dict)
    counts, first = {name: field(record, name, int) for name in _COUNTS}, tuple(field(record, "first", list))
    numbers = [*counts.values(), *first, *gaps.values()]
    expect(all(type(number) is int and 0 <= number < 2**63 for number in numbers), "'intake'")
    expect(all(type(reason) is str for reason in columns.values()), "'intake'")
    return Intake(columns, first=first, gaps=gaps, **counts)


def intake_of_rows(rows: Rows | None, source: Source | None, schema: Schema) -> Intake:
    """As much as they show, for a model that was saved without the entry."""
    if rows is None:
        return Intake()
    if source is None:
        return Intake.of({}, rows, ())
    names = [*schema.unscreened.design.columns, schema.group_column, schema.weights_column]
    return Intake.of({}, rows, ((name, source.column(name)) for name in names if name and name in source))
