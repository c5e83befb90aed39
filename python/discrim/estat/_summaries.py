"""estat grsummarize and estat summarize."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from discrim import report
from discrim._arrays import FloatArray
from discrim.data import Column, Data, Rows, Where
from discrim.estat._commands import Commands, asked, omissions, ratio, whole
from discrim.models import GroupMoments, group_members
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
_FROM_ROWS = ("median", "min", "max")


class SummaryCommands(Commands):
    def grsummarize(
        self,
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
        given = {
            "mean": mean,
            "median": median,
            "sd": sd,
            "cv": cv,
            "semean": semean,
            "min": min,
            "max": max,
            "n": n,
        }
        wanted = asked(given, False, "mean", "n")
        formats = {name: check_format(name, spec) for name, spec in given.items() if isinstance(spec, str)}
        whole_sample = all(option is None for option in (data, where, group, weights))
        if whole_sample and not set(wanted) & set(_FROM_ROWS):
            found, notes = _from_moments(self._fit.classifier.moments), []
        else:
            selection = self._select(data, where, group, weights)
            found = self._statistics(selection.rows, "median" in wanted)
            notes = omissions(selection.rows.n_missing, selection.n_outside)

        statistics = [name for name in wanted if name != "n"]
        stored = {"count": whole(found["n"])} | {name: found[name] for name in statistics}
        if semean:
            stored["emean"] = found["semean"]  # the manual's spelling
        lines = [
            (variable, _HEADS[name], found[name][j], formats.get(name, GENERAL))
            for j, variable in enumerate(self._variables)
            for name in statistics
        ]
        lines += [("N", "", found["n"], formats.get("n", COUNT))] * ("n" in wanted)
        title = f"{self._sample_title(data)}\nSummarized by {self._group_name}"
        labels = self._groups + ["Total"] * (not nototal)
        if transpose:
            columns = [
                report.Column(head or name, values[: len(labels)], spec, name if head else "")
                for name, head, values, spec in lines
            ]
            stub = [report.Column(self._group_name, labels)]
            return Result([Table(title, stub, columns, (len(self._groups),), notes, nested=True)], stored)
        names, heads, values, specs = zip(*lines, strict=True)
        spans = [self._group_name] * len(self._groups) + [""]
        columns = [
            report.Column(name, [row[j] for row in values], specs, spans[j]) for j, name in enumerate(labels)
        ]
        several = len(statistics) > 1
        stub = [report.Column("" if several else heads[0], names)] + [report.Column("", heads)] * several
        rules = range(0, len(lines), len(statistics)) if several else (len(self._variables),)
        return Result([Table(title, stub, columns, rules, notes)], stored)

    def summarize(
        self,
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
        selection = self._select(data, where, group, weights)
        rows = selection.rows
        x = np.column_stack([self._fit.schema.groups.values[rows.codes], rows.x])
        weight = None if noweights else rows.weights
        n = len(x) if weight is None else whole(weight.sum(keepdims=True)).item()
        mean = x[0] + np.average(x - x[0], axis=0, weights=weight)
        variance = np.average((x - mean) ** 2, axis=0, weights=weight) * ratio(n, n - 1)
        stats = np.column_stack([mean, np.sqrt(variance), x.min(axis=0), x.max(axis=0)])

        names = [self._group_name, *self._variables]
        columns = [
            report.Column(head, stats[:, j]) for j, head in enumerate(("Mean", "Std. dev.", "Min", "Max"))
        ]
        if labels:
            known = labels
            if not isinstance(known, Mapping):
                known = self._fit.table(selection).frame.attrs.get("variable_labels", {})
            columns.append(report.Column("Label", [str(known.get(name, "")) for name in names]))
        roles = ["groupvar"] + ["variables"] * len(self._variables)
        title = "" if noheader else f"{self._sample_title(data)}\nNumber of obs = {n:,}"
        stub = [report.Column("", roles), report.Column("Variable", names)]
        notes = omissions(rows.n_missing, selection.n_outside)
        return Result([Table(title, stub, columns, (1,), notes)], {"N": n, "stats": stats})

    def _sample_title(self, data: Data) -> str:
        return f"{'Estimation sample' if data is None else 'Data for'} discrim {self._fit.classifier.name}"

    def _statistics(self, rows: Rows, median: bool) -> dict[str, FloatArray]:
        found = _from_moments(GroupMoments.of(rows, len(self._groups)))
        found |= {name: np.full_like(found["mean"], np.nan) for name in _FROM_ROWS}
        parts: list[Any] = [*group_members(rows.codes, len(self._groups)), slice(None)]
        for place, members in enumerate(parts):
            x = rows.x[members]
            if len(x):
                found["min"][:, place], found["max"][:, place] = x.min(axis=0), x.max(axis=0)
                if median:
                    weights = None if rows.weights is None else rows.weights[members]
                    found["median"][:, place] = [_median(values, weights) for values in x.T]
        return found


def _from_moments(moments: GroupMoments) -> dict[str, FloatArray]:
    """Variables by groups, with the total last."""
    n = np.append(moments.counts, moments.n)
    mean = np.where(n > 0, np.vstack([moments.means, moments.grand_mean]).T, np.nan)
    squares = np.vstack([np.diagonal(moments.scatters, axis1=1, axis2=2), np.diag(moments.total)]).T
    sd = np.sqrt(ratio(np.maximum(squares, 0), np.maximum(n - 1, 0)))
    return {"n": n, "mean": mean, "sd": sd, "cv": ratio(sd, mean), "semean": ratio(sd, np.sqrt(n))}


def _median(values: FloatArray, weights: FloatArray | None) -> float:
    if weights is None:
        return float(np.median(values))
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    below, above = (
        reached.searchsorted(reached[-1] / 2, "left"),
        reached.searchsorted(reached[-1] / 2, "right"),
    )
    return float(values[order[below]] + values[order[above]]) / 2
