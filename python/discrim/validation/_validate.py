"""Error rates by cross-validation, the jackknife, the .632 bootstrap or plain prediction, for any method."""

import secrets
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, Unpack

import numpy as np

from discrim.base import DataError, DiscrimWarning, OptionError, counted, one_of, warn, whole_number
from discrim.base.arrays import FloatArray, ratio, whole
from discrim.base.limits import MAX_VALIDATION_CELLS
from discrim.models import Fit, Recipe, Rule, RuleOptions, Selection, checked
from discrim.report import COUNT, Column, Result, Table
from discrim.validation import _resamples
from discrim.validation._refits import Refits, table_of

_T = TypeVar("_T")

METHODS = ("crossvalidation", "jackknife", "bootstrap", "prediction")
_HELD_OUT_WEIGHT = 0.632
_QUIET_SECONDS = 2  # a run that ends sooner shows no progress bar
_RATE = "%6.4f"


@dataclass(frozen=True)
class Plan:
    """The checked options of a validation."""

    method: str
    repeats: int
    folds: int
    seed: int | None
    progress: bool | None

    @classmethod
    def of(
        cls,
        method: str,
        nsimulations: int | Sequence[int],
        folds: int,
        seed: int | None,
        progress: bool | None,
    ) -> "Plan":
        method = one_of("validation", method, METHODS)
        # Genstat takes two numbers, of which the first serves only to select variables.
        is_pair = isinstance(nsimulations, list | tuple) and len(nsimulations) == 2
        repeats = whole_number(
            "nsimulations", np.array(nsimulations, object)[1] if is_pair else nsimulations, 1
        )
        folds = whole_number("ncrossvalidationgroups", folds, 2)
        seed = None if seed is None else whole_number("seed", seed, 0)
        if method in ("jackknife", "prediction"):
            return cls(method, 1, folds, seed, progress)
        return cls(method, repeats, folds, secrets.randbits(32) if seed is None else seed, progress)

    @property
    def title(self) -> str:
        return {
            "crossvalidation": f"{self.folds}-fold cross-validation, {counted(self.repeats, 'repeat')}",
            "bootstrap": f"the .632 bootstrap, {counted(self.repeats, 'resample')}",
            "jackknife": "the jackknife (leave-one-out)",
            "prediction": "prediction of the fitted rows (resubstitution)",
        }[self.method]

    def watched(self, steps: Iterable[_T], total: int) -> Iterable[_T]:
        from tqdm import tqdm

        hidden = None if self.progress is None else not self.progress  # None: shown on a terminal only
        delay = 0 if self.progress else _QUIET_SECONDS
        bar: Iterable[_T] = tqdm(
            steps, self.method, total, leave=False, unit="fit", disable=hidden, delay=delay
        )
        return bar


def validate(
    fit: Fit,
    validation: str = "crossvalidation",
    *,
    nsimulations: int | Sequence[int] = 50,
    ncrossvalidationgroups: int = 10,
    progress: bool | None = None,
    **options: Unpack[RuleOptions],
) -> Result:
    """Estimate the error rates on new rows, by refitting the model to resamples of its own.

    Each resample omits, selects, scales and shrinks anew.

    Parameters
    ----------
    validation : str
        ``"crossvalidation"``; ``"jackknife"``, which is leave-one-out; ``"bootstrap"``, by the .632
        rule; or ``"prediction"``, the optimistic rate on the fitted rows.
    nsimulations : int
        The repeats of cross-validation, or the bootstrap's resamples. Of Genstat's pair, the second.
    ncrossvalidationgroups : int
        The number of folds.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on a terminal after two seconds.
    seed : int, optional
        For the resamples and for random ties. Without it one is drawn, printed and stored.
    priors, ties, costs, threshold : optional
        In place of the fit's.

    Returns
    -------
    Result
        ``erate``, a rate for each group and then their total weighted by the priors; ``rates``, the same
        for each repeat, and its ``sd``; ``overall``, the total by group sizes; ``counts``, the table of
        all held-out rows; ``unassigned``, the share given to no group, which the rates leave out; with
        costs, the mean ``cost``; ``n_fits``, ``n_failed``, ``n_lost``, ``grouppriors``, ``method``
        and ``seed``.

    Warns
    -----
    DiscrimWarning
        If a resample cannot be fitted, and is left out; or lacks a group, whose rows are then errors.
    """
    seed = checked(validate, options).get("seed")
    plan = Plan.of(validation, nsimulations, ncrossvalidationgroups, seed, progress)
    return estimate_rates(fit, plan, options)


