"""Forward, backward and stepwise selection on Wilks' lambda, from the moments alone."""

import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from discrim.base import DataError, OptionError, counted, one_of, whole_number
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.models._canonical import f_tail
from discrim.models._collinear import follows_groups
from discrim.models._moments import GroupMoments

_LEVELS = {"p": (0.15, 0.15), "F": (3.84, 2.71)}  # SAS's and SPSS's
_LEAST_TOLERANCE = 1e-8
_CELLS_AT_ONCE = 2**14
_DF_TO_SEPARATE = 3  # with fewer degrees of freedom left, chance alone can tell groups apart exactly
_EQUALLY_GOOD = 1 + 1e-9  # so that rounding does not choose between two copies of a variable


@dataclass
class Stepwise:
    """How to select variables by Wilks' lambda. Any method takes it as ``select``.

    Parameters
    ----------
    method : "stepwise", "forward" or "backward"
        Stepwise selection enters the best variable at each step, unless it can first remove one.
    enter, remove : float, optional
        The levels. By p, a variable enters below `enter` and leaves above `remove`: by default 0.15 and
        0.15, as in SAS. By F, it enters above and leaves below: by default 3.84 and 2.71, as in SPSS.
    by : "p" or "F"
    keep : str or list of str
        Variables that are in from the start and never leave. A factor's name stands for all its indicators.
    limit : int, optional
        The most variables to select, with those in `keep`.

    Examples
    --------
    >>> import discrim
    >>> select = discrim.Stepwise("forward", limit=2)
    >>> discrim.lda(discrim.datasets.iris(), group="iris", select=select).variables
    ['sepwid', 'petlen']
    """

    __module__ = "discrim"

    method: str = "stepwise"
    enter: float | None = None
    remove: float | None = None
    by: str = "p"
    keep: str | Iterable[str] = ()
    limit: int | None = None

    def __post_init__(self) -> None:
        method, by = (
            one_of("select", self.method, ("stepwise", "forward", "backward")),
            one_of("by", self.by, tuple(_LEVELS)),
        )
        for name, level in {"enter": self.enter, "remove": self.remove}.items():
            most, kind = (
                (1, 'a p-value from 0 to 1, or by="F"') if by == "p" else (1e300, "an F of 0 or more")
            )
            if not (level is None or (isinstance(level, numbers.Real) and 0 <= float(level) <= most)):
                raise OptionError(f"{name}={level!r} cannot be used; give {kind}.")
        stricter, laxer = (min, max) if by == "p" else (max, min)
        enter, remove = _LEVELS[by]
        if self.enter is not None:
            enter, remove = self.enter, laxer(remove, self.enter)
        if self.remove is not None:
            enter, remove = stricter(enter, self.remove) if self.enter is None else enter, self.remove
        if method == "stepwise" and stricter(enter, remove) != enter:
            raise OptionError(
                f"with enter={enter:g} and remove={remove:g} a variable would leave as soon as it entered; "
                "make enter at least as strict as remove."
            )
        keep = [self.keep] if isinstance(self.keep, str) or not isinstance(self.keep, Iterable) else self.keep
        self.method, self.by, self.enter, self.remove = method, by, float(enter), float(remove)
        self.keep = () if self.keep is None else tuple(map(str, keep))
        self.limit = None if self.limit is None else whole_number("limit", self.limit, 1)


class Step(NamedTuple):
    variable: str
    action: str
    """"entered", "removed", "barred", or for a variable in `keep`, "forced"."""
    size: int
    """The variables that are in after it."""
    ratio: float
    """Wilks' lambda with the variable over that without it."""
    log_wilks: float
    pillai: float
    tolerance: float
    """The share of the variable's within-group variance that the others leave unexplained."""
    least_tolerance: float
    """The least such share of any variable that is in, over all rows."""


def partial_f(ratio: float, others: int, n: float, groups: int) -> tuple[float, float]:
    """The F of a variable given so many `others`, and its second degrees of freedom."""
    df = n - groups - others
    return (max(1 / ratio - 1, 0) * df / (groups - 1) if ratio > 0 else np.inf), df


