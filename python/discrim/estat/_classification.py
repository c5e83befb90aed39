"""estat classtable and estat errorrate."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack, cast

import numpy as np

from discrim import report
from discrim.base import counted, one_of
from discrim.base.arrays import FloatArray, ratio, whole
from discrim.base.limits import MAX_GROUPS
from discrim.data import Column, Data, Where
from discrim.estat._tally import Tally
from discrim.models import Coverage, Fit, RuleOptions, Selection, Truth, checked
from discrim.report import COUNT, Result, Table

_RATE = "%11.0g"
_ESTIMATES = {"stratified": "erate_strat", "unstratified": "erate_unstrat"}


def classtable(
    fit: Fit,
    data: Data = None,
    *,
    where: Where = None,
    group: Column = None,
    weights: Column = None,
    looclass: bool = False,
    noupdate: bool = False,
    probabilities: bool = False,
    nopercents: bool = False,
    nopriors: bool = False,
    nototals: bool = False,
    norowtotals: bool = False,
    nocoltotals: bool = False,
    title: str | None = None,
    **options: Unpack[RuleOptions],
) -> Result:
    """The classification table, or confusion matrix: true groups by assigned groups.

    Parameters
    ----------
    data : frame, array, scan or Dask frame, optional
        The rows to classify; the estimation sample if left out.
    where : optional
        Which of those rows, as in `discrim.lda`.
    group, weights : column name or array, optional
        The rows' true groups and frequency weights; by default the columns that the fit used.
    looclass : bool
        Classify each estimation row by the fit without it.
    noupdate : bool
        With `looclass`, after knn with ``mahalanobis``: keep the full sample's covariance.
    probabilities : bool
        Show each cell's average posterior, in place of percentages and row totals.
    nopercents, nopriors, nototals, norowtotals, nocoltotals : bool
        Leave that part out of the printed table.
    title : str, optional
    **options
        ``priors``, ``ties``, ``costs``, ``threshold`` and ``seed``, in place of the fit's.

    Returns
    -------
    Result
        ``counts``, with a column for "Other" if there is a threshold and a last one for any
        unclassified rows; ``percents`` and ``total_percents``; or with `probabilities`,
        ``avgpostprob`` and ``total_avgpostprob``. With over 1,000 groups, only totals are printed.
    """
    fit = fit.under(checked(classtable, options), looclass, noupdate)
    tally = _tally(fit, data, where, group, weights, looclass, noupdate)
    rule, groups = fit.rule, len(fit.schema.groups)
    extra = {"Other": tally.other} if rule.threshold else {}
    extra |= {"Unclassified": tally.unclassified} if tally.unclassified.any() else {}
    notes = tally.omissions.notes + fit.notes_on(looclass)
    if title is None:
        basis = "leave-one-out " if looclass else "resubstitution " if data is None else ""
        kind = "average-posterior-probabilities " if probabilities else ""
        title = f"{basis}{kind}classification table".capitalize()
    if groups > MAX_GROUPS:
        return _in_brief(tally, extra, str(title), notes, probabilities, nopercents)
    counts = np.column_stack([tally.counts, *extra.values()])
    cells = np.vstack([counts, counts.sum(axis=0)])
    cells = np.column_stack([cells, cells.sum(axis=1)])

    stored: dict[str, Any] = {"counts": whole(counts)}
    lines: list[tuple[str, Any, str]] = [("Number", cells, COUNT)]
    if probabilities:
        sums = np.vstack([tally.posteriors, tally.posteriors.sum(axis=0)])
        average = np.full(cells.shape, np.nan)
        average[:, :groups] = ratio(sums, cells[:, :groups])
        stored |= {"avgpostprob": average[:-1, :groups], "total_avgpostprob": average[-1, :groups]}
        lines.append(("Avg. posterior", average, "%7.4f"))
    elif not nopercents:
        percents = 100 * ratio(cells, cells[:, -1:])
        stored |= {"percents": percents[:-1, :-1], "total_percents": percents[-1, :-1]}
        lines.append(("Percent", percents, "%6.2f"))

    labels = fit.groups + ["Total"] * (not (nototals or nocoltotals))
    rows = [(label, key, cell[i], spec) for i, label in enumerate(labels) for key, cell, spec in lines]
    if not nopriors:
        rows.append(("Priors", "", [*rule.priors] + [None] * (len(extra) + 1), "%7.4f"))
    names, keys, values, formats = zip(*rows, strict=True)
    span = "LOO Classified" if looclass else "Classified"
    heads = [(name, span) for name in (*fit.groups, *extra)]
    heads += [("Total", "")] * (not (nototals or norowtotals or probabilities))
    columns = [
        report.Column(name, [row[j] for row in values], formats, span) for j, (name, span) in enumerate(heads)
    ]
    stub = [report.Column(f"True {fit.schema.group_name}", names)]
    stub += [report.Column("", keys)] * (len(lines) > 1)
    rules = (groups * len(lines), len(labels) * len(lines))
    return Result([Table(str(title), stub, columns, rules, notes)], stored)


def _in_brief(
    tally: Tally,
    extra: dict[str, FloatArray],
    title: str,
    notes: list[str],
    probabilities: bool,
    nopercents: bool,
) -> Result:
    """Millions of cells cannot be read, so totals are shown, and the matrices are made when asked for."""
    right, sizes = np.trace(tally.counts), tally.sizes
    totals = {"Correct": right, "Misclassified": tally.counts.sum() - right}
    totals |= {name: column.sum() for name, column in extra.items()} | {"Total": sizes.sum()}
    numbers = np.array(list(totals.values()))
    columns = [report.Column("Number", numbers, COUNT)]

    def counts() -> FloatArray:
        return np.column_stack([tally.counts, *extra.values()])

    stored: dict[str, Any] = {"counts": lambda: whole(counts())}
    if probabilities:
        stored["avgpostprob"] = lambda: ratio(tally.posteriors, tally.counts)
        stored["total_avgpostprob"] = ratio(tally.posteriors.sum(axis=0), tally.counts.sum(axis=0))
        sure = np.trace(tally.posteriors)
        average = ratio(np.array([sure, tally.posteriors.sum() - sure]), numbers[:2])
        columns.append(report.Column("Avg. posterior", [*average] + [None] * (len(extra) + 1), "%7.4f"))
    elif not nopercents:
        stored["percents"] = lambda: 100 * ratio(counts(), sizes[:, None])
        stored["total_percents"] = lambda: 100 * counts().sum(axis=0) / sizes.sum()
        columns.append(report.Column("Percent", 100 * numbers / sizes.sum(), "%6.2f"))
    note = f"Note: {len(sizes):,} groups are too many to show; estat classtable stores every cell in counts."
    stub = [report.Column("", list(totals))]
    return Result([Table(title, stub, columns, (len(totals) - 1,), [*notes, note])], stored)


def errorrate(
    fit: Fit,
    data: Data = None,
    *,
    where: Where = None,
    group: Column = None,
    weights: Column = None,
    looclass: bool = False,
    noupdate: bool = False,
    count: bool = False,
    pp: bool | str | Sequence[str] = False,
    nopriors: bool = False,
    nototal: bool = False,
    title: str | None = None,
    **options: Unpack[RuleOptions],
) -> Result:
    """Each group's error rate, and their total weighted by the priors.

    Parameters
    ----------
    data, where, group, weights, looclass, noupdate, title, **options
        As in `classtable`.
    count : bool
        Estimate from the counts of errors. This is the default without `pp`.
    pp : bool, "stratified" or "unstratified"
        Estimate from the posterior probabilities; True gives both forms.
    nopriors, nototal : bool
        Leave that part out of the printed table.

    Returns
    -------
    Result
        ``grouppriors``, and those asked for of ``erate_count``, ``erate_strat`` and ``erate_unstrat``:
        a rate for each group, then the total. Rows assigned to no group are not counted.
    """
    if isinstance(pp, str | list | tuple):
        forms = {one_of("pp", form, list(_ESTIMATES)) for form in (pp.split() if isinstance(pp, str) else pp)}
    else:
        forms = set(_ESTIMATES) if pp else set()
    fit = fit.under(checked(errorrate, options), looclass, noupdate)
    tally, priors = _tally(fit, data, where, group, weights, looclass, noupdate), fit.rule.priors
    estimates = []
    if count or not forms:
        estimates.append(("Count" if forms else "Error rate", "erate_count", tally.count_rates(priors)))
    for form, rates in (("stratified", tally.stratified_rates), ("unstratified", tally.unstratified_rates)):
        if form in forms:
            estimates.append((form.capitalize(), _ESTIMATES[form], rates(priors)))

    rows: list[tuple[str, Any]] = [(label, rates) for label, _, rates in estimates]
    rows += [("Priors", [*priors, None])] * (not nopriors)
    heads = [(name, fit.schema.group_name) for name in fit.groups] + [("Total", "")] * (not nototal)
    columns = [
        report.Column(name, [row[j] for _, row in rows], _RATE, span) for j, (name, span) in enumerate(heads)
    ]
    if title is None:
        basis = "leave-one-out " * bool(looclass)
        ways = [f"by {basis}error count"] * bool(count or not forms)
        ways += [f"from {basis}posterior probabilities"] * bool(forms)
        title = f"Error rate estimated {' and '.join(ways)}"
    notes = tally.omissions.notes + fit.notes_on(looclass)
    if undecided := float(tally.unassigned.sum()):
        notes.append(f"Note: the rates leave out {counted(undecided, 'observation')} assigned to no group.")
    stub = report.Column("Error rate" if forms else "", [label for label, _ in rows])
    stored = {"grouppriors": priors} | {name: rates for _, name, rates in estimates}
    return Result([Table(str(title), [stub], columns, (len(estimates),), notes)], stored)


def _tally(
    fit: Fit, data: Data, where: Where, group: Column, weights: Column, looclass: bool, noupdate: bool
) -> Tally:
    """The tables of the whole estimation sample are remembered, since each may cost a pass."""
    is_default = all(option is None for option in (data, where, group, weights))
    known: dict[object, Any] = fit.remembered if is_default and not noupdate else {}
    key = ("tally", bool(looclass))
    rule, tally = known.get(key, (None, None))
    if rule is not fit.rule:
        rows = Coverage.of(fit, data, where, group, weights, truth=Truth.NEEDED, leave_out=looclass)
        stage = "Leaving out" if looclass else "Classifying"
        tally = rows.total(partial(_tally_of, looclass, noupdate), stage)
        known[key] = fit.rule, tally
    return cast(Tally, tally)


def _tally_of(looclass: bool, noupdate: bool, selection: Selection) -> Tally:
    return Tally.of(selection.rows, selection.decide(looclass, noupdate), selection.omissions)
