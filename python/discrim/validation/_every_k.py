"""knn's leave-one-out classification tables for k = 1, 2, ... at once."""

from dataclasses import dataclass

import numpy as np

from discrim._core import Scoring
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.models import Neighbours, Rule

_OTHER, _TIED, _HOPELESS = range(3)  # the columns after those of the groups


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
        for turns in neighbours.votes_by_k(max_k, noupdate, Scoring(worth, rule.costs, rule.threshold)):
            # Ranking needs the posteriors only up to a factor, which saves their logarithms and sums.
            column, best = _classified(rule, np.multiply(turns.votes.T, worth[:, None], order="C"))
            cell = turns.k * groups + neighbours.rows.codes[turns.rows]
            later = np.flatnonzero(turns.k)
            _add(changes, cell, column, turns.weights)
            _add(changes, cell[later], column[later - 1], -turns.weights[later])
            tied = np.flatnonzero(column == groups + _TIED)
            group, tie = best[:, tied].nonzero()
            _add(shared, cell[tied[tie]], group, (turns.weights[tied] / best[:, tied].sum(axis=0))[tie])
        cells = changes.cumsum(axis=0)
        other, tied, hopeless = cells[:, :, groups:].transpose(2, 0, 1)
        return cls(cells[:, :, :groups], shared, other, tied + hopeless, hopeless)

    def loss(self, costs: FloatArray) -> FloatArray:
        """The total cost of each true group. A row that has no class at all costs as its worst error."""
        unassigned = (self.other + self.hopeless) * costs.max(axis=1)
        return np.asarray(((self.counts + self.shared) * costs).sum(axis=2) + unassigned)


def _classified(rule: Rule, scores: FloatArray) -> tuple[IntArray, BoolArray]:
    """For each column of `scores`, its column of the table, and the groups that lead."""
    groups = len(scores)
    best, total = rule.best(scores.T).T, scores.sum(axis=0)
    small = np.min_scalar_type(groups + _HOPELESS)
    column = (best * np.arange(groups, dtype=small)[:, None]).sum(axis=0, dtype=small)
    unsettled = np.flatnonzero(best.sum(axis=0, dtype=small) != 1)
    column[unsettled] = groups + np.where(total[unsettled] > 0, _TIED, _HOPELESS)
    if rule.threshold:
        column[rule.doubts(scores.max(axis=0), total)] = groups + _OTHER
    return column, best


def _add(table: FloatArray, row: IntArray, column: IntArray, weights: FloatArray) -> None:
    """`row` counts through the first two axes."""
    np.add.at(table.reshape(-1), row * table.shape[2] + column, weights)
