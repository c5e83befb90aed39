"""The settings of DISCRIMINATE's PRINT option, each a function that gives its tables and their numbers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from discrim.base.arrays import BoolArray, FloatArray, IntArray, ratio
from discrim.data import NO_CODE, Categories
from discrim.genstat._analysis import Analysis
from discrim.report import COUNT, Column, Result, Table, lower_triangle

_FIXED = "%9.4f"
_UNGROUPED = "(no group)"


def _root_names(analysis: Analysis) -> list[str]:
    return [str(root + 1) for root in range(analysis.nroots)]


def _by_root(
    analysis: Analysis, title: str, matrix: Any, rows: Sequence[str], corner: str = "", spec: str = _FIXED
) -> Table:
    return Table.of_matrix(title, matrix, rows, _root_names(analysis), spec, corner=corner, span="Root")


def _counts(analysis: Analysis) -> Result:
    included, everyone = analysis.counts(~analysis.excluded), analysis.counts(slice(None))
    columns = {"Units": included}
    if analysis.restricted:
        columns = {"Training set": included, "Unrestricted": everyone}
    cells = np.column_stack([np.insert(n, -1, n[:-1].sum()) for n in columns.values()])
    rows = [*analysis.levels.names, "Total"] + [_UNGROUPED] * bool(everyone[-1])
    units = analysis.units
    omitted = replace(analysis.fit.sample.omissions, incomplete=len(units.chosen) - len(units))
    notes = omitted.notes + [f"Note: {note}" for note in analysis.fit.notes]
    table = Table.of_matrix(
        "Counts of units with a complete set of observations", cells[: len(rows)], rows, list(columns), COUNT,
        corner=analysis.fit.schema.group_name, rules=(len(analysis.levels),), notes=notes,
    )  # fmt: skip
    stored = {"counts": included[:-1], "unrestricted_counts": everyone[:-1]}
    return Result([table], stored, analysis.fit.intake.on_columns(analysis.fit.variables))


def _lrv(analysis: Analysis) -> Result:
    roots, trace = analysis.kept.eigenvalues, analysis.trace
    columns = [
        Column("Latent root", roots, "%10.0g"),
        Column("Percentage variation", 100 * ratio(roots, trace), "%6.2f"),
    ]
    notes = [f"Trace = {trace:.8g}"]
    variables = analysis.fit.variables
    tables = [
        Table("Latent roots", [Column("Root", _root_names(analysis))], columns, notes=notes),
        _by_root(analysis, "Latent vectors (loadings)", analysis.kept.coefficients, variables, spec="%9.0g"),
    ]
    return Result(tables, {"vectors": analysis.kept.coefficients, "roots": roots, "trace": trace})


def _tests(analysis: Analysis) -> Result:
    chi2, df, p = analysis.tests
    columns = [Column("Chi-square", chi2, "%9.3f"), Column("df", df, COUNT), Column("Prob>chi2", p, "%6.4f")]
    title = "Tests that the dimensionality is greater than k"
    table = Table(title, [Column("k", np.arange(len(chi2)))], columns)
    return Result([table], {"chi2": chi2, "df": df, "p": p})


def _ccorrelations(analysis: Analysis) -> Result:
    table = _by_root(analysis, "Canonical correlations", [analysis.kept.correlations], ["Correlation"])
    return Result([table], {"ccorrelations": analysis.kept.correlations})


def _icorrelations(analysis: Analysis) -> Result:
    matrix = analysis.icorrelations
    table = _triangle("Within-group correlations of the variates", matrix, analysis.fit.variables)
    return Result([table], {"icorrelations": matrix})


def _correlations(analysis: Analysis) -> Result:
    title = "Within-group correlations between the variates and the canonical variates"
    table = _by_root(analysis, title, analysis.kept.structure, analysis.fit.variables)
    return Result([table], {"correlations": analysis.kept.structure})


def _adjustments(analysis: Analysis) -> Result:
    table = _by_root(analysis, "Adjustments to the scores", [-analysis.kept.constants], ["Subtract"])
    return Result([table], {"adjustments": -analysis.kept.constants})


def _means(analysis: Analysis) -> Result:
    title, corner = "Scores of the group means", analysis.fit.schema.group_name
    table = _by_root(analysis, title, analysis.means, analysis.levels.names, corner)
    return Result([table], {"means": analysis.means})


def _gdistances(analysis: Analysis) -> Result:
    matrix = analysis.gdistances
    return Result([_triangle("Inter-group distances", matrix, analysis.levels.names)], {"gdistances": matrix})


def _scores(analysis: Analysis) -> Result:
    table = _by_unit(analysis, "Scores of the units", analysis.scores, _root_names(analysis), "Root")
    return Result([table], {"scores": analysis.scores})


def _distances(analysis: Analysis) -> Result:
    title = "Mahalanobis squared distances from the units to the group means"
    names, span = analysis.levels.names, analysis.fit.schema.group_name
    table = _by_unit(analysis, title, analysis.distances, names, span)
    return Result([table], {"distances": analysis.distances})


def _newgroups(analysis: Analysis) -> Result:
    def named(categories: Categories, codes: IntArray) -> Any:
        return np.array([*categories.names, np.nan], dtype=object)[codes]

    classes, assigned = analysis.assigned
    given = named(analysis.levels, analysis.units.codes)
    columns = [Column("Group", given), Column("New group", named(classes, analysis.shown(assigned)))]
    if len(analysis.trained) < len(analysis.levels):
        columns.append(Column("Allocation", named(analysis.levels, analysis.shown(analysis.nearest))))
    if analysis.restricted:
        columns.append(Column("Excluded", np.where(analysis.excluded, "yes", "no")))
    notes = ["Note: training units are allocated only on reallocation."] * (not analysis.reallocate)
    title = "Initial groups and allocations"
    return Result([Table(title, [_unit_names(analysis)], columns, notes=notes + analysis.fit.rule.notes)])


def _table(analysis: Analysis) -> Result:
    sets = {
        "table": ("the training set", analysis.training),
        "excluded_table": ("the units excluded by the restriction", analysis.excluded),
        "ungrouped_table": ("the units without a group", ~analysis.training & ~analysis.excluded),
    }
    tables, stored = [], {}
    for name, (what, which) in sets.items():
        if which.any():
            stored[name], table = _cross_table(analysis, f"Allocation of {what}", which)
            tables.append(table)
    return Result(tables, stored)


def _cross_table(analysis: Analysis, title: str, which: BoolArray) -> tuple[IntArray, Table]:
    """The groups that occur among those units, by the classes that they are allocated to."""
    classes, assigned = analysis.assigned
    counts = np.zeros((len(analysis.levels) + 1, len(classes) + 1), dtype=np.int64)
    np.add.at(counts, (analysis.units.codes[which], assigned[which]), 1)  # NO_CODE picks the last place
    occurring = np.flatnonzero(counts.any(axis=1))
    heads = classes.names + ["Unclassified"] * bool(counts[:, NO_CODE].any())
    counts = counts[occurring, : len(heads)]
    cells = np.vstack([counts, counts.sum(axis=0)])
    columns = [Column(name, cells[:, j], COUNT, "Allocated to") for j, name in enumerate(heads)]
    columns.append(Column("Total", cells.sum(axis=1), COUNT))
    names = [*analysis.levels.names, _UNGROUPED]
    stub = Column(analysis.fit.schema.group_name, [*(names[level] for level in occurring), "Total"])
    return counts, Table(title, [stub], columns, (len(counts),), analysis.fit.rule.notes)


def _unit_names(analysis: Analysis) -> Column:
    """A frame's own index labels, or else row numbers from 1, as in Genstat and in `estat.list`."""
    units = analysis.units
    if units.index is None or units.index.identical(pd.RangeIndex(len(units.index))):
        return Column("Unit", units.positions + 1, ".15g")
    return Column("Unit", units.index[units.positions].to_numpy(), ".15g")


def _by_unit(analysis: Analysis, title: str, matrix: FloatArray, names: list[str], span: str) -> Table:
    columns = [Column(name, values, _FIXED, span) for name, values in zip(names, matrix.T, strict=True)]
    return Table(title, [_unit_names(analysis)], columns)


def _triangle(title: str, matrix: FloatArray, names: list[str]) -> Table:
    return Table.of_matrix(title, lower_triangle(matrix), names, names, _FIXED)


OUTPUTS: dict[str, Callable[[Analysis], Result]] = {
    "counts": _counts,
    "lrv": _lrv,
    "tests": _tests,
    "ccorrelations": _ccorrelations,
    "icorrelations": _icorrelations,
    "correlations": _correlations,
    "adjustments": _adjustments,
    "means": _means,
    "gdistances": _gdistances,
    "scores": _scores,
    "distances": _distances,
    "newgroups": _newgroups,
    "table": _table,
}
