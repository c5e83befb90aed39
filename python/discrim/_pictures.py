"""Turns a model into the plain arrays and labels that the plots draw. Importing it needs Matplotlib."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from discrim._arrays import FloatArray, IntArray, blocks
from discrim._errors import DataError, OptionError
from discrim._options import counted, listed, suggestion, whole_number
from discrim.data import Column, Data, Design, Term, Where
from discrim.models import OTHER, UNCLASSIFIED, Canonical, Classifier, Fit, Linear, Neighbours, Rule
from discrim.report import Result, _plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Components = int | Sequence[int] | None

_METHODS = {"lda": "LDA", "qda": "QDA", "knn": "kNN", "logistic": "Logistic model"}
_SPREADS_SHOWN = 3  # standard deviations about each mean, for a model that holds no rows


def scoreplot(
    fit: Fit, data: Data, where: Where, group: Column, components: Components, title: str | None, ax: Any
) -> Any:
    canonical = _canonical(fit, "scoreplot")
    pairs = _pairs(components, canonical)
    if data is None and where is None and fit.rows is None:
        units, features = _no_units(fit, len(canonical.eigenvalues)), ["means", "mlabels"]
    else:
        if (
            data is not None
            and group is None
            and fit.schema.group_column in (data := fit.schema.source(data)).names
        ):
            group = fit.schema.group_column
        rows = fit.select(data, where=where, group=group).rows
        if not len(rows):
            raise DataError("there is no complete row to plot; check where and the data.")
        units, features = (
            _plots.Units(_groups(fit), canonical.scores(rows.x), rows.codes),
            ["means", "scores"],
        )
        features += ["mlabels"] * (not units.groups.keyed)
    names, counts = _plots.axis_names("Discriminant score", canonical.eigenvalues), fit.classifier.counts
    axes = _plots.scores(
        _plots.Scores(units, canonical.means, counts, counts == 0, names), pairs, features, title, ax
    )
    return axes if len(axes) > 1 else axes[0]


def loadingplot(fit: Fit, components: Components, title: str | None, ax: Any) -> Any:
    canonical = _canonical(fit, "loadingplot")
    names = [f"Standardized loading on function {j + 1}" for j in range(len(canonical.eigenvalues))]
    pairs = _pairs(components, canonical)
    axes = _plots.loadings(canonical.standardized, fit.schema.variables, names, pairs, title, ax)
    return axes if len(axes) > 1 else axes[0]


def screeplot(fit: Fit, neigen: int | None, mean: bool, title: str | None, ax: "Axes | None") -> "Axes":
    roots = _canonical(fit, "screeplot").eigenvalues
    shown = len(roots) if neigen is None else min(whole_number("neigen", neigen, 1), len(roots))
    return _plots.scree(roots, shown, mean, title, ax)


def heatmap(fit: Fit, classtable: Result, ax: "Axes | None") -> "Axes":
    table, counts = classtable._tables[0], classtable.counts
    classes = [column.name for column in table.columns[: counts.shape[1]]]
    return _plots.heat_map(counts, _groups(fit), classes, table.title, ax)


def regionplot(
    fit: Fit, rule: Rule, x: str | None, y: str | None, title: str | None, ax: "Axes | None"
) -> "Axes":
    columns = _two_variables(fit, x, y)
    names, classifier = [fit.schema.variables[j] for j in columns], fit.classifier
    if len(fit.schema.variables) > 2:
        classifier = _refitted(fit, columns)
        method = _METHODS[classifier.name]
        title = f"{method} fitted to these two variables alone" if title is None else title
    classifier = classifier.for_ties(rule.ties)
    order = np.argsort(columns)

    def classify(points: FloatArray) -> IntArray:
        places = np.arange(len(points))
        parts = blocks(len(points), len(rule.priors))  # bounds the memory that many groups take
        points = np.ascontiguousarray(points[:, order])
        return np.concatenate(
            [rule.decide(classifier.evidence(points[p]), places[p]).assigned for p in parts]
        )

    if fit.rows is None:
        moments, units = classifier.moments, _no_units(fit, 2)
        reach = _SPREADS_SHOWN * np.sqrt(np.diag(moments.within) / max(moments.df_within, 1))
        corners = np.vstack([moments.means - reach, moments.means + reach])[:, columns]
    else:
        units = _plots.Units(_groups(fit), fit.rows.x[:, columns], fit.rows.codes)
        corners = units.values
    bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
    return _plots.regions(
        classify, {OTHER: "Other", UNCLASSIFIED: "Unclassified"}, units, bounds, names, title, ax
    )


def _canonical(fit: Fit, plot: str) -> Canonical:
    if not isinstance(fit.classifier, Linear):
        raise OptionError(f"{plot} is not available after {fit.classifier.name}; fit lda or candisc.")
    return fit.classifier.canonical


def _groups(fit: Fit) -> _plots.Groups:
    return _plots.Groups(fit.schema.groups.names, fit.schema.group_name)


def _no_units(fit: Fit, width: int) -> _plots.Units:
    return _plots.Units(_groups(fit), np.empty((0, width)), np.empty(0, dtype=np.int32))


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


def _two_variables(fit: Fit, x: str | None, y: str | None) -> list[int]:
    """Their places among the model's variables."""
    variables = fit.schema.variables
    numeric = [term.column for term in fit.schema.design.terms if term.levels is None]
    if len(numeric) < 2 or (isinstance(fit.classifier, Neighbours) and fit.classifier.measure.is_binary):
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
    design = Design(tuple(Term(fit.schema.variables[j]) for j in kept))
    rows = replace(fit.rows, x=np.ascontiguousarray(fit.rows.x[:, kept]))
    return fit.classifier.refit(rows, replace(fit.schema, design=design))
