"""What a fit asks of a table: its variables, the levels of its factors, and each part's usable rows."""

import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic

import numpy as np

from discrim import data
from discrim.base import DataError, OptionError, Sums, listed
from discrim.base.arrays import FloatArray, IntArray, placed
from discrim.base.columns import Series
from discrim.base.limits import MAX_FACTOR_LEVELS, MAX_GROUPS, MAX_ROWS_ALL_DISTINCT
from discrim.batch._parts import Needs, Parts, T, Whole
from discrim.data import (
    Categories,
    Choice,
    Column,
    Condition,
    Design,
    Intake,
    Limit,
    Product,
    Role,
    Rows,
    Schema,
    Source,
    Term,
)

_NEARLY_ALL = 0.9  # groups for each row


@dataclass(frozen=True, eq=False)
class ByLabel(Generic[T]):
    """Sums for each label of a column. Each part finds its own labels, so they are matched before adding."""

    what: str
    limit: Limit
    labels: Categories
    sums: T
    place: Callable[[T, IntArray, int], T]
    """Puts the sums at given places among more labels."""

    def __add__(self, more: "ByLabel[T]") -> "ByLabel[T]":
        if not self.labels or not more.labels:
            return self if self.labels else more
        labels, here, there = self.labels.union(more.labels, self.what, self.limit)
        ours, theirs = self.place(self.sums, here, len(labels)), self.place(more.sums, there, len(labels))
        with np.errstate(over="ignore", invalid="ignore"):  # the fit reports an overflow
            return replace(self, labels=labels, sums=operator.add(ours, theirs))


