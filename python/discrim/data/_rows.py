"""The validated rows that every method works on, and the schema that makes more of them from new data."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from discrim._arrays import BoolArray, FloatArray, IntArray
from discrim._errors import DataError, OptionError
from discrim._limits import MAX_GROUPS
from discrim._options import counted, listed, warn
from discrim.data._categories import NO_CODE, Categories
from discrim.data._design import Design, Term, design_of
from discrim.data._roles import Role, is_recoding
from discrim.data._selection import Where, chosen_rows, frequency_weights
from discrim.data._source import Column, Data, Source
from discrim.data._unseen import Unseen
from discrim.data._varlist import Choice, Varlist, choose_variables


@dataclass(frozen=True, eq=False)
class Rows:
    """The usable rows of a table: complete, finite and of positive weight, in arrays of their own."""

    x: FloatArray
    """Rows by variables, in C order."""
    codes: IntArray
    """Each row's group counted from 0, or NO_CODE."""
    weights: FloatArray | None
    positions: IntArray
    """Each row's place in the table, counted from 0."""
    chosen: BoolArray
    """For each row of the table, whether `where` chose it, be it usable or not."""
    index: "pd.Index[Any] | None" = None
    """The table's row labels; None if it was an array."""
    incomplete: IntArray = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    """The places of the chosen rows that a missing value ruled out."""

    @property
    def n_missing(self) -> int:
        return len(self.incomplete)

    def __len__(self) -> int:
        return len(self.x)

    def take(self, which: IntArray | BoolArray) -> "Rows":
        weights = None if self.weights is None else self.weights[which]
        return replace(
            self, x=self.x[which], codes=self.codes[which], weights=weights, positions=self.positions[which]
        )

    def of_known_groups(self) -> "Rows":
        """A row without a group counts as having a missing value."""
        unknown = self.codes == NO_CODE
        if not unknown.any():
            return self
        return replace(self.take(~unknown), incomplete=np.union1d(self.incomplete, self.positions[unknown]))

    def narrowed(self, table: Source, where: Where, weights: Column) -> tuple[IntArray, "Rows", int]:
        """Those that `where` chooses from their `table`, with other `weights` if given.

        Also returns which they are, and how many rows `where` chose beyond those chosen before.
        """
        wanted = self.chosen if where is None else chosen_rows(table, where)
        chosen = self.chosen & wanted
        rows = replace(self, chosen=chosen)
        if weights is not None:
            rows = replace(rows, weights=frequency_weights(table, weights, chosen, False)[self.positions])
        usable = chosen[self.positions]
        incomplete = self.incomplete[chosen[self.incomplete]]
        if rows.weights is not None:
            incomplete = np.union1d(incomplete, self.positions[usable & np.isnan(rows.weights)])
            usable &= rows.weights > 0
        which = np.flatnonzero(usable)
        return which, replace(rows.take(which), incomplete=incomplete), int(wanted.sum() - chosen.sum())

    def counts(self, n_groups: int) -> FloatArray:
        """The total weight of each group."""
        return np.bincount(self.codes, self.weights, n_groups).astype(np.float64)


