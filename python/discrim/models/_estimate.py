"""From a table to a fit: the variables are screened, and the method is fitted to those that remain."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from discrim.base import DataError, Sums, warn
from discrim.base.arrays import FloatArray, IntArray
from discrim.base.limits import MAX_TOTAL_WEIGHT, MAX_VARIABLES
from discrim.batch import ByLabel, Estimation, Parts, estimation_sample
from discrim.data import GROUPS, Design, Rows, Schema, Source
from discrim.models._classifier import Classifier, Omit, SecondPass
from discrim.models._fit import Fit, Origin
from discrim.models._moments import GroupMoments
from discrim.models._rule import Rule, RuleOptions
from discrim.models._screening import Screened, Screening


class Recipe(NamedTuple):
    """All that makes a classifier of some rows."""

    method: type[Classifier]
    options: Mapping[str, Any]
    screened: Screened

    @classmethod
    def of(cls, fit: Fit) -> "Recipe":
        return cls(type(fit.classifier), fit.classifier.options, fit.screened)

    def fitted(self, rows: Rows, schema: Schema) -> tuple[Classifier, Screened, Rows]:
        """With the rows in the variables that it uses."""
        method, options, screened = self
        self._check_width(schema)
        if method.needs_rows and screened.options.omits(method.omits(options)) is Omit.NOTHING:
            return method.fit(rows, schema, **options), screened, rows
        moments = GroupMoments.of(rows, len(schema.groups))
        screened, usable, kept = self._screened(moments, schema, lambda job: job(rows))
        if method.lists_omitted and screened.options.select is None:
            return method.fit(rows, schema, **options, moments=moments, usable=usable), screened, rows
        schema = schema.take(kept)
        rows = schema.screened(rows)
        if method.lists_omitted:
            return method.fit(rows, schema, **options, moments=moments.take(kept)), screened, rows
        if method.needs_rows:
            return method.fit(rows, schema, **options), screened, rows
        return method.summed(moments.take(kept), schema, lambda job: job(rows), options), screened, rows

    def summed(
        self, moments: GroupMoments, schema: Schema, total: Callable[[Schema, SecondPass], FloatArray]
    ) -> tuple[Classifier, Screened]:
        """For rows in parts, over which `total` sums a job."""
        self._check_width(schema)
        screened, _, kept = self._screened(moments, schema, partial(total, schema))
        schema = schema.take(kept)
        return self.method.summed(moments.take(kept), schema, partial(total, schema), self.options), screened

    def _screened(
        self, moments: GroupMoments, schema: Schema, total: Callable[[SecondPass], FloatArray]
    ) -> tuple[Screened, IntArray, IntArray]:
        needed = self.method.omits(self.options)
        if self.screened.options.omits(needed) is Omit.NOTHING:
            every = np.arange(len(schema.variables))
            return self.screened, every, every
        return self.screened.applied(needed, moments, schema, total)

    def _check_width(self, schema: Schema) -> None:
        width = len(schema.variables)
        if width > MAX_VARIABLES and not (self.options.get("shrinkage") or self.screened.options.select):
            raise DataError(
                f"there are {width:,} variables, more than the limit of {MAX_VARIABLES:,}; check that "
                'observations are rows and not columns. To fit so many, use lda with shrinkage="auto", or '
                'choose among them with select="stepwise".'
            )


def estimate(
    method: type[Classifier],
    parts: Parts,
    asked: Estimation,
    options: Mapping[str, Any],
    rule: RuleOptions,
    screening: Screening,
) -> Fit:
    """A fit holds its rows if they are in memory, or have to be. It remembers a table in parts."""
    if parts.is_whole or method.needs_rows:
        schema, rows, table = estimation_sample(parts, asked, method.takes_float32)
        recipe = Recipe(method, options, Screened(screening, schema.design.precision_in(table)))
        classifier, screened, rows = recipe.fitted(rows, schema)
        origin = None if parts.is_whole else Origin(parts, asked.condition, rows.omissions)
        source, intake = table if table.labelled else None, asked.intake(table, rows)
        fit = Fit(classifier, Rule.of(classifier, rule), rows, source, origin, screened, intake=intake)
    else:
        asked = asked.ready_for(parts)
        design = asked.design(parts)
        found, omissions, intake, precisions, count = parts.total(
            partial(_sums, asked, design), asked.needs, "Fitting"
        )
        moments = found.sums
        schema = asked.schema(parts, design, found.labels, moments.n, lambda: moments.counts)
        if moments.n > MAX_TOTAL_WEIGHT:
            raise DataError(
                f"weights {asked.weights!r} add up to more than {MAX_TOTAL_WEIGHT:,}; scale them down."
            )
        recipe = Recipe(method, options, Screened(screening, precisions / count))
        classifier, screened = recipe.summed(moments, schema, partial(_again, parts, asked))
        origin = Origin(parts, asked.condition, omissions)
        fit = Fit(classifier, Rule.of(classifier, rule), origin=origin, screened=screened, intake=intake)
    for caution in fit.cautions:
        warn(caution)
    return fit


def _sums(asked: Estimation, design: Design, part: Source) -> Sums:
    groups, rows = asked.rows(design, part)
    found = ByLabel(asked.what, GROUPS, groups, GroupMoments.of(rows, len(groups)), _placed)
    return Sums([found, rows.omissions, asked.intake(part, rows), design.precision_in(part), 1])


def _placed(moments: GroupMoments, places: IntArray, n_groups: int) -> GroupMoments:
    return moments.placed(places, n_groups)


def _again(parts: Parts, asked: Estimation, schema: Schema, job: SecondPass) -> FloatArray:
    return parts.total(partial(_of_part, asked, schema, job), asked.needs, "Fitting")


def _of_part(asked: Estimation, schema: Schema, job: SecondPass, part: Source) -> FloatArray:
    rows = schema.rows(part, asked.condition, asked.group, asked.weights, as_fitted=True)
    return job(rows.of_known_groups())