@dataclass(frozen=True, eq=False)
class Estimation:
    """It travels to the workers, so it holds no table."""

    terms: list[Product]
    group: Column
    weights: Column
    condition: Condition
    needs: Needs
    roles: tuple[Role, Role]
    """Of the group and the weights."""
    fractional: bool = False
    """Whether weights need not be whole."""
    left_out: tuple[tuple[str, str], ...] = ()
    """Without a varlist, each other column and the reason."""

    @classmethod
    def of(
        cls,
        parts: Parts,
        varlist: data.Varlist,
        group: Column,
        weights: Column = None,
        where: data.Where = None,
        excluded: Iterable[str] = (),
    ) -> "Estimation":
        """The `excluded` columns are no default variables."""
        if group is None:
            raise OptionError("group is required: the name of a column, or one label for each row.")
        names, table = (parts.name_of(group, "group"), parts.name_of(weights, "weights")), parts.outline
        groups = frozenset(name for name in names[:1] if name is not None)
        condition = Condition.of(where, table)
        if varlist is None:  # the types choose the variables
            table = parts.head(Needs(frozenset(table.names).difference(excluded) | groups, groups=groups))
        terms, left_out = data.variables_of(table, varlist, group, weights, where)
        choices = [choice for term in terms for choice in term]
        groups |= {choice.column for choice in choices if choice.base is not None}
        needs = Needs.of(condition, *names, *(choice.column for choice in choices)) | Needs(groups=groups)
        roles = Role.of(table, group, "group"), Role.of(table, weights, "weights")
        return cls(terms, group, weights, condition, needs, roles, left_out=tuple(left_out.items()))

    @property
    def choices(self) -> list[Choice]:
        """Each variable once, whether it stands alone or in products."""
        return list(dict.fromkeys(choice for term in self.terms for choice in term))

    @property
    def what(self) -> str:
        return f"group variable {self.roles[0].name!r}"

    def ready_for(self, parts: Parts) -> "Estimation":
        return replace(self, condition=self.condition.ready_for(parts.outline))

    def design(self, parts: Parts) -> Design:
        """Factors cost a pass, and take their levels from the usable rows alone."""
        terms = {choice: Term(choice.column) for choice in self.choices}
        if factors := [choice for choice in self.choices if choice.base is not None]:
            found = parts.total(partial(self._levels, factors), self.needs, "Finding levels")
            for choice, levels in zip(factors, found, strict=True):
                if not levels.labels:
                    raise self.nothing_to_fit(parts)
                if self.weights is None and len(levels.labels) == levels.sums.sum() > MAX_ROWS_ALL_DISTINCT:
                    raise DataError(
                        f"{levels.what} differs in every row. It looks like an id; leave it out of varlist."
                        + self._as_continuous(choice)
                    )
                data.warn_of_doubtful_labels(levels.labels, levels.sums.copy, levels.what)
                terms[choice] = Term.factor(choice, levels.labels, levels.sums)
        return Design.of(self.terms, terms)

    def rows(self, design: Design, part: Source, keep_float32: bool = False) -> tuple[Categories, Rows]:
        """The part's usable rows, and the groups that occur in them. Other rows may have other levels."""
        labels = part.values(self.group, "group")
        rows = Rows.of(part, design, self.condition, self.weights, [labels], self.fractional, keep_float32)
        groups, codes = Categories.found_in(rows.pick(labels), self.what, data.GROUPS)
        return groups, replace(rows, codes=codes, unseen=data.Unseen())

    def intake(self, part: Source, rows: Rows) -> Intake:
        def needed() -> Iterator[tuple[str, Series]]:
            yield from ((choice.column, part.column(choice.column)) for choice in self.choices)
            for role, given in zip(self.roles, (self.group, self.weights), strict=True):
                if given is not None:
                    yield role.name, part.values(given, role.name)

        return Intake.of(dict(self.left_out), rows, needed())

    def schema(
        self, parts: Parts, design: Design, groups: Categories, n: float, totals: Callable[[], FloatArray]
    ) -> Schema:
        """`n` counts all the observations: in one part, even real groups may differ in every row."""
        if not groups:
            raise self.nothing_to_fit(parts)
        if len(groups) > max(MAX_GROUPS, _NEARLY_ALL * n) and not groups.declared:
            raise DataError(
                f"{self.what} has {len(groups):,} distinct values in {n:,.0f} rows. It looks like an id; "
                "use a variable that holds categories."
            )
        data.warn_of_doubtful_labels(groups, totals, self.what)
        group, weights = self.roles
        name = None if self.weights is None else weights.name
        width = 0 if parts.outline.labelled else len(parts.outline.names)
        return Schema(design, groups, group.name, name, width, group.is_column, weights.is_column)

    def nothing_to_fit(self, parts: Parts) -> DataError:
        rows, counted, grouped, *present = parts.total(self._census, self.needs, "Checking")
        empty = [choice.column for choice, count in zip(self.choices, present, strict=True) if not count]
        culprit = f": {listed(empty)} is always missing" if empty else ""
        reasons = {
            "the data have no rows; pass at least two groups of rows.": not rows,
            "where and weights leave no rows to fit on; loosen the condition.": not counted,
            "the group is missing in every row; name the variable that holds the known groups.": not grouped,
            f"every row has a missing value{culprit}; fill in the values or leave out such variables.": True,
        }
        return DataError(next(reason for reason, applies in reasons.items() if applies))

    def _levels(self, factors: list[Choice], part: Source) -> Sums:
        numeric = Design(tuple(Term(choice.column) for choice in self.choices if choice.base is None))
        columns = [part.column(choice.column) for choice in factors]
        required = [part.values(self.group, "group"), *columns]
        rows, found = Rows.of(part, numeric, self.condition, self.weights, required, self.fractional), []
        for choice, column in zip(factors, columns, strict=True):
            what = f"factor variable {choice.column!r}"
            limit = Limit(MAX_FACTOR_LEVELS, MAX_FACTOR_LEVELS, for_measurement=self._as_continuous(choice))
            levels, codes = Categories.found_in(rows.pick(column), what, limit)
            totals: FloatArray = np.bincount(codes, rows.weights).astype(np.float64)
            found.append(ByLabel(what, limit, levels, totals, placed))
        return Sums(found)

    def _as_continuous(self, factor: Choice) -> str:
        """The likely remedy, since an interaction takes a bare name for a factor."""
        is_interacted = any(len(term) > 1 and factor in term for term in self.terms)
        return f" In an interaction, write a measurement as 'c.{factor.column}'." if is_interacted else ""

    def _census(self, part: Source) -> Sums:
        """How many rows there are, how many are counted, and how many of those have each column."""
        rows = Rows.of(part, Design(()), self.condition, self.weights, fractional=self.fractional)
        columns = [part.values(self.group, "group"), *(part.column(choice.column) for choice in self.choices)]
        counted = np.union1d(rows.positions, rows.incomplete)
        return Sums([len(part), len(counted), *(column.iloc[counted].count() for column in columns)])


def estimation_sample(
    parts: Parts, asked: Estimation, keep_float32: bool = False
) -> tuple[Schema, Rows, Source]:
    """All the rows to fit on, in memory, with their schema and their table."""
    whole = Whole(parts.gathered(asked.needs))
    asked = asked.ready_for(whole)
    design = asked.design(whole)
    groups, rows = asked.rows(design, whole.outline, keep_float32)
    n = len(rows) if rows.weights is None else max(len(rows), rows.weights.sum())
    return asked.schema(whole, design, groups, n, partial(rows.counts, len(groups))), rows, whole.outline
