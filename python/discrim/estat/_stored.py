"""The manual's e() results. Whatever takes time is computed when it is looked up."""

from functools import partial
from typing import Any

import numpy as np

from discrim.base.arrays import BoolArray, whole
from discrim.data import Rows
from discrim.models import Fit
from discrim.report import Stored


def stored_results(fit: Fit) -> Stored:
    classifier, schema, rule = fit.classifier, fit.schema, fit.rule
    counts = whole(classifier.counts)
    weighted = schema.weights_name is not None
    values: dict[str, Any] = {
        "N": counts.sum().item(),
        "N_groups": len(counts),
        "k": len(schema.variables),
        "cmd": "discrim",
        "subcmd": classifier.name,
        "groupvar": schema.group_name,
        "grouplabels": schema.groups.names,
        "varlist": schema.variables,
        "left_out": fit.intake.columns.copy,
        "wtype": "fweight" if weighted else "",
        "wexp": schema.weights_name or "",
        "title": classifier.title,
        "ties": rule.ties,
        "properties": "nob noV",
        "groupcounts": counts,
        "grouppriors": rule.priors,
        "groupvalues": schema.groups.values,
    }
    chosen = {"seed": rule.seed, "costs": rule.costs, "threshold": rule.threshold or None}
    values |= {name: value for name, value in chosen.items() if value is not None}
    if fit.omissions is not None:
        values["N_missing"] = fit.omissions.incomplete
    if fit.rows is not None:
        values["sample"] = partial(_sample, fit.rows)
    return Stored(values | classifier.stored(rule.priors))


def _sample(rows: Rows) -> BoolArray:
    used = np.zeros_like(rows.chosen)
    used[rows.positions] = True
    return used
