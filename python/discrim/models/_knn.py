"""kth-nearest-neighbour analysis on the search core."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from discrim._arrays import FloatArray, IntArray
from discrim._core import NeighbourIndex, Votes, check_threads
from discrim._errors import DataError, OptionError
from discrim._options import counted, warn, whole_number
from discrim.data import Rows, Schema
from discrim.models._classifier import Classifier, Evidence, check_groups, warn_of_singular_refits
from discrim.models._covariance import Covariance, SingularCovarianceError, inflation_of
from discrim.models._measures import Measure
from discrim.models._moments import GroupMoments


@dataclass(frozen=True, eq=False)
class Neighbours(Classifier):
    """A group's density at a point is its share of the neighbours over its size."""

    name = "knn"
    title = "Kth-nearest-neighbor discriminant analysis"
    schema: Schema
    rows: Rows
    k: int
    measure: Measure
    mahalanobis: bool = False
    threads: int | None = None
    nearest: bool = True
    """Whether evidence holds the distances that ties="nearest" needs."""

    @classmethod
    def fit(
        cls,
        rows: Rows,
        schema: Schema,
        k: int,
        measure: Measure,
        mahalanobis: bool,
        threads: int | None = None,
    ) -> Self:
        check_threads(threads)
        if mahalanobis and measure.is_binary:
            raise OptionError(
                f"mahalanobis needs a continuous measure, and {measure.name} is binary; drop one."
            )
        fitted = cls(schema, rows, whole_number("k", k, 1), measure, bool(mahalanobis), threads)
        check_groups(fitted.counts, schema)
        fitted.check_k(leave_out=False)
        for row in np.flatnonzero(np.isnan(fitted.points[:, 0]))[:1]:
            raise DataError(f"{fitted._undefined}, as in row {rows.positions[row] + 1}; leave out such rows.")
        return fitted

    def refit(self, rows: Rows, schema: Schema | None = None) -> Self:
        fitted = self.fit(rows, schema or self.schema, self.k, self.measure, self.mahalanobis, self.threads)
        return fitted if self.nearest else fitted._votes_only()

    @cached_property
    def moments(self) -> GroupMoments:  # type: ignore[override]
        return GroupMoments.of(self.rows, len(self.schema.groups))

    @cached_property
    def counts(self) -> FloatArray:
        return self.rows.counts(len(self.schema.groups))

    @cached_property
    def covariance(self) -> Covariance:
        return Covariance.pooled(self.moments, self.schema)

    @cached_property
    def points(self) -> FloatArray:
        """The estimation rows as the core compares them."""
        return self._transformed(self.rows.x)

    @cached_property
    def index(self) -> NeighbourIndex:
        return self._index_of(self.points, self.rows.codes, self.rows.weights)

    def _votes_only(self) -> Self:
        """The same fit and index without the nearest distances, which take a tenth of a search's time."""
        twin = replace(self, nearest=False)
        vars(twin).update(vars(self), index=self.index, nearest=False)
        return twin

    def for_ties(self, ties: str) -> Self:
        return self if ties == "nearest" else self._votes_only()

    def check_k(self, leave_out: bool) -> None:
        voters = self.counts.sum() - leave_out
        if self.k > voters * (1 + 1e-12):
            rows = counted(voters, "other row" if leave_out else "row")
            purpose = " for leave-one-out" if leave_out else ""
            raise OptionError(f"k={self.k} is more than the {rows} that can vote{purpose}; use a smaller k.")

    def evidence(self, x: FloatArray) -> Evidence:
        queries = self._transformed(x)
        undefined = np.isnan(queries[:, 0])
        if undefined.any():
            warn(
                f"{self._undefined}, which leaves {counted(int(undefined.sum()), 'row')} without a result; "
                "use another measure for such rows."
            )
            queries[undefined] = 0
        evidence = self.evidence_of(self._votes(queries))
        evidence.log_density[undefined] = np.nan
        return evidence

    def resubstitution(self, rows: Rows) -> Evidence:
        return self.evidence_of(self._votes())

    def leave_one_out(self, rows: Rows, noupdate: bool = False) -> Evidence:
        self.check_k(leave_out=True)
        if not self.mahalanobis or noupdate:
            return self.evidence_of(self._votes(leave_out=True))
        if self.measure.power == 2:
            stretch = self.stretch()
            evidence = self.evidence_of(self._votes(leave_out=True, stretch=np.nan_to_num(stretch)))
            evidence.log_density[np.isnan(stretch[:, 0])] = np.nan
        else:
            evidence = self.evidence_of(self._votes_of_refits())
        warn_of_singular_refits(evidence.log_density, rows, self.schema)
        return evidence

    def votes_by_k(self, max_k: int, noupdate: bool) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
        """Leave-one-out votes for k = 1..`max_k`, in the index's chunks; NaN for a singular refit."""
        rows, (relative, absolute) = self.rows, self.measure.tolerance
        if not self.mahalanobis or noupdate:
            yield from self.index.votes_by_k(
                max_k, relative=relative, absolute=absolute, threads=self.threads
            )
        elif self.measure.power == 2:
            stretch = self.stretch()
            warn_of_singular_refits(stretch, rows, self.schema)
            for members, weights, votes in self.index.votes_by_k(
                max_k,
                stretch=np.nan_to_num(stretch),
                relative=relative,
                absolute=absolute,
                threads=self.threads,
            ):
                votes[:, :, np.isnan(stretch[members, 0])] = np.nan
                yield members, weights, votes
        else:
            votes = np.full((max_k, len(self.counts), len(rows)), np.nan)
            for row, index, point in self._refits():
                for k in range(max_k):
                    votes[k, :, row] = index.votes(k + 1, point, relative=relative, absolute=absolute).counts[
                        0
                    ]
            warn_of_singular_refits(votes[0].T, rows, self.schema)
            yield np.arange(len(rows)), np.ones(len(rows)) if rows.weights is None else rows.weights, votes

    def evidence_of(self, votes: Votes) -> Evidence:
        """The votes' array is reused. Group sizes keep their full-sample values in leave-one-out."""
        density = np.divide(votes.counts, self.counts, out=votes.counts)
        with np.errstate(divide="ignore"):
            return Evidence(np.log(density, out=density), votes.nearest, self.measure.tolerance)

    def stretch(self) -> FloatArray:
        """For each row, s such that without it squared Mahalanobis distances go as |d|^2 + (s . d)^2.

        NaN for a row without which the covariance is singular.
        """
        residuals = _whitened(self.rows.x - self.moments.means[self.rows.codes], self.covariance)
        inflation = inflation_of(self.counts)[self.rows.codes]
        remaining = self.covariance.remaining(inflation, np.einsum("ij,ij->i", residuals, residuals))
        return np.asarray(residuals * np.sqrt(inflation / (self.covariance.df * remaining))[:, None])

    def _votes(
        self, queries: FloatArray | None = None, leave_out: bool = False, stretch: FloatArray | None = None
    ) -> Votes:
        relative, absolute = self.measure.tolerance
        return self.index.votes(
            self.k, queries, leave_out=leave_out, stretch=stretch, nearest=self.nearest,
            relative=relative, absolute=absolute, threads=self.threads,
        )  # fmt: skip

    def _votes_of_refits(self) -> Votes:
        counts, nearest = (np.full((len(self.rows), len(self.counts)), np.nan, order="F") for _ in range(2))
        relative, absolute = self.measure.tolerance
        for row, index, point in self._refits():
            counts[row], nearest[row] = index.votes(
                self.k, point, nearest=True, relative=relative, absolute=absolute
            )
        return Votes(counts, nearest)

    def _refits(self) -> Iterator[tuple[int, NeighbourIndex, FloatArray]]:
        """Each row that leaves a covariance behind, the index of the others under it, and the row's point.

        Measures other than L2 follow the Cholesky factor, so each row left out moves all the points.
        """
        rows, moments, inflations = self.rows, self.moments, inflation_of(self.counts)
        for row in np.flatnonzero(~np.isnan(self.stretch()[:, 0])).tolist():
            residual = rows.x[row] - moments.means[rows.codes[row]]
            scatter = moments.within - inflations[rows.codes[row]] * np.outer(residual, residual)
            try:  # the divisor scales all points alike, which changes no neighbour
                covariance = Covariance.of(scatter, moments.df_within, self.schema.variables, "within groups")
            except SingularCovarianceError:
                continue
            points = self._transformed(rows.x, covariance)
            weights = np.ones(len(rows)) if rows.weights is None else rows.weights.copy()
            weights[row] -= 1
            voters = weights > 0
            yield (
                row,
                self._index_of(points[voters], rows.codes[voters], weights[voters]),
                points[row : row + 1],
            )

    def _index_of(self, points: FloatArray, codes: IntArray, weights: FloatArray | None) -> NeighbourIndex:
        return NeighbourIndex(
            points, codes, len(self.counts), weights,
            metric=self.measure.metric, power=self.measure.power or 2.0, threads=self.threads,
        )  # fmt: skip

    def _transformed(self, x: FloatArray, covariance: Covariance | None = None) -> FloatArray:
        if self.mahalanobis:
            # Centring keeps the digits of data far from zero, but only Minkowski measures are blind to it.
            centred = x if self.measure.power is None else x - self.moments.grand_mean
            x = _whitened(centred, covariance or self.covariance)
        return self.measure.points(x)

    @property
    def _undefined(self) -> str:
        values = "equal" if self.measure.name == "correlation" else "zero"
        return f"the {self.measure.name} measure is undefined for a row whose values are all {values}"


def _whitened(x: FloatArray, covariance: Covariance) -> FloatArray:
    # Not BLAS, whose rounding depends on a row's place in the array: equal rows must stay equal.
    return np.asarray(np.einsum("ij,kj->ik", x, covariance.whitener))
