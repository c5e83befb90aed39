"""One validation: its resamples, the error rates that they give, and the table of those."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from discrim.base import DataError, OptionError, counted
from discrim.base.arrays import FloatArray, mean_of_known, ratio, whole
from discrim.data import Rows
from discrim.models import Fit, Recipe, Selection
from discrim.report import COUNT, Column, Result, Table
from discrim.validation import _resamples
from discrim.validation._clusters import Clusters
from discrim.validation._plan import Plan
from discrim.validation._refits import Refits, table_of

RATE = "%6.4f"
_HELD_OUT_WEIGHT = 0.632


def is_left_out(fit: Fit, plan: Plan, clusters: Clusters | None) -> bool:
    """Whether the method's own leave-one-out gives what refits would."""
    return plan.method == "jackknife" and clusters is None and fit.classifier.leaves_out and not fit.is_tuned


@dataclass(eq=False)
class Rates:
    """Gathers the repeats, each a table of true groups by assigned groups and then by none."""

    refits: Refits
    counts: FloatArray
    repeats: list[FloatArray] = field(default_factory=list)
    """For each repeat, a row each of the groups' error rates, any mean costs, and their `loss`."""

    @classmethod
    def of(
        cls,
        fit: Fit,
        plan: Plan,
        clusters: Clusters | None,
        random: np.random.Generator,
        shuffled: Rows | None = None,
    ) -> "Rates":
        """On the fit's rows, or on `shuffled` ones in all the variables that it was offered."""
        refits, groups = Refits(Recipe.of(fit), fit.schema.unscreened, fit.rule), len(fit.schema.groups)
        rates, leave_out = cls(refits, np.zeros((groups, groups + 1))), is_left_out(fit, plan, clusters)
        if plan.method == "prediction" or leave_out:
            if shuffled is not None:
                classifier, screened, rows = refits.recipe.fitted(shuffled, refits.schema)
                fit = Fit(classifier, fit.rule, rows, screened=screened)
            rates._without_refitting(fit, leave_out)
        else:
            rows = fit.schema.restored(fit.sample) if shuffled is None else shuffled
            rates._by_refitting(rows, plan, clusters, random)
        if refits.n_fits and refits.n_failed == refits.n_fits:
            raise DataError(f"none of the resamples could be fitted. In the first, {refits.first_failure}")
        return rates

    @property
    def means(self) -> FloatArray:
        """Like a repeat, with the total of each row."""
        return self._with_total(mean_of_known(np.array(self.repeats)))

    @property
    def loss(self) -> float:
        """The total error rate, or with costs the mean cost. A row assigned to none is the worst error."""
        return float(self.means[-1, -1])

    def _with_total(self, values: FloatArray) -> FloatArray:
        priors = self.refits.rule.priors
        return np.concatenate([values, values[..., priors > 0] @ priors[priors > 0, None]], axis=-1)

    def _add(self, held_out: FloatArray, fitted: FloatArray | None = None) -> None:
        """With the table of the `fitted` rows, the repeat follows the .632 rule."""
        self.counts += held_out
        means = self._means_of(held_out)
        if fitted is not None:
            apparent = self._means_of(fitted)
            blend = _HELD_OUT_WEIGHT * means + (1 - _HELD_OUT_WEIGHT) * apparent
            means = np.where(fitted.any(axis=1), blend, means)  # a lost group has no fitted rows
        self.repeats.append(means)

    @cached_property
    def _losses(self) -> list[FloatArray]:
        costs = self.refits.rule.costs
        return [1 - np.eye(len(self.counts))] + ([] if costs is None else [costs])

    def _means_of(self, table: FloatArray) -> FloatArray:
        assigned = table[:, :-1]
        totals = np.array([(assigned * loss).sum(axis=1) for loss in self._losses])
        in_all = totals[-1] + table[:, -1] * self._losses[-1].max(axis=1)
        return np.vstack([ratio(totals, assigned.sum(axis=1)), ratio(in_all, table.sum(axis=1))])

    def _without_refitting(self, fit: Fit, leave_out: bool) -> None:
        rows, refits, evidence = fit.sample, self.refits, Selection.of_all(fit).evidence(leave_out)
        failed, table = np.isnan(evidence.log_density.max(axis=1)), np.zeros_like(self.counts)
        if leave_out:
            alone = np.flatnonzero(fit.classifier.counts == 1).tolist()
            refits.n_fits, refits.n_lost, refits.lost_groups = int((~failed).sum()), len(alone), set(alone)
        if failed.any():  # a refit may omit the variable that such a row alone keeps from being constant
            for split in _resamples.single_units(fit.schema.restored(rows), np.flatnonzero(failed).tolist()):
                table += refits.tables(*split)[0]
            rows, evidence = rows.take(~failed), evidence.take(~failed)
        if len(rows):
            table += table_of(rows, refits.rule.decide(evidence, rows.positions))
        self._add(table)

    def _by_refitting(
        self, rows: Rows, plan: Plan, clusters: Clusters | None, random: np.random.Generator
    ) -> None:
        draws = _resamples if clusters is None else clusters
        if plan.method == "bootstrap":
            for _ in plan.watched(range(plan.repeats), plan.repeats):
                drawn, missed = draws.bootstrap(rows, random)
                self._add(*self.refits.tables(drawn, missed, drawn))
            return
        if plan.method == "crossvalidation":
            if plan.folds > (units := rows.frequencies.sum()):
                raise OptionError(
                    f"ncrossvalidationgroups={plan.folds} is more than the {counted(units, 'row')}; "
                    "use fewer, or the jackknife."
                )
            splits: Any = (
                split for _ in range(plan.repeats) for split in draws.folds(rows, plan.folds, random)
            )
            each = plan.folds
        elif clusters is None:
            splits, each = _resamples.single_units(rows, range(len(rows))), len(rows)
        else:
            splits, each = clusters.each(rows), clusters.count
        table = np.zeros_like(self.counts)
        for done, split in enumerate(plan.watched(splits, plan.repeats * each), start=1):
            table += self.refits.tables(*split)[0]
            if done % each == 0:
                self._add(table)
                table[:] = 0

    def report(self, fit: Fit, plan: Plan, clusters: Clusters | None) -> Result:
        rule, sizes, names, refits = fit.rule, fit.classifier.counts, fit.groups, self.refits
        means, rates = self.means, self._with_total(np.array(self.repeats)[:, 0])
        known = np.isfinite(rates).sum(axis=0)
        sd = np.sqrt(mean_of_known((rates - mean_of_known(rates)) ** 2) * ratio(known * 1.0, known - 1.0))
        counts = np.vstack([self.counts, self.counts.sum(axis=0)])
        unassigned = ratio(counts[:, -1], counts.sum(axis=1))
        stored: dict[str, Any] = {
            "method": plan.method, "seed": plan.seed, "grouppriors": rule.priors, "erate": means[0], "sd": sd,
            "rates": rates, "overall": float(means[0, :-1] @ sizes / sizes.sum()), "unassigned": unassigned,
            "counts": whole(self.counts if unassigned[-1] else self.counts[:, :-1]),
            "n_fits": refits.n_fits, "n_failed": refits.n_failed, "n_lost": refits.n_lost,
        }  # fmt: skip
        columns = [
            Column("N", np.append(sizes, sizes.sum()), COUNT),
            Column("Prior", [*rule.priors, None], RATE),
            Column("Error rate", means[0], RATE),
        ]
        if rule.costs is not None:
            stored["cost"] = means[1]
            columns.append(Column("Mean cost", means[1], RATE))
        notes = []
        if np.ptp(rule.priors / sizes) > 1e-9 * np.max(rule.priors / sizes) and np.isfinite(
            stored["overall"]
        ):
            notes.append(
                f"The total is weighted by the priors; by the groups' sizes it is {stored['overall']:.4f}."
            )
        if unassigned[-1]:
            columns.append(Column("Unassigned", unassigned, RATE))
            notes.append("Note: the rates leave out the share of rows assigned to no group.")
        if plan.method == "bootstrap" and fit.is_tuned:
            notes.append(
                "Note: the .632 rule is optimistic if the fit errs on few of its own rows; "
                "cross-validate too."
            )
        if plan.repeats > 1:
            spread = {"SD": sd, "Min": np.fmin.reduce(rates), "Max": np.fmax.reduce(rates)}
            columns += [Column(name, values, RATE, "Over the repeats") for name, values in spread.items()]
        notes += [f"Note: {trouble}" for trouble in refits.troubles] + fit.sample.omissions.notes + rule.notes
        seeded = f", seed {plan.seed}" if plan.is_random else ""
        title = plan.title if clusters is None else plan.title.replace("one-out", "one-cluster-out")
        if clusters is not None and plan.method != "prediction":
            notes.insert(0, f"Each of the {clusters.described} is held out whole.")
        stub = [Column(fit.schema.group_name, [*names, "Total"])]
        return Result([Table(f"Error rates by {title}{seeded}", stub, columns, (len(names),), notes)], stored)
