"""estat steps."""

import numpy as np

from discrim.base import OptionError, counted
from discrim.models import Fit, f_tail, partial_f, rao_f
from discrim.report import Column, Result, Table

_SHARE = "%6.4f"


def steps(fit: Fit) -> Result:
    """The steps by which the variables were selected, after any method with ``select``.

    Returns
    -------
    Result
        For each step the ``variable`` and its ``action``, and ``k``, the variables that are then in. For
        that variable given the others, its partial ``r2``, ``F`` on ``df1`` and ``df2``, ``p`` and
        within-group ``tolerance``. For those that are in, ``wilks``, its ``F_wilks`` and ``p_wilks``, the
        average squared canonical correlation ``ascc``, and ``min_tolerance``, the least over all rows.
    """
    asked, taken = fit.screened.options.select, fit.screened.steps
    if asked is None:
        raise OptionError('estat steps shows a selection of variables; fit with select="stepwise".')
    n, g = float(fit.classifier.counts.sum()), len(fit.groups)
    size, ratio, log_wilks, pillai, tolerance, least = np.array([step[2:] for step in taken]).reshape(-1, 6).T
    partials = [
        partial_f(step.ratio, step.size - (step.action in ("entered", "forced")), n, g) for step in taken
    ]
    f, df2 = np.array(partials).reshape(-1, 2).T
    some = np.where(size > 0, size, np.nan)
    overall = rao_f(log_wilks, some, np.full(len(taken), g - 1.0), n - 1 - (some + g) / 2)
    stored = {
        "variable": [step.variable for step in taken], "action": [step.action for step in taken],
        "k": size.astype(np.int64), "r2": 1 - ratio, "F": f, "df1": g - 1, "df2": df2,
        "p": f_tail(f, g - 1, df2), "tolerance": tolerance, "wilks": np.exp(log_wilks),
        "F_wilks": overall[0], "p_wilks": f_tail(*overall), "ascc": pillai / (g - 1), "min_tolerance": least,
    }  # fmt: skip
    columns = [
        Column("Variable", stored["variable"]),
        Column("Action", stored["action"]),
        Column("Partial R-sq", stored["r2"], _SHARE),
        Column("F", f, "%8.3f"),
        Column("p", stored["p"], _SHARE),
        Column("Tolerance", tolerance, _SHARE),
        Column("Wilks' lambda", stored["wilks"], "%10.8f"),
        Column("Overall F", overall[0], "%8.3f"),
        Column("ASCC", stored["ascc"], _SHARE),
    ]
    levels = {"enter": asked.enter, "remove": asked.remove}
    levels.pop({"forward": "remove", "backward": "enter"}.get(asked.method, ""), None)
    candidates = len(fit.schema.unscreened.variables)
    notes = [
        "   ".join(f"{asked.by} to {name} = {level:g}" for name, level in levels.items())
        + f"   Selected: {len(fit.variables):,} of {counted(candidates, 'variable')}",
        f"Each F is on {g - 1} and {n - g:,.15g} - k df, given k other variables",
        "ASCC = average squared canonical correlation",
        "Note: the p-values ignore the search. For an honest error rate, use validate.",
    ]
    title = f"{asked.method.capitalize()} selection by Wilks' lambda"
    return Result(
        [Table(title, [Column("Step", np.arange(1, len(taken) + 1))], columns, notes=notes)], stored
    )
