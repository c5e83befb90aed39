"""Fits a method to resamples and classifies with it, keeping count of what goes wrong on the way."""

from dataclasses import dataclass, field, replace

import numpy as np

from discrim.base import DiscrimError, counted, listed
from discrim.base.arrays import FloatArray
from discrim.data import Categories, Rows, Schema
from discrim.estat import Tally
from discrim.models import Classifier, Decision, Evidence, Recipe, Rule


@dataclass(eq=False)
class Refits:
    recipe: Recipe
    schema: Schema
    """Of all the variables that were offered, which the rows must hold."""
    rule: Rule
    n_fits: int = 0
    n_failed: int = 0
    """Resamples that gave no fit. What they held out is not counted."""
    n_lost: int = 0
    """Fits to resamples that lacked a group. Its held-out units are counted, and are errors."""
    n_unconverged: int = 0
    first_failure: str = ""
    lost_groups: set[int] = field(default_factory=set)

    def tables(self, fitted: Rows, *classified: Rows) -> FloatArray:
        """A table for each set of rows to classify, as `table_of` makes it; all zero if the fit fails."""
        groups = self.schema.groups
        present = fitted.counts(len(groups)) > 0
        tables = np.zeros((len(classified), len(groups), len(groups) + 1))
        self.n_fits += 1
        try:
            refit = self._refit(fitted, np.flatnonzero(present).tolist())
        except DiscrimError as error:
            self.n_failed += 1
            self.first_failure = self.first_failure or str(error)
            return tables
        self.n_lost += not present.all()
        self.lost_groups.update(np.flatnonzero(~present).tolist())
        self.n_unconverged += refit is not None and not refit.converged
        for table, rows in zip(tables, classified, strict=True):
            if len(rows):
                found = Evidence(np.zeros((len(rows), 1)))
                if refit is not None:
                    found = refit.evidence(refit.schema.screened(rows).values, self.rule.ties == "nearest")
                if not present.all():
                    found = _widened(found, np.flatnonzero(present).tolist(), len(groups))
                table[:] = table_of(rows, self.rule.decide(found, rows.positions))
        return tables

    @property
    def troubles(self) -> list[str]:
        """What a user must know before trusting the rates."""
        of_all, labels = f"of {counted(self.n_fits, 'resample')}", self.schema.groups.labels
        lost = listed(labels[code] for code in sorted(self.lost_groups))
        said = {
            f"{self.n_failed:,} {of_all} could not be fitted, and the rates leave out the rows that they "
            f"held out. In the first, {self.first_failure}": self.n_failed,
            f"{self.n_lost:,} {of_all} lost every row of a group ({lost}); the other groups were fitted, "
            "and the lost rows count as errors. Add rows to small groups, or merge them.": self.n_lost,
            f"in {self.n_unconverged:,} {of_all} the groups were separated or the fit did not converge; "
            "the last iteration classified their rows. Use lda, or fewer variables.": self.n_unconverged,
        }
        return [trouble for trouble, count in said.items() if count]

    def _refit(self, rows: Rows, present: list[int]) -> Classifier | None:
        """None if one group is left, to which every row then goes."""
        schema = self.schema
        if len(present) == 1:
            return None
        if len(present) < len(schema.groups):
            schema = replace(schema, groups=Categories(tuple(schema.groups.labels[code] for code in present)))
            rows = replace(rows, codes=np.searchsorted(present, rows.codes).astype(np.int32))
        return self.recipe.fitted(rows, schema)[0]


def table_of(rows: Rows, decision: Decision) -> FloatArray:
    """True groups by assigned groups, and a last column for the rows assigned to none."""
    tally = Tally.of(rows, decision, rows.omissions)
    return np.column_stack([tally.counts, tally.unassigned])


def _widened(evidence: Evidence, present: list[int], groups: int) -> Evidence:
    """Evidence on all the groups, those not present being infinitely far."""

    def widen(values: FloatArray, far: float) -> FloatArray:
        wide = np.full((len(values), groups), far, order="F")
        wide[:, present] = values
        return wide

    nearest = None if evidence.nearest is None else widen(evidence.nearest, np.inf)
    return Evidence(widen(evidence.log_density, -np.inf), nearest, evidence.nearest_tolerance)
