"""estat loadings, structure, grmeans and classfunctions."""

import numpy as np

from discrim.estat._flags import asked
from discrim.models import Fit, Priors
from discrim.report import GENERAL, Result, Table, check_format


def loadings(
    fit: Fit,
    *,
    standardized: bool = False,
    totalstandardized: bool = False,
    unstandardized: bool = False,
    all: bool = False,
    format: str = GENERAL,
) -> Result:
    """The coefficients of the canonical discriminant functions, after lda.

    Each function's sign makes its largest standardized coefficient positive.

    Parameters
    ----------
    standardized : bool
        For variables scaled by their pooled within-group standard deviation. The default.
    totalstandardized : bool
        For variables scaled by their overall standard deviation.
    unstandardized : bool
        For the variables as they are, with a last row of constants.
    all : bool
    format : str

    Returns
    -------
    Result
        Those asked for of ``L_std``, ``L_totalstd`` and ``L_unstd``: variables by functions.
    """
    canonical, spec = fit.canonical_for("estat loadings"), check_format("format", format)
    kinds = {
        "L_unstd": ("Canonical", canonical.unstandardized),
        "L_std": ("Standardized canonical", canonical.standardized),
        "L_totalstd": ("Total-sample standardized canonical", canonical.total_standardized),
    }
    flags = {"L_unstd": unstandardized, "L_std": standardized, "L_totalstd": totalstandardized}
    tables, stored = [], {}
    for name in asked(flags, all, "L_std"):
        kind, stored[name] = kinds[name]
        rows = [*fit.variables, "_cons"][: len(stored[name])]
        title = f"{kind} discriminant function coefficients"
        tables.append(Table.of_matrix(title, stored[name], rows, canonical.names, spec))
    return Result(tables, stored)


def structure(fit: Fit, *, format: str = GENERAL) -> Result:
    """The pooled within-group correlation of each variable with each discriminant function, after lda.

    Returns
    -------
    Result
        ``canstruct``: variables by functions.
    """
    canonical, spec = fit.canonical_for("estat structure"), check_format("format", format)
    table = Table.of_matrix("Canonical structure", canonical.structure, fit.variables, canonical.names, spec)
    return Result([table], {"canstruct": canonical.structure})


def grmeans(
    fit: Fit,
    *,
    raw: bool = False,
    totalstd: bool = False,
    withinstd: bool = False,
    canonical: bool = False,
    all: bool = False,
    format: str = GENERAL,
) -> Result:
    """The groups' means, after lda.

    Parameters
    ----------
    raw : bool
        Of the variables as they are. The default.
    totalstd, withinstd : bool
        Less the grand mean, over the total or the pooled within-group standard deviation.
    canonical : bool
        Of the discriminant scores.
    all : bool
    format : str

    Returns
    -------
    Result
        Those asked for of ``means``, ``stdmeans`` and ``wstdmeans`` (variables by groups), and
        ``cmeans`` (groups by functions).
    """
    functions, spec = fit.canonical_for("estat grmeans"), check_format("format", format)
    variables, groups, by = fit.variables, fit.groups, fit.schema.group_name
    moments = functions.moments
    centred = moments.means - moments.grand_mean
    kinds = {
        "means": ("Group means", moments.means),
        "stdmeans": (
            "Total-sample standardized group means",
            centred / np.sqrt(moments.total_squares / (moments.n - 1)),
        ),
        "wstdmeans": (
            "Pooled within-group standardized group means",
            centred / np.sqrt(moments.variances),
        ),
    }
    flags = {"means": raw, "stdmeans": totalstd, "wstdmeans": withinstd, "cmeans": canonical}
    tables, stored = [], {}
    for name in asked(flags, all, "means"):
        if name == "cmeans":
            title, stored[name] = "Group means on canonical variables", functions.means
            table = Table.of_matrix(title, stored[name], groups, functions.names, spec, corner=by)
        else:
            title, stored[name] = kinds[name][0], kinds[name][1].T
            table = Table.of_matrix(title, stored[name], variables, groups, spec, span=by)
        tables.append(table)
    return Result(tables, stored)


def classfunctions(
    fit: Fit,
    *,
    adjustequal: bool = False,
    priors: Priors | None = None,
    nopriors: bool = False,
    format: str = GENERAL,
) -> Result:
    """The linear classification functions, after lda. The largest gives a row's group.

    Parameters
    ----------
    adjustequal : bool
        Add the log of the prior to the constants even if the priors are equal.
    priors : optional
        In place of the fit's.
    nopriors : bool
        Leave the priors out of the printed table.
    format : str

    Returns
    -------
    Result
        ``C``, a column for each group with the constant last, and ``priors``.
    """
    fit.canonical_for("estat classfunctions")
    linear, spec = fit.normals_for("estat classfunctions"), check_format("format", format)
    used = fit.under({"priors": priors}).rule.priors
    functions = linear.functions(used, adjustequal)
    rows = [*fit.variables, "_cons"] + ["Priors"] * (not nopriors)
    cells, title = np.vstack([functions, used])[: len(rows)], "Classification functions"
    groups, span = fit.groups, fit.schema.group_name
    table = Table.of_matrix(title, cells, rows, groups, spec, span=span, rules=(len(functions),))
    return Result([table], {"C": functions, "priors": used})
