"""Finds the variables that are combinations of earlier ones, as far as their precision can tell."""

from typing import NamedTuple

import numpy as np

from discrim.base import DataError, listed
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.data import Rows
from discrim.models._canonical import f_tail
from discrim.models._factor import COLLINEAR, Factor, on_unit_scale
from discrim.models._moments import GroupMoments

NEARLY = 1e-4
"""A variable is nearly collinear if earlier ones leave less than this share of its variance unexplained."""

_CONFIRMED = 100 * COLLINEAR  # over all rows, for a variable that is collinear within groups
_NAMED = 1e-3  # the least weight in a combination, against the largest, for which a variable is named
_BEYOND_CHANCE = 1e-3
_DOUBLE = float(np.finfo(np.float64).eps)
_HOLDS = 1e-4  # of the size of a row's terms
_ARITHMETIC = 1e-9  # of the terms' spread, for the error of the weights themselves
_ROWS_TRIED = 1_000
_BLOCK = 64
_WIDEST_SEARCHED = 1_000  # more variables than this, and than rows, are not searched for a few that suffice


class Findings(NamedTuple):
    omitted: dict[int, str]
    """The reason for each."""
    nearly: dict[int, str]
    combinations: dict[int, FloatArray]
    """For each that is exactly collinear, the weights of the variables that add up to a constant."""


def rounding_of(moments: GroupMoments, precision: FloatArray | float) -> FloatArray:
    """The sum of squares that storing each variable to that relative `precision` can leave in it."""
    return np.asarray((2 * precision * moments.magnitudes) ** 2 * moments.n)


def follows_groups(
    moments: GroupMoments, which: IntArray, within: FloatArray, total: FloatArray
) -> BoolArray:
    """Whether what is left of those variables differs between groups, as rounding would not."""
    groups, df = len(moments.counts), max(moments.df_within, 1)
    between = np.maximum(total - within - rounding_of(moments, _DOUBLE)[which], 0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.asarray(
            f_tail(between / (groups - 1) / (np.abs(within) / df), groups - 1, df) < _BEYOND_CHANCE
        )


def rows_against(
    mean: FloatArray, spread: FloatArray, weights: FloatArray, precision: FloatArray, rows: Rows
) -> FloatArray:
    """For each combination, the rows in which it fails less those in which it holds, among the first few.

    A wild row can outweigh all the others in the moments, and make any variables look collinear there.
    """
    x, sizes = rows.x[:_ROWS_TRIED], np.abs(weights)
    floor = _ARITHMETIC * spread @ sizes
    margins = np.abs(x) * np.maximum(4 * precision, _HOLDS) @ sizes + floor
    return np.asarray(np.sign(np.abs((x - mean) @ weights) - margins).sum(axis=0))


def collinear(
    moments: GroupMoments, rounding: FloatArray, names: list[str], tolerance: float | None
) -> Findings:
    """Among variables that are not constant. One that is collinear only within groups is not omitted.

    Nor is one that is collinear only over all rows, which groups far apart make of any two variables.
    """
    p, found = len(names), Findings({}, {}, {})
    if not (moments.is_wide and p > _WIDEST_SEARCHED):
        if tolerance is None and _is_plainly_whole(moments.within_factor, rounding):
            return found
        within, total = _Basis(moments.within, rounding), _Basis(moments.total, rounding)
        for j in range(p):
            is_exact = not within.adds(j) and within.adds(j, is_exact=True)
            is_exact = (
                is_exact and follows_groups(moments, np.array([j]), within.squares(j), total.squares(j))[0]
            )
            adds_within, share = is_exact or within.adds(j), total.share(j)
            if not (adds_within or total.adds(j, _CONFIRMED)):
                found.combinations[j] = total.combination(j)
            if j in found.combinations or share < (tolerance or 0):
                found.omitted[j] = f"collinear with {total.partners(j, names)}"
                continue
            if tolerance is None and max(share, within.share(j)) < NEARLY:
                found.nearly[j] = total.partners(j, names)
            if adds_within:
                within.enter(j)
            if total.adds(j, is_exact=is_exact):
                total.enter(j)
    # With too few rows every further variable is a combination of earlier ones, by no fault of its own.
    if p - len(found.omitted) <= moments.df_within and not (moments.is_wide and not found.omitted):
        return found
    if tolerance is not None:
        raise DataError(f"tolerance cannot judge {p:,} variables by so few rows; drop it.")
    return Findings({}, {}, {})


def _is_plainly_whole(factor: Factor | None, rounding: FloatArray) -> bool:
    """Whether all would enter a basis, and none be nearly collinear."""
    if factor is None:
        return False
    rows, noise = factor.inverse, rounding / factor.scale**2
    return bool(rows.diagonal().max() ** -2 >= NEARLY and (rows**2 @ noise).max() < 1)


class _Basis:
    """Gram-Schmidt on a scatter matrix. Variables are asked about in order, and each may enter or not.

    It works a block at a time, so that most of the arithmetic is in products of matrices.
    """

    def __init__(self, scatter: FloatArray, rounding: FloatArray) -> None:
        self._correlation, self._scale = on_unit_scale(scatter)
        self._noise = rounding / self._scale**2
        self._rows = np.zeros(scatter.shape)
        """The inverse Cholesky factor of the correlations of those that entered."""
        self._inflation = np.zeros(len(scatter))
        self._start = self._stop = 0

    def share(self, j: int) -> float:
        """Of its variance, what those that entered leave unexplained."""
        i = self._place(j)
        return float(self._left[i, i])

    def squares(self, j: int) -> FloatArray:
        return np.array([self.share(j) * self._scale[j] ** 2])

    def combination(self, j: int) -> FloatArray:
        place = self._place(j)
        return np.asarray(np.pad(self._residuals[place], (0, len(self._scale) - self._stop)) / self._scale)

    def adds(self, j: int, least: float = COLLINEAR, is_exact: bool = False) -> bool:
        """Whether more than rounding is left of it, and every variable would keep that share its own."""
        share = self.share(j)
        if share <= least:
            return False
        squares = self._residuals[j - self._start] ** 2 / share
        stop, noise = self._stop, 0 if is_exact else squares @ self._noise[: self._stop]
        return bool((self._inflation[:stop] + squares).max() < 1 / least and noise < 1)

    def partners(self, j: int, names: list[str]) -> str:
        place = self._place(j)
        weights = np.abs(self._residuals[place, :j])
        return listed(names[i] for i in np.flatnonzero(weights > _NAMED * weights.max(initial=0)))

    def enter(self, j: int) -> None:
        i = self._place(j)
        left, residuals = self._left, self._residuals
        slopes = left[i + 1 :, i, None] / left[i, i]
        residuals[i + 1 :] -= slopes * residuals[i]
        left[i + 1 :, i + 1 :] -= slopes * left[i, i + 1 :]
        self._rows[j, : self._stop] = row = residuals[i] / np.sqrt(left[i, i])
        self._inflation[: self._stop] += row**2

    def _place(self, j: int) -> int:
        """In the open block, whose variables are held as residuals from all that entered."""
        if j >= self._stop:
            self._start, self._stop = j, min(j + _BLOCK, len(self._rows))
            block, rows = slice(j, self._stop), self._rows[:j, :j]
            explained = rows @ self._correlation[:j, block]
            self._residuals = np.hstack([-explained.T @ rows, np.eye(self._stop - j)])
            self._left = self._correlation[block, block] - explained.T @ explained
        return j - self._start
