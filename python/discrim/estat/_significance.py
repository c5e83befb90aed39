"""estat anova, canontest, manova and boxm."""

from typing import Any

import numpy as np
import scipy

from discrim.base.arrays import whole
from discrim.models import Covariance, Fit, f_tail
from discrim.report import GENERAL, Column, Result, Table

_P_VALUE = "%6.4f"
_DF = "%8.0g"


def anova(fit: Fit) -> Result:
    """A one-way analysis of variance of each variable, after lda.

    Returns
    -------
    Result
        ``N``, ``df_m``, ``df_r``, and ``anova_stats``: for each variable the model, residual and total
        mean squares, R-squared, adjusted R-squared, F and its p-value.
    """
    moments = fit.canonical_for("estat anova").moments
    sizes = _sizes(fit)
    df_m, df_r = sizes["df_m"], sizes["df_r"]
    between, within = moments.between_squares, moments.within_squares
    model, residual, total = between / df_m, within / df_r, (between + within) / (df_m + df_r)
    f = model / residual
    columns = [
        Column("Model MS", model, "%10.0g"),
        Column("Resid MS", residual, "%10.0g"),
        Column("Total MS", total, "%10.0g"),
        Column("R-sq", between / (between + within), _P_VALUE),
        Column("Adj. R-sq", 1 - residual / total, _P_VALUE),
        Column("F", f),
        Column("Pr > F", f_tail(f, df_m, df_r), _P_VALUE),
    ]
    note = f"Number of obs = {sizes['N']:,}   Model df = {df_m}   Residual df = {df_r:,}"
    table = Table("Univariate ANOVA summaries", [Column("Variable", fit.variables)], columns, notes=[note])
    return Result([table], sizes | {"anova_stats": np.column_stack([column.values for column in columns])})


def canontest(fit: Fit) -> Result:
    """The canonical correlations, each with a test that it and all smaller ones are zero, after lda.

    Returns
    -------
    Result
        ``N``, ``N_groups``, ``k`` (variables), ``f`` (functions), and ``stat``: for each function the
        correlation, eigenvalue, proportion and cumulative proportion of variance, likelihood ratio,
        F, its two degrees of freedom and its p-value.
    """
    stat, exact = fit.canonical_for("estat canontest").tests
    heads = (
        "Canon. Corr.",
        "Eigenvalue",
        "Prop.",
        "Cumul.",
        "Likelihood Ratio",
        "F",
        "df1",
        "df2",
        "Prob>F",
    )
    formats = ("%6.4f", GENERAL, "%6.4f", "%6.4f", "%6.4f", GENERAL, _DF, _DF, _P_VALUE)
    spans = ["", "", "Variance", "Variance"] + [""] * 5
    columns = [Column(*column) for column in zip(heads, stat.T, formats, spans, strict=True)]
    columns.append(Column("", ["e" if flag else "a" for flag in exact]))
    notes = ["H0: this and all smaller canonical correlations are zero", "e = exact F, a = approximate F"]
    stub = [Column("Fcn", np.arange(1, len(stat) + 1))]
    stored = {"N": _sizes(fit)["N"], "N_groups": len(fit.groups), "k": len(fit.variables)}
    table = Table("Canonical linear discriminant analysis", stub, columns, notes=notes)
    return Result([table], stored | {"f": len(stat), "stat": stat})


def manova(fit: Fit) -> Result:
    """Four tests that the groups have the same means, after lda.

    Returns
    -------
    Result
        ``N``, ``df_m``, ``df_r``, and ``stat_m``: rows for Wilks, Pillai, Lawley-Hotelling and Roy;
        columns for the statistic, F, its two degrees of freedom and its p-value.
    """
    canonical, sizes = fit.canonical_for("estat manova"), _sizes(fit)
    roots, p, h, df = canonical.eigenvalues, len(fit.variables), sizes["df_m"], sizes["df_r"]
    s, r = len(roots), max(p, h)
    wilks, exact = canonical.tests
    # Each of the other three has F = odds * df2 / df1.
    values = np.array([(roots / (1 + roots)).sum(), roots.sum(), roots[0]])
    odds = values / [(1 / (1 + roots)).sum(), s, 1]
    df1 = np.array([s * r, s * r, r])
    df2 = np.array([s * (df - p + s), s * (df - p - 1) + 2, df - r + h], dtype=np.float64)
    f = np.where(df2 > 0, odds * df2 / df1, np.nan)
    stat = np.vstack([wilks[0, 4:], np.column_stack([values, f, df1, df2, f_tail(f, df1, df2)])])
    columns = [
        Column("Statistic", stat[:, 0], "%6.4f"),
        Column("df", [h, None, None, None]),
        Column("df1", stat[:, 2], "%6.1f"),
        Column("df2", stat[:, 3], "%6.1f"),
        Column("F", stat[:, 1], "%6.2f"),
        Column("Prob>F", stat[:, 4], _P_VALUE),
        Column("", ["e" if exact[0] else "a", *("eee" if s == 1 else "aau")]),
    ]
    notes = [
        f"Number of obs = {sizes['N']:,}   Residual df = {df:,}   Total df = {df + h:,}",
        "W = Wilks' lambda, P = Pillai's trace, L = Lawley-Hotelling trace, R = Roy's largest root",
        "e = exact, a = approximate, u = upper bound on F",
    ]
    table = Table(f"MANOVA by {fit.schema.group_name}", [Column("", list("WPLR"))], columns, notes=notes)
    return Result([table], sizes | {"stat_m": stat})


def boxm(fit: Fit) -> Result:
    """Box's test that the groups share one covariance matrix, as lda assumes and qda does not.

    The test is sensitive to departures from normality too, so compare leave-one-out error rates as well.

    Returns
    -------
    Result
        ``M``; its approximation ``chi2`` with ``df`` and ``p``; and ``logdet``, the log determinant of
        each group's covariance and then of the pooled one.
    """
    moments, schema = fit.classifier.moments, fit.schema
    g, p = moments.means.shape
    covariances = [
        Covariance.of_group(moments, schema, code, "add rows, or use fewer variables") for code in range(g)
    ]
    logdet = np.array([c.log_determinant for c in (*covariances, Covariance.pooled(moments, schema))])
    dfs = moments.counts - 1
    m = max(float(dfs @ (logdet[-1] - logdet[:-1])), 0.0)
    correction = ((1 / dfs).sum() - 1 / dfs.sum()) * (2 * p * p + 3 * p - 1) / (6 * (p + 1) * (g - 1))
    chi2, df = float((1 - correction) * m), p * (p + 1) * (g - 1) // 2
    tail = float(scipy.special.chdtrc(df, chi2))
    test = [
        Column("M", [m]),
        Column("chi2", [chi2]),
        Column("df", [df]),
        Column("Prob>chi2", [tail], _P_VALUE),
    ]
    tables = [
        Table("Box's test of equal covariance matrices", [], test),
        Table.of_matrix(
            "Covariance matrices", np.column_stack([np.append(dfs, dfs.sum()), logdet]),
            [*schema.groups.names, "Pooled"], ["df", "Log determinant"], corner=schema.group_name, rules=(g,),
        ),
    ]  # fmt: skip
    return Result(tables, {"M": m, "chi2": chi2, "df": df, "p": tail, "logdet": logdet})


def _sizes(fit: Fit) -> dict[str, Any]:
    n, g = whole(fit.classifier.counts).sum().item(), len(fit.groups)
    return {"N": n, "df_m": g - 1, "df_r": n - g}
