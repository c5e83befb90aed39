"""A model's plots: each turns the fit into the plain arrays and labels that `report.plots` draws."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from discrim import models, report
from discrim.base import DataError, DiscrimWarning, OptionError, counted, listed, suggestion, whole_number
from discrim.base.arrays import FloatArray, IntArray, blocks
from discrim.base.limits import MAX_GROUPS
from discrim.data import Column, Data, Design, Term, Where
from discrim.estat import Estat, Scored
from discrim.models import Canonical, Classifier, Coverage, Fit, RuleOptions, Truth, checked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Components = int | Sequence[int] | None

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


def scoreplot(
    fit: Fit,
    data: Data = None,
    *,
    where: Where = None,
    group: Column = None,
    components: Components = None,
    title: str | None = None,
    ax: "Axes | Sequence[Axes] | None" = None,
) -> Any:
    """Plot the rows and the groups' means on the discriminant functions, after lda.

    Parameters
    ----------
    data, where, group : optional
        The rows, as in ``estat.classtable``. Those without a group are marked apart.
    components : int or list of int, optional
        How many of the first functions, or a list of which, counted from 1. The default is two if there
        are two. One gives a rug for each group, and three or more a plot for each pair.
    title : str, optional
    ax : Axes, or a list with one for each pair, optional
        Where to draw; a new pyplot figure if left out.

    Returns
    -------
    Axes, or a list of them for three or more components
    """
    canonical = fit.canonical_for("scoreplot")
    pairs = _pairs(components, canonical)
    if data is None and where is None and fit.rows is None:
        units, features = _no_units(fit, len(canonical.eigenvalues)), ["means", "mlabels"]
    else:
        rows = Coverage.of(fit, data, where, group, truth=Truth.SHOWN, at_once=True).only().rows
        if not len(rows):
            raise DataError("there is no complete row to plot; check where and the data.")
        units = report.plots.Units(_groups(fit), canonical.scores(rows.x), rows.codes)
        features = ["means", "scores"] + ["mlabels"] * (not units.groups.keyed)
    names = report.plots.axis_names("Discriminant score", canonical.eigenvalues)
    counts = fit.classifier.counts
    scores = report.plots.Scores(units, canonical.means, counts, counts == 0, names)
    axes = report.plots.scores(scores, pairs, features, title, ax)
    return axes if len(axes) > 1 else axes[0]


def loadingplot(
    fit: Fit,
    *,
    components: Components = None,
    title: str | None = None,
    ax: "Axes | Sequence[Axes] | None" = None,
) -> Any:
    """Plot the standardized coefficients of the discriminant functions, after lda.

    Parameters
    ----------
    components, title, ax
        As in `scoreplot`. One function gives bars. The 30 largest loadings are named.

    Returns
    -------
    Axes, or a list of them for three or more components
    """
    canonical = fit.canonical_for("loadingplot")
    names = [f"Standardized loading on function {j + 1}" for j in range(len(canonical.eigenvalues))]
    pairs = _pairs(components, canonical)
    axes = report.plots.loadings(canonical.standardized, fit.variables, names, pairs, title, ax)
    return axes if len(axes) > 1 else axes[0]


def screeplot(
    fit: Fit,
    *,
    neigen: int | None = None,
    mean: bool = False,
    title: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the eigenvalues of the discriminant functions, after lda.

    Parameters
    ----------
    neigen : int, optional
        Show at most so many; the default is all.
    mean : bool
        Add a line at the mean of all the eigenvalues.
    title, ax
        As in `scoreplot`.

    Returns
    -------
    Axes
    """
    roots = fit.canonical_for("screeplot").eigenvalues
    shown = len(roots) if neigen is None else min(whole_number("neigen", neigen, 1), len(roots))
    return report.plots.scree(roots, shown, mean, title, ax)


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
    return report.plots.heat_map(counts, _groups(fit), classes, frame.attrs["title"], ax)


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
        raise DataError("a ROC curve needs rows of two or more groups; check where, group and the data.")
    if title is None:
        title = "ROC curve" + "s" * (len(curves) > 1) + f", {scored.basis}"
    return report.plots.roc_curves(curves, _groups(fit), title, ax)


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
        moments, units = classifier.moments, _no_units(fit, 2)
        reach = _SPREADS_SHOWN * np.sqrt(moments.within_squares / max(moments.df_within, 1))
        corners = np.vstack([moments.means - reach, moments.means + reach])[:, columns]
    else:
        units = report.plots.Units(_groups(fit), fit.rows.x[:, columns], fit.rows.codes)
        corners = units.values
    bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
    return report.plots.regions(classify, _NO_GROUP, units, bounds, names, title, ax)


def _groups(fit: Fit) -> "report.plots.Groups":
    return report.plots.Groups(fit.groups, fit.schema.group_name)


def _no_units(fit: Fit, width: int) -> "report.plots.Units":
    return report.plots.Units(_groups(fit), np.empty((0, width)), np.empty(0, dtype=np.int32))


def _pairs(components: Components, canonical: Canonical) -> list[tuple[int, int | None]]:
    functions = len(canonical.eigenvalues)
    if components is None:
        components = min(functions, 2)
    given = [whole_number("components", number, 1) for number in np.ravel(np.array(components, dtype=object))]
    if not given or max(given) > functions or len(set(given)) < len(given):
        raise OptionError(
            f"components={components!r} cannot be used; the model has {counted(functions, 'function')}, "
            f"so give a number up to {functions}, or a list of different ones."
        )
    columns = [number - 1 for number in given] if np.ndim(components) else list(range(given[0]))
    return list(combinations(columns, 2)) if len(columns) > 1 else [(columns[0], None)]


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