@dataclass(frozen=True)
class Schema:
    """What a model knows of its table: the variables, the groups, and the columns that held them."""

    design: Design
    groups: Categories
    group_name: str = "group"
    weights_name: str | None = None
    array_width: int = 0
    """The columns of the array that the model was fitted on; 0 for a frame."""
    group_is_column: bool = True
    """False for values that were passed as such: a column of that name is then something else."""
    weights_is_column: bool = True

    @property
    def group_column(self) -> str | None:
        return self.group_name if self.group_is_column else None

    @property
    def weights_column(self) -> str | None:
        return self.weights_name if self.weights_is_column else None

    @property
    def variables(self) -> list[str]:
        return self.design.names

    def source(self, data: Data) -> Source:
        """New data with the model's column names. Where either has no names, columns go by position."""
        source, columns = Source.of(data), self.design.columns
        frame = source.frame
        if (
            source.labelled
            and self.array_width == len(columns) == frame.shape[1]
            and columns[0] not in source
        ):
            return Source(frame.set_axis([f"x{j + 1}" for j in range(len(columns))], axis=1), labelled=True)
        if source.labelled or source is data:
            return source
        if frame.shape == (len(columns), 1) and np.ndim(data) == 1:  # a single observation
            frame = frame.T.reset_index(drop=True)
        if frame.shape[1] == self.array_width:
            return Source(frame.set_axis([f"x{j + 1}" for j in range(self.array_width)], axis=1), False)
        if frame.shape[1] == len(columns):
            return Source(frame.set_axis(columns, axis=1), labelled=False)
        raise DataError(
            f"the array has {counted(frame.shape[1], 'column')} but the model has {len(columns)}; "
            f"pass {listed(columns)} in that order, or a frame with those names."
        )

    def rows(
        self,
        data: Data,
        *,
        where: Where = None,
        group: Column = None,
        weights: Column = None,
        fractional: bool = False,
    ) -> Rows:
        """The usable rows of new data. Their groups and weights are read only if those are given."""
        source = self.source(data)
        chosen = chosen_rows(source, where)
        weight = None if weights is None else frequency_weights(source, weights, chosen, fractional)
        wanted = chosen if weight is None else chosen & (weight != 0)
        positions = np.flatnonzero(wanted if weight is None else wanted & ~np.isnan(weight))
        x, positions = _complete_rows(self.design, source, positions)
        codes = np.full(len(x), NO_CODE, dtype=np.int32)
        if group is not None:
            codes = self._codes(source.values(group, "group").iloc[positions], source)
        return _assemble(source, x, codes, weight, positions, chosen, wanted)

    def table_of(self, rows: Rows) -> Source:
        """As much of the table as can be rebuilt from its usable rows."""
        columns = self.design.columns_of(rows.x)
        columns.setdefault(self.group_name, self.groups.array(rows.codes))
        if self.weights_name is not None and rows.weights is not None:
            columns.setdefault(self.weights_name, rows.weights)
        frame = pd.DataFrame(columns, index=rows.positions).reindex(range(len(rows.chosen)))
        return Source(frame if rows.index is None else frame.set_axis(rows.index), rows.index is not None)

    def _codes(self, values: "pd.Series[Any]", source: Source) -> IntArray:
        what = f"group variable {self.group_name!r}"
        codes, unseen = self.groups.encode(values, what)
        if unseen:
            Unseen({what: unseen}, groups={what: self.groups.labels}).report(source.unseen)
        return codes


@dataclass(frozen=True, eq=False)
class Candidates:
    """The rows of a table, or of a part of one, that a fit will use if their variables are complete."""

    source: Source
    group: Role
    labels: "pd.Series[Any]"
    weight: FloatArray | None
    chosen: BoolArray
    wanted: BoolArray
    """Chosen, and not of weight zero."""
    present: BoolArray
    """Wanted, and with a group and a weight."""

    @classmethod
    def of(
        cls, source: Source, group: Column, weights: Column, chosen: BoolArray, fractional: bool = False
    ) -> "Candidates":
        labels = source.values(group, "group")
        weight = None if weights is None else frequency_weights(source, weights, chosen, fractional)
        wanted = chosen if weight is None else chosen & (weight != 0)
        present = wanted & labels.notna().to_numpy()
        if weight is not None:
            present &= ~np.isnan(weight)
        return cls(source, Role.of(source, group, "group"), labels, weight, chosen, wanted, present)

    @property
    def group_name(self) -> str:
        return "group" if self.group.name is None else self.group.name

    @property
    def what(self) -> str:
        return f"group variable {self.group_name!r}"

    def complete(self, choices: list[Choice]) -> IntArray:
        """The positions of the rows that lack no variable. Factors take their levels from these alone."""
        present = self.present
        for choice in choices:
            present = present & self.source.column(choice.column).notna().to_numpy()
        numeric = Design(tuple(Term(choice.column) for choice in choices if choice.base is None))
        positions = np.flatnonzero(present)
        return _complete_rows(numeric, self.source, positions)[1] if numeric.terms else positions

    def rows(self, design: Design, among: IntArray | None) -> tuple[Categories, Rows]:
        """The usable rows, and the groups that occur in them."""
        source = self.source
        x, positions = _complete_rows(
            design, source, np.flatnonzero(self.present) if among is None else among
        )
        used = self.labels if len(x) == len(source) else self.labels.iloc[positions]
        groups, codes = Categories.found_in(used, self.what, MAX_GROUPS)
        return groups, _assemble(source, x, codes, self.weight, positions, self.chosen, self.wanted)