def estimate_rates(fit: Fit, plan: Plan, options: RuleOptions) -> Result:
    """The plan's seed serves random ties too, so that it alone repeats a run."""
    if fit.rows is None:
        raise DataError("validation refits the model, and this one holds no rows; fit it to data in memory.")
    is_left_out = plan.method == "jackknife" and fit.classifier.leaves_out and not fit.is_tuned
    fit = fit.under({**options, "seed": plan.seed}, is_left_out)
    if plan.repeats * len(fit.schema.groups) > MAX_VALIDATION_CELLS:
        raise OptionError(f"nsimulations={plan.repeats} is too many to keep; use at most a few thousand.")
    refits = Refits(Recipe.of(fit), fit.schema.unscreened, fit.rule)
    with warnings.catch_warnings(action="ignore", category=DiscrimWarning):  # `refits` counts them instead
        if plan.method == "prediction" or is_left_out:
            summary = _without_refitting(fit, refits, is_left_out)
        else:
            summary = _by_refitting(fit, refits, plan)
    if refits.n_fits and refits.n_failed == refits.n_fits:
        raise DataError(f"none of the resamples could be fitted. In the first, {refits.first_failure}")
    for trouble in refits.troubles:
        warn(trouble)
    return _report(fit, plan, refits, summary)


class _Summary:
    """Gathers the repeats, each a table of true groups by assigned groups and then by none."""

    def __init__(self, rule: Rule) -> None:
        groups = len(rule.priors)
        self._losses = [1 - np.eye(groups)] + ([] if rule.costs is None else [rule.costs])
        self.counts = np.zeros((groups, groups + 1))
        self.repeats: list[FloatArray] = []
        """For each repeat, a row of the groups' error rates, and with costs a row of their mean costs."""

    def add(self, held_out: FloatArray, fitted: FloatArray | None = None) -> None:
        """With the table of the `fitted` rows, the repeat follows the .632 rule."""
        self.counts += held_out
        means = self._means(held_out)
        if fitted is not None:
            apparent = self._means(fitted)
            blend = _HELD_OUT_WEIGHT * means + (1 - _HELD_OUT_WEIGHT) * apparent
            means = np.where(fitted.any(axis=1), blend, means)  # a lost group has no fitted rows
        self.repeats.append(means)

    def _means(self, table: FloatArray) -> FloatArray:
        assigned = table[:, :-1]
        return np.array([ratio((assigned * loss).sum(axis=1), assigned.sum(axis=1)) for loss in self._losses])


def _without_refitting(fit: Fit, refits: Refits, leave_out: bool) -> _Summary:
    rows, summary = fit.sample, _Summary(refits.rule)
    evidence = Selection.of_all(fit).evidence(leave_out)
    failed, table = np.isnan(evidence.log_density.max(axis=1)), np.zeros_like(summary.counts)
    if leave_out:
        alone = np.flatnonzero(fit.classifier.counts == 1).tolist()
        refits.n_fits, refits.n_lost, refits.lost_groups = int((~failed).sum()), len(alone), set(alone)
    if failed.any():  # a refit may omit the variable that such a row alone keeps from being constant
        for split in _resamples.single_units(fit.schema.restored(rows), np.flatnonzero(failed).tolist()):
            table += refits.tables(*split)[0]
        rows, evidence = rows.take(~failed), evidence.take(~failed)
    if len(rows):
        table += table_of(rows, refits.rule.decide(evidence, rows.positions))
    summary.add(table)
    return summary


