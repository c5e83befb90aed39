"""The statistics of `predict`, in the shape of the user's table or written to a file."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from discrim.base import OptionError, one_of
from discrim.base.codes import side_by_side
from discrim.base.columns import Series
from discrim.batch import Needs, scan
from discrim.data import NO_CODE, Condition, Data, Where
from discrim.files import Target, as_names, is_stream, output_format, write_table
from discrim.models import Coverage, Fit, RuleOptions, Selection, Truth, checked

_CLASSES = ("classification", "looclass")
_POSTERIORS = ("pr", "loopr")
# The fewest letters that stand for each. They are the same after every method, so a word has one meaning.
_SHORTEST = {
    "classification": 1,
    "pr": 1,
    "mahalanobis": 3,
    "dscore": 3,
    "clscore": 3,
    "looclass": 4,
    "loopr": 4,
    "loomahal": 4,
    "typicality": 3,
}


def predict(
    fit: Fit,
    data: Data = None,
    statistic: str | None = None,
    *,
    group: object = None,
    where: Where = None,
    noupdate: bool = False,
    **options: Unpack[RuleOptions],
) -> Any:
    """Classify rows, or compute their posteriors, distances or scores.

    Parameters
    ----------
    data : frame, array, scan or Dask frame, optional
        A frame's columns are found by name, an array's by position. Left out, the estimation rows.
    statistic : str
        ``"classification"`` (the default) or ``"pr"``, the posterior probabilities. Except after
        logistic, also their leave-one-out forms ``"looclass"`` and ``"loopr"``. After lda and qda also
        ``"mahalanobis"`` and ``"loomahal"``, the squared distances to the groups' means, and
        ``"clscore"``, the classification functions. After lda also ``"dscore"``, the discriminant scores.
        After lda and qda, ``"typicality"`` is the chance that a member of each group lies farther from its
        mean than the row does. Rows in `data` count as new; without `data` each is left out of the fit.
        As in Stata a name may be cut short, as to ``"class"`` or ``"mahal"``.
    group : optional
        Return only this group's column. Give its label, its number, or its place as in ``"#2"``.
        The statistic then defaults to ``"pr"``.
    where : optional
        Which rows, as in `lda`.
    noupdate : bool
        For leave-one-out after knn with ``mahalanobis``: keep the full sample's covariance.
    **options
        ``priors``, ``ties``, ``costs``, ``threshold`` and ``seed``, in place of the fit's.

    Returns
    -------
    Series, DataFrame or ndarray
        For a frame, a series or frame with its index; for an array, an array. The result is missing
        for a row with a missing value, and the class is missing for an unbroken tie.
        A Dask frame gives a Dask series or frame, which is yet to be computed.
    """
    (wanted,) = _Wanted.checked(fit, [statistic], group, noupdate)
    fit = fit.under(checked(predict, options), wanted.leaves_out, noupdate)
    rows = Coverage.of(fit, data, where, truth=Truth.UNUSED, leave_out=wanted.leaves_out)
    return rows.joined(partial(wanted.of, nullable=not rows.parts.is_whole), "Predicting")


def predict_to(
    fit: Fit,
    output: Target,
    data: Data = None,
    statistic: str | Iterable[str] | None = None,
    *,
    id: str | Iterable[str] = (),
    group: object = None,
    where: Where = None,
    noupdate: bool = False,
    ungrouped: bool = False,
    format: str | None = None,
    verbatim: bool = False,
    **options: Unpack[RuleOptions],
) -> int:
    """Write predictions to a file, whole or not at all, in the order of the rows.

    Parameters
    ----------
    output : str or path
        Its ending gives the format: .csv, .tsv, .csv.gz, .parquet, .xlsx or .dta. "-" is standard output.
    data : path, scan, frame, array or Dask frame, optional
        A file is read in chunks, so it may be larger than memory. Left out, the estimation rows.
    statistic : str or list of str
        Any of those of `predict`. A class is written under its statistic's name, and the other
        columns as ``pr_setosa`` or ``dscore_1``.
    id : str or list of str, optional
        Columns of the data to copy, which come first.
    group, where, noupdate, **options
        As in `predict`.
    ungrouped : bool
        Without `data`, also classify the rows that the fit left out, such as those without a group.
    format : {"csv", "tsv", "parquet", "excel", "stata"}, optional
        In place of the one that the ending gives.
    verbatim : bool
        In CSV and TSV, do not escape text that a spreadsheet would run as a formula.

    Returns
    -------
    int
        The number of rows written: one for each that `where` chose.
    """
    ids = as_names(() if id is None else id)
    names = statistic if isinstance(statistic, Iterable) and not isinstance(statistic, str) else [statistic]
    wanted = _Wanted.checked(fit, names, group, noupdate)
    leave_out = any(one.leaves_out for one in wanted)
    fit = fit.under(checked(predict_to, options), leave_out, noupdate)
    # Stata and SPSS keep an id as a float, and in text 7 is not to become 7.0.
    copied = Needs.of_ids(ids, as_text=output_format(output, format) in ("csv", "tsv"))
    with ExitStack() as stack:
        if isinstance(data, str | os.PathLike):
            data = stack.enter_context(scan(data))
        rows = Coverage.of(fit, data, where, truth=Truth.UNUSED, leave_out=leave_out, ids=copied)
        rows, inputs = rows.proven() if is_stream(output) else rows, [*rows.parts.files, *fit.files]
        chunks = rows.each(partial(_table, wanted, ids, bool(ungrouped) and data is None), "Predicting")
        return write_table(chunks, output, inputs=inputs, format=format, verbatim=verbatim)


@dataclass(frozen=True)
class _Wanted:
    name: str
    columns: list[Any] | None
    """None for a class."""
    code: int | None
    """The one group whose column is wanted."""
    noupdate: bool

    @classmethod
    def checked(cls, fit: Fit, given: Iterable[str | None], group: object, noupdate: bool) -> list["_Wanted"]:
        """`group` applies to those statistics that have a column for each group."""
        own, groups = fit.classifier.statistics, fit.schema.groups
        common = [name for name in _CLASSES + _POSTERIORS if fit.classifier.leaves_out or name[:3] != "loo"]
        default, wanted = "classification" if group is None else "pr", []
        known = [*common, *own]
        names = [one_of("statistic", default if name is None else name, known, _SHORTEST) for name in given]
        for name in dict.fromkeys(names):
            if name in _CLASSES or (name in own and own[name].columns):
                wanted.append(cls(name, own[name].columns if name in own else None, None, noupdate))
            else:
                code = None if group is None else groups.code_of(group, "group")
                wanted.append(cls(name, list(groups.labels), code, noupdate))
        if not wanted:
            raise OptionError("statistic names nothing to write; give one such as 'classification' or 'pr'.")
        if group is not None and all(one.code is None for one in wanted):
            raise OptionError(
                f"group picks one group's column, and {wanted[0].name} has no such columns; drop it."
            )
        return wanted

    @property
    def leaves_out(self) -> bool:
        return self.name.startswith("loo")

    def of(self, selection: Selection, nullable: bool) -> Any:
        """One value or row of values for each chosen row; missing for those that are not usable.

        `nullable` gives classes the same type whether or not any is missing, as the parts of a table need.
        """
        fit, rows, code = selection.fit, selection.rows, self.code
        index = rows.index if rows.index is None or rows.chosen.all() else rows.index[rows.chosen]
        if self.columns is None:
            assigned = selection.decide(self.leaves_out, self.noupdate).assigned
            labels, codes = fit.rule.labelled(fit.schema.groups, rows.spread(assigned, NO_CODE))
            return labels.array(codes) if index is None else labels.column(codes, self.name, index, nullable)
        if self.name in _POSTERIORS:
            values = fit.rule.posterior(selection.evidence(self.leaves_out, self.noupdate))
        else:
            own = fit.classifier.statistics[self.name]
            compute = own.values if selection.members is None else own.of_own_rows or own.values
            values = compute(rows, fit.rule.priors)
        values = rows.spread(values, np.nan)
        if index is None:
            return values if code is None else values[:, code]
        frame = pd.DataFrame(values, index, pd.Index(self.columns, tupleize_cols=False), copy=False)
        return frame if code is None else frame.iloc[:, code]

    def columns_of(self, selection: Selection) -> list[Series]:
        """Under the names that they have in a file, which an array's results get too."""
        rows = replace(selection.rows, index=pd.RangeIndex(len(selection.rows.chosen)))
        values = self.of(replace(selection, rows=rows), nullable=True)
        if self.columns is None:
            return [values]
        prefix = "" if self.columns == list(selection.fit.schema.groups.labels) else "function"
        columns = pd.DataFrame(values).items()
        return [column.rename(f"{self.name}_{str(label).removeprefix(prefix)}") for label, column in columns]


def _table(
    wanted: list[_Wanted], ids: tuple[str, ...], ungrouped: bool, selection: Selection
) -> pd.DataFrame:
    fit, chosen, ordinary, left_out = selection.fit, selection.rows.chosen, selection, None
    if selection.source is not None and len({one.leaves_out for one in wanted}) > 1:
        # Leave-one-out keeps to the estimation sample, and the other statistics need not.
        ordinary = Selection(fit, fit.schema.rows(selection.source, Condition(chosen)), None)
    if ungrouped and len(selection.rows.incomplete):
        is_left_out = np.zeros_like(chosen)
        is_left_out[selection.rows.incomplete] = True
        rows = fit.schema.rows(selection.table, Condition(is_left_out))
        rows.unseen.warn()
        left_out = Selection(fit, replace(rows, chosen=chosen), None)
    columns = [selection.table.as_given(name, "id")[chosen] for name in ids]
    for one in wanted:
        found = one.columns_of(selection if one.leaves_out else ordinary)
        if left_out is not None and not one.leaves_out:
            found = [own.fillna(new) for own, new in zip(found, one.columns_of(left_out), strict=True)]
        columns += found
    return side_by_side(columns)