def variables_of(
    source: Source, varlist: Varlist, group: Column, weights: Column, where: Where
) -> list[Choice]:
    """The columns that a fit is to take as its variables."""
    if group is None:
        raise OptionError("group is required: the name of a column, or one label for each row.")
    labels = source.values(group, "group")
    roles = [Role.of(source, *given) for given in ((group, "group"), (weights, "weights"), (where, "where"))]
    reserved = {name for name, is_column in roles if is_column and name is not None}
    choices, name = choose_variables(source, varlist, reserved), roles[0].name
    namesake = source.labelled and name is not None and Choice(name) in choices and name not in reserved
    if namesake and is_recoding(labels, source.column(str(name))):
        choices = choose_variables(source, varlist, reserved | {str(name)})
        if Choice(str(name)) not in choices:
            warn(
                f"the variables leave out {name!r}, of which the groups are made. "
                "To use it, name it in varlist."
            )
    if any(choice.column == source.column_name(group) for choice in choices):
        raise OptionError(f"{source.column_name(group)!r} is the group variable; leave it out of varlist.")
    return choices


def estimation_sample(
    source: Source,
    varlist: Varlist,
    *,
    group: Column,
    weights: Column = None,
    where: Where = None,
    fractional: bool = False,
) -> tuple[Schema, Rows]:
    """The rows to fit on, and their schema. `fractional` admits weights that are not whole."""
    choices = variables_of(source, varlist, group, weights, where)
    found = Candidates.of(source, group, weights, chosen_rows(source, where), fractional)
    among = found.complete(choices) if any(choice.base is not None for choice in choices) else None
    if among is None or len(among):
        weight = None if found.weight is None or among is None else found.weight[among]
        design = design_of(source, choices, among, weight)
        groups, rows = found.rows(design, among)
        if len(rows):
            name, is_column = Role.of(source, weights, "weights")
            name = "weights" if name is None and weights is not None else name
            width = 0 if source.labelled else len(source.names)
            return Schema(
                design, groups, found.group_name, name, width, found.group.is_column, is_column
            ), rows
    raise DataError(_why_empty(source, found.wanted, found.labels, [choice.column for choice in choices]))


def _complete_rows(design: Design, source: Source, positions: IntArray) -> tuple[FloatArray, IntArray]:
    x, complete = design.matrix(source, None if len(positions) == len(source) else positions)
    return (x, positions) if complete is None else (x[complete], positions[complete])


def _assemble(
    source: Source,
    x: FloatArray,
    codes: IntArray,
    weight: FloatArray | None,
    positions: IntArray,
    chosen: BoolArray,
    wanted: BoolArray,
) -> Rows:
    index = source.frame.index if source.labelled else None
    weights = None if weight is None else weight[positions]
    if np.count_nonzero(wanted) == len(x):
        return Rows(x, codes, weights, positions, chosen, index)
    incomplete = wanted.copy()
    incomplete[positions] = False
    return Rows(x, codes, weights, positions, chosen, index, np.flatnonzero(incomplete))


def _why_empty(source: Source, wanted: BoolArray, labels: "pd.Series[Any]", columns: list[str]) -> str:
    if not len(source):
        return "the data have no rows; pass at least two groups of rows."
    if not wanted.any():
        return "where and weights leave no rows to fit on; loosen the condition."
    if labels[wanted].isna().all():
        return "the group is missing in every row; name the variable that holds the known groups."
    empty = [name for name in columns if source.column(name)[wanted].isna().all()]
    culprit = f": {listed(empty)} is always missing" if empty else ""
    return f"every row has a missing value{culprit}; fill in the values or leave out such variables."
