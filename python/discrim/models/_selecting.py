"""From a part of a table to the `Selection` that a result is about. These functions travel to the workers.

    Data passed   For             The fit holds its rows   It does not
    no            anything        held                     read_again, from the table of the fit
    yes           leave-one-out   found_again              taken_for_own
    yes           anything else   new                      new

Rows that are read again, or taken for the fit's own, must then prove it by their moments.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from discrim.base import Sums
from discrim.batch import Needs, Parts
from discrim.data import NO_CODE, Column, Condition, Rows, Source, Unseen
from discrim.models._fit import Fit, Selection


class Asked(NamedTuple):
    condition: Condition
    group: Column = None
    weights: Column = None
    as_fitted: bool = False


def new(fit: Fit, asked: Asked, known_only: bool, part: Source) -> Selection:
    rows = _rows(fit, asked, part)
    return Selection(fit, rows.of_known_groups() if known_only else rows, None, part)


def held(fit: Fit, asked: Asked, table: Source) -> Selection:
    if asked.condition.where is None and asked.weights is None:
        return Selection.of_all(fit)
    members, rows, outside = fit.sample.narrowed(table, asked.condition, asked.weights)
    return Selection(fit, rows, members, None, outside)


def read_again(fit: Fit, fitted: Asked, asked: Asked, part: Source) -> Selection:
    """Levels and groups that the fit never saw are in rows that it passed over too."""
    rows = replace(_rows(fit, fitted, part).of_known_groups(), unseen=Unseen())
    return held(fit.holding(rows, part), asked, part)


def taken_for_own(fit: Fit, asked: Asked, part: Source) -> Selection:
    rows = _rows(fit, asked, part)
    own = rows.take(rows.codes != NO_CODE)
    return Selection(fit.holding(own), own, slice(None), part, len(rows) - len(own))


def found_again(fit: Fit, asked: Asked, part: Source) -> Selection:
    rows = _rows(fit, asked, part)
    _, given, members = np.intersect1d(rows.places, fit.sample.positions, True, return_indices=True)
    shared = replace(rows.take(given), codes=fit.sample.codes[members])
    return Selection(fit, shared, members, part, len(rows) - len(shared))


def is_the_fitted_table(fit: Fit, asked: Asked, parts: Parts, needs: Needs) -> bool:
    if fit.rows is None:
        return False
    job = partial(_comparison, fit, asked)
    length, shared, differing = parts.total(job, needs, "Checking")
    return bool(length == len(fit.rows.chosen) and shared and not differing)


def _rows(fit: Fit, asked: Asked, part: Source) -> Rows:
    return fit.schema.rows(part, *asked, keep_float32=fit.classifier.takes_float32)


def _comparison(fit: Fit, asked: Asked, part: Source) -> Sums:
    found = found_again(fit, asked, part)
    differs = not np.array_equal(found.rows.values, fit.sample.values[found.members])
    return Sums([len(part), len(found.rows), differs])
