"""The nearest rows and their votes under Stata's rules: weights, every measure, and widened ties."""

import weakref
from collections.abc import Iterator
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from discrim._core._calls import call, flat, free_index
from discrim.base import OptionError
from discrim.base.arrays import FloatArray

_BITS_PER_VALUE = 52  # a whole number of this many bits is exact in float64
_NO_VOTER = 2.0**1020  # the core's distances to rows lie below this
_QUERY_EXPONENT = 479  # the core clamps a scaled query just above 2 to this power
_MAX_K = np.iinfo(np.int32).max
_VOTES_PER_CHUNK = 2**21
_TREE_WORK, _BUILD_WORK = 16, 16  # building costs a row this many more values, each this many differences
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
    """The weight of the neighbours. Under a falloff, the nearest counts in full and the others less."""
    nearest: FloatArray | None
    """The least dissimilarity among them, infinite if there is none. Data of extreme size are rescaled."""


class Turns(NamedTuple):
    """Leave-one-out votes in the order of rows, then of k. Each holds until its row's next."""

    rows: NDArray[np.integer[Any]]
    """One given row for all that are identical, ..."""
    weights: FloatArray
    """... and their weight."""
    k: NDArray[np.integer[Any]]
    """Less 1. Each row starts at 0."""
    votes: FloatArray
    """A column for each group."""


class Scoring(NamedTuple):
    """How votes will become classes."""

    worth: FloatArray
    """Of a vote for each group."""
    costs: FloatArray | None = None
    threshold: float = 0.0


class _Rule(NamedTuple):
    relative: float
    absolute: float
    falloff: float = 0.0


