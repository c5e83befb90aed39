"""Linear and quadratic analysis: normal densities from the groups' moments.

Every pass over the rows goes block by block, and leave-one-out is a rank-one update of the full fit;
docs/formulas.md derives it.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from discrim._arrays import FloatArray, IntArray, Shifter, block_rows, blocks
from discrim._core import by_stripes
from discrim.data import Rows, Schema
from discrim.models._canonical import Canonical
from discrim.models._classifier import Classifier, Evidence, by_group, check_groups, warn_of_singular_refits
from discrim.models._covariance import Covariance, inflation_of
from discrim.models._moments import GroupMoments, group_members

# Linear scores carry a rounding error of about 1e-16 times a group's squared distance from the centre.
# Beyond this one, the slower distances to each mean take their place.
_FAR_FROM_CENTRE = 1e6
# Centring is skipped where the terms that it would remove are no larger than this many times the scores.
_NEAR_ORIGIN = 8
_PANEL = 32  # rows of a triangular factor that are multiplied at once; the zeros to their right are skipped
_MAX_STACKED = 8  # groups whose factors share one product


class Gaussian(Classifier):
    """What lda and qda share."""

    @classmethod
    @abstractmethod
    def of(cls, moments: GroupMoments, schema: Schema) -> Self:
        """The fit, which needs no rows."""

    @classmethod
    def fit(cls, rows: Rows, schema: Schema) -> Self:
        return cls.of(GroupMoments.of(rows, len(schema.groups)), schema)

    def refit(self, rows: Rows, schema: Schema | None = None) -> Self:
        return self.fit(rows, schema or self.schema)

    @property
    @abstractmethod
    def group_covariances(self) -> tuple[Covariance, ...]:
        """The covariance that the model takes each group to have."""

    @abstractmethod
    def scores(self, x: FloatArray, priors: FloatArray) -> FloatArray:
        """The classification functions at each row."""

    @abstractmethod
    def left_out(self, rows: Rows) -> tuple[FloatArray, FloatArray]:
        """Squared distances and log densities of estimation rows, each from the fit without it."""

    def leave_one_out(self, rows: Rows, noupdate: bool = False) -> Evidence:
        return Evidence(self.left_out(rows)[1])

    def distances(self, x: FloatArray) -> FloatArray:
        """The squared Mahalanobis distance from each row to each group's mean."""
        squared = by_group(len(x), len(self.counts))
        for code, mean in enumerate(self.moments.means):
            self._measure(x, slice(code, code + 1), mean, squared)
        return squared

    def _measure(self, x: FloatArray, codes: slice, centre: FloatArray, squared: FloatArray) -> None:
        """Fill those groups' columns of `squared` with |L(x - centre) - L(mean - centre)|^2."""
        p, out = x.shape[1], squared.T[codes]
        factors = np.array([covariance.whitener for covariance in self.group_covariances[codes]])
        offsets = factors @ (centre - self.moments.means[codes])[:, :, None]
        affine = np.concatenate([offsets, factors], axis=2)
        panels = [np.concatenate(affine[:, j : j + _PANEL, : j + _PANEL + 1]) for j in range(0, p, _PANEL)]

        def measure(stripe: slice) -> None:
            ones_and_rows = np.ones((min(len(x), block_rows(p)), p + 1))
            out[:, stripe] = 0
            for block in blocks(stripe, p):
                rows = ones_and_rows[: block.stop - block.start]
                np.subtract(x[block], centre, out=rows[:, 1:])
                for panel in panels:
                    z = (panel @ rows[:, : panel.shape[1]].T).reshape(len(out), -1, len(rows))
                    out[:, block] += np.einsum("gjn,gjn->gn", z, z)

        with np.errstate(over="ignore", invalid="ignore"):  # too far is infinitely far
            by_stripes(measure, *x.shape, products=True)

    @property
    def log_determinants(self) -> FloatArray:
        return np.array([covariance.log_determinant for covariance in self.group_covariances])


