"""knn's leave-one-out classification tables for k = 1, 2, ... at once."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from discrim._core import by_stripes
from discrim.base.arrays import BoolArray, FloatArray, IntArray, blocks
from discrim.models import Neighbours, Rule

_Entries = tuple[IntArray, IntArray, IntArray, FloatArray]
"""What goes into tables: for which k, in which column, which row of data, and what share of it."""


@dataclass(frozen=True, eq=False)
class TablesByK:
    """Arrays of k by true group, and for the first two by assigned group."""

    counts: FloatArray
    shared: FloatArray
    """The tied rows, each shared equally among the groups that tie."""
    other: FloatArray
    unclassified: FloatArray
    """The tied rows, and those without a posterior."""
    hopeless: FloatArray
    """Those without a posterior."""

    @classmethod
    def of(cls, neighbours: Neighbours, rule: Rule, max_k: int, noupdate: bool) -> "TablesByK":
        groups = len(rule.priors)
        worth = rule.priors / neighbours.counts
        changes, shared = np.zeros((max_k, groups, groups + 3)), np.zeros((max_k, groups, groups))
        for members, weights, votes in neighbours.votes_by_k(max_k, noupdate):
            job = partial(_classify, rule, worth, votes)
            stripes = by_stripes(job, len(members), max_k * groups, products=rule.costs is not None)
            codes = neighbours.rows.codes[members]
            for moves, ties in (block for stripe in stripes for block in stripe):
                for table, (k, column, rows, share) in ((changes, moves), (shared, ties)):
                    cell = np.ravel_multi_index((k, codes[rows], column), table.shape)
                    np.add.at(table.reshape(-1), cell, weights[rows] * share)
        cells = changes.cumsum(axis=0)
        other, tied, hopeless = cells[:, :, groups:].transpose(2, 0, 1)
        return cls(cells[:, :, :groups], shared, other, tied + hopeless, hopeless)

    def loss(self, costs: FloatArray) -> FloatArray:
        """The total cost of each true group. A row that has no class at all costs as its worst error."""
        unassigned = (self.other + self.hopeless) * costs.max(axis=1)
        return np.asarray(((self.counts + self.shared) * costs).sum(axis=2) + unassigned)


def _classify(
    rule: Rule, worth: FloatArray, votes: FloatArray, stripe: slice
) -> list[tuple[_Entries, _Entries]]:
    """The entries for a stripe of the rows of `votes`, which has shape (k, groups, rows)."""
    rows = np.arange(stripe.start, stripe.stop)
    # A row whose neighbours are all of one group has one class for every k. Only costs could make it a tie.
    steady = (np.count_nonzero(votes[-1, :, stripe], axis=0) == 1) & (rule.costs is None)
    varying = rows[~steady]
    parts = [(votes[:1], rows[steady])]
    parts += [(votes, varying[block]) for block in blocks(len(varying), votes[..., 0].size)]
    # Ranking needs the posteriors only up to a factor, which saves their logarithms and sums.
    return [_entries(rule, part.take(which, axis=2) * worth[:, None], which) for part, which in parts]


def _entries(rule: Rule, scores: FloatArray, rows: IntArray) -> tuple[_Entries, _Entries]:
    """The rows' moves between columns, which are few from one k to the next, and their ties.

    After the groups come columns for other, tied and hopeless rows.
    """
    groups = scores.shape[1]
    other, tied, hopeless = range(groups, groups + 3)
    small = np.min_scalar_type(hopeless)
    best = rule.best(scores.T).T.view(np.uint8)
    sharing = best.sum(axis=1, dtype=small)
    column = (best * np.arange(groups, dtype=small)[:, None]).sum(axis=1, dtype=small)
    k, row = _where(sharing != 1)
    column[k, row] = np.where(scores[k, :, row].sum(axis=1) > 0, tied, hopeless)
    if rule.threshold:
        column[rule.doubts(scores.max(axis=1), scores.sum(axis=1))] = other
    tie, group = _where((best[k, :, row] > 0) & (column[k, row] == tied)[:, None])
    ties = k[tie], group, rows[row[tie]], 1 / sharing[k[tie], row[tie]]

    before, row = _where(column[1:] != column[:-1])
    moves = (
        np.concatenate([np.zeros_like(rows), before + 1, before + 1]),
        np.concatenate([column[0], column[before + 1, row], column[before, row]]),
        np.concatenate([rows, rows[row], rows[row]]),
        np.repeat([1.0, -1.0], [len(rows) + len(row), len(row)]),
    )
    return moves, ties


def _where(matrix: BoolArray) -> tuple[IntArray, IntArray]:
    """As np.nonzero, which is several times slower on two dimensions."""
    return np.divmod(np.flatnonzero(matrix), matrix.shape[1])
