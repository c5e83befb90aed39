"""A fit applied to a table: a step runs on the selection of each part, and the results add up or join."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import Any, Generic, TypeVar, cast

import pandas as pd

from discrim.base import Additive, DataError, MismatchError, OptionError, listed, suggestion
from discrim.batch import NO_NEEDS, Needs, Parts, Whole, parts_of
from discrim.data import Column, Condition, Data, Schema, Source, Unseen, Where
from discrim.models import _selecting
from discrim.models._fit import Fit, Selection
from discrim.models._moments import GroupMoments
from discrim.models._selecting import Asked, is_the_fitted_table

_T = TypeVar("_T")
_BY_POSITION = Needs(positions=True)
_NO_TABLE = Whole(Source(pd.DataFrame(), labelled=True))


class Truth(Enum):
    """What a result makes of the rows' true groups. With them come the weights."""

    UNUSED = auto()
    SHOWN = auto()
    NEEDED = auto()


@dataclass(frozen=True, eq=False)
class Coverage:
    fit: Fit
    parts: Parts
    needs: Needs
    truth: Truth
    select: Callable[[Source], Selection]
    is_own: bool
    """Whether no data were passed."""
    needs_proof: bool = False

    @classmethod
    def of(
        cls,
        fit: Fit,
        data: Data,
        where: Where = None,
        group: Column = None,
        weights: Column = None,
        *,
        truth: Truth,
        leave_out: bool = False,
        at_once: bool = False,
        ids: Needs = NO_NEEDS,
    ) -> "Coverage":
        """Rows of `data`, or of the estimation sample, to which leave-one-out keeps in any case.

        They come as a single part if they are wanted `at_once`. `ids` are further columns to copy.
        """
        schema = fit.schema
        if data is None:
            if group is not None:
                raise OptionError("group gives the true groups of new rows; pass those rows too, or drop it.")
            return cls._of_own_rows(fit, where, weights, truth, at_once, ids)
        parts = _with_the_variables(data, schema)
        if leave_out:  # no worker needs that
            fit = replace(fit, source=None)
        if truth is not Truth.UNUSED or leave_out:
            # predict has no other way to be given them, and the moments will prove whether they are right.
            is_proved = leave_out and truth is Truth.UNUSED
            group = _column_for(group, schema.group_name if is_proved else schema.group_column, parts)
            weights = _column_for(weights, schema.weights_column, parts)
        at_once = at_once or (leave_out and fit.rows is None and fit.classifier.keeps_rows)
        as_fitted = leave_out and all(name in parts.outline for name in schema.design_for(True).columns)
        parts, needs, asked = _prepared(fit, parts, NO_NEEDS, ids, at_once, where, group, weights, as_fitted)

        if leave_out and is_the_fitted_table(fit, asked, parts, needs | _BY_POSITION):
            select = partial(_selecting.found_again, fit, asked)
            return cls(fit, parts, needs | _BY_POSITION, truth, select, is_own=False)
        if group is None and (truth is Truth.NEEDED or leave_out):
            reason = f"the data have no column {schema.group_name!r}"
            reason = reason if schema.group_is_column else "the fit did not take them from a column"
            remedy = "pass them as group=" if truth is not Truth.UNUSED else "use a model that holds its rows"
            raise OptionError(f"the true groups are needed, and {reason}; {remedy}.")
        if leave_out:
            select = partial(_selecting.taken_for_own, fit, asked)
            taken = cls(fit, parts, needs, truth, select, is_own=False, needs_proof=True)
            return taken.proven() if parts.is_whole else taken
        select = partial(_selecting.new, fit.without_rows, asked, truth is Truth.NEEDED)
        return cls(fit, parts, needs, truth, select, is_own=False)

    @classmethod
    def _of_own_rows(
        cls, fit: Fit, where: Where, weights: Column, truth: Truth, at_once: bool, ids: Needs
    ) -> "Coverage":
        if fit.origin is not None and fit.rows is None:
            has_gaps = bool(fit.origin.omissions.incomplete)
            fitted = Asked(fit.origin.condition, fit.schema.group_name, fit.schema.weights_name, has_gaps)
            own = _needs(fit.schema, *fitted)
            parts, needs, asked = _prepared(fit, fit.origin.parts, own, ids, at_once, where, None, weights)
            select = partial(_selecting.read_again, fit, fitted, asked)
            is_sure = fit.origin.parts.is_constant and not callable(fit.origin.condition.where)
            return cls(fit, parts, needs, truth, select, is_own=True, needs_proof=not is_sure)
        if fit.origin is not None:  # it gathered only the columns that it needed
            fit = replace(fit, source=fit.origin.parts.added_to(fit.table, where, weights, ids))
        table = _NO_TABLE if where is None and weights is None else Whole(fit.table)
        asked = Asked(Condition.of(where, table.outline), None, weights)
        return cls(fit, table, NO_NEEDS, truth, partial(_selecting.held, fit, asked), is_own=True)

    def total(self, step: Callable[[Selection], _T], stage: str) -> _T:
        """The sum of a step's results on the parts."""
        found = self.parts.total(self._job(step), self.needs, stage)
        self._conclude(found)
        return found.value

    def each(self, step: Callable[[Selection], _T], stage: str) -> Iterator[_T]:
        """Its results in order. The rows are checked after the last, so use them only if that is reached."""
        total = None
        for found in self.parts.map(self._job(step), self.needs, stage):
            yield found.value
            rest = replace(cast(_Found[Any], found), value=None)
            total = rest if total is None else total + rest
        assert total is not None
        self._conclude(total)

    def joined(self, step: Callable[[Selection], Any], stage: str) -> Any:
        """Its frames or series as one, which for a Dask frame is yet to be computed."""
        if (lazy := self.parts.lazily(partial(_alone, self.select, step), self.needs)) is not None:
            if not self.is_own:
                self.proven()
            return lazy
        if self.parts.is_whole:
            return self.total(step, stage)
        first, *others = self.each(step, stage)
        return pd.concat([first, *others]) if others else first

    def only(self) -> Selection:
        """Of rows that were gathered."""
        return self.total(lambda selection: selection, "Reading")

    def described(self) -> dict[str, str]:
        """The variable labels of the rows' table."""
        table = self.fit.table if self.parts is _NO_TABLE else self.parts.head(self.needs)
        return dict(table.frame.attrs.get("variable_labels", {}))

    def proven(self) -> "Coverage":
        """After a pass of its own, if the rows have yet to prove that they are the fit's."""
        if self.needs_proof:
            self._conclude(
                self.parts.total(self._job(lambda selection: None), self.needs, "Checking"), warn=False
            )
        return replace(self, needs_proof=self.needs_proof and not self.parts.is_whole)

    def _job(self, step: Callable[[Selection], _T]) -> "Callable[[Source], _Found[_T]]":
        return partial(_Found.of, self.select, step, self.needs_proof)

    def _conclude(self, found: "_Found[Any]", warn: bool = True) -> None:
        if found.moments is not None and not found.moments.agree_with(self.fit.classifier.moments):
            if self.is_own:
                raise DataError("the data have changed since the fit; fit again, or pass them as new data.")
            raise MismatchError(
                "leave-one-out needs just the rows that the model was fitted on, and these differ; "
                "pass the same data with the fit's where, or ask for the ordinary result."
            )
        if warn:
            found.unseen.warn()
        if not found.rows and (self.truth is Truth.NEEDED or (self.truth is Truth.UNUSED and found.outside)):
            raise DataError(
                "where selects no row of the estimation sample; for other rows, pass the data as well."
                if self.is_own or found.outside
                else "no chosen row is complete and of a known group; check where, group and the data."
            )


