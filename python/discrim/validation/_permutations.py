"""Whether a rule beats chance: the whole validation again, on shuffled groups."""

from dataclasses import dataclass, replace

import numpy as np

from discrim.base import DataError, DiscrimError, counted
from discrim.base.arrays import FloatArray, IntArray
from discrim.data import NO_CODE, Rows
from discrim.models import Fit
from discrim.report import Column, Result, Table
from discrim.validation._clusters import Clusters
from discrim.validation._plan import Plan
from discrim.validation._rates import RATE, Rates
from discrim.validation._resamples import MAX_UNITS_LISTED, owners_of

_TIE = 1e-12  # totals this close, relatively, are equal on paper


@dataclass(frozen=True, eq=False)
class Permutations:
    """Clusters of one group swap their groups. In the others, or without clusters, the rows do."""

    rows: Rows
    blocks: IntArray
    """The cluster of each row."""
    labels: IntArray
    """The group of each cluster; NO_CODE if it has several."""
    owners: IntArray
    """The row of each unit, in the order of the clusters; empty if none of them has several groups."""

    @classmethod
    def of(cls, fit: Fit, clusters: Clusters | None) -> "Permutations":
        rows = fit.schema.restored(fit.sample)
        blocks = np.zeros(len(rows), np.intp) if clusters is None else clusters.of_rows(rows)
        labels = np.empty(blocks.max() + 1, rows.codes.dtype)
        labels[blocks] = rows.codes
        labels[blocks[labels[blocks] != rows.codes]] = NO_CODE
        owners = owners_of(rows) if (labels == NO_CODE).any() else blocks[:0]
        if owners is None:
            raise DataError(
                f"permutations cannot shuffle weights that add up to more than {MAX_UNITS_LISTED:,}; "
                "with so many rows, use the test of kappa in estat accuracy."
            )
        return cls(rows, blocks, labels, owners[np.argsort(blocks[owners], kind="stable")])

    @property
    def manner(self) -> str:
        whole, mixed = int((self.labels != NO_CODE).sum()), int((self.labels == NO_CODE).sum())
        if whole and mixed:
            return f"among {counted(whole, 'whole cluster')}, and within {mixed:,} of several groups"
        return "among whole clusters" if whole else "within each cluster" if mixed > 1 else "among the rows"

    def shuffle(self, random: np.random.Generator) -> Rows:
        rows, owners, labels = self.rows, self.owners, self.labels.copy()
        labels[labels != NO_CODE] = random.permutation(labels[labels != NO_CODE])
        codes = np.where(labels[self.blocks] == NO_CODE, rows.codes, labels[self.blocks])
        if not len(owners):
            return replace(rows, codes=codes)
        groups, order = int(codes.max()) + 1, np.lexsort([random.random(len(owners)), self.blocks[owners]])
        # The units of a weighted row may get different groups.
        cells, weights = np.unique(owners * groups + codes[owners[order]], return_counts=True)
        return replace(
            rows.take(cells // groups),
            codes=(cells % groups).astype(np.int32),
            weights=None if rows.weights is None else weights.astype(np.float64),
        )

    def test(self, fit: Fit, plan: Plan, clusters: Clusters | None, observed: Rates) -> Result:
        assert plan.seed is not None
        losses, quiet = np.full(plan.permutations, np.nan), replace(plan, progress=False)
        n_troubled, any_unassigned = 0, observed.counts[:, -1].any()
        for number in plan.watched(range(plan.permutations), plan.permutations, "permutations", "shuffle"):
            random = np.random.default_rng([plan.seed, number + 1])
            try:
                rates = Rates.of(fit, quiet, clusters, random, self.shuffle(random))
            except DiscrimError:
                continue
            losses[number] = rates.loss
            n_troubled += bool(rates.refits.n_failed and np.isfinite(rates.loss))
            any_unassigned |= rates.counts[:, -1].any()
        lost = int(np.isnan(losses).sum())
        said = {
            "Note: in this test a row assigned to no group counts as an error.": any_unassigned,
            f"Note: the test leaves out {counted(lost, 'shuffle')} that could not be fitted.": lost,
            f"Note: in {counted(n_troubled, 'shuffle')} some resamples could not be fitted.": n_troubled,
        }
        return self._report(fit, observed.loss, losses, [note for note, applies in said.items() if applies])

    def _report(self, fit: Fit, observed: float, losses: FloatArray, notes: list[str]) -> Result:
        known = losses[np.isfinite(losses)]
        as_good = int(np.count_nonzero(known <= observed * (1 + _TIE)))
        p = (as_good + 1) / (len(known) + 1) if np.isfinite(observed) and len(known) else np.nan
        spread = (known.mean(), known.min()) if len(known) else (np.nan, np.nan)
        columns = [
            Column("Observed", [observed], RATE),
            *(
                Column(name, [value], RATE, "Shuffled")
                for name, value in zip(("Mean", "Min"), spread, strict=True)
            ),
            Column("As low", [as_good], "%9.0f", "Shuffled"),
            Column("p", [p], RATE),
        ]
        title = f"Permutation test, {counted(len(losses), 'shuffle')} of the groups {self.manner}"
        stub = [Column("", ["Error rate" if fit.rule.costs is None else "Mean cost"])]
        return Result([Table(title, stub, columns, notes=notes)], {"p": p, "permuted": losses})
