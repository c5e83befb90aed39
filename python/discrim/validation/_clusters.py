"""Rows that belong together, such as those of one specimen, and so are held out together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from discrim.base import DataError, OptionError, counted
from discrim.base.arrays import FloatArray, IntArray
from discrim.batch import Needs
from discrim.data import Column, Rows
from discrim.models import Fit
from discrim.validation._resamples import Split, repeated


@dataclass(frozen=True, eq=False)
class Clusters:
    name: str | None
    """That of their column."""
    codes: IntArray
    """For each row of the fit's table, counted from 0 in order of first appearance among the fitted rows."""
    count: int

    @classmethod
    def of(cls, fit: Fit, given: Column) -> "Clusters":
        table, rows = fit.table, fit.sample
        if np.isscalar(given) and not table.labelled:
            raise OptionError(
                f"clusters={given!r} names a column, and a model of an array keeps only its variables; "
                "give a value for each row."
            )
        if (name := table.column_name(given)) is not None and fit.origin is not None:
            table = fit.origin.parts.added_to(table, None, None, Needs.of_ids([name]))
        if name in fit.schema.unscreened.design.columns:
            raise OptionError(
                f"clusters {name!r} cannot also be one of the model's variables; fit again with a varlist "
                "that leaves it out."
            )
        values = rows.pick(table.values(given, "clusters"))
        found, labels = pd.factorize(values)
        for row in np.flatnonzero((found < 0) | values.astype(object).isin([""]))[:1]:
            raise DataError(
                f"clusters has no value in {table.row_name(rows.positions[row])}; give one, or leave the row "
                "out of the fit."
            )
        if len(labels) < 2:
            raise DataError("clusters has the same value in every fitted row; give two or more clusters.")
        codes = np.zeros(len(rows.chosen), np.intp)
        codes[rows.positions] = found
        return cls(name, codes, len(labels))

    @property
    def described(self) -> str:
        return counted(self.count, "cluster") + ("" if self.name is None else f" of {self.name}")

    def of_rows(self, rows: Rows) -> IntArray:
        return self.codes[rows.positions]

    def folds(self, rows: Rows, count: int, random: np.random.Generator) -> Iterator[Split]:
        """Deal them into `count` sets of equally many, and hold out each in turn."""
        for fold in np.array_split(random.permutation(self.count), count):
            yield self._split(rows, np.bincount(fold, minlength=self.count) == 0)

    def each(self, rows: Rows) -> Iterator[Split]:
        return (self._split(rows, np.arange(self.count) != cluster) for cluster in range(self.count))

    def bootstrap(self, rows: Rows, random: np.random.Generator) -> Split:
        drawn = random.integers(0, self.count, self.count)
        return self._split(rows, np.bincount(drawn, minlength=self.count))

    def _split(self, rows: Rows, times: FloatArray | IntArray) -> Split:
        """Each cluster is fitted so many times, and held out if never."""
        weights, times = rows.frequencies, times[self.of_rows(rows)]
        return repeated(rows, weights * times), repeated(rows, weights * (times == 0))
