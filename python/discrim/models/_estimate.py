"""From a table to a fit."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from discrim.base import DataError, Sums
from discrim.base.limits import MAX_TOTAL_WEIGHT
from discrim.batch import ByLabel, Estimation, Parts, estimation_sample
from discrim.data import GROUPS, Design, Source
from discrim.models._classifier import Classifier
from discrim.models._fit import Fit, Origin
from discrim.models._moments import GroupMoments
from discrim.models._rule import Rule, RuleOptions


def estimate(
    method: type[Classifier], parts: Parts, asked: Estimation, options: Mapping[str, Any], rule: RuleOptions
) -> Fit:
    """A fit holds its rows if they are in memory, or have to be. It remembers a table in parts."""
    if parts.is_whole or method.needs_rows:
        schema, rows, table = estimation_sample(parts, asked)
        classifier = method.fit(rows, schema, **options)
        origin = None if parts.is_whole else Origin(parts, asked.condition, rows.omissions)
        return Fit(classifier, Rule.of(classifier, rule), rows, table if table.labelled else None, origin)
    asked = asked.ready_for(parts)
    design = asked.design(parts)
    found, omissions = parts.total(partial(_sums, asked, design), asked.needs, "Fitting")
    schema, moments = asked.schema(parts, design, found.labels, found.sums.n), found.sums
    if moments.n > MAX_TOTAL_WEIGHT:
        raise DataError(
            f"weights {asked.weights!r} add up to more than {MAX_TOTAL_WEIGHT:,}; scale them down."
        )
    classifier = method.of(moments, schema, **options)
    return Fit(classifier, Rule.of(classifier, rule), origin=Origin(parts, asked.condition, omissions))


def _sums(asked: Estimation, design: Design, part: Source) -> Sums:
    groups, rows = asked.rows(design, part)
    moments = GroupMoments.of(rows, len(groups))
    return Sums([ByLabel(asked.what, GROUPS, groups, moments, GroupMoments.placed), rows.omissions])
