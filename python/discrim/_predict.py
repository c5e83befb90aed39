"""The statistics of `predict`, and their return to the shape of the user's table."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discrim._arrays import FloatArray
from discrim._errors import OptionError
from discrim._options import one_of
from discrim.data import NO_CODE, Data, Rows, Where
from discrim.estat import no_usable_rows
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
_NOT_BY_GROUP = (*_CLASSES, "dscore")


@dataclass(frozen=True)
class Statistic:
    name: str
    code: int | None
    """The one group whose column is wanted."""
    noupdate: bool

    @classmethod
    def checked(cls, fit: Fit, name: str | None, group: object, noupdate: bool) -> "Statistic":
        if name is None:
            name = "classification" if group is None else "pr"
        name = one_of("statistic", name, STATISTICS[fit.classifier.name])
        if group is not None and name in _NOT_BY_GROUP:
            raise OptionError(f"group picks one group's column, and {name} has no such columns; drop it.")
        fit.check_noupdate(noupdate)
        return cls(name, None if group is None else fit.schema.groups.code_of(group, "group"), noupdate)

    @classmethod
    def several(
        cls, fit: Fit, names: Iterable[str] | None, group: object, noupdate: bool
    ) -> list["Statistic"]:
        """`group` applies to those that have a column for each group."""
        if isinstance(names, str) or not isinstance(names, Iterable):
            return [cls.checked(fit, names, group, noupdate)]
        picks = {name: None if str(name).lower() in _NOT_BY_GROUP else group for name in names}
        if all(pick is None for pick in picks.values()):
            picks = dict.fromkeys(picks, group)
        return [cls.checked(fit, name, pick, noupdate) for name, pick in picks.items()]

    @property
    def is_class(self) -> bool:
        return self.name in _CLASSES

    @property
    def leaves_out(self) -> bool:
        return self.name.startswith("loo")

    def of(self, fit: Fit, rule: Rule, selection: Selection, nullable: bool = False) -> Any:
        """One value or row of values for each chosen row; missing for those that are not usable.

        `nullable` gives classes the same type whether or not any is missing, as the parts of a table need.
        """
        rows, code = selection.rows, self.code
        index = rows.index if rows.index is None or rows.chosen.all() else rows.index[rows.chosen]
        if self.is_class:
            decision = fit.decide(selection, rule, self.leaves_out, self.noupdate)
            labels, codes = rule.labelled(fit.schema.groups, _spread(decision.assigned, rows, NO_CODE))
            if index is None:
                return labels.array(codes)
            return labels.column(codes, self.name, index, nullable)

        values = _spread(_numbers(fit, rule, selection, self.name, self.noupdate), rows, np.nan)
        if index is None:
            return values if code is None else values[:, code]
        names = list(fit.schema.groups.labels)
        if self.name == "dscore":
            names = [f"function{j + 1}" for j in range(values.shape[1])]
        frame = pd.DataFrame(values, index=index, columns=pd.Index(names, tupleize_cols=False), copy=False)
        return frame if code is None else frame.iloc[:, code]


def selected(fit: Fit, data: Data, where: Where, leave_out: bool) -> Selection:
    selection = fit.select(data, where=where, leave_out=leave_out)
    if selection.n_outside and not len(selection.rows):
        raise no_usable_rows(own=True)
    return selection


def _numbers(fit: Fit, rule: Rule, selection: Selection, statistic: str, noupdate: bool) -> FloatArray:
    classifier, rows = fit.classifier, selection.rows
    if statistic in ("pr", "loopr"):
        return rule.posterior(fit.evidence(selection, rule, statistic == "loopr", noupdate))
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
