"""Predictions for a table in parts, and predictions written to a file."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from discrim._codes import side_by_side
from discrim._errors import OptionError
from discrim._predict import Statistic, selected
from discrim.batch._covering import Covering, Sample, with_its_rows
from discrim.batch._dask import DaskParts
from discrim.batch._scan import Scan, scan
from discrim.data import Data, Where
from discrim.files import Target, as_names, is_stream, output_format, write_table
from discrim.models import Fit, Rule, Selection


def predict(
    fit: Fit, rule: Rule, sample: Sample | None, data: Data, statistic: Statistic, where: Where
) -> Any:
    covering = Covering.of(fit, rule, sample, data, where, leave_out=statistic.leaves_out)
    if covering is None:
        fit = with_its_rows(fit, data, where) if statistic.leaves_out else fit
        return statistic.of(fit, rule, selected(fit, data, where, statistic.leaves_out))
    if isinstance(covering.parts, DaskParts):
        return covering.lazily(partial(_values, statistic))
    return pd.concat(covering.each(partial(_values, statistic), "Predicting"))


def predict_to(
    output: Target,
    fit: Fit,
    rule: Rule,
    sample: Sample | None,
    data: Data,
    statistics: list[Statistic],
    id: str | Iterable[str],
    where: Where,
    format: str | None,
    verbatim: bool,
) -> int:
    """Returns the number of rows written."""
    if not statistics:
        raise OptionError("statistic names nothing to write; give one such as 'classification' or 'pr'.")
    ids = as_names(() if id is None else id)
    leave_out, table, count = any(s.leaves_out for s in statistics), partial(_table, statistics, ids), 0

    def counted(chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        nonlocal count
        for chunk in chunks:
            count += len(chunk)
            yield chunk

    with ExitStack() as stack:
        if isinstance(data, str | os.PathLike):
            data = stack.enter_context(scan(data))
        inputs = [*(data._files if isinstance(data, Scan) else ()), *(sample.files if sample else ())]
        as_text = output_format(output, format, inputs) in ("csv", "tsv")
        covering = Covering.of(fit, rule, sample, data, where, leave_out=leave_out)
        chunks: Iterable[pd.DataFrame]
        if covering is None:
            fit = with_its_rows(fit, data, where) if leave_out else fit
            chunks = [_whole_table(statistics, ids, fit, rule, data, where)]
        else:
            if is_stream(output):
                covering.check()
            needs = covering.needs.with_ids(ids)
            if as_text:  # Stata and SPSS keep an id as a float, and 7 is not to become 7.0
                needs = replace(needs, text=needs.text | (needs.exact - covering.needs.columns))
            chunks = replace(covering, needs=needs).each(table, "Predicting")
        write_table(counted(chunks), output, inputs=inputs, format=format, verbatim=verbatim)
    return count


def _values(statistic: Statistic, fit: Fit, selection: Selection) -> Any:
    return statistic.of(fit, fit.rule, selection, nullable=True)


def _table(statistics: list[Statistic], ids: tuple[str, ...], fit: Fit, selection: Selection) -> pd.DataFrame:
    return _joined(fit, selection, ids, [(s, _values(s, fit, selection)) for s in statistics])


def _whole_table(
    statistics: list[Statistic], ids: tuple[str, ...], fit: Fit, rule: Rule, data: Data, where: Where
) -> pd.DataFrame:
    kinds = {statistic.leaves_out for statistic in statistics}
    selections = {kind: _labelled(selected(fit, data, where, kind)) for kind in kinds}
    results = [(s, s.of(fit, rule, selections[s.leaves_out], nullable=True)) for s in statistics]
    return _joined(fit, selections[kinds.pop()], ids, results)


def _labelled(selection: Selection) -> Selection:
    """So that an array's results come with their names too."""
    return replace(selection, rows=replace(selection.rows, index=pd.RangeIndex(len(selection.rows.chosen))))


def _joined(
    fit: Fit, selection: Selection, ids: tuple[str, ...], results: list[tuple[Statistic, Any]]
) -> pd.DataFrame:
    columns = [fit.table(selection).as_given(name, "id")[selection.rows.chosen] for name in ids]
    for statistic, values in results:
        if statistic.is_class:
            columns.append(values)
        else:
            for label, column in pd.DataFrame(values).items():
                ending = str(label).removeprefix("function") if statistic.name == "dscore" else label
                columns.append(column.rename(f"{statistic.name}_{ending}"))
    return side_by_side(columns)
