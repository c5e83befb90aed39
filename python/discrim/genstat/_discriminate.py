"""The DISCRIMINATE procedure, and the result that users hold."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from discrim import report
from discrim.base import OptionError, abbreviates, one_of
from discrim.base.arrays import FloatArray, IntArray
from discrim.data import NO_CODE, Categories, Column, Data, Varlist, Where
from discrim.genstat._analysis import Analysis
from discrim.genstat._outputs import OUTPUTS
from discrim.models import RuleOptions, Screening, Stepwise, checked
from discrim.report import Printable, Result, joined
from discrim.validation import Plan, estimate_rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PRINT = (*OUTPUTS, "validation")
_PLOT = ("means", "mlabels", "scores", "polygons", "confidencecircle")
_DEFAULT_PLOT = ("means", "scores", "polygons")
_ABBREVIATED = 4  # Genstat reads a setting by this many letters


class LRV(NamedTuple):
    """Latent vectors, roots and trace."""

    vectors: Any
    """The loadings: variables by roots. Each score has variance 1 within groups."""
    roots: Any
    """The eigenvalues of inverse(W) B that are kept."""
    trace: float
    """The sum of all the roots, kept or not."""


def discriminate(
    data: Data,
    varlist: Varlist = None,
    *,
    group: Column,
    where: Where = None,
    print: str | Sequence[str] | None = None,
    nroots: int | None = None,
    reallocate: bool = False,
    validation: str | None = None,
    nsimulations: int | Sequence[int] = 50,
    ncrossvalidationgroups: int = 10,
    progress: bool | None = None,
    collinear: str = "omit",
    tolerance: float | None = None,
    select: str | Stepwise | None = None,
    **options: Unpack[RuleOptions],
) -> "Discrimination":
    """Genstat's DISCRIMINATE: a canonical variates analysis, and allocation to the nearest group mean.

    Parameters
    ----------
    data, varlist, collinear, tolerance, select
        As in `lda`. A unit with a missing value in a variable gets no results.
    group : column name or array
        Each unit's group. A unit whose group is missing is not fitted, but is scored and allocated.
    where : optional
        Genstat's RESTRICT, in any form that `lda` takes. Excluded units are scored and allocated too.
    print : str or list of str, optional
        What the result prints as: settings of `Discrimination.report`. The default is ``"counts"``, and
        also ``"validation"`` if a method is named.
    nroots : int, optional
        The dimensions to keep, in the output and in the distances and allocations. The default is all.
    reallocate : bool
        Allocate the units of the training set too. Otherwise their allocations are missing.
    validation : "crossvalidation", "jackknife", "bootstrap" or "prediction", optional
        How error rates are estimated once they are asked for. The default is cross-validation.
    nsimulations, ncrossvalidationgroups, seed, progress
        As in `Model.validate`.
    priors, ties, costs, threshold : optional
        As in `lda`, for the groups of the training set, but a tie goes to the first group by default.

    Returns
    -------
    Discrimination

    Examples
    --------
    >>> import discrim
    >>> result = discrim.discriminate(discrim.datasets.iris(), group="iris")
    >>> result.lrv.roots.round(6).tolist()
    [32.191929, 0.285391]
    """
    checked(discriminate, options)
    if isinstance(reallocate, str):
        reallocate = one_of("reallocate", reallocate, ("no", "yes")) == "yes"
    method = "crossvalidation" if validation is None else validation
    plan = Plan.of(method, nsimulations, ncrossvalidationgroups, options.get("seed"), progress)
    if print is None:
        print = ["counts"] + ["validation"] * (validation is not None)
    printed = _settings("print", [print], _PRINT)
    options["seed"] = plan.seed
    analysis = Analysis.of(
        data, varlist, group, where, nroots, reallocate, options, Screening.of(collinear, tolerance, select)
    )
    return Discrimination(analysis, plan, printed)


class Discrimination(Printable):
    """What `discriminate` returns. It prints, converts as a `Result` does, and pickles.

    Genstat's saved structures are attributes: labelled frames and series if the data were a frame, and
    otherwise arrays. Those with a row for each unit cover all the data, and are missing where a variable is.
    """

    __module__ = "discrim"

    def __init__(self, analysis: Analysis, plan: Plan, printed: Sequence[str]) -> None:
        self._analysis, self._plan, self._printed = analysis, plan, tuple(printed)

    def __getstate__(self) -> dict[str, Any]:
        return {"analysis": self._analysis.packed(), "plan": asdict(self._plan), "_printed": self._printed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_analysis" in state:  # release 0.1.0 pickled its own objects
            state = state | {"analysis": state["_analysis"].packed(), "plan": asdict(state["_plan"])}
        self._analysis, self._plan = Analysis.unpacked(state["analysis"]), Plan(**state["plan"])
        self._printed = state["_printed"]

    @property
    def groups(self) -> list[Any]:
        """The groups' labels in order, with any that the restriction keeps out of the training set."""
        return list(self._analysis.levels.labels)

    @property
    def variables(self) -> list[str]:
        """The discriminating variables."""
        return list(self._analysis.fit.variables)

    @property
    def omitted(self) -> dict[str, str]:
        """The variables that were left out as constant or collinear, each with its reason."""
        return self._analysis.fit.omitted

    @property
    def newgroups(self) -> Any:
        """Each unit's allocation among the groups of the training set."""
        return self._factor("newgroups", *self._analysis.assigned)

    @property
    def allocation(self) -> Any:
        """The group of each unit's nearest centroid, be that group in the training set or not."""
        return self._factor("allocation", self._analysis.levels, self._analysis.nearest)

    @property
    def means(self) -> Any:
        """The scores of the group means: groups by roots."""
        return self._labelled(self._analysis.means, self._group_index, self._root_index)

    @property
    def scores(self) -> Any:
        """The canonical variate scores: units by roots."""
        return self._by_unit(self._analysis.scores, self._root_index)

    @property
    def distances(self) -> Any:
        """The squared distances between the scores of units and of group means: units by groups."""
        return self._by_unit(self._analysis.distances, self._group_index)

    @property
    def lrv(self) -> LRV:
        """The latent ``vectors`` (loadings), ``roots`` and ``trace``."""
        analysis, roots = self._analysis, self._root_index
        vectors = self._labelled(analysis.kept.coefficients, self.variables, roots)
        return LRV(vectors, self._labelled(analysis.kept.eigenvalues, roots), analysis.trace)

    @property
    def adjustments(self) -> Any:
        """For each root, what is subtracted from the data times the loadings to give the scores."""
        return self._labelled(-self._analysis.kept.constants, self._root_index)

    @property
    def gdistances(self) -> Any:
        """The distances, not squared, between the scores of the group means."""
        return self._labelled(self._analysis.gdistances, self._group_index, self._group_index)

    @property
    def ccorrelations(self) -> Any:
        """The canonical correlation of each root."""
        return self._labelled(self._analysis.kept.correlations, self._root_index)

    @property
    def icorrelations(self) -> Any:
        """The within-group correlations of the variables."""
        return self._labelled(self._analysis.icorrelations, self.variables, self.variables)

    @property
    def correlations(self) -> Any:
        """The within-group correlations of the variables with the scores: variables by roots."""
        return self._labelled(self._analysis.kept.structure, self.variables, self._root_index)

    @cached_property
    def validation(self) -> Result:
        """The training set's error rates, as `Model.validate` gives them. Computed on first use."""
        return estimate_rates(self._analysis.allocating, self._plan, {})

    def report(self, *settings: str | Sequence[str]) -> Result:
        """The outputs of Genstat's PRINT option, in its order.

        Parameters
        ----------
        *settings : str
            Any of counts, lrv, tests, ccorrelations, icorrelations, correlations, adjustments, means,
            gdistances, scores, distances, newgroups, table and validation, or "all". Four letters are
            enough. Left out, those given as ``print=``.

        Returns
        -------
        Result
        """
        chosen = _settings("print", settings, _PRINT) if settings else self._printed
        parts = {
            name: self.validation if name == "validation" else OUTPUTS[name](self._analysis)
            for name in chosen
        }
        stored: dict[str, Any] = {}
        for name, part in parts.items():
            stored |= {name: dict(part.stored)} if name == "validation" else part.stored
        return joined(list(parts.values()), stored)

    def plot(
        self,
        *features: str | Sequence[str],
        xroot: int | Sequence[int] = 1,
        yroot: int | Sequence[int | None] | None = 2,
        title: str | Sequence[str] | None = None,
        ax: "Axes | Sequence[Axes] | None" = None,
    ) -> Any:
        """Plot the canonical variate scores, on equal axes.

        Parameters
        ----------
        *features : str
            Any of means, mlabels, scores, polygons and confidencecircle (95%, for each mean), or "all".
            The default is means, scores and polygons.
        xroot, yroot : int or list
            The roots on the axes, counted from 1. With ``yroot=None``, or if there is only one root, each
            group gets a rug. Lists give several plots, and the shorter is cycled.
        title : str or list of str, optional
        ax : Axes or list of Axes, optional
            Where to draw; a new pyplot figure if left out.

        Returns
        -------
        Axes, or a list of them if `xroot` or `yroot` is a list
        """
        analysis = self._analysis
        chosen = _settings("plot", features, _PLOT) if features else _DEFAULT_PLOT
        trained = analysis.counts(analysis.training)[:-1]
        groups = report.plots.Groups(analysis.levels.names, analysis.fit.schema.group_name)
        scores = report.plots.Scores(
            report.plots.Units(groups, analysis.scores, analysis.units.codes, analysis.excluded),
            analysis.means, np.where(trained, trained, analysis.counts(slice(None))[:-1]), trained == 0,
            report.plots.axis_names("Canonical variate", analysis.linear.canonical.eigenvalues),
        )  # fmt: skip
        pairs = report.plots.root_pairs(xroot, yroot, analysis.nroots)
        axes = report.plots.scores(scores, pairs, chosen, title, ax)
        return axes if np.ndim(xroot) or np.ndim(np.array(yroot, object)) else axes[0]

    def _shown(self) -> Result:
        return self.report()

    @property
    def _root_index(self) -> "pd.Index[Any]":
        return pd.RangeIndex(1, self._analysis.nroots + 1, name="root")

    @property
    def _group_index(self) -> "pd.Index[Any]":
        return pd.Index(self.groups, name=self._analysis.fit.schema.group_name, tupleize_cols=False)

    def _labelled(self, values: FloatArray, rows: Any, columns: Any = None) -> Any:
        if self._analysis.units.index is None:
            return values.copy()
        if columns is None:
            return pd.Series(values, rows, copy=True)
        return pd.DataFrame(values, rows, columns, copy=True)

    def _by_unit(self, values: FloatArray, columns: Any) -> Any:
        units = self._analysis.units
        return self._labelled(units.spread(values, np.nan), units.index, columns)

    def _factor(self, name: str, classes: Categories, codes: IntArray) -> Any:
        units = self._analysis.units
        codes = units.spread(self._analysis.shown(codes), NO_CODE)
        return classes.array(codes) if units.index is None else classes.column(codes, name, units.index)


def _settings(option: str, given: Iterable[object], known: Sequence[str]) -> list[str]:
    """The known settings, in their order, that strings or lists of strings name in full or in short."""
    chosen = set()
    for item in given:
        for text in item if isinstance(item, list | tuple) else [item]:
            if not isinstance(text, str):
                raise OptionError(f"{option} cannot use {text!r}; name some of {', '.join(known)}.")
            for word in text.lower().replace(",", " ").split():
                meant = [name for name in known if abbreviates(word, name, _ABBREVIATED)]
                chosen.add(one_of(option, meant[0] if meant else word, [*known, "all"]))
    return [name for name in known if name in chosen or "all" in chosen]
