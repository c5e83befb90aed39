"""What every method provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from discrim._arrays import BoolArray, FloatArray, IntArray
from discrim._errors import DataError, OptionError
from discrim._options import counted, listed, warn
from discrim.data import Rows, Schema
from discrim.models._moments import GroupMoments


@dataclass(frozen=True, eq=False)
class Evidence:
    """Arrays of rows by groups, in Fortran order so that sums across groups run along memory."""

    log_density: FloatArray
    """Up to a constant for each row. NaN where the method has no answer."""
    nearest: FloatArray | None = None
    """For knn, the distance to each group's closest neighbour, on a scale of its own."""
    nearest_tolerance: tuple[float, float] = (0.0, 0.0)
    """The relative and absolute margins within which those distances tie."""

    def take(self, which: IntArray | BoolArray | slice) -> "Evidence":
        nearest = None if self.nearest is None else self.nearest[which]
        return Evidence(self.log_density[which], nearest, self.nearest_tolerance)


class Classifier(ABC):
    """A fitted method: a frozen dataclass of arrays and plain options that knows nothing of priors."""

    name: ClassVar[str]
    title: ClassVar[str]
    schema: Schema
    moments: GroupMoments

    @property
    def counts(self) -> FloatArray:
        """The size of each group."""
        return self.moments.counts

    @property
    def notes(self) -> list[str]:
        """What a report should say about the fit."""
        return []

    @abstractmethod
    def refit(self, rows: Rows, schema: Schema | None = None) -> Self:
        """The same method with the same options, fitted to other rows of this schema or of another."""

    @abstractmethod
    def evidence(self, x: FloatArray) -> Evidence:
        """Evidence on any complete rows."""

    def for_ties(self, ties: str) -> Self:
        """The same fit, giving no more evidence than that rule for ties needs."""
        return self

    def resubstitution(self, rows: Rows) -> Evidence:
        """Evidence on the estimation rows."""
        return self.evidence(rows.x)

    def leave_one_out(self, rows: Rows, noupdate: bool = False) -> Evidence:
        """Evidence on each estimation row from the fit without one copy of it.

        lda and qda accept any part of the estimation rows; knn needs them all.
        """
        raise OptionError(
            f"{self.name} has no leave-one-out results; classify rows that it was not fitted on."
        )


def by_group(rows: int, groups: int) -> FloatArray:
    """An empty array in the layout of evidence."""
    return np.empty((rows, groups), order="F")


def check_groups(counts: FloatArray, schema: Schema) -> None:
    labels = schema.groups.labels
    if len(labels) < 2:
        raise DataError(
            f"group variable {schema.group_name!r} has only the value {listed(labels)} in the usable rows; "
            "give rows from at least two groups."
        )
    if not counts.all():
        empty = listed(labels[code] for code in np.flatnonzero(counts == 0))
        raise DataError(f"group {empty} has no rows to fit on; add some, or leave the group out.")


def warn_of_singular_refits(results: FloatArray, rows: Rows, schema: Schema) -> None:
    failed = np.isnan(results.sum(axis=1))
    if failed.any():
        groups = listed(schema.groups.labels[code] for code in np.unique(rows.codes[failed]))
        warn(
            f"no leave-one-out result for {counted(int(failed.sum()), 'row')} of group {groups}, "
            f"first row {rows.positions[failed][0] + 1}: without such a row the covariance is singular. "
            "Use more rows or fewer variables, and look for a wild value."
        )
