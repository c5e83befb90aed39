"""knn's leave-one-out classification tables for k = 1, 2, ... at once."""

from dataclasses import dataclass

import numpy as np

from discrim._arrays import FloatArray, IntArray
from discrim.models._knn import Neighbours
from discrim.models._rule import Rule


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
        cells, shared = np.zeros((max_k, groups, groups + 3)), np.zeros((max_k, groups, groups))
        for members, weights, votes in neighbours.votes_by_k(max_k, noupdate):
            codes = neighbours.rows.codes[members].astype(np.intp)
            _add_votes(rule, worth, codes, weights, votes, cells, shared)
        other, tied, hopeless = cells[:, :, groups:].transpose(2, 0, 1)
        return cls(cells[:, :, :groups], shared, other, tied + hopeless, hopeless)

    def loss(self, costs: FloatArray) -> FloatArray:
        """The total cost of each true group. A row that has no class at all costs as its worst error."""
        unassigned = (self.other + self.hopeless) * costs.max(axis=1)
        return np.asarray(((self.counts + self.shared) * costs).sum(axis=2) + unassigned)


def _add_votes(
    rule: Rule,
    worth: FloatArray,
    codes: IntArray,
    weights: FloatArray,
    votes: FloatArray,
    cells: FloatArray,
    shared: FloatArray,
) -> None:
    """Add votes of shape (k, groups, rows) to the tables. `cells` ends with other, tied and hopeless rows."""
    max_k, groups, _ = votes.shape
    other, tied, hopeless = range(groups, groups + 3)
    small = np.min_scalar_type(hopeless)
    numbers, first_cell = np.arange(groups, dtype=small)[:, None], codes * (groups + 3)

    def tabulate(ks: slice) -> None:
        for k in range(ks.start, ks.stop):
            # Ranking needs the posteriors only up to a factor, which saves their logarithms and sums.
            scores = np.multiply(votes[k], worth[:, None], out=votes[k])
            best = rule.best(scores.T).T.view(np.uint8)
            sharing = best.sum(axis=0, dtype=small)
            outcome = (best * numbers).sum(axis=0, dtype=small)
            unsettled = np.flatnonzero(sharing != 1)
            outcome[unsettled] = np.where(scores[:, unsettled].max(axis=0) > 0, tied, hopeless)
            if rule.threshold:
                outcome[rule.doubts(scores.max(axis=0), scores.sum(axis=0))] = other
            cells[k] += np.bincount(first_cell + outcome, weights, cells[k].size).reshape(groups, -1)
            unsettled = unsettled[outcome[unsettled] == tied]
            group, place = np.nonzero(best[:, unsettled])
            rows = unsettled[place]
            np.add.at(shared[k], (codes[rows], group), weights[rows] / sharing[rows])

    tabulate(slice(0, max_k))
