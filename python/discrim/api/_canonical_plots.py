"""Plots of the discriminant functions, as the plain arrays and labels that `report.plots` draws."""

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from discrim import report
from discrim.api._plots import groups_of, no_units
from discrim.base import DataError, OptionError, counted, whole_number
from discrim.data import Column, Data, Where
from discrim.models import Canonical, Coverage, Fit, Truth

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Components = int | Sequence[int] | None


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
        units, features = no_units(fit, len(canonical.eigenvalues)), ["means", "mlabels"]
    else:
        rows = Coverage.of(fit, data, where, group, truth=Truth.SHOWN, at_once=True).only().rows
        if not len(rows):
            raise DataError("there is no complete row to plot; check where and the data.")
        units = report.plots.Units(groups_of(fit), canonical.scores(rows.x), rows.codes)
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
