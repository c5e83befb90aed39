"""A classifier with its rule and its estimation rows: what predictions and tables are computed from."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from discrim._arrays import IntArray
from discrim._errors import DataError, OptionError
from discrim.data import Column, Data, Rows, Schema, Source, Where
from discrim.models._classifier import Classifier, Evidence
from discrim.models._knn import Neighbours
from discrim.models._rule import Decision, Rule, RuleOptions


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows that a prediction or a table is about."""

    rows: Rows
    members: IntArray | slice | None
    """Which of the estimation rows they are; None for new data."""
    source: Source | None = None
    """Their table, if the caller gave one."""
    n_outside: int = 0
    """The rows that were asked for, but passed over as not in the estimation sample."""


@dataclass(frozen=True, eq=False)
class Fit:
    """Evidence is remembered, so that other priors or costs never repeat a search."""

    classifier: Classifier
    rule: Rule
    rows: Rows | None = None
    """None if the model was fitted from moments, or saved without them."""
    source: Source | None = None
    """The frame that the rows came from, for conditions and ids that name its other columns."""
    _remembered: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self.classifier, self.rule, self.rows, self.source)

    @property
    def schema(self) -> Schema:
        return self.classifier.schema

    @property
    def sample(self) -> Rows:
        if self.rows is None:
            raise DataError(
                "this model holds no rows of data; pass the data that this result should cover "
                "(--data FILE on the command line)."
            )
        return self.rows

    def table(self, selection: Selection | None = None) -> Source:
        """The table that the selection, or else the estimation sample, came from."""
        if selection is not None and selection.source is not None:
            return selection.source
        return self.schema.table_of(self.sample) if self.source is None else self.source

    def rule_with(self, options: RuleOptions) -> Rule:
        return self.rule.changed(self.classifier, options)

    def select(
        self,
        data: Data = None,
        *,
        where: Where = None,
        group: Column = None,
        weights: Column = None,
        leave_out: bool = False,
    ) -> Selection:
        """Rows of `data`, or of the estimation sample. Leave-one-out keeps to that sample in any case."""
        if data is None:
            if group is not None:
                raise OptionError("group gives the true groups of new rows; pass those rows too, or drop it.")
            if where is None and weights is None:
                return Selection(self.sample, slice(None))
            which, rows, outside = self.sample.narrowed(self.table(), where, weights)
            return Selection(rows, which, None, outside)
        source = self.schema.source(data)
        rows = self.schema.rows(source, where=where, group=group, weights=weights)
        return self._within_sample(rows, source) if leave_out else Selection(rows, None, source)

    def check_noupdate(self, noupdate: bool) -> None:
        if noupdate and not (isinstance(self.classifier, Neighbours) and self.classifier.mahalanobis):
            raise OptionError("noupdate applies only after knn with mahalanobis=True; drop it.")

    def evidence(
        self, selection: Selection, rule: Rule, leave_out: bool = False, noupdate: bool = False
    ) -> Evidence:
        """As much evidence on the rows as the `rule` needs."""
        self.check_noupdate(noupdate)
        classifier, members, nearest = self.classifier, selection.members, rule.ties == "nearest"
        if members is None and not isinstance(classifier, Neighbours):  # quicker to compute than to compare
            return classifier.evidence(selection.rows.x)
        rows = selection.rows if members is None else self.sample
        key = "new" if members is None else (bool(leave_out), bool(leave_out and noupdate))
        evidence: Evidence
        x, evidence = self._remembered.get(key, (None, None))
        same_rows = x is rows.x or (x is not None and np.array_equal(x, rows.x))
        if not same_rows or (nearest and evidence.nearest is None):
            classifier = classifier.for_ties(rule.ties)
            if members is None:
                evidence = classifier.evidence(rows.x)
            else:
                evidence = (
                    classifier.leave_one_out(rows, noupdate) if leave_out else classifier.resubstitution(rows)
                )
            self._remembered[key] = rows.x, evidence
        return evidence if members is None else evidence.take(members)

    def decide(
        self, selection: Selection, rule: Rule, leave_out: bool = False, noupdate: bool = False
    ) -> Decision:
        return rule.decide(self.evidence(selection, rule, leave_out, noupdate), selection.rows.positions)

    def _within_sample(self, rows: Rows, source: Source) -> Selection:
        if self.rows is not None and len(rows.chosen) == len(self.rows.chosen):
            _, given, members = np.intersect1d(rows.positions, self.rows.positions, return_indices=True)
            if len(members) and np.array_equal(rows.x[given], self.rows.x[members]):
                shared = replace(rows.take(given), codes=self.rows.codes[members])
                return Selection(shared, members, source, len(rows) - len(shared))
        raise OptionError(
            "leave-one-out results exist only for the rows that the model was fitted on and still holds; "
            "leave out the data, or ask for the ordinary result."
        )
