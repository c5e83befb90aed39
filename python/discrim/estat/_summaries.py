"""estat grsummarize and estat summarize."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from discrim import report
from discrim.base.arrays import whole
from discrim.data import Column, Data, Where
from discrim.estat._flags import asked
from discrim.estat._spread import Spread
from discrim.estat._stored import stored_results
from discrim.models import Coverage, Fit, Truth
from discrim.report import COUNT, GENERAL, Result, Table, check_format

_HEADS = {
    "mean": "Mean",
    "median": "Median",
    "sd": "Std dev",
    "cv": "Coef var",
    "semean": "SE mean",
    "min": "Min",
    "max": "Max",
}
_SUMMARY = {"mean": "Mean", "sd": "Std. dev.", "min": "Min", "max": "Max"}
_FROM_ROWS = ("median", "min", "max")


def grsummarize(
    fit: Fit,
    data: Data = None,
    *,
    where: Where = None,
    group: Column = None,
    weights: Column = None,
    n: bool | str = False,
    mean: bool | str = False,
    median: bool | str = False,
    sd: bool | str = False,
    cv: bool | str = False,
    semean: bool | str = False,
    min: bool | str = False,
    max: bool | str = False,
    nototal: bool = False,
    transpose: bool = False,
) -> Result:
    """Summary statistics of each variable in each group.

    Parameters
    ----------
    data, where, group, weights
        As in `classtable`.
    n, mean, median, sd, cv, semean, min, max : bool or str
        The statistics to show: True, or a number format such as ``"%4.1f"``. The default is
        `n` and `mean`.
    nototal : bool
        Leave the overall figures out of the printed table.
    transpose : bool
        Give each group a row, not a column.

    Returns
    -------
    Result
        ``count``, and each statistic asked for, as variables by groups with the total last.
    """
    given = dict(zip([*_HEADS, "n"], (mean, median, sd, cv, semean, min, max, n), strict=True))
    wanted = asked(given, False, "mean", "n")
    formats = {name: check_format(name, spec) for name, spec in given.items() if isinstance(spec, str)}
    whole_sample = all(option is None for option in (data, where, group, weights))
    if whole_sample and not set(wanted) & set(_FROM_ROWS):
        found, notes = Spread.of_moments(fit.classifier.moments).statistics, []
    else:
        rows = Coverage.of(fit, data, where, group, weights, truth=Truth.NEEDED, at_once=bool(median))
        spread = rows.total(partial(Spread.of, medians="median" in wanted), "Summarizing")
        found, notes = spread.statistics, spread.omissions.notes

    statistics = [name for name in wanted if name != "n"]
    stored = {"count": whole(found["n"])} | {name: found[name] for name in statistics}
    if semean:
        stored["emean"] = found["semean"]  # the manual's spelling
    lines = [
        (variable, _HEADS[name], found[name][j], formats.get(name, GENERAL))
        for j, variable in enumerate(fit.variables)
        for name in statistics
    ]
    lines += [("N", "", found["n"], formats.get("n", COUNT))] * ("n" in wanted)
    title = f"{_sample_title(fit, data)}\nSummarized by {fit.schema.group_name}"
    labels = fit.groups + ["Total"] * (not nototal)
    if transpose:
        columns = [
            report.Column(head or name, values[: len(labels)], spec, name if head else "")
            for name, head, values, spec in lines
        ]
        stub = [report.Column(fit.schema.group_name, labels)]
        return Result([Table(title, stub, columns, (len(fit.schema.groups),), notes, nested=True)], stored)
    names, heads, values, specs = zip(*lines, strict=True)
    spans = [fit.schema.group_name] * len(fit.schema.groups) + [""]
    columns = [
        report.Column(name, [row[j] for row in values], specs, spans[j]) for j, name in enumerate(labels)
    ]
    several = len(statistics) > 1
    stub = [report.Column("" if several else heads[0], names)] + [report.Column("", heads)] * several
    rules = range(0, len(lines), len(statistics)) if several else (len(fit.variables),)
    return Result([Table(title, stub, columns, rules, notes)], stored)


def summarize(
    fit: Fit,
    data: Data = None,
    *,
    where: Where = None,
    group: Column = None,
    weights: Column = None,
    labels: bool | Mapping[str, str] = False,
    noheader: bool = False,
    noweights: bool = False,
) -> Result:
    """The mean, standard deviation and range of the group variable and of each discriminating variable.

    Parameters
    ----------
    data, where, group, weights
        As in `classtable`.
    labels : bool or mapping
        Show a description of each variable: from the mapping, or with True from the frame's
        ``attrs["variable_labels"]``.
    noheader : bool
        Leave out the title and the number of observations.
    noweights : bool
        Count each row once.

    Returns
    -------
    Result
        ``N``, and ``stats``: a row for the group's numeric value and for each variable.
    """
    rows = Coverage.of(fit, data, where, group, weights, truth=Truth.NEEDED)
    spread = rows.total(partial(Spread.of, with_groups=True, weighted=not noweights), "Summarizing")
    found = spread.statistics
    n, stats = whole(found["n"])[-1].item(), np.column_stack([found[name][:, -1] for name in _SUMMARY])

    names = [fit.schema.group_name, *fit.variables]
    columns = [report.Column(head, stats[:, j]) for j, head in enumerate(_SUMMARY.values())]
    if labels:
        known = labels if isinstance(labels, Mapping) else rows.described()
        columns.append(report.Column("Label", [str(known.get(name, "")) for name in names]))
    roles = ["groupvar"] + ["variables"] * len(fit.variables)
    title = "" if noheader else f"{_sample_title(fit, data)}\nNumber of obs = {n:,}"
    stub = [report.Column("", roles), report.Column("Variable", names)]
    return Result([Table(title, stub, columns, (1,), spread.omissions.notes)], {"N": n, "stats": stats})


def _sample_title(fit: Fit, data: Data) -> str:
    return f"{'Estimation sample' if data is None else 'Data for'} discrim {stored_results(fit)['subcmd']}"
