"""Whether a rule beats chance: the whole validation again, on shuffled groups."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from discrim.base import DataError, DiscrimError, counted
from discrim.base.arrays import FloatArray, IntArray
from discrim.data import Rows
from discrim.models import Fit
from discrim.report import Column, Result, Table
from discrim.validation._clusters import Clusters
from discrim.validation._plan import Plan
from discrim.validation._rates import RATE, Rates
from discrim.validation._resamples import MAX_UNITS_LISTED, owners_of

_TIE = 1e-12  # totals this close, relatively, are equal on paper

_Shuffle = Callable[[np.random.Generator], Rows]


@dataclass(frozen=True, eq=False)
class Permutations:
    shuffle: _Shuffle
    manner: str

    @classmethod
    def of(cls, fit: Fit, clusters: Clusters | None) -> "Permutations":
        """Where every cluster has one group, shuffling within clusters would change nothing."""
        rows = fit.schema.restored(fit.sample)
        blocks = np.zeros(len(rows), np.intp) if clusters is None else clusters.of_rows(rows)
        if clusters is not None:
            labels = np.empty(clusters.count, rows.codes.dtype)
            labels[blocks] = rows.codes
            if (labels[blocks] == rows.codes).all():
                return cls(partial(_among, rows, blocks, labels), "among whole clusters")
        if (owners := owners_of(rows)) is None:
            raise DataError(
                f"permutations cannot shuffle weights that add up to more than {MAX_UNITS_LISTED:,}; "
                "with so many rows, use the test of kappa in estat accuracy."
            )
        owners = owners[np.argsort(blocks[owners], kind="stable")]
        manner = "among the rows" if clusters is None else "within each cluster"
        return cls(partial(_within, rows, owners, blocks[owners], len(fit.groups)), manner)

    def test(self, fit: Fit, plan: Plan, clusters: Clusters | None, observed: float) -> Result:
        """`observed` is the loss on the true groups."""
        assert plan.seed is not None
        losses, quiet, n_troubled = np.full(plan.permutations, np.nan), replace(plan, progress=False), 0
        for number in plan.watched(range(plan.permutations), plan.permutations, "permutations", "shuffle"):
            random = np.random.default_rng([plan.seed, number + 1])
            try:
                rates = Rates.of(fit, quiet, clusters, random, self.shuffle(random))
            except DiscrimError:
                continue
            losses[number] = rates.loss
            n_troubled += bool(rates.refits.n_failed and np.isfinite(rates.loss))
        return self._report(fit, observed, losses, n_troubled)

    def _report(self, fit: Fit, observed: float, losses: FloatArray, n_troubled: int) -> Result:
        known = losses[np.isfinite(losses)]
        as_good = int(np.count_nonzero(known <= observed * (1 + _TIE)))
        p = (as_good + 1) / (len(known) + 1) if np.isfinite(observed) else np.nan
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
        lost = len(losses) - len(known)
        said = {
            f"Note: the test leaves out {counted(lost, 'shuffle')} that gave no rate.": lost,
            f"Note: in {counted(n_troubled, 'shuffle')} some resamples could not be fitted.": n_troubled,
        }
        title = f"Permutation test, {counted(len(losses), 'shuffle')} of the groups {self.manner}"
        stub = [Column("", ["Error rate" if fit.rule.costs is None else "Mean cost"])]
        table = Table(title, stub, columns, notes=[note for note, applies in said.items() if applies])
        return Result([table], {"p": p, "permuted": losses})


def _among(rows: Rows, blocks: IntArray, labels: IntArray, random: np.random.Generator) -> Rows:
    return replace(rows, codes=random.permutation(labels)[blocks])


def _within(rows: Rows, owners: IntArray, blocks: IntArray, groups: int, random: np.random.Generator) -> Rows:
    """`owners` gives the row of each unit, in the order of the units' `blocks`."""
    codes = rows.codes[owners[np.lexsort([random.random(len(owners)), blocks])]]
    cells, weights = np.unique(owners * groups + codes, return_counts=True)  # a weighted row may part
    return replace(
        rows.take(cells // groups),
        codes=(cells % groups).astype(np.int32),
        weights=None if rows.weights is None else weights.astype(np.float64),
    )