@dataclass(frozen=True, eq=False)
class _Found(Additive, Generic[_T]):
    """A step's result on a part, and what can be judged only from all the parts."""

    value: _T
    rows: int
    outside: int
    unseen: Unseen
    moments: GroupMoments | None

    @staticmethod
    def of(
        select: Callable[[Source], Selection], step: Callable[[Selection], _T], prove: bool, part: Source
    ) -> "_Found[_T]":
        chosen = select(part)
        moments = GroupMoments.of(chosen.fit.sample, len(chosen.fit.schema.groups)) if prove else None
        return _Found(step(chosen), len(chosen.rows), chosen.outside, chosen.rows.unseen, moments)


def _alone(select: Callable[[Source], Selection], step: Callable[[Selection], _T], part: Source) -> _T:
    selection = select(part)
    selection.rows.unseen.warn()
    return step(selection)


def _with_the_variables(data: Data, schema: Schema) -> Parts:
    parts = parts_of(data, schema.source)
    if absent := parts.outline.lacks(schema.design.columns):
        names = parts.outline.names
        hint = suggestion(absent[0], names) or f" Its columns are {listed(names)}."
        raise MismatchError(
            f"the table lacks the model's variable {listed(absent)}: it has no column {absent[0]!r}; "
            f"rename or add columns.{hint}"
        )
    return parts


def _column_for(given: Column, fitted: str | None, parts: Parts) -> Column:
    """Unless told otherwise, new data have their groups and weights in the columns that the fit used."""
    return fitted if given is None and fitted in parts.outline.names else given


def _prepared(
    fit: Fit,
    parts: Parts,
    needs: Needs,
    ids: Needs,
    at_once: bool,
    where: Where,
    group: Column,
    weights: Column,
    as_fitted: bool = False,
) -> tuple[Parts, Needs, Asked]:
    """The parts to work on, what to read of them, and the rows, groups and weights to ask of each."""
    condition = Condition.of(where, parts.outline)
    if not parts.is_whole:
        needs |= _needs(
            fit.schema, condition, parts.name_of(group, "group"), parts.name_of(weights, "weights"), as_fitted
        )
        needs = needs.with_ids(ids) | Needs(positions=fit.rule.ties == "random")
        parts = Whole(parts.gathered(needs), parts.files) if at_once else parts
    return (
        parts,
        needs,
        Asked(condition if where is None else condition.ready_for(parts.outline), group, weights, as_fitted),
    )


def _needs(
    schema: Schema, condition: Condition, group: str | None, weights: str | None, as_fitted: bool
) -> Needs:
    """Labels that were text in the fit are read as text, though those in this file may look like numbers."""
    design = schema.design_for(as_fitted)
    known = design.factors
    known |= {} if group is None else {group: schema.groups}
    text = [name for name, levels in known.items() if all(isinstance(label, str) for label in levels.labels)]
    typed = Needs(groups=frozenset(known), exact=frozenset(text))
    return Needs.of(condition, group, weights, *design.columns) | typed
