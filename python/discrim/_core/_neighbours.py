"""Votes of the nearest rows under Stata's rules: weights, every measure, and ties that widen the set."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from discrim._core._calls import call, flat
from discrim.base import OptionError
from discrim.base.arrays import FloatArray

_BITS_PER_VALUE = 52  # a whole number of this many bits is exact in float64
_NO_VOTER = 2.0**1020  # the core's distances to rows lie below this
_MAX_K = np.iinfo(np.int32).max
_VOTES_PER_CHUNK = 2**21
_UNUSED = np.zeros(1)  # stands in for an array that the core is told not to read


class Metric(IntEnum):
    """The dissimilarities of metrics.f90. L2 is kept squared, and a binary similarity s as 1 - s."""

    L2 = 0
    L1 = 1
    LINF = 2
    POWER = 3
    CANBERRA = 4
    MATCHING = 5
    JACCARD = 6
    RUSSELL = 7
    HAMANN = 8
    DICE = 9
    ANTIDICE = 10
    SNEATH = 11
    ROGERS = 12
    OCHIAI = 13
    YULE = 14
    ANDERBERG = 15
    KULCZYNSKI = 16
    PEARSON = 17
    GOWER2 = 18


class Votes(NamedTuple):
    """For each query and group. Columns are contiguous."""

    counts: FloatArray
    """The weight of the neighbours."""
    nearest: FloatArray | None
    """The least dissimilarity among them, infinite if there is none. Data of extreme size are rescaled."""


class NeighbourIndex:
    """Finite rows with group codes from 0 and positive weights, merged where identical, in a tree.

    A row votes if its dissimilarity (for L2, the square) is at most ``kth * (1 + relative) + absolute``.
    A binary metric reads any value but 0 as 1. The index holds arrays of its own, and pickles.
    """

    def __init__(
        self,
        x: ArrayLike,
        codes: ArrayLike,
        n_groups: int,
        weights: ArrayLike | None = None,
        *,
        metric: Metric,
        power: float = 2.0,
        threads: int | None = None,
    ) -> None:
        rows = np.asarray(x)
        group = np.add(codes, 1, dtype=np.int32, casting="unsafe")
        if rows.ndim != 2 or rows.size == 0 or group.shape != rows.shape[:1]:
            raise ValueError(f"rows of shape {rows.shape} do not go with codes of shape {group.shape}")
        if group.min() < 1 or group.max() > n_groups:
            raise ValueError(f"group codes must lie in 0..{n_groups - 1}")
        self._metric, self._power, self._groups, self._variables = metric, power, n_groups, rows.shape[1]

        values = self._encoded(rows)
        if not values.flags.forc:
            values = np.ascontiguousarray(values)
        n, nvar = values.shape
        points = np.empty((n, nvar))
        place, source_row = np.empty(n, np.int32), np.empty(n, np.int32)
        distinct, self._scale = call(
            "arrange", flat(values), values.flags.c_contiguous, n, nvar, group, flat(points),
            place, source_row, work=float(n) * n * nvar, threads=threads,
        )  # fmt: skip
        self._points = points if distinct == n else points[:distinct].copy()
        self._source_row = source_row if distinct == n else source_row[:distinct].copy()
        self._place = place
        self._group = group.take(self._source_row)
        self._weight: FloatArray | None = None
        if weights is not None or distinct < n:
            given = None if weights is None else np.asarray(weights, dtype=np.float64)
            self._weight = np.bincount(place, given, distinct).astype(np.float64, copy=False)

    def votes(
        self,
        k: int,
        queries: ArrayLike | None = None,
        *,
        leave_out: bool = False,
        stretch: ArrayLike | None = None,
        nearest: bool = False,
        relative: float = 0.0,
        absolute: float = 0.0,
        threads: int | None = None,
    ) -> Votes:
        """Votes for finite new ``queries``, or else for the index's own rows, in their given order.

        For own rows, ``leave_out`` hides one copy of each from itself, and under L2 row i adds
        ``(stretch[i] @ difference) ** 2`` to its squared distances.
        """
        if queries is not None:
            new = np.array(self._encoded(np.asarray(queries)), order="C")  # a copy: the core scales it
            if new.shape[1:] != self._points.shape[1:]:
                raise ValueError(f"queries of shape {new.shape} need {self._variables} columns")
            counts, least = self._search(k, 1, new, False, None, nearest, relative, absolute, threads)
            return Votes(counts[0].T, None if least is None else least.T)

        own = range(len(self._points))
        counts, least = self._search(
            k, 1, own, leave_out, self._for_points(stretch), nearest, relative, absolute, threads
        )
        in_given_order = counts[0].take(self._place, axis=1).T
        return Votes(in_given_order, None if least is None else least.take(self._place, axis=1).T)

    def votes_by_k(
        self,
        max_k: int,
        *,
        stretch: ArrayLike | None = None,
        relative: float = 0.0,
        absolute: float = 0.0,
        threads: int | None = None,
    ) -> Iterator[tuple[NDArray[np.int32], FloatArray, FloatArray]]:
        """Leave-one-out votes for k = 1..``max_k`` from one search, a chunk of distinct rows at a time.

        Yields the number of one given row for each, the weight of all its copies, and votes of shape
        (``max_k``, groups, rows).
        """
        along = self._for_points(stretch)
        # Every call passes over all the points to box them, so chunks grow with the data.
        step = max(max(_VOTES_PER_CHUNK, 4 * self._points.size) // (max_k * self._groups), 256)
        for start in range(0, len(self._points), step):
            own = range(len(self._points))[start : start + step]
            counts, _ = self._search(max_k, max_k, own, True, along, False, relative, absolute, threads)
            weight = np.ones(len(own)) if self._weight is None else self._weight[start : own.stop]
            yield self._source_row[start : own.stop], weight, counts

    def _encoded(self, rows: NDArray[Any]) -> FloatArray:
        if self._metric < Metric.MATCHING:
            return rows.astype(np.float64, copy=False)
        words = np.zeros((-(-rows.shape[1] // _BITS_PER_VALUE), len(rows), 8), np.uint8)
        for word, start in zip(words, range(0, rows.shape[1], _BITS_PER_VALUE), strict=True):
            packed = np.packbits(rows[:, start : start + _BITS_PER_VALUE] != 0, axis=1, bitorder="little")
            word[:, : packed.shape[1]] = packed
        return words.view("<u8")[:, :, 0].T.astype(np.float64)

    def _for_points(self, stretch: ArrayLike | None) -> FloatArray | None:
        if stretch is None:
            return None
        along = np.asarray(stretch, dtype=np.float64)
        if self._metric != Metric.L2 or along.shape != (len(self._place), self._variables):
            raise ValueError("stretch needs L2, and one vector for each row")
        return np.ascontiguousarray(along[self._source_row])

    def _search(
        self,
        k: int,
        counts: int,
        queries: FloatArray | range,
        leave_out: bool,
        stretch: FloatArray | None,
        nearest: bool,
        relative: float,
        absolute: float,
        threads: int | None,
    ) -> tuple[FloatArray, FloatArray | None]:
        (n, nvar), m = self._points.shape, len(queries)
        voters = (n if self._weight is None else float(self._weight.sum())) - leave_out
        if k > _MAX_K:
            raise OptionError(f"k = {k}: it must be at most {_MAX_K}; scale the weights down.")
        if not 1 <= k <= voters * (1 + 1e-12):
            raise OptionError(f"k = {k}: it must be from 1 to {voters:g}, the number of rows that can vote.")
        votes = np.empty((counts, self._groups, m))
        least = np.empty((self._groups, m)) if nearest else None
        if m == 0:
            return votes, least
        first = queries.start + 1 if isinstance(queries, range) else 0
        flags = [self._weight is not None, leave_out, nearest, stretch is not None]
        options = np.array([self._metric, self._variables, self._groups, k, counts, first, *flags], np.int32)
        call(
            "votes", flat(self._points), n, nvar, self._group, _or_unused(self._weight),
            _UNUSED if isinstance(queries, range) else flat(queries), m, _or_unused(stretch), options,
            [self._scale, self._power, relative, absolute], flat(votes), _or_unused(least),
            work=float(n) * max(m, 16) * (nvar + counts), threads=threads,
        )  # fmt: skip
        if least is not None:
            least[least >= _NO_VOTER] = np.inf
        return votes, least


def _or_unused(array: FloatArray | None) -> FloatArray:
    return _UNUSED if array is None else flat(array)
