"""The validated rows that every method works on, and the schema that makes more of them from new data.

Of a table's rows, `where` picks the *chosen*. Those of them whose weight is not 0 are *counted*, and each of
these is either *usable*, or *incomplete* for a missing value.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discrim.base import DataError, counted, listed
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.base.columns import Series
from discrim.base.contents import Arrays, Contents
from discrim.base.limits import MAX_MAGNITUDE, MAX_TOTAL_WEIGHT
from discrim.data._categories import NO_CODE, Categories
from discrim.data._condition import Condition, Verdict
from discrim.data._design import Design
from discrim.data._omissions import NOTHING_UNSEEN, Omissions, Unseen
from discrim.data._source import Column, Data, Source, array_names
from discrim.data._subset import Subset, columns_where

_NO_CODE_BYTES = np.int32(NO_CODE).tobytes()


@dataclass(frozen=True, eq=False)
class Rows:
    """The usable rows of a table, or of a part of one, in arrays of their own."""

    values: NDArray[Any]
    """Rows by variables, finite, in C order: float64, or float32 if they came so and that was asked for."""
    codes: IntArray
    """Each row's group counted from 0, or NO_CODE."""
    weights: FloatArray | None
    positions: IntArray
    """Each row's place in the part, counted from 0."""
    chosen: BoolArray
    """For each row of the part."""
    index: "pd.Index[Any] | None" = None
    """The part's row labels; None if it was an array."""
    incomplete: IntArray = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    """The places of the incomplete rows."""
    start: int = 0
    """How many rows come before the part."""
    doubts: tuple[int, int] = (0, 0)
    unseen: Unseen = NOTHING_UNSEEN
    others: FloatArray | None = None
    """For a model's own rows, the values of the variables that it does not use."""

    @classmethod
    def of(
        cls,
        part: Source,
        design: Design,
        condition: Condition,
        weights: Column = None,
        required: Iterable[Series] = (),
        fractional: bool = False,
        keep_float32: bool = False,
    ) -> "Rows":
        """Without their groups. A gap in a `required` column makes a row incomplete too."""
        verdict = condition.verdict(part)
        weight = None if weights is None else _frequencies(part, weights, verdict.chosen, fractional)
        is_counted = verdict.chosen if weight is None else verdict.chosen & (weight != 0)
        is_candidate = is_counted if weight is None else is_counted & ~np.isnan(weight)
        for column in required:
            is_candidate = is_candidate & column.notna().to_numpy()
        x, positions, unseen = design.matrix(part, is_candidate.nonzero()[0], keep_float32)
        incomplete = np.empty(0, dtype=np.intp)
        if len(x) < np.count_nonzero(is_counted):
            incomplete = np.setdiff1d(np.flatnonzero(is_counted), positions, assume_unique=True)
        no_codes = np.ndarray(len(x), np.int32, _NO_CODE_BYTES, strides=(0,))  # a quick broadcast_to
        index = part.frame.index if part.labelled else None
        return cls(
            x, no_codes, None if weight is None else weight[positions], positions, verdict.chosen, index,
            incomplete, part.start or 0, verdict.doubts, unseen,
        )  # fmt: skip

    @classmethod
    def restored(cls, saved: Contents, schema: "Schema") -> "Rows":
        """From their `arrays`, as if they were the whole table."""
        x = saved.floats("x", None, len(schema.variables), limit=MAX_MAGNITUDE)
        codes = saved.places("codes", len(x), below=len(schema.groups)).astype(np.int32, copy=False)
        weights = saved.weights("weights", len(x)) if "weights" in saved.arrays else None
        return cls(x, codes, weights, np.arange(len(x)), np.ones(len(x), dtype=np.bool_))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 pickled the values as x."""
        self.__dict__.update({"values": state.get("x")} | state)

    @cached_property
    def x(self) -> FloatArray:
        """The values in float64, for all arithmetic. Of float32 values it is a copy, made on first use."""
        return self.values.astype(np.float64, copy=False)

    @property
    def arrays(self) -> Arrays:
        # Not `x`, which would keep the copy.
        return {"x": self.values.astype(np.float64, copy=False), "codes": self.codes} | (
            {} if self.weights is None else {"weights": self.weights}
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def frequencies(self) -> FloatArray:
        """The weights themselves, not a copy; or ones, if there are none."""
        return np.ones(len(self)) if self.weights is None else self.weights

    @property
    def places(self) -> IntArray:
        """In the whole table."""
        return self.positions + self.start if self.start else self.positions

    @property
    def omissions(self) -> Omissions:
        return Omissions(len(self.incomplete), 0, *self.doubts)

    def counts(self, n_groups: int) -> FloatArray:
        """The total weight of each group."""
        return np.bincount(self.codes, self.weights, n_groups).astype(np.float64)

    def pick(self, column: Series) -> Series:
        """These rows' values in a column of their part."""
        return column if len(self) == len(column) else column.iloc[self.positions]

    def spread(self, values: NDArray[Any], missing: float) -> NDArray[Any]:
        """From values for the usable rows to values for the chosen ones."""
        chosen = int(np.count_nonzero(self.chosen))
        if chosen == len(values):
            return values
        spread = np.full((chosen, *values.shape[1:]), missing, dtype=values.dtype)
        spread[np.cumsum(self.chosen)[self.positions] - 1] = values
        return spread

    def take(self, which: IntArray | BoolArray) -> "Rows":
        weights = None if self.weights is None else self.weights[which]
        return Rows(
            self.values[which], self.codes[which], weights, self.positions[which], self.chosen, self.index,
            self.incomplete, self.start, self.doubts, self.unseen,
        )  # fmt: skip

    def of_known_groups(self) -> "Rows":
        """A row without a group counts as incomplete."""
        unknown = self.codes == NO_CODE
        if not unknown.any():
            return self
        return replace(self.take(~unknown), incomplete=np.union1d(self.incomplete, self.positions[unknown]))

    def narrowed(self, part: Source, condition: Condition, weights: Column) -> tuple[IntArray, "Rows", int]:
        """Those that a further condition chooses from their `part`, with other `weights` if given.

        Also returns which they are, and how many rows it chose beyond those chosen before.
        """
        rows, beyond = self, 0
        if condition.where is not None:
            further, unsure = condition.verdict(part)
            both = Verdict(self.chosen & further, None if unsure is None else self.chosen & unsure)
            rows = replace(self, chosen=both.chosen, doubts=both.doubts)
            beyond = int(further.sum() - both.chosen.sum())
        if weights is not None:
            rows = replace(rows, weights=_frequencies(part, weights, rows.chosen, False)[self.positions])
        usable, incomplete = rows.chosen[self.positions], self.incomplete[rows.chosen[self.incomplete]]
        if rows.weights is not None:
            incomplete = np.union1d(incomplete, self.positions[usable & np.isnan(rows.weights)])
            usable &= rows.weights > 0
        which = np.flatnonzero(usable)
        return which, replace(rows.take(which), incomplete=incomplete), beyond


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
    candidates: Subset | None = None
    """All the variables that were offered, with the places of those in `design`, if the two differ."""

    @property
    def group_column(self) -> str | None:
        return self.group_name if self.group_is_column else None

    @property
    def weights_column(self) -> str | None:
        return self.weights_name if self.weights_is_column else None

    @property
    def variables(self) -> list[str]:
        return self.design.names

    @property
    def unscreened(self) -> "Schema":
        """That of all the variables that were offered."""
        return (
            self if self.candidates is None else replace(self, design=self.candidates.whole, candidates=None)
        )

    def take(self, kept: IntArray) -> "Schema":
        """Of an unscreened schema, only the variables at those places."""
        if len(kept) == len(self.variables):
            return self
        candidates = Subset(self.design.terms, tuple(kept.tolist()))
        return replace(self, design=candidates.trimmed(), candidates=candidates)

    def screened(self, rows: Rows) -> Rows:
        """Rows of all the variables that were offered, with those that are not used set aside."""
        if self.candidates is None:
            return rows
        is_kept = self.candidates.is_kept
        others = columns_where(rows.values, ~is_kept).astype(np.float64, copy=False)
        return replace(rows, values=columns_where(rows.values, is_kept), others=others)

    def restored(self, rows: Rows) -> Rows:
        """The reverse of `screened`."""
        if self.candidates is None:
            return rows
        is_kept = self.candidates.is_kept
        x = np.empty((len(rows), len(is_kept)))
        x[:, is_kept], x[:, ~is_kept] = rows.values, rows.others
        return replace(rows, values=x, others=None)

    def source(self, data: Data) -> Source:
        """New data with the model's column names. Where either has no names, columns go by position."""
        source, offered = Source.of(data), (self.candidates or self.design).columns
        if source.labelled:
            by_position = self.array_width == len(offered) == len(source.names)
            is_unnamed = by_position and self._used[0] not in source
            return source.renamed(array_names(len(offered))) if is_unnamed else source
        columns = self._used
        if len(source.names) == 1 and len(source) in (len(columns), len(offered)) and np.ndim(data) == 1:
            source = Source.of(_one_row(source))  # a single observation
        if (width := len(source.names)) == self.array_width:
            return source
        for names in (offered, columns):
            if width == len(names):
                return source.renamed(names)
        raise DataError(
            f"the array has {counted(width, 'column')} but the model has {len(columns)}; "
            f"pass {listed(columns)} in that order, or a frame with those names."
        )

    @cached_property
    def _used(self) -> list[str]:
        """The columns that it needs, in the order in which they were offered."""
        used = set(self.design.columns)
        return [name for name in (self.candidates or self.design).columns if name in used]

    def rows(
        self,
        part: Source,
        condition: Condition,
        group: Column = None,
        weights: Column = None,
        as_fitted: bool = False,
        keep_float32: bool = False,
    ) -> Rows:
        """The usable rows of new data. Their groups and weights are read only if those are given.

        `as_fitted`, a gap in a variable that was offered but is not used makes a row incomplete too.
        """
        rows = Rows.of(part, self.design_for(as_fitted), condition, weights, keep_float32=keep_float32)
        if group is None:
            return rows
        what = f"group variable {self.group_name!r}"
        codes, labels = self.groups.encode(rows.pick(part.values(group, "group")), what)
        unseen = Unseen({what: labels} if labels else {}, groups={what: self.groups.labels})
        return replace(rows, codes=codes, unseen=rows.unseen + unseen)

    def design_for(self, as_fitted: bool) -> Design:
        return self.candidates if as_fitted and self.candidates is not None else self.design

    def table_of(self, rows: Rows) -> Source:
        """As much of the table as can be rebuilt from its usable rows."""
        columns = self.unscreened.design.columns_of(self.restored(rows).x)
        columns.setdefault(self.group_name, self.groups.array(rows.codes))
        if self.weights_name is not None and rows.weights is not None:
            columns.setdefault(self.weights_name, rows.weights)
        frame = pd.DataFrame(columns, index=rows.positions).reindex(range(len(rows.chosen)))
        return Source(frame if rows.index is None else frame.set_axis(rows.index), rows.index is not None)


def _one_row(column: Source) -> NDArray[Any]:
    values = column.block(column.names)
    return (column.frame.to_numpy() if values is None else values).T


def _frequencies(source: Source, weights: Column, chosen: BoolArray, fractional: bool) -> FloatArray:
    """The weight of each row, NaN where it is missing. Only the `chosen` rows are checked."""
    name = source.column_name(weights)
    what = "weights" if name is None else f"weights {name!r}"
    values = source.numbers(source.values(weights, "weights"), what)
    bad = (values < 0) | (values > MAX_TOTAL_WEIGHT)
    if not fractional:
        bad |= values > np.floor(values)
    for row in np.flatnonzero(bad & chosen)[:1]:
        kind = "finite numbers" if fractional else "frequencies: whole numbers"
        raise DataError(
            f"{what} must be {kind}, 0 or more; correct {values[row]:g} in {source.row_name(row)}."
        )
    if np.nansum(values[chosen]) > MAX_TOTAL_WEIGHT:
        raise DataError(f"{what} add up to more than {MAX_TOTAL_WEIGHT:,}; scale them down.")
    return values
