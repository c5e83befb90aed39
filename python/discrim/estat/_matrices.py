"""estat covariance, correlations and grdistances."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from discrim.base import OptionError, one_of
from discrim.base.arrays import FloatArray, ratio
from discrim.estat._flags import asked
from discrim.models import Fit, Priors, f_tail, log_priors
from discrim.report import GENERAL, Result, Table, check_format, lower_triangle


class _Matrix(NamedTuple):
    suffix: str
    title: str
    covariance: FloatArray
    df: float
    """Of the test that a correlation is zero."""


def covariance(
    fit: Fit,
    *,
    within: bool = False,
    between: bool = False,
    total: bool = False,
    groups: bool = False,
    all: bool = False,
    nohalf: bool = False,
    format: str = GENERAL,
) -> Result:
    """Covariance matrices, after lda or qda.

    Parameters
    ----------
    within, between, total, groups, all : bool
        Pooled within groups (the default after lda), between groups, overall, or in each group
        (the default after qda).
    nohalf : bool
        Print whole matrices, not their lower triangles.
    format : str

    Returns
    -------
    Result
        Those asked for of ``S``, ``S_between``, ``S_total``, and ``S_1``, ``S_2``, ...
    """
    spec = check_format("format", format)
    matrices = _matrices(fit, "estat covariance", within, between, total, groups, all)
    tables = [
        _square(f"{matrix.title} covariance matrix", matrix.covariance, fit.variables, spec, nohalf)
        for matrix in matrices
    ]
    return Result(tables, {f"S{matrix.suffix}": matrix.covariance for matrix in matrices})


def correlations(
    fit: Fit,
    *,
    within: bool = False,
    between: bool = False,
    total: bool = False,
    groups: bool = False,
    all: bool = False,
    p: bool = False,
    nohalf: bool = False,
    format: str = "%8.5f",
) -> Result:
    """Correlation matrices, after lda or qda.

    Parameters
    ----------
    within, between, total, groups, all, nohalf, format
        As in `covariance`.
    p : bool
        Add two-sided p-values.

    Returns
    -------
    Result
        Those asked for of ``Rho``, ``Rho_between``, ``Rho_total``, and ``Rho_1``, ``Rho_2``, ...;
        with `p`, ``P`` likewise.
    """
    spec = check_format("format", format)
    tables, stored = [], {}
    for suffix, title, covariance, df in _matrices(
        fit, "estat correlations", within, between, total, groups, all
    ):
        spread = np.sqrt(np.maximum(np.diag(covariance), 0))
        stored[f"Rho{suffix}"] = rho = np.clip(ratio(ratio(covariance, spread), spread[:, None]), -1, 1)
        np.fill_diagonal(rho, np.where(spread > 0, 1, np.nan))
        tables.append(_square(f"{title} correlation matrix", rho, fit.variables, spec, nohalf))
        if p:
            with np.errstate(divide="ignore", invalid="ignore"):
                stored[f"P{suffix}"] = tail = f_tail(df * rho**2 / (1 - rho**2), 1, df)
            np.fill_diagonal(tail, np.nan)
            tables.append(
                _square(f"{title} correlations: two-sided p-values", tail, fit.variables, spec, nohalf)
            )
    return Result(tables, stored)


def grdistances(
    fit: Fit,
    *,
    mahalanobis: bool | str | Sequence[str] = False,
    generalized: bool = False,
    all: bool = False,
    priors: Priors | None = None,
    format: str = GENERAL,
) -> Result:
    """Squared distances from each group's mean (rows) to each group (columns), after lda or qda.

    Parameters
    ----------
    mahalanobis : bool, "f", "p" or "f p"
        Mahalanobis distances, the default. After lda, "f" adds F tests and "p" their p-values.
    generalized : bool
        Add -2 ln(prior) unless the priors are equal, and after qda the log determinant.
    all : bool
    priors : optional
        In place of the fit's.
    format : str

    Returns
    -------
    Result
        Those asked for of ``sqdist``, ``F_sqdist``, ``P_sqdist``, ``df1``, ``df2`` and ``gsqdist``.
    """
    normals, spec = fit.normals_for("estat grdistances"), check_format("format", format)
    linear, moments = normals.are_pooled, normals.moments
    used = fit.under({"priors": priors}).rule.priors
    words = mahalanobis.split() if isinstance(mahalanobis, str) else mahalanobis
    tests = (
        {one_of("mahalanobis", word, ("f", "p")) for word in words}
        if isinstance(words, list | tuple)
        else set()
    )
    if tests and not linear:
        raise OptionError(
            "F tests of distances need a common covariance; fit lda, or write mahalanobis=True."
        )
    if tests:
        fit.canonical_for("estat grdistances").check_testable()
    if all and linear and not fit.canonical_for("estat grdistances").is_shrunk:
        tests = {"f", "p"}

    squared = normals.distances(moments.means)
    tables: list[Table] = []
    stored: dict[str, Any] = {}

    def add(name: str, title: str, matrix: FloatArray, whole: bool) -> None:
        stored[name] = matrix
        tables.append(_square(title, matrix, fit.groups, spec, whole, fit.schema.group_name))

    if mahalanobis or all or not generalized:
        add("sqdist", "Mahalanobis squared distances between groups", squared, not linear)
    if tests:
        p, n = len(fit.variables), moments.counts
        df2 = moments.df_within - p + 1
        f = squared * np.outer(n, n) / np.add.outer(n, n) * df2 / (p * moments.df_within)
        stored |= {"df1": p, "df2": df2}
        if "f" in tests:
            add("F_sqdist", f"F statistics of the distances, on {p} and {df2:.15g} df", f, False)
        if "p" in tests:
            add("P_sqdist", "p-values of the distances", f_tail(f, p, df2), False)
    if generalized or all:
        terms = (0 if linear else normals.log_determinants) - 2 * log_priors(used)
        add("gsqdist", "Generalized squared distances between groups", squared + terms, True)
    return Result(tables, stored)


def _matrices(
    fit: Fit, command: str, within: bool, between: bool, total: bool, groups: bool, everything: bool
) -> list[_Matrix]:
    normals = fit.normals_for(command)
    moments, g = normals.moments, len(fit.groups)
    n, df = moments.n, moments.df_within
    kinds = {
        "within": [_Matrix("", "Pooled within-group", moments.within / df, df - 1)],
        "between": [_Matrix("_between", "Between-groups", moments.between * g / (n * (g - 1)), g - 2)],
        "total": [_Matrix("_total", "Total-sample", moments.total / (n - 1), n - 2)],
        "groups": [
            _Matrix(f"_{i + 1}", f"Group {name}:", ratio(moments.scatters[i], count - 1), count - 2)
            for i, (name, count) in enumerate(zip(fit.groups, moments.counts, strict=True))
        ],
    }
    flags = {"within": within, "between": between, "total": total, "groups": groups}
    default = "within" if normals.are_pooled else "groups"
    return [matrix for kind in asked(flags, everything, default) for matrix in kinds[kind]]


def _square(
    title: str, matrix: FloatArray, names: list[str], spec: str, whole: bool, corner: str = ""
) -> Table:
    cells = matrix.astype(object) if whole else lower_triangle(matrix)
    return Table.of_matrix(title, cells, names, names, spec, corner=corner)
