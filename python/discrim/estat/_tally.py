"""The sums behind every classification table and error rate."""

from dataclasses import dataclass

import numpy as np

from discrim.base import Additive
from discrim.base.arrays import FloatArray, ratio
from discrim.data import Omissions, Rows
from discrim.models import OTHER, UNCLASSIFIED, Decision


@dataclass(frozen=True, eq=False)
class Tally(Additive):
    """True groups by assigned groups. The tallies of disjoint sets of rows add up with `+`."""

    counts: FloatArray
    posteriors: FloatArray
    """The sum of the posteriors for the assigned group."""
    other: FloatArray
    """For each true group, the rows below the threshold."""
    unclassified: FloatArray
    omissions: Omissions

    @classmethod
    def of(cls, rows: Rows, decision: Decision, omissions: Omissions) -> "Tally":
        """Every row must have a group."""
        n, groups = decision.posterior.shape
        width = groups - OTHER
        cells = rows.codes.astype(np.intp) * width + (decision.assigned - OTHER)
        places = np.maximum(decision.assigned, 0).astype(np.intp) * n + np.arange(n)
        chosen = decision.posterior.ravel(order="F").take(places)
        counts, posteriors = (
            np.bincount(cells, weights, groups * width).reshape(groups, width).astype(np.float64)
            for weights in (rows.weights, chosen if rows.weights is None else chosen * rows.weights)
        )
        other, unclassified = counts[:, 0], counts[:, UNCLASSIFIED - OTHER]
        return cls(counts[:, -OTHER:], posteriors[:, -OTHER:], other, unclassified, omissions)

    @property
    def unassigned(self) -> FloatArray:
        """For each true group, the rows that are assigned to none."""
        return self.other + self.unclassified

    @property
    def false_positives(self) -> FloatArray:
        return np.asarray(self.counts.sum(axis=0) - self.counts.diagonal())

    @property
    def sizes(self) -> FloatArray:
        """Of the true groups, with their rows that are assigned to none."""
        return np.asarray(self.counts.sum(axis=1) + self.unassigned)

    @property
    def sensitivity(self) -> FloatArray:
        return ratio(self.counts.diagonal(), self.sizes)

    @property
    def specificity(self) -> FloatArray:
        return 1 - ratio(self.false_positives, self.sizes.sum() - self.sizes)

    def count_rates(self, priors: FloatArray) -> FloatArray:
        """An error rate for each group and then the total, as the other two estimates give."""
        return _with_total(1 - ratio(np.diag(self.counts), self.counts.sum(axis=1)), priors)

    def stratified_rates(self, priors: FloatArray) -> FloatArray:
        worth = np.where(priors > 0, ratio(priors, self.counts.sum(axis=1)), 0)
        return _with_total(1 - ratio(worth @ self.posteriors, priors), priors)

    def unstratified_rates(self, priors: FloatArray) -> FloatArray:
        return _with_total(1 - ratio(self.posteriors.sum(axis=0), self.counts.sum() * priors), priors)


def _with_total(rates: FloatArray, priors: FloatArray) -> FloatArray:
    return np.append(rates, priors[priors > 0] @ rates[priors > 0])