def _by_refitting(fit: Fit, refits: Refits, plan: Plan) -> _Summary:
    rows, summary, random = (
        fit.schema.restored(fit.sample),
        _Summary(refits.rule),
        np.random.default_rng(plan.seed),
    )
    if plan.method == "bootstrap":
        for _ in plan.watched(range(plan.repeats), plan.repeats):
            drawn, missed = _resamples.bootstrap(rows, random)
            summary.add(*refits.tables(drawn, missed, drawn))
        return summary
    if plan.method == "jackknife":
        splits, each = _resamples.single_units(rows, range(len(rows))), len(rows)
    else:
        if plan.folds > (units := fit.classifier.counts.sum()):
            raise OptionError(
                f"ncrossvalidationgroups={plan.folds} is more than the {counted(units, 'row')}; "
                "use fewer, or the jackknife."
            )
        splits = (split for _ in range(plan.repeats) for split in _resamples.folds(rows, plan.folds, random))
        each = plan.folds
    table = np.zeros_like(summary.counts)
    for done, split in enumerate(plan.watched(splits, plan.repeats * each), start=1):
        table += refits.tables(*split)[0]
        if done % each == 0:
            summary.add(table)
            table[:] = 0
    return summary


def _report(fit: Fit, plan: Plan, refits: Refits, summary: _Summary) -> Result:
    rule, sizes, names = refits.rule, fit.classifier.counts, fit.groups
    by_group = np.array(summary.repeats)

    def with_total(values: FloatArray) -> FloatArray:
        weighed = rule.priors > 0
        return np.concatenate([values, values[..., weighed] @ rule.priors[weighed, None]], axis=-1)

    means, rates = with_total(_mean(by_group)), with_total(by_group[:, 0])
    known = np.isfinite(rates).sum(axis=0)
    sd = np.sqrt(_mean((rates - _mean(rates)) ** 2) * ratio(known * 1.0, known - 1.0))
    counts = np.vstack([summary.counts, summary.counts.sum(axis=0)])
    unassigned = ratio(counts[:, -1], counts.sum(axis=1))
    stored: dict[str, Any] = {
        "method": plan.method, "seed": plan.seed, "grouppriors": rule.priors, "erate": means[0], "sd": sd,
        "rates": rates, "overall": float(means[0, :-1] @ sizes / sizes.sum()), "unassigned": unassigned,
        "counts": whole(summary.counts if unassigned[-1] else summary.counts[:, :-1]),
        "n_fits": refits.n_fits, "n_failed": refits.n_failed, "n_lost": refits.n_lost,
    }  # fmt: skip
    columns = [
        Column("N", np.append(sizes, sizes.sum()), COUNT),
        Column("Prior", [*rule.priors, None], _RATE),
        Column("Error rate", means[0], _RATE),
    ]
    if rule.costs is not None:
        stored["cost"] = means[1]
        columns.append(Column("Mean cost", means[1], _RATE))
    notes = []
    if np.ptp(rule.priors / sizes) > 1e-9 * np.max(rule.priors / sizes):
        notes.append(
            f"The total is weighted by the priors; by the groups' sizes it is {stored['overall']:.4f}."
        )
    if unassigned[-1]:
        columns.append(Column("Unassigned", unassigned, _RATE))
        notes.append("Note: the rates leave out the share of rows assigned to no group.")
    if plan.method == "bootstrap" and fit.is_tuned:
        notes.append(
            "Note: the .632 rule is optimistic if the fit errs on few of its own rows; cross-validate too."
        )
    if plan.repeats > 1:
        spread = {"SD": sd, "Min": np.fmin.reduce(rates), "Max": np.fmax.reduce(rates)}
        columns += [Column(name, values, _RATE, "Over the repeats") for name, values in spread.items()]
    notes += [f"Note: {trouble}" for trouble in refits.troubles] + fit.sample.omissions.notes + rule.notes
    seeded = f", seed {plan.seed}" if plan.method in ("crossvalidation", "bootstrap") else ""
    stub = [Column(fit.schema.group_name, [*names, "Total"])]
    return Result(
        [Table(f"Error rates by {plan.title}{seeded}", stub, columns, (len(names),), notes)], stored
    )


def _mean(repeats: FloatArray) -> FloatArray:
    """Over the repeats that have a value."""
    return ratio(np.nansum(repeats, axis=0), np.isfinite(repeats).sum(axis=0))
