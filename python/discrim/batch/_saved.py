"""A fit as a header and arrays, and back; docs/saved-models.md defines the format.

A file holds what the data gave, such as moments, and not what we derive from it. Loading derives it again, so
a file passes every check that a fit does, and the format outlives changes to the arithmetic.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from discrim._errors import OptionError
from discrim._limits import (
    MAX_FACTOR_LEVELS,
    MAX_GROUPS,
    MAX_LINE_BYTES,
    MAX_MAGNITUDE,
    MAX_TOTAL_WEIGHT,
    MAX_VARIABLES,
)
from discrim.batch._archive import Archive, Arrays, expect, field, open_archive, write_archive
from discrim.batch._held import restore_index, restore_table, store_index, store_table
from discrim.batch._labels import categories_from_json, categories_to_json
from discrim.data import Design, Rows, Schema, Term
from discrim.files import Origin, Target, as_names
from discrim.models import (
    Classifier,
    Fit,
    GroupMoments,
    Linear,
    Logistic,
    Measure,
    Neighbours,
    Quadratic,
    Rule,
)

_TABLES = ("notable", "lootable")
_DISPLAY = {
    "lda": _TABLES,
    "qda": _TABLES,
    "knn": _TABLES,
    "candisc": (*_TABLES, "nostats", "nocoef", "nostruct", "nomeans"),
    "logistic": ("notable", "nolog"),
}


class Saved(NamedTuple):
    fit: Fit
    command: str
    display: dict[str, bool]


def save(model: Saved, target: Target, rows: bool, keep: str | Iterable[str]) -> None:
    fit, rule, kept = model.fit, model.fit.rule, as_names(() if keep is None else keep)
    sample = fit.rows if rows else None
    if kept and (sample is None or fit.source is None):
        raise OptionError(
            "keep adds columns of a frame to the saved rows, and here are no such rows; drop it."
        )
    arrays: Arrays = {"priors": rule.priors} | ({} if rule.costs is None else {"costs": rule.costs})
    header = {
        "command": model.command,
        "display": {name: bool(model.display.get(name)) for name in _DISPLAY[model.command]},
        **_schema_to_json(fit.schema),
        "rule": {"ties": rule.ties, "threshold": rule.threshold, "seed": rule.seed},
        "method": _store_classifier(fit.classifier, arrays),
        "sample": None if sample is None else _store_sample(fit, sample, kept, arrays),
    }
    write_archive(target, header, arrays)


def load(origin: Origin) -> Saved:
    with open_archive(origin) as archive, np.errstate(all="raise", under="ignore"):
        header = archive.header
        command, shown = field(header, "command", str), field(header, "display", dict)
        expect(command in _DISPLAY, "'command'")
        display = {name: field(shown, name, bool) for name in _DISPLAY[command]}
        schema, sample = _schema_from_json(header), field(header, "sample", dict, None)
        rows = None if sample is None else _restore_sample(archive, sample, schema)
        classifier = _restore_classifier(archive, command, schema, rows)
        source = None
        if rows is not None:
            expect(np.allclose(rows.counts(len(schema.groups)), classifier.counts, 1e-9, 0), "'counts'")
            if (table := field(sample, "table", dict, None)) is not None:
                expect(rows.index is not None, "'index'")
                source = restore_table(archive, table, rows)
        return Saved(Fit(classifier, _restore_rule(archive, classifier), rows, source), command, display)


def _schema_to_json(schema: Schema) -> dict[str, Any]:
    terms = [
        {"column": term.column}
        if term.levels is None
        else {"column": term.column, "base": term.base}
        | categories_to_json(term.levels, f"factor variable {term.column!r}")
        for term in schema.design.terms
    ]
    groups = categories_to_json(schema.groups, f"group variable {schema.group_name!r}")
    return {
        "terms": terms,
        "group": {"column": schema.group_name} | groups,
        "weights": schema.weights_name,
        "array_width": schema.array_width,
        "from_columns": {"group": schema.group_is_column, "weights": schema.weights_is_column},
    }


def _schema_from_json(header: Any) -> Schema:
    terms = []
    for record in field(header, "terms", list):
        term = Term(field(record, "column", str))
        if "labels" in record:
            levels, base = categories_from_json(record, MAX_FACTOR_LEVELS), field(record, "base", int, None)
            expect(base is None or (len(levels) > 1 and 0 <= base < len(levels)), "'base'")
            term = Term(term.column, levels, base)
        terms.append(term)
    widths = [len(term.indicated) or 1 for term in terms]
    expect(0 < sum(widths) <= MAX_VARIABLES, "the number of variables")
    letters = sum(width * len(term.column) for width, term in zip(widths, terms, strict=True))
    expect(letters <= MAX_LINE_BYTES, "the length of the variables' names")
    group, width = field(header, "group", dict), field(header, "array_width", int)
    groups = categories_from_json(group, MAX_GROUPS)
    expect(len(groups) > 1, "the number of groups")
    expect(width >= 0, "'array_width'")
    name, weights = field(group, "column", str), field(header, "weights", str, None)
    roles = header.get("from_columns", {"group": True, "weights": True})
    from_columns = field(roles, "group", bool), field(roles, "weights", bool)
    return Schema(Design(tuple(terms)), groups, name, weights, width, *from_columns)


def _restore_rule(archive: Archive, classifier: Classifier) -> Rule:
    record, groups = field(archive.header, "rule", dict), len(classifier.counts)
    priors, seed = archive.floats("priors", groups), field(record, "seed", int, None)
    rule = Rule.of(
        classifier,
        {
            "priors": priors,
            "costs": archive.floats("costs", groups, groups) if "costs" in archive else None,
            "ties": field(record, "ties", str),
            "threshold": field(record, "threshold", float, int),
            "seed": seed,
        },
    )
    expect(rule.seed == seed, "'seed'")
    return replace(rule, priors=priors)  # scaling them to a sum of 1 again could change their last digit


def _store_classifier(classifier: Classifier, arrays: Arrays) -> dict[str, Any]:
    if isinstance(classifier, Neighbours):
        _store_rows(classifier.rows, arrays)
        measure = classifier.measure
        return {
            "k": classifier.k,
            "measure": measure.name,
            "s2d": measure.s2d,
            "mahalanobis": classifier.mahalanobis,
        }
    moments = classifier.moments
    arrays |= {"counts": moments.counts, "means": moments.means, "scatters": moments.scatters}
    if not isinstance(classifier, Logistic):
        return {}
    arrays |= {
        "slopes": classifier.slopes,
        "intercepts": classifier.intercepts,
        "kept": classifier.kept,
        "log_likelihoods": classifier.log_likelihoods,
        "separated_pairs": classifier.separated_pairs,
    }
    return {"base": classifier.base, "outcome": classifier.outcome}


def _restore_classifier(archive: Archive, command: str, schema: Schema, rows: Rows | None) -> Classifier:
    method, g, p = field(archive.header, "method", dict), len(schema.groups), len(schema.variables)
    if command == "knn":
        rows = _restore_rows(archive, schema) if rows is None else rows
        measure = Measure.parse(field(method, "measure", str), field(method, "s2d", str))
        mahalanobis = field(method, "mahalanobis", bool)
        # Fewer rows give a singular covariance, which could be far larger than the file.
        expect(not mahalanobis or len(rows) >= g + p, "'mahalanobis'")
        return Neighbours.fit(rows, schema, field(method, "k", int), measure, mahalanobis)
    moments = GroupMoments(
        _positive(archive, "counts", g),
        archive.floats("means", g, p, limit=MAX_MAGNITUDE),
        archive.floats("scatters", g, p, p),
    )
    if command != "logistic":
        return (Quadratic if command == "qda" else Linear).of(moments, schema)
    base, outcome = field(method, "base", int), field(method, "outcome", str)
    history = archive.floats("log_likelihoods", None)
    expect(0 <= base < g and outcome in ("converged", "separated", "unfinished") and len(history), "'method'")
    return Logistic(
        schema, moments, archive.floats("slopes", p, g), archive.floats("intercepts", g), base,
        archive.array("kept", "b", p), history, outcome, archive.places("separated_pairs", None, 2, below=g),
    )  # fmt: skip


def _store_rows(rows: Rows, arrays: Arrays) -> None:
    arrays |= {"x": rows.x, "codes": rows.codes} | ({} if rows.weights is None else {"weights": rows.weights})


def _restore_rows(archive: Archive, schema: Schema) -> Rows:
    x = archive.floats("x", None, len(schema.variables), limit=MAX_MAGNITUDE)
    codes = archive.places("codes", len(x), below=len(schema.groups)).astype(np.int32, copy=False)
    weights = _positive(archive, "weights", len(x)) if "weights" in archive else None
    return Rows(x, codes, weights, np.arange(len(x)), np.ones(len(x), dtype=np.bool_))


def _positive(archive: Archive, name: str, length: int) -> Any:
    values = archive.floats(name, length, limit=MAX_TOTAL_WEIGHT)
    expect((values > 0).all() and values.sum() <= MAX_TOTAL_WEIGHT, f"a value in {name!r}")
    return values


def _store_sample(fit: Fit, rows: Rows, kept: tuple[str, ...], arrays: Arrays) -> dict[str, Any]:
    schema, source = fit.schema, fit.source
    _store_rows(rows, arrays)
    arrays |= {"chosen": rows.chosen, "positions": rows.positions, "incomplete": rows.incomplete}
    record: dict[str, Any] = {"index": None, "table": None}
    if rows.index is not None:
        record["index"] = store_index(rows.index, rows.chosen, arrays)
    if source is not None:
        own = [*schema.design.columns, schema.group_column, schema.weights_column]
        names = {name for name in own if name is not None and name in source} | set(kept)
        record["table"] = store_table(source, sorted(names, key=source.place), schema, rows, arrays)
    return record


def _restore_sample(archive: Archive, record: Any, schema: Schema) -> Rows:
    rows, chosen = _restore_rows(archive, schema), archive.array("chosen", "b", None).view(np.uint8) != 0
    positions = archive.places("positions", len(rows), below=len(chosen)).astype(np.intp, copy=False)
    expect(len(rows) and (np.diff(positions) > 0).all() and chosen[positions].all(), "'positions'")
    incomplete, index = (
        archive.places("incomplete", None, below=len(chosen)),
        field(record, "index", dict, None),
    )
    expect(chosen[incomplete].all() and not np.isin(incomplete, positions).any(), "'incomplete'")
    labels = None if index is None else restore_index(archive, index, chosen)
    return replace(rows, positions=positions, chosen=chosen, index=labels, incomplete=incomplete)
