"""Applying a fitted model to parts: which rows of each it covers, and the proof that they are its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic

import numpy as np

from discrim._arrays import IntArray
from discrim._errors import DataError, OptionError
from discrim.batch._condition import Condition, column_name
from discrim.batch._dask import DaskParts, is_dask_frame
from discrim.batch._parts import Needs, Parts, T
from discrim.data import Column, Data, Schema, Source, Unseen, Where
from discrim.estat import true_columns
from discrim.files import Origin
from discrim.models import Decision, Evidence, Fit, Gaussian, GroupMoments, Neighbours, Rule, Selection

_SAME = 1e-8  # of a variable's spread; merging moments in another order moves them far less
_ROUNDING = 1e-14  # of its mean

Step = Callable[[Fit, Selection], T]
"""What is computed from the rows of one part, by the fit's rule."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Where the estimation rows of a model that was fitted from parts can be read again."""

    parts: Parts
    condition: Condition
    n_missing: int
    tabulated: dict[bool, Any] = field(default_factory=dict)
    """The default tables, without and with leave-one-out, since each costs a pass."""

    @property
    def files(self) -> tuple[Origin, ...]:
        return self.parts._files


def parts_of(data: Data) -> Parts | None:
    """None for data in memory."""
    if is_dask_frame(data):
        return DaskParts(data)
    return data if isinstance(data, Parts) else None


def needs_of(schema: Schema, group: str | None, weights: str | None) -> Needs:
    """Labels that were text in the fit are read as text, though those in this file may look like numbers."""
    known = {term.column: term.levels for term in schema.design.terms if term.levels is not None}
    known |= {} if group is None else {group: schema.groups}
    text = [name for name, levels in known.items() if all(isinstance(label, str) for label in levels.labels)]
    plain = [term.column for term in schema.design.terms if term.levels is None]
    return Needs.of(*plain, weights) | Needs(frozenset(known), groups=frozenset(known), exact=frozenset(text))


@dataclass(frozen=True, eq=False)
class _Found(Generic[T]):
    value: T
    unseen: Unseen
    moments: GroupMoments | None

    def __add__(self, more: "_Found[Any]") -> "_Found[T]":
        moments = self.moments + more.moments if self.moments and more.moments else None
        value = None if more.value is None else self.value + more.value
        return _Found(value, self.unseen + more.unseen, moments)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class _RuleFrom(Rule):
    """The rule for a part that has `start` rows before it, so that random ties fall as in the whole."""

    start: int = 0

    def decide(self, evidence: Evidence, positions: IntArray) -> Decision:
        return super().decide(evidence, positions + self.start)


@dataclass(frozen=True, eq=False)
class _Selector:
    """What travels to the workers."""

    fit: Fit
    condition: Condition
    group: str | None
    weights: str | None
    narrowing: tuple[Condition, str | None] | None = None
    """If the rows are taken for the estimation sample: a further condition on them, and other weights."""

    def apply(self, step: Step[T], part: Source) -> _Found[T]:
        unseen: list[Unseen] = []
        part, moments = replace(part, unseen=unseen), None
        fit = replace(self.fit, rule=_RuleFrom(**vars(self.fit.rule), start=part.start or 0))
        selection = fit.select(
            part, where=self.condition.chosen(part), group=self.group, weights=self.weights
        )
        if self.narrowing is not None:
            rows, (condition, weights) = selection.rows.of_known_groups(), self.narrowing
            moments = GroupMoments.of(rows, len(fit.schema.groups))
            where = None if condition.where is None else condition.chosen(part)
            selection = replace(fit, rows=rows, source=part).select(where=where, weights=weights)
            # Messages about these rows give their numbers in the whole table.
            fit = replace(fit, rows=replace(rows, positions=rows.positions + (part.start or 0)), source=part)
            unseen.clear()  # those rows were incomplete, and the fit passed over them too
        return _Found(step(fit, selection), sum(unseen, Unseen()), moments)

    def alone(self, step: Step[T], part: Source) -> T:
        found = self.apply(step, part)
        found.unseen.report()
        return found.value


