"""What the families of estat commands share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discrim._arrays import FloatArray
from discrim._errors import DataError, OptionError
from discrim._options import counted
from discrim.data import Column, Data, Schema, Source, Where
from discrim.models import Fit, Gaussian, Linear, Selection


class Commands:
    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self._variables = fit.schema.variables
        self._groups = fit.schema.groups.names
        self._group_name = fit.schema.group_name

    def _linear(self, command: str) -> Linear:
        classifier = self._fit.classifier
        if not isinstance(classifier, Linear):
            raise OptionError(f"{command} is not available after {classifier.name}; fit lda or candisc.")
        return classifier

    def _gaussian(self, command: str) -> Gaussian:
        classifier = self._fit.classifier
        if not isinstance(classifier, Gaussian):
            raise OptionError(f"{command} is not available after {classifier.name}; fit lda or qda.")
        return classifier

    def _select(
        self,
        data: Data,
        where: Where,
        group: Column,
        weights: Column,
        leave_out: bool = False,
        groups_needed: bool = True,
    ) -> Selection:
        """Unless told otherwise, new data have their groups and weights in the columns that the fit used."""
        schema = self._fit.schema
        if data is not None:
            data = schema.source(data)
            group, weights = true_columns(schema, data, group, weights, groups_needed and not leave_out)
        selection = self._fit.select(data, where=where, group=group, weights=weights, leave_out=leave_out)
        if groups_needed and selection.members is None:
            selection = replace(selection, rows=selection.rows.of_known_groups())
        if groups_needed and not len(selection.rows):
            raise no_usable_rows(own=data is None)
        return selection


def true_columns(
    schema: Schema, data: Source, group: Column, weights: Column, needed: bool
) -> tuple[Column, Column]:
    """The groups and weights of new data: those given, or else the columns that the fit used."""
    if group is None and schema.group_column in data.names:
        group = schema.group_column
    if weights is None and schema.weights_column in data.names:
        weights = schema.weights_column
    if group is None and needed:
        reason = f"the data have no column {schema.group_name!r}"
        reason = reason if schema.group_is_column else "the fit did not take them from a column"
        raise OptionError(f"the true groups are needed, and {reason}; pass them as group=.")
    return group, weights


def no_usable_rows(own: bool) -> DataError:
    return DataError(
        "where selects no row of the estimation sample; for other rows, pass the data as well."
        if own
        else "no chosen row is complete and of a known group; check where, group and the data."
    )


def omissions(n_missing: int, n_outside: int = 0) -> list[str]:
    """Notes on the rows that a table does not cover."""
    reasons = {"because of missing values": n_missing, "as not in the estimation sample": n_outside}
    return [f"Note: {counted(rows, 'row')} left out {reason}." for reason, rows in reasons.items() if rows]


def asked(options: Mapping[str, Any], everything: bool, *default: str) -> list[str]:
    """The names of the options that are set, or the default ones if none is."""
    return [name for name, value in options.items() if value or everything] or list(default)


def ratio(top: FloatArray | float, bottom: FloatArray | float) -> FloatArray:
    """A quotient that is missing where the divisor is zero."""
    return np.asarray(top / np.where(bottom != 0, bottom, np.nan))


def whole(counts: FloatArray) -> NDArray[Any]:
    """Counts as integers, unless fractional weights went into them."""
    return counts.astype(np.int64) if (counts == np.floor(counts)).all() else counts
