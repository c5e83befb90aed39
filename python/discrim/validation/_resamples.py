"""Ways to split rows into those that are fitted and those that are then classified.

A row of frequency weight w is w units, which may fall on both sides of a split.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from discrim.base import DataError
from discrim.base.arrays import FloatArray, IntArray
from discrim.data import Rows

Split = tuple[Rows, Rows]

MAX_UNITS_LISTED = 2**24  # more units than this are drawn as a count for each row


def folds(rows: Rows, count: int, random: np.random.Generator) -> Iterator[Split]:
    """Deal the units into `count` sets of equal size, and hold out each in turn."""
    weights, owners = rows.frequencies, owners_of(rows)
    if owners is not None:
        for fold in np.array_split(owners[random.permutation(len(owners))], count):
            held = np.bincount(fold, minlength=len(rows))
            yield repeated(rows, weights - held), repeated(rows, held)
        return
    left = weights.astype(np.int64)
    for folds_left in range(count, 0, -1):
        held = random.binomial(left, 1 / folds_left)
        left -= held
        yield repeated(rows, weights - held), repeated(rows, held)


def bootstrap(rows: Rows, random: np.random.Generator) -> Split:
    """Draw as many units as there are, with replacement, and hold out those never drawn."""
    weights, owners = rows.frequencies, owners_of(rows)
    if owners is not None:
        times = np.bincount(random.integers(0, len(owners), len(owners)), minlength=len(owners))
        drawn, missed = (np.bincount(owners, units, len(rows)) for units in (times, times == 0))
    else:
        drawn = random.multinomial(int(weights.sum()), weights / weights.sum())
        # Each draw of a row misses one of its w units with probability 1 - 1/w.
        missed = random.binomial(weights.astype(np.int64), (1 - 1 / weights) ** drawn)
    return repeated(rows, drawn), repeated(rows, missed)


def single_units(rows: Rows, which: Iterable[int]) -> Iterator[Split]:
    """Hold out one unit of each of those rows in turn. It answers for all the units of its row."""
    for row in which:
        kept = rows.frequencies.copy()
        kept[row] -= 1
        yield repeated(rows, kept), rows.take(np.array([row]))


def owners_of(rows: Rows) -> IntArray | None:
    """The row of each unit, unless there are too many to list."""
    if rows.weights is None:
        return np.arange(len(rows))
    if (rows.weights != np.floor(rows.weights)).any():
        raise DataError(
            "rows with fractional weights cannot be resampled; use scikit-learn's cross_val_score."
        )
    if rows.weights.sum() > MAX_UNITS_LISTED:
        return None
    return np.repeat(np.arange(len(rows)), rows.weights.astype(np.intp))


def repeated(rows: Rows, times: FloatArray | IntArray) -> Rows:
    present = np.flatnonzero(times > 0)
    weights = times[present].astype(np.float64) if times.max() > 1 else None
    return replace(rows.take(present), weights=weights)