def select(
    moments: GroupMoments,
    rounding: FloatArray,
    names: list[str],
    asked: Stepwise,
    forced: list[int],
    tolerance: float | None,
    may_separate: bool,
) -> tuple[list[int], list[Step]]:
    """The places of the selected variables, in order, and the steps that led to them.

    Unless the method `may_separate`, a variable that would make its covariance singular is barred.
    """
    search = _Search(moments, rounding, names, tolerance)
    limit = asked.limit or len(names)
    if len(forced) > limit:
        raise OptionError(
            f"select is to keep {counted(len(forced), 'variable')}, more than limit={limit}; raise that."
        )
    for j in forced:
        if not search.may_enter(np.array([j]))[0]:
            raise DataError(
                f"select cannot keep {names[j]!r}, which is collinear with others kept; leave it out."
            )
        search.enter(j, "forced")
    if asked.method == "backward":
        for j in sorted(set(range(len(names))).difference(forced)):
            search.enter(j, None)
    for _ in range(2 * len(names)):  # SAS's guard against going round in a circle
        size = len(search.members)
        if search.is_separated:
            break
        if asked.method != "forward" and size > len(forced):
            j, ratio = search.weakest(len(forced))
            if size > limit or not _passes(asked.by, asked.remove, ratio, size - 1, moments):
                search.remove(j)
                continue
        if asked.method == "backward" or size == limit or (best := search.strongest()) is None:
            break
        if not _passes(asked.by, asked.enter, best[1], size, moments):
            break
        if may_separate or not search.separates(best[0]):
            search.enter(best[0], "entered")
        else:
            search.bar(best[0])
    if not search.members:
        option = "remove" if asked.method == "backward" else "enter"
        raise DataError(
            f"select finds no variable that tells the groups apart at {option}={getattr(asked, option):g}; "
            f"fit without select, or give a laxer level, such as {option}={int(asked.by == 'p')}."
        )
    return sorted(search.members), search.steps


def _passes(by: str, level: float | None, ratio: float, others: int, moments: GroupMoments) -> bool:
    assert level is not None
    groups = len(moments.counts)
    f, df = partial_f(ratio, others, moments.n, groups)
    return bool(f >= level if by == "F" else f_tail(np.array(f), groups - 1, df) <= level)


class _Regression:
    """Of every variable on a changing few, by one scatter matrix, of which it needs only their columns."""

    def __init__(self, squares: FloatArray, column: Callable[[int], FloatArray]) -> None:
        self._column = column
        self.scale = np.sqrt(np.where(squares > 0, squares, 1))
        self.left = (squares > 0).astype(np.float64)
        """The share of each variable's sum of squares that the members leave unexplained."""
        self.slopes = self._slopes = np.empty((0, len(squares)))
        self.inverse = self._inverse = np.empty((0, 0))
        """Of the members' correlations."""

    def tolerances(self, which: IntArray) -> FloatArray:
        """For each of those, the least share that it or any member would keep of its own if it entered."""
        left = np.maximum(self.left[which], np.finfo(np.float64).eps ** 2)
        inflations = self.slopes[:, which] ** 2
        inflations /= left
        inflations += np.diag(self.inverse)[:, None]
        return np.asarray(np.minimum(left, 1 / inflations.max(axis=0, initial=1)))

    def enter(self, j: int, members: list[int]) -> None:
        column = self._column(j) / self.scale / self.scale[j]
        residual = column - column[members] @ self.slopes
        pivot = max(self.left[j], np.finfo(np.float64).eps ** 2)
        row, own = residual / pivot, np.append(self.slopes[:, j], -1)
        size = len(own)
        if size > len(self._slopes):  # room is doubled, so that few steps copy
            more = min(size, len(row) - size + 1)
            self._slopes, self._inverse = (
                np.pad(self._slopes, ((0, more), (0, 0))),
                np.pad(self._inverse, (0, more)),
            )
        self.slopes, self.inverse = self._slopes[:size], self._inverse[:size, :size]
        self.slopes[-1] = self.inverse[-1] = self.inverse[:, -1] = 0
        _subtract_product(self.slopes, own, row)
        _subtract_product(self.inverse, own, -own / pivot)
        self.left = self.left - residual * row

    def remove(self, i: int) -> None:
        """The member at that place, which the last one then takes."""
        slopes, inverse = self.slopes, self.inverse
        share = inverse[i] / inverse[i, i]
        self.left = self.left + slopes[i] ** 2 / inverse[i, i]
        _subtract_product(slopes, share, slopes[i].copy())
        _subtract_product(inverse, share, inverse[i].copy())
        slopes[i], inverse[i] = slopes[-1], inverse[-1]
        inverse[:, i] = inverse[:, -1]
        self.slopes, self.inverse = slopes[:-1], inverse[:-1, :-1]


