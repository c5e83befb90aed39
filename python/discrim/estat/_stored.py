"""The manual's e() results. Whatever takes time is computed when it is looked up."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from discrim._arrays import BoolArray, FloatArray
from discrim.data import Rows
from discrim.estat._commands import whole
from discrim.estat._significance import canonical_tests
from discrim.models import Fit, Linear, Logistic, Neighbours, Quadratic
from discrim.report import Stored


def stored_results(fit: Fit, command: str) -> Stored:
    """`command` is the function that the user called."""
    classifier, schema, rule = fit.classifier, fit.schema, fit.rule
    counts = whole(classifier.counts)
    weighted = schema.weights_name is not None
    values: dict[str, Any] = {
        "N": counts.sum().item(),
        "N_groups": len(counts),
        "k": len(schema.variables),
        "cmd": "candisc" if command == "candisc" else "discrim",
        "subcmd": classifier.name,
        "groupvar": schema.group_name,
        "grouplabels": schema.groups.names,
        "varlist": schema.variables,
        "wtype": "fweight" if weighted else "",
        "wexp": schema.weights_name or "",
        "title": "Canonical linear discriminant analysis" if command == "candisc" else classifier.title,
        "ties": rule.ties,
        "properties": "nob noV",
        "groupcounts": counts,
        "grouppriors": rule.priors,
        "groupvalues": schema.groups.values,
    }
    chosen = {"seed": rule.seed, "costs": rule.costs, "threshold": rule.threshold or None}
    values |= {name: value for name, value in chosen.items() if value is not None}
    if fit.rows is not None:
        values |= {"N_missing": fit.rows.n_missing, "sample": partial(_sample, fit.rows)}
    if isinstance(classifier, Linear):
        values |= _linear(classifier, rule.priors)
    elif isinstance(classifier, Quadratic):
        values |= _quadratic(classifier)
    elif isinstance(classifier, Neighbours):
        values |= _neighbours(classifier)
    elif isinstance(classifier, Logistic):
        values |= _logistic(classifier)
    return Stored(values)


def _sample(rows: Rows) -> BoolArray:
    used = np.zeros_like(rows.chosen)
    used[rows.positions] = True
    return used


def _eigen(name: str, matrix: Callable[[], FloatArray]) -> dict[str, Any]:
    """By falling eigenvalue, each vector with its largest element positive."""

    def vectors() -> FloatArray:
        columns = np.linalg.eigh(matrix())[1][:, ::-1]
        return np.asarray(columns * np.sign(columns[np.abs(columns).argmax(axis=0), range(len(columns))]))

    return {f"{name}_eigvals": lambda: np.linalg.eigvalsh(matrix())[::-1], f"{name}_eigvecs": vectors}


def _pooled(classifier: Linear | Neighbours, invertible: bool) -> dict[str, Any]:
    values = {"SSCP_W": lambda: classifier.moments.within} | _eigen("W", lambda: classifier.moments.within)
    if classifier.counts.sum() > len(classifier.counts):
        values["S"] = lambda: classifier.moments.within / classifier.moments.df_within
    if invertible:
        values |= {
            "Sinv": lambda: classifier.covariance.inverse,
            "sqrtSinv": lambda: classifier.covariance.whitener,
        }
    return values


def _linear(linear: Linear, priors: FloatArray) -> dict[str, Any]:
    moments, canonical = linear.moments, linear.canonical
    return {
        "f": len(canonical.eigenvalues),
        "properties": "nob noV eigen",
        "means": moments.means.T,
        **_pooled(linear, invertible=True),
        "SSCP_B": moments.between,
        "SSCP_T": lambda: moments.total,
        **{f"SSCP_W{i}": scatter for i, scatter in enumerate(moments.scatters, start=1)},
        "Ev": canonical.eigenvalues,
        "L_raw": canonical.raw,
        "L_unstd": canonical.unstandardized,
        "L_std": canonical.standardized,
        "L_totalstd": lambda: canonical.total_standardized,
        "C": lambda: linear.functions(priors),
        "cmeans": canonical.means,
        "canstruct": lambda: canonical.structure,
        "candisc_stat": lambda: canonical_tests(canonical)[0],
    }


def _quadratic(quadratic: Quadratic) -> dict[str, Any]:
    values: dict[str, Any] = {"means": quadratic.moments.means.T}
    for i, (scatter, covariance) in enumerate(
        zip(quadratic.moments.scatters, quadratic.covariances, strict=True), start=1
    ):
        values |= {
            f"SSCP_W{i}": scatter,
            **_eigen(f"W{i}", scatter.copy),
            f"sqrtS{i}inv": covariance.whitener,
        }
    return values


def _neighbours(knn: Neighbours) -> dict[str, Any]:
    measure = knn.measure
    return {
        "k_nn": knn.k,
        "measure": measure.name,
        "measure_type": "similarity" if measure.is_similarity else "dissimilarity",
        "measure_binary": "binary" if measure.is_binary else "",
        "s2d": measure.s2d if measure.is_similarity else "",
        "mahalanobis": "mahalanobis" if knn.mahalanobis else "",
        **_pooled(knn, invertible=knn.mahalanobis),
        "community": knn.rows.x,
    }


def _logistic(logistic: Logistic) -> dict[str, Any]:
    return {
        "properties": "b noV",
        "b": logistic.coefficients,
        "ibaseout": logistic.base + 1,
        "dropped": logistic.dropped,
        "ll": float(logistic.log_likelihoods[-1]),
        "converged": logistic.outcome == "converged",
        "separated": logistic.outcome == "separated",
    }
