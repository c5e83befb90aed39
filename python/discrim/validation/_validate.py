"""Error rates by cross-validation, the jackknife, the .632 bootstrap or plain prediction, for any method."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from discrim.base import DataError, DiscrimWarning, OptionError, warn
from discrim.base.limits import MAX_VALIDATION_CELLS
from discrim.data import Column
from discrim.models import Fit, RuleOptions, checked
from discrim.report import Result, joined
from discrim.validation._clusters import Clusters
from discrim.validation._permutations import Permutations
from discrim.validation._plan import Plan
from discrim.validation._rates import Rates, is_left_out


class _Unstated(int):
    """A default that can be told from the same number, given."""


_NSIMULATIONS = _Unstated(50)


def validate(
    fit: Fit,
    validation: str = "crossvalidation",
    *,
    nsimulations: int | Sequence[int] = _NSIMULATIONS,
    ncrossvalidationgroups: int = 10,
    clusters: Column = None,
    permutations: int = 0,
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
    clusters : column name or array, optional
        Rows that share a value, such as those of one specimen or site, are held out together. If there are
        no more clusters than folds, each is held out once, as in the jackknife.
    permutations : int
        Test whether the model beats chance, by repeating the validation with the groups shuffled so many
        times. A cross-validation then has one repeat, unless `nsimulations` is given.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on a terminal after two seconds.
    seed : int, optional
        For the resamples, the shuffles and random ties. Without it one is drawn, printed and stored.
    priors, ties, costs, threshold : optional
        In place of the fit's.

    Returns
    -------
    Result
        ``erate``, a rate for each group and then their total weighted by the priors; ``rates``, the same
        for each repeat, and its ``sd``; ``overall``, the total by group sizes; ``counts``, the table of
        all held-out rows; ``unassigned``, the share given to no group, which the rates leave out; with
        costs, the mean ``cost``; ``n_fits``, ``n_failed``, ``n_lost``, ``grouppriors``, ``method``
        and ``seed``. With `permutations`, also ``p`` and each shuffle's total, ``permuted``.

    Warns
    -----
    DiscrimWarning
        If a resample cannot be fitted, and is left out; or lacks a group, whose rows are then errors.
    """
    seed = checked(validate, options).get("seed")
    plan = Plan.of(validation, nsimulations, ncrossvalidationgroups, seed, progress, permutations)
    if plan.permutations and plan.method == "crossvalidation" and nsimulations is _NSIMULATIONS:
        plan = replace(plan, repeats=1)
    return estimate_rates(fit, plan, options, clusters)


def estimate_rates(fit: Fit, plan: Plan, options: RuleOptions, clustered_by: Column = None) -> Result:
    """The plan's seed serves random ties too, so that it alone repeats a run."""
    if fit.rows is None:
        raise DataError("validation refits the model, and this one holds no rows; fit it to data in memory.")
    clusters = None if clustered_by is None else Clusters.of(fit, clustered_by)
    if clusters is not None and plan.method == "crossvalidation" and clusters.count <= plan.folds:
        plan = replace(plan, method="jackknife", repeats=1)
    if clusters is not None and plan.method == "prediction" and not plan.permutations:
        raise OptionError("clusters cannot be held out by prediction; drop it, or use another validation.")
    fit = fit.under({**options, "seed": plan.seed}, is_left_out(fit, plan, clusters))
    kept = {"nsimulations": (plan.repeats, len(fit.schema.groups)), "permutations": (plan.permutations, 1)}
    for option, (count, width) in kept.items():
        if count * width > MAX_VALIDATION_CELLS:
            raise OptionError(f"{option}={count} is too many to keep; use at most a few thousand.")
    shuffles = Permutations.of(fit, clusters) if plan.permutations else None
    with warnings.catch_warnings(action="ignore", category=DiscrimWarning):  # the refits count them instead
        rates = Rates.of(fit, plan, clusters, np.random.default_rng(plan.seed))
        test = None if shuffles is None else shuffles.test(fit, plan, clusters, rates)
    for trouble in rates.refits.troubles:
        warn(trouble)
    report = rates.report(fit, plan, clusters)
    return report if test is None else joined([report, test], {**report.stored, **test.stored})
