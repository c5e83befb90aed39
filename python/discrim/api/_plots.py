"""Plots of any method's classification, as the plain arrays and labels that `report.plots` draws."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np

from discrim import models, report
from discrim.base import DataError, DiscrimWarning, OptionError, listed, suggestion
from discrim.base.arrays import FloatArray, IntArray, blocks
from discrim.base.limits import MAX_GROUPS
from discrim.data import Column, Data, Design, Term, Where
from discrim.estat import Estat, Scored
from discrim.models import Classifier, Fit, RuleOptions, checked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_GROUP = {models.OTHER: "Other", models.UNCLASSIFIED: "Unclassified"}
_SPREADS_SHOWN = 3  # standard deviations about each mean, for a model that holds no rows


def suited_to(fit: Fit) -> list[str]:
    canonical, has_rows = fit.classifier.canonical, fit.rows is not None
    suits = {
        "scoreplot": canonical is not None and has_rows,
        "regionplot": has_rows and len(_continuous(fit)) == len(fit.variables) == 2,
        "loadingplot": canonical is not None,
        "screeplot": canonical is not None and len(canonical.eigenvalues) > 2,
        "heatmap": fit.omissions is not None and len(fit.groups) <= MAX_GROUPS,
        "rocplot": has_rows and len(fit.groups) <= MAX_GROUPS,
    }
    return [name for name, suited in suits.items() if suited]


def heatmap(
    fit: Fit,
    data: Data = None,
    *,
    where: Where = None,
    group: Column = None,
    weights: Column = None,
    looclass: bool = False,
    noupdate: bool = False,
    title: str | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[RuleOptions],
) -> "Axes":
    """Draw the classification table, shaded by each cell's share of its true group.

    Parameters
    ----------
    data, where, group, weights, looclass, noupdate, title, **options
        As in ``estat.classtable``.
    ax : Axes, optional
        Where to draw; a new pyplot figure if left out.

    Returns
    -------
    Axes
    """
    if len(fit.groups) > MAX_GROUPS:
        raise OptionError(
            f"heatmap shows up to {MAX_GROUPS:,} groups; for more, use estat.classtable().counts."
        )
    table = Estat(fit).classtable(
        data, where=where, group=group, weights=weights, looclass=looclass, noupdate=noupdate,
        title=title, **checked(heatmap, options),
    )  # fmt: skip
    frame, counts = table.to_frame(), table.counts
    classes = list(frame)[: counts.shape[1]]
    return report.plots.heat_map(counts, groups_of(fit), classes, frame.attrs["title"], ax)


def rocplot(
    fit: Fit,
    data: Data = None,
    *,
    where: Where = None,
    group: Column = None,
    weights: Column = None,
    looclass: bool = False,
    noupdate: bool = False,
    title: str | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[RuleOptions],
) -> "Axes":
    """Draw each group's ROC curve against the other groups, by its posterior probability.

    A dot marks the sensitivity and specificity of the classification. Of two groups, whose curves mirror
    each other, only the second is drawn.

    Parameters
    ----------
    data, where, group, weights, looclass, noupdate, title, **options
        As in ``estat.accuracy``.
    ax : Axes, optional
        Where to draw; a new pyplot figure if left out.

    Returns
    -------
    Axes
    """
    fit = fit.under(checked(rocplot, options), looclass, noupdate)
    scored = Scored.of(fit, data, where, group, weights, looclass, noupdate)
    points = np.column_stack([1 - scored.tally.specificity, scored.tally.sensitivity])
    curves = {
        code: report.plots.Roc(curve.points, curve.area, points[code])
        for code, curve in enumerate(scored.curves())
        if np.isfinite(curve.area) and (code or len(points) > 2)
    }
    if not curves:
        raise DataError("a ROC curve needs rows of two or more groups that have posteriors; check the rows.")
    if title is None:
        title = "ROC curve" + "s" * (len(curves) > 1) + f", {scored.basis}"
    return report.plots.roc_curves(curves, groups_of(fit), title, ax)


def regionplot(
    fit: Fit,
    x: str | None = None,
    y: str | None = None,
    *,
    title: str | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[RuleOptions],
) -> "Axes":
    """Shade the region of two variables that goes to each group, and plot the fitted rows on it.

    Parameters
    ----------
    x, y : str, optional
        The variables on the axes. They must be named if the model has more than two; the method is then
        fitted again to these alone, and the title says so.
    title, ax
        As in `scoreplot`.
    **options
        ``priors``, ``ties``, ``costs``, ``threshold`` and ``seed``, in place of the fit's.

    Returns
    -------
    Axes
    """
    rule = fit.under(checked(regionplot, options)).rule
    columns = _two_variables(fit, x, y)
    names, classifier = [fit.variables[j] for j in columns], fit.classifier
    if len(fit.variables) > 2:
        classifier = _refitted(fit, columns)
        title = f"{classifier.short_title} fitted to these two variables alone" if title is None else title
    order, nearest = np.argsort(columns), rule.ties == "nearest"

    def classify(points: FloatArray) -> IntArray:
        places = np.arange(len(points))
        parts = blocks(len(points), len(rule.priors))  # bounds the memory that many groups take
        points = np.ascontiguousarray(points[:, order])
        with warnings.catch_warnings(action="ignore", category=DiscrimWarning):  # the plot shows such points
            return np.concatenate(
                [rule.decide(classifier.evidence(points[p], nearest), places[p]).assigned for p in parts]
            )

    if fit.rows is None:
        moments, units = classifier.moments, no_units(fit, 2)
        reach = _SPREADS_SHOWN * np.sqrt(moments.within_squares / max(moments.df_within, 1))
        corners = np.vstack([moments.means - reach, moments.means + reach])[:, columns]
    else:
        units = report.plots.Units(groups_of(fit), fit.rows.x[:, columns], fit.rows.codes)
        corners = units.values
    bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
    return report.plots.regions(classify, _NO_GROUP, units, bounds, names, title, ax)


def groups_of(fit: Fit) -> "report.plots.Groups":
    return report.plots.Groups(fit.groups, fit.schema.group_name)


def no_units(fit: Fit, width: int) -> "report.plots.Units":
    return report.plots.Units(groups_of(fit), np.empty((0, width)), np.empty(0, dtype=np.int32))


def _continuous(fit: Fit) -> list[str]:
    terms = fit.schema.design.terms if fit.classifier.is_continuous else ()
    return [term.column for term in terms if term.is_plain]


def _two_variables(fit: Fit, x: str | None, y: str | None) -> list[int]:
    """Their places among the model's variables."""
    variables, numeric = fit.variables, _continuous(fit)
    if len(numeric) < 2:
        raise OptionError("regionplot needs a model of two or more continuous variables; use heatmap.")
    if x is None and y is None and len(variables) == 2:
        return [0, 1]
    if x is None or y is None or str(x) == str(y):
        raise OptionError(
            f"regionplot needs two different variables as x and y; choose from {listed(numeric)}."
        )
    for name in map(str, (x, y)):
        if name not in numeric:
            hint = suggestion(name, numeric) or f" Choose from {listed(numeric)}."
            raise OptionError(f"{name!r} is not a continuous variable of the model.{hint}")
    return [variables.index(str(x)), variables.index(str(y))]


def _refitted(fit: Fit, columns: list[int]) -> Classifier:
    """The method on those variables alone, in the model's order."""
    if fit.rows is None:
        raise DataError("regionplot must refit to two variables, and this model holds no rows; fit it again.")
    kept = sorted(columns)
    design = Design(tuple(Term(fit.variables[j]) for j in kept))
    rows = replace(fit.rows, values=np.ascontiguousarray(fit.rows.x[:, kept]))
    return fit.classifier.fit(
        rows, replace(fit.schema, design=design, candidates=None), **fit.classifier.options
    )
