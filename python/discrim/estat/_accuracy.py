"""estat accuracy."""

import numbers
from typing import Any, Unpack

import numpy as np
import scipy

from discrim import report
from discrim.base import OptionError, counted
from discrim.base.arrays import FloatArray, mean_of_known, ratio, whole
from discrim.data import Column, Data, Where
from discrim.estat._roc import Scored
from discrim.estat._tally import Tally
from discrim.models import Fit, RuleOptions, checked
from discrim.report import COUNT, Result, Table

_SHARE = "%6.4f"


def accuracy(
    fit: Fit,
    data: Data = None,
    *,
    where: Where = None,
    group: Column = None,
    weights: Column = None,
    looclass: bool = False,
    noupdate: bool = False,
    level: float = 95,
    title: str | None = None,
    **options: Unpack[RuleOptions],
) -> Result:
    """Accuracy, Cohen's kappa, and each group's sensitivity, specificity and area under the ROC curve.

    A row that is assigned to no group counts as wrong. One without posteriors is left out of the areas.

    Parameters
    ----------
    data, where, group, weights, looclass, noupdate, title, **options
        As in `classtable`.
    level : float
        Of the confidence intervals, in percent.

    Returns
    -------
    Result
        ``N``, ``accuracy`` and ``kappa``, with kappa's standard error under chance ``kappa_se`` and its
        one-sided ``kappa_p``; ``majority``, the share of the largest group. For each group against the
        rest: ``sensitivity``, ``specificity``, ``auc`` and DeLong's ``auc_se``. ``auc_mean`` averages those
        areas, and ``auc_pairs`` is Hand and Till's mean over pairs of groups. The intervals are
        ``accuracy_ci``, ``sensitivity_ci``, ``specificity_ci`` and ``auc_ci``, at ``level``.
    """
    if isinstance(level, bool) or not (isinstance(level, numbers.Real) and 10 <= float(level) < 100):
        raise OptionError(
            f"level={level!r} cannot be used; give a percentage from 10 to below 100, such as 95."
        )
    fit = fit.under(checked(accuracy, options), looclass, noupdate)
    scored, tail = Scored.of(fit, data, where, group, weights, looclass, noupdate), (1 - level / 100) / 2
    tally = scored.tally
    stored = {"level": float(level)} | _agreement(tally, tail) | _areas(scored, tail)

    n, interval = tally.sizes.sum(), f"{level:g}% interval"
    notes = tally.omissions.notes + fit.notes_on(looclass)
    if undecided := float(tally.unassigned.sum()):
        notes.append(f"Note: the figures count {counted(undecided, 'observation')} without a class as wrong.")
    if data is None and not looclass:
        notes.append("Note: the model was fitted to these rows, so all the figures are optimistic.")
    overall = {
        "Accuracy": [stored["accuracy"], *stored["accuracy_ci"]],
        "Always the largest group": [stored["majority"], None, None],
        "Cohen's kappa": [stored["kappa"], None, None],
    }
    estimates, *bounds = zip(*overall.values(), strict=True)
    p = "p < 0.0001" if stored["kappa_p"] < 0.0001 else f"p = {stored['kappa_p']:.4f}"
    of_kappa = f"By chance, kappa would be 0 with standard error {stored['kappa_se']:.4f}; {p}."
    summary = Table(
        f"Accuracy on {counted(n, 'observation')}, {scored.basis}" if title is None else str(title),
        [report.Column("", list(overall))],
        [report.Column("Estimate", estimates, _SHARE), *_bounds(bounds, interval)],
        notes=[of_kappa] * bool(np.isfinite(stored["kappa_p"])) + notes,
    )

    stub, columns = (
        [report.Column(fit.schema.group_name, fit.groups)],
        [report.Column("N", tally.sizes, COUNT)],
    )
    for name in ("sensitivity", "specificity"):
        span = f"{name.capitalize()}, {interval}"
        columns += [
            report.Column("Estimate", stored[name], _SHARE, span),
            *_bounds(stored[f"{name}_ci"].T, span),
        ]
    by_group = Table("Each group against the rest", stub, columns, nested=True)

    columns = [
        report.Column("Area", stored["auc"], _SHARE),
        report.Column("Std. err.", stored["auc_se"], _SHARE),
    ]
    means = f"The mean area is {stored['auc_mean']:.4f}, and over pairs of groups {stored['auc_pairs']:.4f}."
    notes = [means] * bool(len(fit.groups) > 2 and np.isfinite(stored["auc_mean"]))
    if unscored := round(float(n - scored.weights.sum()), 6):
        notes.append(f"Note: the areas leave out {counted(unscored, 'observation')} without posteriors.")
    areas = Table(
        "Area under the ROC curve", stub, columns + _bounds(stored["auc_ci"].T, interval), notes=notes
    )
    return Result([summary, by_group, areas], stored)


def _bounds(bounds: Any, span: str) -> list[report.Column]:
    return [
        report.Column(name, values, _SHARE, span)
        for name, values in zip(("Low", "High"), bounds, strict=True)
    ]


def _agreement(tally: Tally, tail: float) -> dict[str, Any]:
    """For kappa, rows assigned to no group are a column that no true group matches."""
    sizes, right = tally.sizes, tally.counts.diagonal()
    n = sizes.sum()
    true, assigned = sizes / n, tally.counts.sum(axis=0) / n
    chance = true @ assigned
    kappa = ratio(right.sum() / n - chance, 1 - chance)
    spread = max(chance + chance**2 - (true * assigned) @ (true + assigned), 0)
    error = ratio(np.sqrt(spread / n), 1 - chance)
    return {
        "N": whole(n).item(),
        "accuracy": float(right.sum() / n),
        "accuracy_ci": _exact_interval(right.sum(), n, tail),
        "majority": float(true.max()),
        "kappa": float(kappa),
        "kappa_se": float(error),
        "kappa_p": float(scipy.special.ndtr(-ratio(kappa, error))),
        "sensitivity": tally.sensitivity,
        "sensitivity_ci": _exact_interval(right, sizes, tail),
        "specificity": tally.specificity,
        "specificity_ci": _exact_interval(n - sizes - tally.false_positives, n - sizes, tail),
    }


def _exact_interval(hits: FloatArray, trials: FloatArray, tail: float) -> FloatArray:
    """Clopper and Pearson's, along the last axis."""
    misses = trials - hits
    low = np.where(hits > 0, scipy.special.betaincinv(hits, misses + 1, tail), 0)
    high = np.where(misses > 0, scipy.special.betaincinv(hits + 1, misses, 1 - tail), 1)
    return np.where(trials > 0, [low, high], np.nan).T


def _areas(scored: Scored, tail: float) -> dict[str, Any]:
    found = [(curve.area, curve.standard_error, mean_of_known(curve.against)) for curve in scored.curves()]
    areas, errors, against_each = np.array(found).T
    margins = np.outer(errors * scipy.special.ndtri(tail), [1, -1])
    return {
        "auc": areas,
        "auc_se": errors,
        "auc_ci": np.clip(areas[:, None] + margins, 0, 1),
        "auc_mean": float(mean_of_known(areas)),
        "auc_pairs": float(mean_of_known(against_each)),
    }