def _subtract_product(matrix: FloatArray, column: FloatArray, row: FloatArray) -> None:
    """A few rows at a time, so that the product stays in cache."""
    step = max(_CELLS_AT_ONCE // len(row), 1)
    for start in range(0, len(column), step):
        matrix[start : start + step] -= column[start : start + step, None] * row


class _Search:
    def __init__(
        self, moments: GroupMoments, rounding: FloatArray, names: list[str], tolerance: float | None
    ) -> None:
        self._moments, self._names, self._tolerance = moments, names, tolerance or 0
        spread, column = moments.spread, moments.within_column
        self._within = _Regression(moments.within_squares, column)
        self._total = _Regression(moments.total_squares, lambda j: column(j) + spread[:, j] @ spread)
        self._units = moments.within_squares / moments.total_squares
        self._noise = rounding / moments.total_squares
        self._log_wilks = 0.0
        self._barred: list[int] = []
        self.members: list[int] = []
        self.steps: list[Step] = []
        self.is_separated = False
        """Whether the members tell the groups apart exactly, so that no other variable can add to them."""

    def may_enter(self, which: IntArray) -> BoolArray:
        """Whether each of those is not collinear with the members, unless only within groups."""
        total, df = self._total, self._moments.df_within - len(self.members)
        overall, noise = total.tolerances(which), self._noise
        separates = (self._ratios()[which] < _LEAST_TOLERANCE) & (overall > _LEAST_TOLERANCE)
        allowed = (self._within.tolerances(which) > _LEAST_TOLERANCE) | (separates & (df >= _DF_TO_SEPARATE))
        is_rounding = total.left[which] <= noise[which] + noise[self.members] @ total.slopes[:, which] ** 2
        if len(slight := which[is_rounding]):
            within, left = (one.left[slight] * one.scale[slight] ** 2 for one in (self._within, total))
            allowed[is_rounding] &= follows_groups(self._moments, slight, within, left)
        return np.asarray(allowed & (overall >= self._tolerance) & (df >= 1))

    def strongest(self) -> tuple[int, float] | None:
        ratios, others = self._ratios(), np.delete(np.arange(len(self._names)), self.members + self._barred)
        best = others[ratios[others] <= ratios[others].min(initial=1) * _EQUALLY_GOOD]
        for which in (best, others):  # the best can mostly enter, and the rest then need no test
            if len(which := which[self.may_enter(which)]):
                j = int(which[(ratios[which] <= ratios[which].min() * _EQUALLY_GOOD).argmax()])
                return j, float(ratios[j])
        return None

    def weakest(self, forced: int) -> tuple[int, float]:
        ratios = self._member_ratios()[forced:]
        return self.members[forced + int(ratios.argmax())], float(ratios.max())

    def separates(self, j: int) -> bool:
        return bool(self._within.tolerances(np.array([j]))[0] <= _LEAST_TOLERANCE)

    def bar(self, j: int) -> None:
        self._barred.append(j)
        self._record(j, "barred", float(self._ratios()[j]), max(float(self._within.left[j]), 0))

    def enter(self, j: int, action: str | None) -> None:
        ratio, tolerance = float(self._ratios()[j]), max(float(self._within.left[j]), 0)
        self.is_separated = action is not None and self.separates(j)
        self._within.enter(j, self.members)
        self._total.enter(j, self.members)
        self.members.append(j)
        self._log_wilks += np.log(ratio) if ratio else -np.inf
        if action is not None:
            self._record(j, action, ratio, tolerance)

    def remove(self, j: int) -> None:
        i = self.members.index(j)
        ratio, tolerance = float(self._member_ratios()[i]), float(1 / self._within.inverse[i, i])
        self._within.remove(i)
        self._total.remove(i)
        self.members[i] = self.members[-1]
        self.members.pop()
        self._log_wilks -= np.log(ratio)
        self._record(j, "removed", ratio, tolerance)

    def _ratios(self) -> FloatArray:
        left = np.maximum(self._total.left, np.finfo(np.float64).tiny)
        return np.minimum(self._units * np.maximum(self._within.left, 0), left) / left

    def _member_ratios(self) -> FloatArray:
        shares = np.diag(self._total.inverse) / np.diag(self._within.inverse)
        return np.minimum(self._units[self.members] * shares, 1)

    def _record(self, j: int, action: str, ratio: float, tolerance: float) -> None:
        inverse, members = self._total.inverse, self.members
        spread = self._moments.spread[:, members] / self._total.scale[members]
        pillai, least = float(((spread @ inverse) * spread).sum()), 1 / np.diag(inverse).max(initial=1)
        log_wilks = float(self._log_wilks) if members else 0.0
        self.steps.append(
            Step(self._names[j], action, len(members), ratio, log_wilks, pillai, tolerance, float(least))
        )
