"""The leave-one-out error of knn for every k up to a maximum, from one search."""

from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np

from discrim import report
from discrim.base import OptionError, counted, whole_number
from discrim.base.arrays import whole
from discrim.base.limits import MAX_VALIDATION_CELLS
from discrim.batch import Estimation, parts_of
from discrim.data import Column, Data, Varlist, Where
from discrim.models import Fit, Neighbours, RuleOptions, Screening, Stepwise, checked, estimate
from discrim.report import COUNT, Result, Table
from discrim.validation._every_k import TablesByK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT_MAX_K = 25
_EQUALLY_GOOD = 1 + 1e-12
_RATE = "%6.4f"


class KChoice(Result):
    """What `choose_k` returns: a `Result` that can be plotted. Row k - 1 of each array is for k.

    Attributes
    ----------
    k : int
        The smallest k of least total error, or with ``costs`` of least expected cost.
    erate : ndarray
        For each k, every group's error rate and then their total, weighted by the priors.
    cost : ndarray
        With ``costs``, the mean costs, likewise.
    counts : ndarray
        For each k, the leave-one-out table of true by assigned groups. A column for "Other" follows if there
        is a threshold, and a last one if any k leaves rows unclassified.
    grouplabels, grouppriors, groupvar
    """

    __module__ = "discrim"

    def plot(self, *, groups: bool = True, title: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Plot the error rate, or the mean cost, against k, and mark the best k.

        Parameters
        ----------
        groups : bool
            Add a thin line for each group.
        title : str, optional
        ax : Axes, optional
            Where to draw; a new pyplot figure if left out.

        Returns
        -------
        Axes
        """
        what, values = ("mean cost", self.cost) if "cost" in self else ("error rate", self.erate)
        shown = report.plots.Groups(self.grouplabels if groups else [], self.groupvar)
        return report.plots.error_curve(values, self.k, shown, f"Leave-one-out {what}", title, ax)


def choose_k(
    data: Data,
    varlist: Varlist = None,
    *,
    group: Column,
    max_k: int | None = None,
    measure: str = "L2",
    s2d: str = "standard",
    mahalanobis: bool = False,
    standardize: bool | str = False,
    noupdate: bool = False,
    collinear: str = "omit",
    tolerance: float | None = None,
    select: str | Stepwise | None = None,
    weights: Column = None,
    where: Where = None,
    threads: int | None = None,
    **options: Unpack[RuleOptions],
) -> KChoice:
    """The leave-one-out error of `knn` for every k up to a maximum, from one search.

    So that unclassified rows do not favour an even k, a tie of t groups that includes the true one counts
    as (t - 1) / t of an error. Any other tie, and a row below the threshold, counts as one.

    Parameters
    ----------
    data, varlist, group, measure, s2d, mahalanobis, standardize, weights, where, threads
        As in `knn`.
    collinear, tolerance, select
        As in `lda`. All the rows choose the variables, once.
    max_k : int, optional
        The largest k to try. The default is 25, or one less than the number of rows if that is smaller.
    noupdate : bool
        With `mahalanobis`: keep the full sample's covariance when a row is left out.
    priors, costs, threshold : optional
        As in `lda`. With `costs`, k is ranked by expected cost: a tie costs the mean over its groups, and a
        row without a class as much as its worst error.

    Returns
    -------
    KChoice
        It prints as a table, and has the best ``k``, ``erate``, ``counts`` and ``plot()``.

    Examples
    --------
    >>> import discrim
    >>> discrim.choose_k(discrim.datasets.iris(), group="iris", max_k=5).erate[:, -1].round(3)
    array([0.04 , 0.047, 0.04 , 0.037, 0.033])
    """
    if checked(choose_k, options).get("ties") not in (None, "missing"):
        raise OptionError("choose_k counts a tie as part of an error and breaks none; give ties to knn only.")
    own = Neighbours.request(
        data, group=group, k=1, measure=measure, s2d=s2d, mahalanobis=mahalanobis, standardize=standardize,
        threads=threads,
    )  # fmt: skip
    parts, screening = parts_of(data), Screening.of(collinear, tolerance, select)
    fit = estimate(
        Neighbours, parts, Estimation.of(parts, varlist, group, weights, where), own, options, screening
    )
    neighbours, schema = cast(Neighbours, fit.classifier), fit.schema
    neighbours.check(leave_out=False, noupdate=noupdate)
    voters = int(neighbours.counts.sum()) - 1
    max_k = min(_DEFAULT_MAX_K, voters) if max_k is None else whole_number("max_k", max_k, 1)
    if max_k > voters:
        raise OptionError(
            f"max_k={max_k} is more than the {counted(voters, 'other row')} that can vote; use a smaller one."
        )
    if max_k * len(schema.groups) ** 2 > MAX_VALIDATION_CELLS:
        raise OptionError(
            f"max_k={max_k} needs too many tables of {len(schema.groups)} groups; "
            f"use {MAX_VALIDATION_CELLS // len(schema.groups) ** 2:,} or less."
        )
    return _report(fit, TablesByK.of(neighbours, fit.rule, max_k, noupdate))


def _report(fit: Fit, tables: TablesByK) -> KChoice:
    rule, schema, sizes = fit.rule, fit.schema, fit.classifier.counts
    extra = {"Other": tables.other} if rule.threshold else {}
    extra |= {"Unclassified": tables.unclassified} if tables.unclassified.any() else {}
    stored: dict[str, Any] = {"counts": whole(np.dstack([tables.counts, *extra.values()]))}
    losses = {"erate": 1 - np.eye(len(sizes))} | ({} if rule.costs is None else {"cost": rule.costs})
    for name, loss in losses.items():
        means = tables.loss(loss) / sizes
        stored[name] = np.column_stack([means, means @ rule.priors])
    ranked = stored.get("cost", stored["erate"])[:, -1]
    ks = np.arange(1, len(ranked) + 1)
    best = int(ks[ranked <= ranked.min() * _EQUALLY_GOOD][0])

    rates = zip(schema.groups.names, stored["erate"].T, strict=False)
    columns = [report.Column(name, values, _RATE, f"True {schema.group_name}") for name, values in rates]
    totals = {"Total": stored["erate"][:, -1]} | ({} if rule.costs is None else {"Mean cost": ranked})
    columns += [
        report.Column(name, values, _RATE, stars=ks == best if name == list(totals)[-1] else None)
        for name, values in totals.items()
    ]
    columns += [report.Column(name, counts.sum(axis=1), COUNT) for name, counts in extra.items()]
    least = "error" if rule.costs is None else "cost"
    notes = [f"* k = {best} has the least {least}. Totals are weighted by the priors."]
    if best == len(ks) and best < sizes.sum() - 1:
        notes.append("Note: that is the largest k tried; a larger one may do better.")
    if "Unclassified" in extra:
        notes.append("Note: a tie of t groups that includes the true one counts as (t-1)/t of an error.")
    notes += (
        fit.sample.omissions.notes + [f"Note: {note}" for note in fit.notes] + fit.notes_on(leave_out=True)
    )
    title = "Leave-one-out error rates by number of neighbours"
    table = Table(title, [report.Column("k", ks)], columns, notes=notes)
    stored |= {"grouplabels": fit.groups, "grouppriors": rule.priors, "groupvar": schema.group_name}
    return KChoice(
        [table], {"k": best, "variables": fit.variables, "omitted": fit.omitted} | stored, fit.account
    )