@dataclass(frozen=True, eq=False)
class Linear(Gaussian):
    """One covariance, pooled within groups."""

    name = "lda"
    title = "Linear discriminant analysis"
    schema: Schema
    moments: GroupMoments
    covariance: Covariance

    @classmethod
    def of(cls, moments: GroupMoments, schema: Schema) -> Self:
        check_groups(moments.counts, schema)
        return cls(schema, moments, Covariance.pooled(moments, schema))

    @property
    def group_covariances(self) -> tuple[Covariance, ...]:
        return (self.covariance,) * len(self.counts)

    @cached_property
    def canonical(self) -> Canonical:
        return Canonical.of(self.moments, self.covariance)

    def evidence(self, x: FloatArray) -> Evidence:
        centre, whitener = self.moments.grand_mean, self.covariance.whitener
        means = (self.moments.means - centre) @ whitener.T
        lengths = np.einsum("ij,ij->i", means, means)
        if lengths.max() > _FAR_FROM_CENTRE:
            return Evidence(-0.5 * self.distances(x))
        slopes, constants = means @ whitener, -0.5 * lengths[:, None]
        near_origin = (np.abs(slopes) @ np.abs(centre)).max() <= _NEAR_ORIGIN * (1 + lengths.max())
        if near_origin:
            constants -= (slopes @ centre)[:, None]
        scores = by_group(len(x), len(means))

        def score(stripe: slice) -> None:
            shift = np.asarray if near_origin else Shifter(centre, *x.shape)
            for block in blocks(stripe, x.shape[1]):
                np.add((shift(x[block]) @ columns).T, constants, out=scores[block].T)

        columns = np.ascontiguousarray(slopes.T)
        with np.errstate(over="ignore", invalid="ignore"):
            by_stripes(score, *x.shape, products=True)
        return Evidence(scores)

    def functions(self, priors: FloatArray, adjustequal: bool = False) -> FloatArray:
        """A column of coefficients for each group, then a row of constants. Equal priors add nothing."""
        whitened = self.moments.means @ self.covariance.whitener.T
        constants = -0.5 * np.einsum("ij,ij->i", whitened, whitened) + log_priors(priors, adjustequal)
        return np.vstack([(whitened @ self.covariance.whitener).T, constants])

    def scores(self, x: FloatArray, priors: FloatArray) -> FloatArray:
        functions = self.functions(priors)
        return np.asarray(x @ functions[:-1] + functions[-1])

    def left_out(self, rows: Rows) -> tuple[FloatArray, FloatArray]:
        squared, groups = by_group(len(rows), len(self.counts)), len(self.counts)

        def update(stripe: slice) -> None:
            for code, members in enumerate(group_members(rows.codes[stripe], groups)):
                self._leave_out_of_group(rows.x, members + stripe.start, code, squared)

        by_stripes(update, *rows.x.shape, products=True, passes=groups)
        warn_of_singular_refits(squared, rows, self.schema)
        return np.maximum(squared, 0, out=squared), -0.5 * squared

    def _leave_out_of_group(self, x: FloatArray, members: IntArray, code: int, squared: FloatArray) -> None:
        p, means, df = x.shape[1], self.moments.means, self.covariance.df
        transform = np.ascontiguousarray(self.covariance.whitener.T)
        inflation, shift = inflation_of(self.counts)[code], Shifter(means[code], len(members), p)
        gaps = (means[code] - means) @ transform
        between = np.einsum("ij,ij->i", gaps, gaps)[:, None]
        for block in blocks(len(members), p):
            residual = shift.take(x, members[block]) @ transform
            own = np.einsum("ij,ij->i", residual, residual)
            along_gaps = gaps @ residual.T
            along = along_gaps + own
            updated = along * along
            updated *= inflation / (df * self.covariance.remaining(inflation, own))
            updated += along + along_gaps + between
            if inflation:
                updated[code] *= inflation**2
                updated *= (df - 1) / df
            else:  # the group leaves with its only row, and the covariance stays
                updated[code] = np.inf
            squared.T[:, members[block]] = updated


@dataclass(frozen=True, eq=False)
class Quadratic(Gaussian):
    """A covariance for each group."""

    name = "qda"
    title = "Quadratic discriminant analysis"
    schema: Schema
    moments: GroupMoments
    covariances: tuple[Covariance, ...]

    @classmethod
    def of(cls, moments: GroupMoments, schema: Schema) -> Self:
        check_groups(moments.counts, schema)
        codes = range(len(moments.counts))
        return cls(schema, moments, tuple(Covariance.of_group(moments, schema, code) for code in codes))

    @property
    def group_covariances(self) -> tuple[Covariance, ...]:
        return self.covariances

    @cached_property
    def _near_centre(self) -> bool:
        """Whether one centring of the rows can serve every group."""
        return bool(self.distances(self.moments.grand_mean[None, :]).max() <= _FAR_FROM_CENTRE)

    def evidence(self, x: FloatArray) -> Evidence:
        centre, groups = self.moments.grand_mean, len(self.counts)
        if self._near_centre:
            log_density = by_group(len(x), groups)
            for first in range(0, groups, _MAX_STACKED):
                self._measure(x, slice(first, first + _MAX_STACKED), centre, log_density)
        else:
            log_density = self.distances(x)
        log_density += self.log_determinants
        log_density *= -0.5
        return Evidence(log_density)

    def scores(self, x: FloatArray, priors: FloatArray) -> FloatArray:
        return self.evidence(x).log_density + log_priors(priors, adjustequal=True)

    def left_out(self, rows: Rows) -> tuple[FloatArray, FloatArray]:
        squared, p = self.distances(rows.x), rows.x.shape[1]
        log_density = -0.5 * (squared + self.log_determinants)
        inflations = inflation_of(self.counts)
        for code, members in enumerate(group_members(rows.codes, len(self.counts))):
            covariance, own = self.covariances[code], squared[members, code]
            remaining = covariance.remaining(inflations[code], own)
            shrink = (covariance.df - 1) / covariance.df if covariance.df > p else np.nan
            squared[members, code] = own = own * (inflations[code] ** 2 * shrink) / remaining
            log_determinant = covariance.log_determinant + np.log(remaining) - p * np.log(shrink)
            log_density[members, code] = -0.5 * (own + log_determinant)
        warn_of_singular_refits(log_density, rows, self.schema)
        return squared, log_density


def log_priors(priors: FloatArray, adjustequal: bool = False) -> FloatArray:
    """The priors' term in a printed function or distance, which by custom is dropped when they are equal."""
    if not adjustequal and np.allclose(priors, priors[0], rtol=1e-12, atol=0):
        return np.zeros_like(priors)
    with np.errstate(divide="ignore"):
        return np.log(priors)
