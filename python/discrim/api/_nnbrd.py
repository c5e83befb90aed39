"""NNBRD on a table: its columns as X, and the outputs as a report in the table's own order."""

from dataclasses import replace

import numpy as np
import pandas as pd

from discrim import imsl, report
from discrim.base import DataError, OptionError, counted
from discrim.base.arrays import FloatArray, IntArray
from discrim.base.codes import side_by_side
from discrim.base.limits import MAX_GROUPS
from discrim.batch import Estimation, Whole, estimation_sample, parts_of
from discrim.data import NO_CODE, Categories, Column, Condition, Data, Intake, Schema, Source, Varlist
from discrim.report import COUNT, Result, Table


def nnbrd(
    data: Data,
    varlist: Varlist = None,
    *,
    group: Column,
    k: int,
    ngroup: int | None = None,
    nrule: int | None = None,
    nclass: int | None = None,
    thresh: float = 0.0,
    metric: int = 0,
    prior: list[float] | None = None,
    threads: int | None = None,
) -> tuple[Result, pd.DataFrame]:
    """`imsl.nnbrd` on a table, in double precision. A missing value in a variable is an error.

    Parameters
    ----------
    data, varlist, group
        As in `lda`. A row without a group is classified, but never votes.
    ngroup : int, optional
        The groups are the numbers from 1 to this. By default they are those found.
    nrule, nclass : int, optional
        How many rows are the training set, and how many more are classified. By default each takes the rest.
    k, thresh, metric, prior, threads
        As in `imsl.nnbrd`.

    Returns
    -------
    Result, DataFrame
        The report; and each classified row's class and posteriors, indexed by its place from 0.
    """
    parts = parts_of(data)
    asked = Estimation.of(parts, varlist, group)
    source = parts.gathered(asked.needs)
    if nrule is None and nclass and not 0 < nclass < len(source):
        raise OptionError(f"nclass must leave some training rows; give a number from 0 to {len(source) - 1}.")
    nrule = len(source) - (nclass or 0) if nrule is None else nrule
    nclass = max(len(source) - abs(nrule), 0) if nclass is None else nclass
    schema, x = _matrix(source, asked, ngroup, abs(nrule), abs(nrule) + nclass)
    found = imsl.nnbrd(
        x, k, len(schema.groups), nrule, nclass, thresh, metric=metric, prior=prior, threads=threads
    )
    classified = found.order[max(-nrule, 0) :][: len(found.iclass)]
    in_order = np.argsort(classified)
    found = replace(found, iclass=found.iclass[in_order], prob=found.prob[in_order])
    positions = classified[in_order]
    heading = [f"Nearest-neighbour discrimination, k = {k}"]
    heading += Intake(dict(asked.left_out)).on_columns(schema.variables)
    return _report(found, schema, positions, heading), _rows(found, schema.groups).set_axis(positions)


def _matrix(
    source: Source, asked: Estimation, ngroup: int | None, in_rule: int, in_use: int
) -> tuple[Schema, FloatArray]:
    """The variables, and then each row's group from 1; 0 if it has none."""
    rule = replace(asked, condition=Condition(slice(in_rule or None)))
    schema, _, _ = estimation_sample(Whole(source), rule)
    used = Condition(slice(max(in_use, in_rule, 1)))
    rows = schema.rows(source, used, asked.group if ngroup is None else None)
    rows.unseen.warn()
    for position in rows.incomplete[:1]:
        raise DataError(
            f"row {position + 1} has a missing value, which nnbrd cannot use; correct it, leave its line out "
            "with --skip, or use knn."
        )
    if ngroup is None:
        return schema, np.column_stack([rows.x, rows.codes + 1])
    if not 1 <= ngroup <= MAX_GROUPS:
        raise OptionError(f"ngroup={ngroup} cannot be used; give a number from 1 to {MAX_GROUPS:,}.")
    numbers = source.numbers(rows.pick(source.values(asked.group, "group")), "the group", ", or drop ngroup=")
    groups = Categories(tuple(range(1, ngroup + 1)))
    return replace(schema, groups=groups), np.column_stack([rows.x, np.nan_to_num(numbers)])


def _report(found: imsl.NnbrdResult, schema: Schema, positions: IntArray, heading: list[str]) -> Result:
    names, corner = schema.groups.names, schema.group_name
    classes = schema.groups.with_label("Other").names
    assigned = np.bincount(found.iclass, minlength=len(classes) + 1)
    counts = np.vstack([found.class_, assigned[1:]]).astype(np.int64)
    rule = [report.Column("NI", found.ni, COUNT), report.Column("PRIOR", found.prior, "%6.4f")]
    notes = [f"Note: a tie leaves {counted(int(assigned[0]), 'row')} in no column."] if assigned[0] else []
    tables = [
        Table("Training rows", [report.Column(corner, names)], rule),
        Table.of_matrix(
            "Known groups by assigned groups", counts, [*names, "All classified rows"], classes, COUNT,
            corner=corner, span="Assigned", rules=(len(names),), notes=notes,
        ),
    ]  # fmt: skip
    stored = {
        "groups": names, "ni": found.ni, "prior": found.prior, "class": counts[:-1],
        "obs": positions + 1, "iclass": found.iclass, "prob": found.prob,
    }  # fmt: skip
    return Result(tables, stored, heading)


def _rows(found: imsl.NnbrdResult, groups: Categories) -> pd.DataFrame:
    labels, codes = groups.with_label("Other"), np.where(found.iclass, found.iclass - 1, NO_CODE)
    classes = replace(labels, declared=labels.declared or labels.labels).column(codes, "classification")
    posteriors = [pd.Series(found.prob[:, j], name=f"pr_{name}") for j, name in enumerate(groups.names)]
    return side_by_side([classes, *posteriors])
