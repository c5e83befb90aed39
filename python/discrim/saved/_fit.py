"""A fit as a header and arrays, and back. The method adds its own.

A file holds what the data gave, such as moments, and not what we derive from it. Loading derives it again, so
a file passes every check that a fit does, and the format outlives changes to the arithmetic.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from discrim.base import OptionError
from discrim.base.contents import Contents, expect, field
from discrim.base.limits import (
    MAX_LINE_BYTES,
    MAX_MAGNITUDE,
    MAX_NAMED_GROUPS,
    MAX_WIDE_VARIABLES,
)
from discrim.data import Design, Rows, Schema, Source
from discrim.models import Classifier, Fit, Rule
from discrim.saved._held import restore_index, restore_table, store_index, store_table
from discrim.saved._intake import intake_from_json, intake_of_rows, intake_to_json
from discrim.saved._labels import categories_from_json, categories_to_json
from discrim.saved._screening import restore_screening, store_screening
from discrim.saved._terms import letters_in, term_from_json, term_to_json

_METHODS: dict[str, type[Classifier]] = {}


def register(method: type[Classifier]) -> None:
    _METHODS[method.name] = method


class Saved(NamedTuple):
    fit: Fit
    display: dict[str, bool]


def contents_of(model: Saved, rows: bool, kept: tuple[str, ...], is_pickle: bool) -> Contents:
    fit, rule = model.fit, model.fit.rule
    has_rows = rows and fit.rows is not None
    if kept and (not has_rows or fit.source is None):
        raise OptionError(
            "keep adds columns of a frame to the saved rows, and here are no such rows; drop it."
        )
    header = {
        "command": fit.classifier.name,
        "display": {name: bool(shown) for name, shown in model.display.items()},
        **_schema_to_json(fit.schema.unscreened, is_pickle),
        "rule": {"ties": rule.ties, "threshold": rule.threshold, "seed": rule.seed},
        "intake": intake_to_json(fit.intake),
    }
    arrays = {"priors": rule.priors} | ({} if rule.costs is None else {"costs": rule.costs})
    saved = Contents(header, arrays, is_pickle)
    fit.classifier.save(saved)
    store_screening(fit.screened, fit.schema, saved)
    header["sample"] = _store_sample(fit, kept, saved) if has_rows else None
    return saved


def model_of(saved: Contents) -> Saved:
    header = saved.header
    command, shown = field(header, "command", str), field(header, "display", dict)
    expect(command in _METHODS, "'command'")
    field(header, "method", dict)
    screened, schema = restore_screening(saved, _schema_from_json(header))
    sample = field(header, "sample", dict, None)
    classifier = _METHODS[command].load(saved, schema)
    rows, source = (None, None) if sample is None else _restore_sample(saved, sample, schema)
    counts = classifier.counts
    expect(rows is None or np.allclose(rows.counts(len(counts)), counts, 1e-9, 0), "'counts'")
    record = header.get("intake")
    intake = intake_of_rows(rows, source, schema) if record is None else intake_from_json(record)
    fit = Fit(classifier, _restore_rule(saved, classifier), rows, source, None, screened, intake=intake)
    return Saved(fit, {name: field(shown, name, bool) for name in shown})


def _schema_to_json(schema: Schema, is_pickle: bool) -> dict[str, Any]:
    terms = [term_to_json(term, is_pickle) for term in schema.design.terms]
    groups = categories_to_json(schema.groups, f"group variable {schema.group_name!r}", is_pickle)
    return {
        "terms": terms,
        "group": {"column": schema.group_name} | groups,
        "weights": schema.weights_name,
        "array_width": schema.array_width,
        "from_columns": {"group": schema.group_is_column, "weights": schema.weights_is_column},
    }


def _schema_from_json(header: Any) -> Schema:
    terms = [term_from_json(record) for record in field(header, "terms", list)]
    widths = [term.width for term in terms]
    expect(0 < sum(widths) <= MAX_WIDE_VARIABLES, "the number of variables")
    expect(sum(map(letters_in, terms)) <= MAX_LINE_BYTES, "the length of the variables' names")
    group, width = field(header, "group", dict), field(header, "array_width", int)
    groups = categories_from_json(group, MAX_NAMED_GROUPS)
    expect(len(groups) > 1, "the number of groups")
    expect(width >= 0, "'array_width'")
    name, weights = field(group, "column", str), field(header, "weights", str, None)
    roles = field(header, "from_columns", dict)
    from_columns = field(roles, "group", bool), field(roles, "weights", bool)
    return Schema(Design(tuple(terms)), groups, name, weights, width, *from_columns)


def _restore_rule(saved: Contents, classifier: Classifier) -> Rule:
    record, groups = field(saved.header, "rule", dict), len(classifier.counts)
    priors, seed = saved.floats("priors", groups), field(record, "seed", int, None)
    rule = Rule.of(
        classifier,
        {
            "priors": priors,
            "costs": saved.floats("costs", groups, groups) if "costs" in saved.arrays else None,
            "ties": field(record, "ties", str),
            "threshold": field(record, "threshold", float, int),
            "seed": seed,
        },
    )
    expect(rule.seed == seed, "'seed'")
    return replace(rule, priors=priors)  # scaling them to a sum of 1 again could change their last digit


def _store_sample(fit: Fit, kept: tuple[str, ...], saved: Contents) -> dict[str, Any]:
    schema, rows, source = fit.schema, fit.sample, fit.source
    saved.arrays |= rows.arrays
    saved.arrays |= {"chosen": rows.chosen, "positions": rows.positions, "incomplete": rows.incomplete}
    saved.arrays |= {} if rows.others is None else {"others": rows.others}
    record: dict[str, Any] = {"index": None, "table": None, "doubts": list(rows.doubts)}
    if saved.is_pickle:  # it holds the whole frame, as pandas pickles it
        return record | {"index": rows.index, "table": source and (source.frame, source.known)}
    if rows.index is not None:
        record["index"] = store_index(rows.index, rows.chosen, saved.arrays)
    if source is not None:
        own = [*schema.design.columns, schema.group_column, schema.weights_column]
        names = {name for name in own if name is not None and name in source} | set(kept)
        record["table"] = store_table(source, sorted(names, key=source.place), schema, rows, saved.arrays)
    return record


def _restore_sample(saved: Contents, record: Any, schema: Schema) -> tuple[Rows, Source | None]:
    rows, chosen = Rows.restored(saved, schema), saved.array("chosen", "b", None).view(np.uint8) != 0
    positions = saved.places("positions", len(rows), below=len(chosen)).astype(np.intp, copy=False)
    expect(len(rows) and (np.diff(positions) > 0).all() and chosen[positions].all(), "'positions'")
    incomplete = saved.places("incomplete", None, below=len(chosen))
    expect(chosen[incomplete].all() and not np.isin(incomplete, positions).any(), "'incomplete'")
    unsure, but_chosen = doubts = tuple(field(record, "doubts", list))
    expect(type(unsure) is type(but_chosen) is int and 0 <= but_chosen <= unsure <= len(chosen), "'doubts'")
    rows = replace(rows, positions=positions, chosen=chosen, incomplete=incomplete, doubts=doubts)
    if unused := len(schema.unscreened.variables) - len(schema.variables):
        rows = replace(rows, others=saved.floats("others", len(rows), unused, limit=MAX_MAGNITUDE))
    if saved.is_pickle:
        table = record["table"]
        return replace(rows, index=record["index"]), table and Source(table[0], True, table[1])
    index, table = field(record, "index", dict, None), field(record, "table", dict, None)
    expect(index is not None or table is None, "'index'")
    rows = replace(rows, index=None if index is None else restore_index(saved, index, chosen))
    return rows, None if table is None else restore_table(saved, table, rows)
