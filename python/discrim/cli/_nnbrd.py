"""nnbrd: a file's columns as NNBRD's X, and its outputs as tables in the file's own order."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from discrim import imsl
from discrim._arrays import FloatArray, IntArray
from discrim._codes import side_by_side
from discrim._errors import DataError, OptionError
from discrim._limits import MAX_GROUPS
from discrim._options import counted
from discrim.cli._command import Arguments
from discrim.cli._inputs import Sample, opened
from discrim.cli._outputs import Outputs
from discrim.data import NO_CODE, Categories, Schema, Source, estimation_sample
from discrim.report import COUNT, Column, Result, Table


def nnbrd(arguments: Arguments) -> None:
    outputs = Outputs(arguments)
    with opened(arguments.file, arguments) as table:
        _name_columns(arguments, table._table.names)
        sample = Sample(table, arguments)
        frame = sample.frame()
    source = Source.of(frame)
    if arguments.nrule is None and arguments.nclass and not 0 < arguments.nclass < len(source):
        raise OptionError(
            f"--nclass must leave rows for the rule; give a number from 0 to {len(source) - 1}."
        )
    nrule = len(source) - (arguments.nclass or 0) if arguments.nrule is None else arguments.nrule
    nclass = max(len(source) - abs(nrule), 0) if arguments.nclass is None else arguments.nclass
    schema, x = _matrix(source, sample.varlist, arguments, abs(nrule), abs(nrule) + nclass)
    options = arguments.passed
    options.setdefault("thresh", 0.0)
    found = imsl.nnbrd(x, ngroup=len(schema.groups), nrule=nrule, nclass=nclass, **options)

    classified = found.order[max(-nrule, 0) :][: len(found.iclass)]
    in_order = np.argsort(classified)
    found = replace(found, iclass=found.iclass[in_order], prob=found.prob[in_order])
    positions = classified[in_order]
    report = _report(found, schema, positions, arguments.k)
    if arguments.classified is None:
        outputs.write(report)
    else:
        rows = _rows(found, schema.groups, frame.iloc[positions][arguments.id or []])
        outputs.write(report, files=partial(outputs.write_rows, rows))


def _name_columns(arguments: Arguments, names: list[str]) -> None:
    """Put names in the place of IMSL's column numbers."""
    if (arguments.group is None) == (arguments.igrp is None):
        raise OptionError("nnbrd needs the column of groups: give one of --group and --igrp.")
    if arguments.ind and arguments.varlist:
        raise OptionError("VARLIST and --ind both name the variables; drop one.")

    def name_at(flag: str, place: int) -> str:
        if not 1 <= place <= len(names):
            raise OptionError(f"{flag} {place} is not a column of the file; count from 1 to {len(names)}.")
        return names[place - 1]

    if arguments.igrp is not None:
        arguments.group = name_at("--igrp", arguments.igrp)
    if arguments.ind:
        arguments.varlist = [name_at("--ind", place) for place in arguments.ind]


def _matrix(
    source: Source, varlist: list[str], arguments: Arguments, in_rule: int, in_use: int
) -> tuple[Schema, FloatArray]:
    """The variables, and then each row's group from 1; 0 if it has none."""
    schema, _ = estimation_sample(source, varlist, group=arguments.group, where=slice(in_rule or None))
    by_number = arguments.ngroup is not None
    rows = schema.rows(
        source, where=slice(max(in_use, in_rule, 1)), group=None if by_number else arguments.group
    )
    for position in np.setdiff1d(np.flatnonzero(rows.chosen), rows.positions)[:1]:
        raise DataError(
            f"row {position + 1} has a missing value, which nnbrd cannot use; correct it, leave its line out "
            "with --skip, or use knn."
        )
    if not by_number:
        return schema, np.column_stack([rows.x, rows.codes + 1])
    if not 1 <= arguments.ngroup <= MAX_GROUPS:
        raise OptionError(
            f"--ngroup {arguments.ngroup} cannot be used; give a number from 1 to {MAX_GROUPS:,}."
        )
    numbers = source.numbers(source.column(arguments.group), "the group", ", or drop --ngroup")[: len(rows)]
    groups = Categories(tuple(range(1, arguments.ngroup + 1)))
    return replace(schema, groups=groups), np.column_stack([rows.x, np.nan_to_num(numbers)])


def _report(found: imsl.NnbrdResult, schema: Schema, positions: IntArray, k: int) -> Result:
    names, corner = schema.groups.names, schema.group_name
    classes = schema.groups.with_label("Other").names
    assigned = np.bincount(found.iclass, minlength=len(classes) + 1)
    counts = np.vstack([found.class_, assigned[1:]]).astype(np.int64)
    rule = [Column("NI", found.ni, COUNT), Column("PRIOR", found.prior, "%6.4f")]
    notes = [f"Note: a tie leaves {counted(int(assigned[0]), 'row')} in no column."] if assigned[0] else []
    tables = [
        Table("Rows in the rule", [Column(corner, names)], rule),
        Table.of_matrix(
            "Known groups by assigned groups", counts, [*names, "All classified rows"], classes, COUNT,
            corner=corner, span="Assigned", rules=(len(names),), notes=notes,
        ),
    ]  # fmt: skip
    stored = {
        "groups": names, "ni": found.ni, "prior": found.prior, "class": counts[:-1],
        "obs": positions + 1, "iclass": found.iclass, "prob": found.prob,
    }  # fmt: skip
    return Result(tables, stored, [f"Nearest-neighbour discrimination, k = {k}"])


def _rows(found: imsl.NnbrdResult, groups: Categories, ids: pd.DataFrame) -> pd.DataFrame:
    labels = groups.with_label("Other")
    codes = np.where(found.iclass, found.iclass - 1, NO_CODE)
    classes = replace(labels, declared=labels.declared or labels.labels).column(codes, "classification")
    posteriors = pd.DataFrame(found.prob, columns=[f"pr_{name}" for name in groups.names])
    return side_by_side([*(ids[name] for name in ids), classes, *(posteriors[name] for name in posteriors)])
