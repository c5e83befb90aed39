"""A classifier with its rule and its estimation rows: what predictions and tables are computed from."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from discrim.base import DataError, OptionError, counted, listed
from discrim.base.arrays import IntArray
from discrim.batch import Parts
from discrim.data import Condition, Intake, Omissions, Rows, Schema, Source
from discrim.files import Origin as File
from discrim.models._canonical import Canonical
from discrim.models._classifier import Classifier, Evidence
from discrim.models._normals import Normals
from discrim.models._rule import Decision, Rule, RuleOptions
from discrim.models._screening import Screened


class Origin(NamedTuple):
    """The table in parts that was fitted, which can be read again."""

    parts: Parts
    condition: Condition
    omissions: Omissions


@dataclass(frozen=True, eq=False)
class Fit:
    classifier: Classifier
    rule: Rule
    rows: Rows | None = None
    """None if the model was fitted in parts, or saved without them."""
    source: Source | None = None
    """The frame that the rows came from, for conditions and ids that name its other columns."""
    origin: Origin | None = None
    screened: Screened = Screened()  # noqa: RUF009
    remembered: dict[object, Any] = field(default_factory=dict, repr=False)
    """What took a search or a pass. It is shared with this fit under other rules."""
    intake: Intake = Intake()  # noqa: RUF009

    def __reduce__(self) -> tuple[Any, ...]:
        """An open file or a Dask frame stays behind."""
        return Fit, (self.classifier, self.rule, self.rows, self.source, None, self.screened, {}, self.intake)

    @property
    def schema(self) -> Schema:
        return self.classifier.schema

    @property
    def variables(self) -> list[str]:
        return self.schema.variables

    @property
    def groups(self) -> list[str]:
        return self.schema.groups.names

    @property
    def omitted(self) -> dict[str, str]:
        return dict.fromkeys(self.classifier.dropped, "collinear") | self.screened.omitted

    @property
    def account(self) -> list[str]:
        """The variables, and the columns and rows that were left out."""
        return self.intake.on_columns(self.variables) + self.intake.on_rows()

    @property
    def cautions(self) -> list[str]:
        """What both a warning and the report say."""
        omitted = [f"{listed(self.omitted)} omitted as constant or collinear."] if self.omitted else []
        return omitted + self.screened.cautions + self.classifier.cautions

    @property
    def notes(self) -> list[str]:
        notes = self.cautions + self.classifier.notes
        if self.screened.options.select is not None:
            offered = counted(len(self.schema.unscreened.variables), "variable")
            notes.append(f"of {offered}, {listed(self.variables)} selected by Wilks' lambda.")
        return notes

    @property
    def is_tuned(self) -> bool:
        """Whether leave-one-out keeps something that all the rows gave, and so differs from a refit."""
        options = self.screened.options
        return self.classifier.is_tuned or options.select is not None or options.tolerance is not None

    def notes_on(self, leave_out: bool) -> list[str]:
        """What a table should say of how its rows were assigned."""
        if not leave_out or self.screened.options.select is None:
            return self.rule.notes
        optimistic = (
            "Note: all rows chose the variables, so this is optimistic; validate repeats the selection."
        )
        return [*self.rule.notes, optimistic]

    @property
    def sample(self) -> Rows:
        if self.rows is None:
            raise DataError(
                "this model holds no rows of data; pass the data that this result should cover "
                "(--data FILE on the command line)."
            )
        return self.rows

    @property
    def table(self) -> Source:
        """That of the estimation sample."""
        return self.schema.table_of(self.sample) if self.source is None else self.source

    @property
    def omissions(self) -> Omissions | None:
        """None if the estimation rows are out of reach."""
        return self.origin.omissions if self.origin else None if self.rows is None else self.rows.omissions

    @property
    def files(self) -> tuple[File, ...]:
        return self.origin.parts.files if self.origin else ()

    def under(self, options: RuleOptions, leave_out: bool = False, noupdate: bool = False) -> "Fit":
        """The same fit with those options of the rule changed, if it can give what is asked."""
        self.classifier.check(leave_out, noupdate)
        rule = self.rule.changed(self.classifier, options)
        return self if rule is self.rule else replace(self, rule=rule)

    @cached_property
    def without_rows(self) -> "Fit":
        """All that new data need, and so all that a worker is sent."""
        return replace(self, rows=None, source=None)

    def holding(self, rows: Rows | None, source: Source | None = None) -> "Fit":
        return Fit(self.classifier, self.rule, rows, source, None, self.screened, intake=self.intake)

    def canonical_for(self, command: str) -> Canonical:
        if (canonical := self.classifier.canonical) is None:
            raise OptionError(f"{command} is not available after {self.classifier.name}; fit lda or candisc.")
        return canonical

    def normals_for(self, command: str) -> Normals:
        if (normals := self.classifier.normals) is None:
            raise OptionError(f"{command} is not available after {self.classifier.name}; fit lda or qda.")
        return normals


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows, of a table or of a part of one, that a prediction or a report is about."""

    fit: Fit
    rows: Rows
    members: IntArray | slice | None
    """Which of the fit's rows they are; None for new data."""
    source: Source | None = None
    """Their part, if it is not the fit's table."""
    outside: int = 0
    """The rows that were asked for, but passed over as not in the estimation sample."""

    @classmethod
    def of_all(cls, fit: Fit) -> "Selection":
        return cls(fit, fit.sample, slice(None))

    @property
    def table(self) -> Source:
        return self.fit.table if self.source is None else self.source

    @property
    def omissions(self) -> Omissions:
        return replace(self.rows.omissions, outside=self.outside)

    def evidence(self, leave_out: bool = False, noupdate: bool = False) -> Evidence:
        """As much as the rule needs. It is remembered, so that other priors or costs repeat no search."""
        fit, members = self.fit, self.members
        classifier, nearest = fit.classifier, fit.rule.ties == "nearest"
        if members is None and not classifier.keeps_rows:  # quicker to compute than to compare
            return classifier.evidence(self.rows.values, nearest)
        rows = self.rows if members is None else fit.sample
        key = "new" if members is None else (bool(leave_out), bool(leave_out and noupdate))
        evidence: Evidence
        x, evidence = fit.remembered.get(key, (None, None))
        same_rows = x is rows.values or (x is not None and np.array_equal(x, rows.values))
        if not same_rows or (nearest and evidence.nearest is None):
            if members is None:
                evidence = classifier.evidence(rows.values, nearest)
            elif leave_out:
                evidence = classifier.leave_one_out(rows, noupdate, nearest)
            else:
                evidence = classifier.resubstitution(rows, nearest)
            fit.remembered[key] = rows.values, evidence
        return evidence if members is None else evidence.take(members)

    def decide(self, leave_out: bool = False, noupdate: bool = False) -> Decision:
        return self.fit.rule.decide(self.evidence(leave_out, noupdate), self.rows.places)
