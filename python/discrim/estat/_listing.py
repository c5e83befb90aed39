"""estat list."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from discrim import report
from discrim.base import OptionError, one_of, whole_number
from discrim.base.arrays import IntArray, whole
from discrim.batch import Needs
from discrim.data import NO_CODE, Column, Data, Where
from discrim.models import Coverage, Fit, RuleOptions, Selection, Truth, checked
from discrim.report import COUNT, GENERAL, Result, Table, check_format

_IN_FULL = ".15g"


def list(
    fit: Fit,
    data: Data = None,
    *,
    where: Where = None,
    group: Column = None,
    weights: Column = None,
    misclassified: bool = False,
    noclass: bool = False,
    looclass: bool = False,
    notrue: bool = False,
    nostar: bool = False,
    nolabel: bool = False,
    nopr: bool = False,
    loopr: bool = False,
    noupdate: bool = False,
    varlist: bool | str = False,
    obs: bool | None = None,
    noobs: bool = False,
    id: Column = None,
    weight: bool = True,
    separator: int = 5,
    class_format: str = _IN_FULL,
    pr_format: str = "%7.4f",
    varlist_format: str = GENERAL,
    id_format: str | None = None,
    weight_format: str = COUNT,
    **options: Unpack[RuleOptions],
) -> Result:
    """Each row's true group, classification and posterior probabilities.

    Parameters
    ----------
    data, where, group, weights, noupdate, **options
        As in `classtable`. New rows need no true groups.
    misclassified : bool
        List only the rows that a shown classification gets wrong or leaves unclassified.
    looclass, loopr : bool
        Add the leave-one-out classification, or probabilities.
    noclass, notrue, nopr, nostar : bool
        Leave out the classification, the true group, the probabilities, or the stars on errors.
    nolabel : bool
        Show the groups' numbers, ``e["groupvalues"]``, in place of their labels.
    varlist : bool, "first", "last" or "none"
        Show the discriminating variables; True puts them first.
    obs, noobs : bool
        Show or hide the row numbers, which count from 1. They are shown unless there is an `id`.
    id : column name or array, optional
        Values that identify the rows.
    weight : bool
        Show the frequency weights, if there are any.
    separator : int
        Draw a line after every so many rows; 0 for none.
    class_format, pr_format, varlist_format, id_format, weight_format : str
        Number formats, such as ``"%7.4f"``.

    Returns
    -------
    Result
        ``obs``, and those shown of ``id``, ``data``, ``true``, ``classification``, ``looclass``,
        ``pr``, ``loopr`` and ``weights``.
    """
    leave_out = bool(looclass or loopr)
    fit = fit.under(checked(list, options), leave_out, noupdate)
    rule, groups = fit.rule, fit.schema.groups
    place = one_of("varlist", varlist, ("first", "last", "none")) if isinstance(varlist, str) else varlist
    step = whole_number("separator", separator, 0)
    formats = {"class": class_format, "pr": pr_format, "varlist": varlist_format, "weight": weight_format}
    for name, spec in (formats | {"id": id_format or GENERAL}).items():
        check_format(f"{name}_format", spec)

    ids = Needs.of_ids([str(id)] if np.isscalar(id) else [])
    selection = Coverage.of(
        fit, data, where, group, weights, truth=Truth.SHOWN, leave_out=leave_out, at_once=True, ids=ids
    ).only()
    rows = selection.rows
    known = rows.codes != NO_CODE
    if misclassified and len(rows) and not known.any():
        raise OptionError(
            f"misclassified needs the true groups; pass group=, or a column {fit.schema.group_name!r}."
        )
    decisions = {loo: selection.decide(loo, noupdate) for loo in (False, True)[: 1 + leave_out]}
    shown = [False] * (not noclass) + [True] * bool(looclass)
    wrong = {loo: known & (decision.assigned != rows.codes) for loo, decision in decisions.items()}
    listed = np.arange(len(rows))
    if misclassified:
        failed = [wrong[loo] | (decisions[loo].assigned < 0) for loo in shown or [False]]
        listed = np.flatnonzero(np.any(failed, axis=0))

    stored: dict[str, Any] = {"obs": rows.positions[listed] + 1}
    stub = [report.Column("Obs", stored["obs"], _IN_FULL)] * (
        not noobs and (id is None if obs is None else bool(obs))
    )
    if id is not None:
        stub.append(_identifiers(selection, id, listed, id_format))
        stored["id"] = stub[-1].values

    columns = []
    starred = known.any() and not (nostar or notrue)
    classes = [("true", "True", rows.codes, None)] * bool(known.any() and not notrue)
    for loo in shown:
        name, head = ("looclass", "LOO Cl.") if loo else ("classification", "Class.")
        classes.append((name, head, decisions[loo].assigned, wrong[loo][listed] if starred else None))
    for name, head, codes, stars in classes:
        labels, recoded = rule.labelled(groups, codes[listed])
        stored[name] = labels.array(recoded)
        cells = _group_cells(fit, labels.names, nolabel)[recoded]
        columns.append(report.Column(head, cells, class_format, "Classification", stars))

    heads = [f"{value:.15g}" for value in groups.values] if nolabel else fit.groups
    for loo in [False] * (not nopr) + [True] * bool(loopr):
        stored["loopr" if loo else "pr"] = posterior = decisions[loo].posterior[listed]
        span = "LOO Probabilities" if loo else "Probabilities"
        columns += [report.Column(head, posterior[:, j], pr_format, span) for j, head in enumerate(heads)]
    if place and place != "none":
        stored["data"] = x = rows.x[listed]
        values = [
            report.Column(name, x[:, j], varlist_format, "Data") for j, name in enumerate(fit.variables)
        ]
        columns = columns + values if place == "last" else values + columns
    if weight and rows.weights is not None:
        stored["weights"] = whole(rows.weights[listed])
        columns.append(report.Column("Weight", stored["weights"], weight_format))
    if not columns:
        raise OptionError("these options leave nothing to list; drop noclass, notrue or nopr.")

    notes = ["* indicates misclassified observations"] * bool(starred and shown and len(listed))
    notes += ["No observations to list."] * (not len(listed))
    notes += selection.omissions.notes + rule.notes
    rules = range(step, len(listed), step) if step else ()
    return Result([Table("", stub, columns, rules, notes, nested=True)], stored)


def _identifiers(selection: Selection, id: Column, listed: IntArray, spec: str | None) -> report.Column:
    series = selection.table.as_given(id, "id").iloc[selection.rows.positions[listed]]
    name = "id" if series.name is None else str(series.name)
    if series.dtype.kind == "f" or (spec and series.dtype.kind in "iu"):
        return report.Column(name, series.to_numpy(np.float64, na_value=np.nan), spec or _IN_FULL)
    # As text, since a long whole number would lose digits on its way through a float.
    return report.Column(name, series.astype(object).where(series.notna(), ".").map(str).to_numpy(object))


def _group_cells(fit: Fit, names: Any, nolabel: bool) -> NDArray[Any]:
    """What to print for each code; the last entry serves NO_CODE."""
    cells = np.array([*names, np.nan], dtype=object)
    groups = fit.schema.groups
    if nolabel:
        cells[: len(groups)] = groups.values
    elif all(type(label) is int and abs(label) < 10**15 for label in groups.labels):
        cells[: len(groups)] = groups.labels
    return cells
