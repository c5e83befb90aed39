"""Fitting from parts. Each part finds its own groups and their moments, and these are merged by label."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from discrim._arrays import FloatArray, IntArray
from discrim._errors import DataError
from discrim._limits import MAX_FACTOR_LEVELS, MAX_GROUPS, MAX_TOTAL_WEIGHT
from discrim.batch._condition import Condition, column_name
from discrim.batch._covering import Sample
from discrim.batch._parts import Needs, Parts
from discrim.data import (
    Candidates,
    Categories,
    Choice,
    Column,
    Design,
    Schema,
    Source,
    Term,
    Varlist,
    Where,
    variables_of,
)
from discrim.models import GroupMoments


@dataclass(frozen=True)
class Estimation:
    """The columns and rows that a fit asks for."""

    choices: list[Choice]
    group: str
    weights: str | None
    condition: Condition

    @classmethod
    def of(
        cls,
        parts: Parts,
        varlist: Varlist,
        group: Column,
        weights: Column,
        where: Where,
        ids: Iterable[str] = (),
    ) -> "Estimation":
        """Without a `varlist`, the `ids` are no variables even if they are numbers."""
        group, weights = column_name(group, "group", parts), column_name(weights, "weights", parts)
        condition, source = Condition.of(where, parts), parts._outline
        if varlist is None and group is not None:  # the types choose the variables
            source = _first_rows(parts, group, weights, ids)
        return cls(variables_of(source, varlist, group, weights, where), group, weights, condition)

    @property
    def factors(self) -> list[Choice]:
        return [choice for choice in self.choices if choice.base is not None]

    @property
    def needs(self) -> Needs:
        labelled = frozenset([self.group, *(choice.column for choice in self.factors)])
        plain = [choice.column for choice in self.choices if choice.base is None]
        return Needs.of(self.weights, *plain) | Needs(labelled, groups=labelled) | self.condition.needs

    def candidates(self, part: Source) -> Candidates:
        return Candidates.of(part, self.group, self.weights, self.condition.chosen(part))


def _first_rows(parts: Parts, group: str, weights: str | None, ids: Iterable[str]) -> Source:
    """Of the columns that may be variables, and those with another role."""
    others, groups = frozenset(parts.names).difference(ids, parts._text), frozenset([group])
    return Source.of(parts._head(Needs(others | groups, groups=groups) | Needs.of(weights)))


def in_memory(
    parts: Parts, varlist: Varlist, group: Column, weights: Column, where: Where
) -> tuple[Any, Varlist]:
    """The columns that a fit needs, for a method that must see all the rows, and a varlist for them."""
    asked = Estimation.of(parts, varlist, group, weights, where)
    named = [choice.column for choice in asked.choices]
    return parts._gathered(asked.needs), named if varlist is None else varlist


def moments_of(
    parts: Parts, varlist: Varlist, group: Column, weights: Column, where: Where
) -> tuple[GroupMoments, Schema, Sample]:
    """One pass, after another for the levels of any factors."""
    asked = Estimation.of(parts, varlist, group, weights, where)
    design = _design(parts, asked)
    found = parts._total(partial(_moments, asked, design), asked.needs, "Fitting")
    if found.moments is None:
        raise _no_rows()
    if found.moments.n > MAX_TOTAL_WEIGHT:
        raise DataError(
            f"weights {asked.weights!r} add up to more than {MAX_TOTAL_WEIGHT:,}; scale them down."
        )
    schema = Schema(design, found.groups, asked.group, asked.weights)
    return found.moments, schema, Sample(parts, asked.condition, found.n_missing)


@dataclass(frozen=True, eq=False)
class _Levels:
    """The total weight of each level of each factor."""

    found: dict[str, tuple[Categories, FloatArray]]

    def __add__(self, more: "_Levels") -> "_Levels":
        found = self.found | more.found
        for name in self.found.keys() & more.found.keys():
            (ours, weights), (theirs, others) = self.found[name], more.found[name]
            levels, here, there = ours.union(theirs, _factor(name), MAX_FACTOR_LEVELS)
            found[name] = levels, _placed(weights, here, len(levels)) + _placed(others, there, len(levels))
        return _Levels(found)


def _levels(asked: Estimation, part: Source) -> _Levels:
    candidates, found = asked.candidates(part), {}
    used = candidates.complete(asked.choices)
    weights = None if candidates.weight is None else candidates.weight[used]
    for name, _ in asked.factors if len(used) else ():
        levels, codes = Categories.found_in(part.column(name).iloc[used], _factor(name), MAX_FACTOR_LEVELS)
        found[name] = levels, np.bincount(codes, weights).astype(np.float64)
    return _Levels(found)


def _design(parts: Parts, asked: Estimation) -> Design:
    terms = {choice: Term(choice.column) for choice in asked.choices}
    if asked.factors:
        found = parts._total(partial(_levels, asked), asked.needs, "Finding levels").found
        if not found:
            raise _no_rows()
        for choice in asked.factors:
            levels, weights = found[choice.column]
            each_once = asked.weights is None and weights.max() == 1
            terms[choice] = Term.factor(choice, levels.series(), None if each_once else weights)
    return Design.of(terms.values())


@dataclass(frozen=True, eq=False)
class _Moments:
    what: str
    groups: Categories
    moments: GroupMoments | None
    """None without a usable row."""
    n_missing: int

    def __add__(self, more: "_Moments") -> "_Moments":
        n_missing = self.n_missing + more.n_missing
        if self.moments is None or more.moments is None:
            kept = more if self.moments is None else self
            return _Moments(self.what, kept.groups, kept.moments, n_missing)
        groups, here, there = self.groups.union(more.groups, self.what, MAX_GROUPS)
        with np.errstate(over="ignore", invalid="ignore"):  # the fit reports an overflow
            moments = _among(self.moments, here, len(groups)) + _among(more.moments, there, len(groups))
        return _Moments(self.what, groups, moments, n_missing)


def _moments(asked: Estimation, design: Design, part: Source) -> _Moments:
    candidates = asked.candidates(part)
    groups, rows = candidates.rows(design, candidates.complete(asked.choices) if asked.factors else None)
    moments = GroupMoments.of(rows, len(groups)) if len(rows) else None
    return _Moments(candidates.what, groups, moments, rows.n_missing)


def _among(moments: GroupMoments, places: IntArray, n_groups: int) -> GroupMoments:
    arrays = (moments.counts, moments.means, moments.scatters)
    return GroupMoments(*(_placed(values, places, n_groups) for values in arrays))


def _placed(values: FloatArray, places: IntArray, length: int) -> FloatArray:
    spread = np.zeros((length, *values.shape[1:]))
    spread[places] = values
    return spread


def _factor(name: str) -> str:
    return f"factor variable {name!r}"


def _no_rows() -> DataError:
    return DataError("no chosen row is complete and has a group; check where, weights, group and varlist.")
