"""The estat commands, extended to tables in parts."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from discrim.batch._condition import Condition, column_name
from discrim.batch._covering import Covering, Sample, needs_of, parts_of, with_its_rows
from discrim.batch._parts import Needs, Parts
from discrim.data import Column, Data, Source, Where
from discrim.estat import Estat as InMemory
from discrim.estat import Tabulated, no_usable_rows, true_columns
from discrim.models import Fit, Rule, Selection


class Estat(InMemory):
    __doc__ = InMemory.__doc__

    def __init__(self, fit: Fit, sample: Sample | None) -> None:
        super().__init__(fit)
        self._own_fit, self._sample = fit, sample

    def _tabulate(
        self, rule: Rule, data: Data, where: Where, group: Column, weights: Column, loo: bool, noupdate: bool
    ) -> Tabulated:
        fit, sample = self._own_fit, self._sample
        covering = Covering.of(
            fit, rule, sample, data, where, group, weights, leave_out=loo, groups_needed=True
        )
        if covering is None:
            return super()._tabulate(rule, data, where, group, weights, loo, noupdate)
        fit.check_noupdate(noupdate)
        is_default = rule is fit.rule and all(option is None for option in (data, where, weights))
        known: dict[bool, Tabulated] = sample.tabulated if sample and is_default else {}
        if loo not in known:
            known[loo] = covering.total(partial(_tabulated, loo), "Leaving out" if loo else "Classifying")
        if not known[loo].tally.n:
            raise no_usable_rows(own=data is None)
        return known[loo]

    def _select(
        self,
        data: Data,
        where: Where,
        group: Column,
        weights: Column,
        leave_out: bool = False,
        groups_needed: bool = True,
    ) -> Selection:
        """The commands that need all their rows at once get the columns of a table in parts in memory."""
        fit = self._own_fit
        if (parts := parts_of(data)) is not None:
            named = column_name(group, "group", parts), column_name(weights, "weights", parts)
            needs = needs_of(fit.schema, *true_columns(fit.schema, parts._outline, *named, needed=False))
            data = _Gathered(parts, needs | Condition.of(where, parts).needs)
        self._fit = with_its_rows(fit, data, where, group, weights) if leave_out else fit
        return super()._select(data, where, group, weights, leave_out, groups_needed)


def _tabulated(loo: bool, fit: Fit, selection: Selection) -> Tabulated:
    if selection.members is None:
        selection = replace(selection, rows=selection.rows.of_known_groups())
    return Tabulated.of(fit, fit.rule, selection, loo, noupdate=False)


class _Gathered(Source):
    """Some columns of a table in parts. Another, such as a listing's id, is read when it is asked for."""

    def __init__(self, parts: Parts, needs: Needs) -> None:
        super().__init__(parts._gathered(needs), labelled=True)
        vars(self).update(_parts=parts)

    def as_given(self, given: Column, option: str) -> "pd.Series[Any]":
        name = self.column_name(given)
        if name is None or name in self:
            return super().as_given(given, option)
        return vars(self)["_parts"]._gathered(Needs.of().with_ids([name])).iloc[:, 0]