@dataclass(frozen=True, eq=False)
class Covering:
    """A model, and the rows in parts that a result is about."""

    parts: Parts
    needs: Needs
    _selector: _Selector
    _is_remembered: bool

    @classmethod
    def of(
        cls,
        fit: Fit,
        rule: Rule,
        sample: Sample | None,
        data: Data,
        where: Where,
        group: Column = None,
        weights: Column = None,
        *,
        leave_out: bool,
        groups_needed: bool = False,
    ) -> "Covering | None":
        """None if the rows are in memory."""
        parts = sample.parts if sample and data is None else parts_of(data)
        if parts is None:
            return None
        schema, bare = fit.schema, Fit(fit.classifier, rule)
        condition = Condition.of(where, parts)
        group, weights = column_name(group, "group", parts), column_name(weights, "weights", parts)
        needs = condition.needs | Needs(frozenset(), positions=rule.ties == "random")
        if sample and data is None:
            if group is not None:
                fit.select(group=group)  # refuses it
            needs |= sample.condition.needs | Needs.of(weights)
            selector = _Selector(
                bare, sample.condition, schema.group_name, schema.weights_name, (condition, weights)
            )
        else:
            if leave_out and not isinstance(fit.classifier, Gaussian):
                raise OptionError(
                    f"{fit.classifier.name} has no leave-one-out results for a table that is read in parts; "
                    "leave out the data, or ask for the ordinary result."
                )
            if groups_needed or leave_out:
                group, weights = true_columns(schema, parts._outline, group, weights, needed=True)
            narrowing = (Condition.of(None, parts), None) if leave_out else None
            selector = _Selector(bare, condition, group, weights, narrowing)
        return cls(parts, needs_of(schema, selector.group, selector.weights) | needs, selector, data is None)

    @property
    def in_sample(self) -> bool:
        return self._selector.narrowing is not None

    def total(self, step: Step[T], stage: str) -> T:
        found = self.parts._total(partial(self._selector.apply, step), self.needs, stage)
        self._conclude(found)
        return found.value

    def each(self, step: Step[T], stage: str) -> Iterator[T]:
        """The check of the rows comes after the last, so use the results only if that is reached."""
        total = None
        for found in self.parts._map(partial(self._selector.apply, step), self.needs, stage):
            rest = _Found(None, found.unseen, found.moments)
            total = rest if total is None else total + rest
            yield found.value
        assert total is not None
        self._conclude(total)

    def check(self) -> None:
        """Prove in a pass of its own that rows taken for the estimation sample are that sample."""
        if self.in_sample:
            self.total(_nothing, "Checking")

    def lazily(self, step: Step[Any]) -> Any:
        assert isinstance(self.parts, DaskParts)
        if not self._is_remembered:
            self.check()
        return self.parts.lazily(partial(self._selector.alone, step), self.needs)

    def _conclude(self, found: _Found[Any]) -> None:
        if found.moments is not None and not _agree(found.moments, self._selector.fit.classifier.moments):
            if self._is_remembered:
                raise DataError("the data have changed since the fit; fit again, or pass them as new data.")
            raise _not_the_sample()
        found.unseen.report()


def with_its_rows(fit: Fit, data: Data, where: Where, group: Column = None, weights: Column = None) -> Fit:
    """A fit that holds no rows gets them back for leave-one-out, if `data` in memory prove to be its own."""
    if fit.rows is not None or data is None:
        return fit
    schema, classifier, source = fit.schema, fit.classifier, fit.schema.source(data)
    group, weights = true_columns(schema, source, group, weights, needed=True)
    rows = schema.rows(
        Source(source.frame, source.labelled, unseen=[]), where=where, group=group, weights=weights
    ).of_known_groups()
    in_order = not isinstance(classifier, Neighbours) or np.array_equal(rows.x, classifier.rows.x)
    if not (in_order and _agree(GroupMoments.of(rows, len(schema.groups)), classifier.moments)):
        raise _not_the_sample()
    return replace(fit, rows=rows)


def _agree(found: GroupMoments, fitted: GroupMoments) -> bool:
    spread = np.sqrt(np.abs(np.diag(fitted.within)) / fitted.n)
    margin = _SAME * spread + _ROUNDING * np.abs(fitted.means).max(axis=0)
    cross = np.outer(spread, margin)
    return bool(
        np.allclose(found.counts, fitted.counts, rtol=1e-12, atol=0)
        and (np.abs(found.means - fitted.means) <= margin).all()
        and (np.abs(found.scatters - fitted.scatters) <= 2 * fitted.n * np.maximum(cross, cross.T)).all()
    )


def _not_the_sample() -> DataError:
    return DataError(
        "leave-one-out needs just the rows that the model was fitted on, and these differ; "
        "pass the same data with the fit's where, or ask for the ordinary result."
    )


def _nothing(fit: Fit, selection: Selection) -> None:
    return None
