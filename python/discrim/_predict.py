"""The statistics of `predict`, and their return to the shape of the user's table."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discrim._arrays import FloatArray
from discrim._errors import DataError, OptionError
from discrim._options import one_of
from discrim.data import NO_CODE, Data, Rows, Where
from discrim.models import Fit, Gaussian, Linear, Rule, Selection

_EVERY_METHOD = ("classification", "pr")
_GAUSSIAN = (*_EVERY_METHOD, "mahalanobis", "clscore", "looclass", "loopr", "loomahal")
STATISTICS = {
    "lda": (*_GAUSSIAN, "dscore"),
    "qda": _GAUSSIAN,
    "knn": (*_EVERY_METHOD, "looclass", "loopr"),
    "logistic": _EVERY_METHOD,
}
_CLASSES = ("classification", "looclass")


def predict(
    fit: Fit, rule: Rule, data: Data, statistic: str | None, group: object, where: Where, noupdate: bool
) -> Any:
    if statistic is None:
        statistic = "classification" if group is None else "pr"
    statistic = one_of("statistic", statistic, STATISTICS[fit.classifier.name])
    if group is not None and statistic in (*_CLASSES, "dscore"):
        raise OptionError(f"group picks one group's column, and {statistic} has no such columns; drop it.")
    code = None if group is None else fit.schema.groups.code_of(group, "group")
    selection = fit.select(data, where=where, leave_out=statistic.startswith("loo"))
    if selection.n_outside and not len(selection.rows):
        raise DataError(
            "where selects no row of the estimation sample; for other rows, pass the data as well."
        )
    return predicted(fit, rule, selection, statistic, code, noupdate)


def predicted(
    fit: Fit,
    rule: Rule,
    selection: Selection,
    statistic: str,
    code: int | None = None,
    noupdate: bool = False,
) -> Any:
    """One value or row of values for each chosen row; missing for those that are not usable."""
    rows = selection.rows
    index = rows.index if rows.index is None or rows.chosen.all() else rows.index[rows.chosen]
    if statistic in _CLASSES:
        decision = fit.decide(selection, rule, statistic == "looclass", noupdate)
        labels, codes = rule.labelled(fit.schema.groups, _spread(decision.assigned, rows, NO_CODE))
        if index is None:
            return labels.array(codes)
        classes = labels.categorical(codes) if labels.declared else labels.array(codes)
        return pd.Series(classes, index=index, name=statistic)

    values = _spread(_numbers(fit, rule, selection, statistic, noupdate), rows, np.nan)
    if index is None:
        return values if code is None else values[:, code]
    names = list(fit.schema.groups.labels)
    if statistic == "dscore":
        names = [f"function{j + 1}" for j in range(values.shape[1])]
    frame = pd.DataFrame(values, index=index, columns=pd.Index(names, tupleize_cols=False), copy=False)
    return frame if code is None else frame.iloc[:, code]


def _numbers(fit: Fit, rule: Rule, selection: Selection, statistic: str, noupdate: bool) -> FloatArray:
    classifier, rows = fit.classifier, selection.rows
    if statistic in ("pr", "loopr"):
        return rule.posterior(fit.evidence(selection, rule, statistic == "loopr", noupdate))
    fit.check_noupdate(noupdate)
    if statistic == "dscore" and isinstance(classifier, Linear):
        return classifier.canonical.scores(rows.x)
    assert isinstance(classifier, Gaussian)
    if statistic == "clscore":
        return classifier.scores(rows.x, rule.priors)
    return classifier.left_out(rows)[0] if statistic == "loomahal" else classifier.distances(rows.x)


def _spread(values: NDArray[Any], rows: Rows, missing: float) -> NDArray[Any]:
    chosen = int(np.count_nonzero(rows.chosen))
    if chosen == len(values):
        return values
    spread = np.full((chosen, *values.shape[1:]), missing, dtype=values.dtype)
    spread[np.cumsum(rows.chosen)[rows.positions] - 1] = values
    return spread