class NeighbourIndex:
    """Finite rows with group codes from 0 and positive weights, merged where identical, in a tree.

    A row votes if its dissimilarity (for L2, the square) is at most ``kth * (1 + relative) + absolute``.
    A binary metric reads any value but 0 as 1. Float32 and float64 rows in C order are read where they
    lie, so they must not change. A pickle builds the index anew.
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
        self._metric, self._groups, self._variables = metric, n_groups, rows.shape[1]
        given = None if weights is None else np.asarray(weights, dtype=np.float64)
        if given is not None and given.shape != group.shape:
            raise ValueError(f"weights of shape {given.shape} do not go with {len(group)} rows")
        self._rebuilt = partial(
            NeighbourIndex, rows, codes, n_groups, weights, metric=metric, power=power, threads=threads
        )

        self._points = np.require(self._encoded(rows), requirements=["C", "A"])
        n, nvar = self._points.shape
        place, source_row = np.empty(n, np.int32), np.empty(n, np.int32)
        self._handle = np.zeros(1, np.int64)
        # Not at exit, when another thread may still be searching.
        weakref.finalize(self, free_index, self._handle).atexit = False
        distinct, self._scale = call(
            "build_index", self._points.ctypes.data, self._points.dtype == np.float32, n, nvar, group,
            _or_unused(given), given is not None, metric, power, self._variables, place, source_row,
            self._handle, work=float(n) * (nvar + _TREE_WORK) * _BUILD_WORK, threads=threads, holding=self,
        )  # fmt: skip
        self._source_row = source_row if distinct == n else source_row[:distinct].copy()
        self._place = place
        self._weight: FloatArray | None = None
        if weights is not None or distinct < n:
            self._weight = np.bincount(place, given, distinct).astype(np.float64, copy=False)
        self._voters = distinct if self._weight is None else float(self._weight.sum())

    def __reduce__(self) -> tuple[Any, ...]:
        return self._rebuilt, ()

    def votes(
        self,
        k: int,
        queries: ArrayLike | None = None,
        *,
        leave_out: bool = False,
        stretch: ArrayLike | None = None,
        nearest: bool = False,
        falloff: float = 0.0,
        relative: float = 0.0,
        absolute: float = 0.0,
        threads: int | None = None,
    ) -> Votes:
        """Votes for finite new ``queries``, or else for the index's own rows, in their given order.

        For own rows, ``leave_out`` hides one copy of each from itself, and under L2 row i adds
        ``(stretch[i] @ difference) ** 2`` to its squared distances. With a ``falloff``, votes go as
        ``dissimilarity ** -falloff``; if any is within ``absolute`` of 0, only those count.
        """
        rule = _Rule(relative, absolute, falloff)
        self._check(k, leave_out)
        asked = range(len(self._source_row)) if queries is None else self._new(queries)
        along = self._for_points(stretch)
        counts = np.empty((self._groups, len(asked)))
        least = np.empty_like(counts) if nearest else None
        arrays = _or_unused(along), flat(counts), _or_unused(least)
        self._search("votes", k, 1, asked, [leave_out, nearest, along is not None], rule, arrays, threads)
        if least is not None:
            least[least >= _NO_VOTER] = np.inf
        if queries is None:
            counts = counts.take(self._place, axis=1)
            least = None if least is None else least.take(self._place, axis=1)
        return Votes(counts.T, None if least is None else least.T)

    def votes_by_k(
        self,
        max_k: int,
        scoring: Scoring | None = None,
        *,
        stretch: ArrayLike | None = None,
        falloff: float = 0.0,
        relative: float = 0.0,
        absolute: float = 0.0,
        threads: int | None = None,
    ) -> Iterator[Turns]:
        """Leave-one-out votes for k = 1..``max_k`` from one search, a chunk of distinct rows at a time.

        Those that under ``scoring`` surely give the class of the k before, and no tie, are left out.
        """
        self._check(max_k, leave_out=True)
        along, rule = self._for_points(stretch), _Rule(relative, absolute, falloff)
        worth, costs, threshold = scoring or Scoring(np.zeros(self._groups))
        if worth.shape != (self._groups,) or (costs is not None and costs.shape != worth.shape * 2):
            raise ValueError(f"the scoring does not go with {self._groups} groups")
        every = range(len(self._source_row))
        step = min(max(_VOTES_PER_CHUNK // (max_k * self._groups), 256), len(every))
        kept, keys = np.zeros(1, np.int32), np.empty(step * max_k, np.int64)
        votes = np.empty((len(keys), self._groups))
        by_columns = _UNUSED if costs is None else costs.ravel(order="F")
        arrays = _or_unused(along), worth, by_columns, costs is not None, threshold, kept, keys, flat(votes)
        flags = [True, False, along is not None]
        for start in every[::step]:
            own = every[start : start + step]
            self._search("vote_turns_of", max_k, max_k, own, flags, rule, arrays, threads)
            order = keys[: kept[0]].argsort()
            points, k = np.divmod(keys[order], max_k)
            weights = np.ones(len(points)) if self._weight is None else self._weight[points]
            yield Turns(self._source_row[points], weights, k, votes.take(order, axis=0))

    def neighbours(
        self,
        k: int,
        queries: ArrayLike | None = None,
        *,
        weights: FloatArray | None = None,
        exponent: float = 1.0,
        relative: float = 0.0,
        absolute: float = 0.0,
        threads: int | None = None,
    ) -> tuple[NDArray[np.int32], FloatArray]:
        """The k given rows nearest to each query, or else to each given row, which is then among them.

        Returns their numbers and ``dissimilarity ** exponent``, nearest first. Those that tie share the least
        value, and come in their given order. ``weights`` are the index's: a row is listed up to so often.
        """
        if weights is not None and weights.shape != self._place.shape:
            raise ValueError(f"weights of shape {weights.shape} do not go with {len(self._place)} rows")
        self._check(k, leave_out=False)
        asked = range(len(self._source_row)) if queries is None else self._new(queries)
        degree = {Metric.L2: 2, Metric.L1: 1, Metric.LINF: 1, Metric.POWER: 1}.get(self._metric, 0)
        shift: Any = 1 - np.frexp(self._scale)[1]  # the power of two that undoes the scale
        if degree and not isinstance(asked, range):
            # So far out that the core would clamp it, a query's distances are proportional to its size.
            excess = np.frexp(np.abs(asked).max(axis=1, keepdims=True))[1] - shift - _QUERY_EXPONENT
            excess = np.where(asked.any(axis=1, keepdims=True), np.maximum(excess, 0), 0)
            if excess.any():
                asked, shift = np.ldexp(asked, -excess, dtype=np.float64), shift + excess
        rows, apart = np.empty((len(asked), k), np.int32), np.empty((len(asked), k))
        copies = self._place, len(self._place), _or_unused(weights), weights is not None
        arrays = *copies, flat(rows), flat(apart)
        self._search("neighbours", k, 0, asked, [False] * 3, _Rule(relative, absolute), arrays, threads)
        with np.errstate(over="ignore", under="ignore"):
            if degree == 2 and exponent == 0.5:  # the root may be within range though the square is not
                np.ldexp(np.sqrt(apart, out=apart), shift, out=apart)
            else:
                np.ldexp(apart, degree * shift, out=apart)
                apart **= exponent
        return (rows[self._place], apart[self._place]) if queries is None else (rows, apart)

    def log_kernel_sums(
        self,
        power: int | None,
        queries: ArrayLike | None = None,
        *,
        relative: float = 0.0,
        threads: int | None = None,
    ) -> FloatArray:
        """The log of the sum over the rows of ``(1 - u) ** power`` up to u = 1, or for None ``exp(-u / 2)``.

        u is the squared distance, and one within `relative` of 1 is 1. Without ``queries`` it is for the
        index's own rows, each hidden once from itself. The result depends on no order of rows or queries.
        """
        if self._metric != Metric.L2 or self._groups != 1 or self._scale != 1:
            raise ValueError("kernel sums need L2, one group, and rows of no extreme size")
        asked = range(len(self._source_row)) if queries is None else self._new(queries)
        sums, nearest, is_own = np.empty(len(asked)), np.zeros(len(asked)), queries is None
        if power is None:
            arrays = _UNUSED, sums, nearest
            self._search("votes", 1, 1, asked, [is_own, True, False], _Rule(0, 0), arrays, threads)
            nearest[nearest >= _NO_VOTER] = 0
        own = -1 if power is None else power, self._voters, nearest, sums
        self._search("kernel_sums", 1, 1, asked, [is_own, False, False], _Rule(relative, 0), own, threads)
        with np.errstate(divide="ignore"):
            logs = np.log(sums) - nearest / 2
        return np.asarray(logs[self._place] if is_own else logs)

    def _new(self, queries: ArrayLike) -> FloatArray:
        new: FloatArray = np.require(self._encoded(np.asarray(queries)), requirements=["C", "A"])
        if new.shape[1:] != self._points.shape[1:]:
            raise ValueError(f"queries of shape {new.shape} need {self._variables} columns")
        return new

    def _encoded(self, rows: NDArray[Any]) -> NDArray[np.floating[Any]]:
        if self._metric < Metric.MATCHING:
            return rows if rows.dtype == np.float32 else rows.astype(np.float64, copy=False)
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

    def _check(self, k: int, leave_out: bool) -> None:
        voters = self._voters - leave_out
        if k > _MAX_K:
            raise OptionError(f"k = {k}: it must be at most {_MAX_K}; scale the weights down.")
        if not 1 <= k <= voters * (1 + 1e-12):
            raise OptionError(f"k = {k}: it must be from 1 to {voters:g}, the number of rows that can vote.")

    def _search(
        self,
        routine: str,
        k: int,
        counts: int,
        queries: FloatArray | range,
        flags: list[bool],
        rule: _Rule,
        own_arguments: tuple[object, ...],
        threads: int | None,
    ) -> None:
        n, nvar, m = len(self._source_row), self._points.shape[1], len(queries)
        if m == 0:
            return
        if isinstance(queries, range):
            first, address, is_single = queries.start + 1, 0, False
        else:
            first, address, is_single = 0, queries.ctypes.data, queries.dtype == np.float32
        call(
            routine, self._handle[0], n, nvar, address, m,
            np.array([self._groups, k, counts, first, *flags, is_single], np.int32), rule, *own_arguments,
            work=float(max(n, k)) * max(m, 16) * (nvar + counts), threads=threads, holding=(self, queries),
        )  # fmt: skip


def _or_unused(array: FloatArray | None) -> FloatArray:
    return _UNUSED if array is None else flat(array)
