"""Quadratic analysis. Leave-one-out is a rank-one update of the full fit; docs/formulas.md derives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, Unpack

import numpy as np

from discrim.base.arrays import FloatArray, IntArray
from discrim.data import Data, Rows, Schema, Varlist
from discrim.models._classifier import Evidence, Options, Statistic, by_group, check_groups
from discrim.models._covariance import (
    Covariance,
    check_pooling,
    eigen_results,
    inflation_of,
    warn_of_singular_refits,
)
from discrim.models._moments import GroupMoments, group_members
from discrim.models._normals import FAR_FROM_CENTRE, Normals, Stack, lengths, log_priors
from discrim.models._rule import FitOptions
from discrim.models._shrinkage import AUTO, Shrinkable, Shrinkage, blend, intensity_of, share_of
from discrim.models._typicality import typicality

_REMEDY = 'give shrinkage="auto"'
_MAX_STACKED = 8  # groups whose factors share one product


@dataclass(frozen=True, eq=False)
class Quadratic(Shrinkable):
    """A covariance for each group."""

    name = "qda"
    title = "Quadratic discriminant analysis"
    short_title = "QDA"
    option_types = MappingProxyType({"shrinkage": (float, str), "pooling": float})
    leaves_out = True
    schema: Schema
    moments: GroupMoments
    covariances: tuple[Covariance, ...]
    shrinkage: Shrinkage = 0.0
    pooling: float = 0.0
    intensities: tuple[float, ...] = ()
    """One for each group, unless the covariances are plain."""
    sums: FloatArray | None = None

    @classmethod
    def request(
        cls,
        data: Data,
        varlist: Varlist = None,
        *,
        shrinkage: Shrinkage | None = None,
        pooling: float = 0.0,
        **options: Unpack[FitOptions],
    ) -> Options:
        """Quadratic discriminant analysis: normal groups, each with a covariance matrix of its own.

        Parameters
        ----------
        data, varlist, group, weights, where, collinear, tolerance, select, notable, lootable, **options
            As in `lda`.
        shrinkage : float or "auto", optional
            Move each covariance this share of the way to the pooled diagonal. "auto" chooses for each group.
            Without it or `pooling`, each group needs more rows than there are variables.
        pooling : float
            First move each covariance this share of the way to the pooled one. 1 gives `lda`.

        Returns
        -------
        Model
        """
        return {"shrinkage": share_of("shrinkage", shrinkage, AUTO), "pooling": share_of("pooling", pooling)}

    @classmethod
    def of(cls, moments: GroupMoments, schema: Schema, **options: Any) -> Self:
        check_groups(moments.counts, schema)
        codes = range(len(moments.counts))
        if not (options.get("shrinkage") or options.get("pooling")):
            own = tuple(Covariance.of_group(moments, schema, code, _REMEDY) for code in codes)
            return cls(schema, moments, own)
        check_pooling(moments, schema)
        pooling, intensities, covariances = float(share_of("pooling", options.get("pooling"))), [], []
        for code in codes:
            shares = _shares(moments.counts, code, pooling)
            intensities.append(intensity := intensity_of(moments, schema, shares, options, code))
            covariances.append(blend(moments, schema, (1 - intensity) * shares, intensity, 1))
        return cls(schema, moments, tuple(covariances), intensities=tuple(intensities), **options)

    @property
    def notes(self) -> list[str]:
        notes = [f"each covariance is pooled by {self.pooling:g}."] if self.pooling else []
        if self.shrinkage == AUTO:
            least, most = min(self.intensities), max(self.intensities)
            notes.append(
                f"the covariances are shrunk by {least:.4g} to {most:.4g}, by Ledoit and Wolf's rule."
            )
        elif self.shrinkage:
            notes.append(f"each covariance is shrunk by {self.shrinkage:g}.")
        return notes

    @cached_property
    def normals(self) -> Normals:
        return Normals(self.moments, self.covariances, are_pooled=False)

    @property
    def statistics(self) -> Mapping[str, Statistic]:
        return {
            "mahalanobis": Statistic(lambda rows, priors: self.normals.distances(rows.x)),
            "clscore": Statistic(self._scores),
            "loomahal": Statistic(lambda rows, priors: self._left_out(rows)[0]),
            "typicality": typicality(
                self, lambda rows: self._left_out(rows)[0], bool(self.pooling or any(self.intensities))
            ),
        }

    def stored(self, priors: FloatArray) -> dict[str, Any]:
        values: dict[str, Any] = {"means": self.moments.means.T}
        if self.intensities:
            shrinkage = np.array(self.intensities) if self.shrinkage == AUTO else self.shrinkage
            values |= {"shrinkage": shrinkage, "pooling": self.pooling}
        for i, scatter in enumerate(() if self.moments.is_wide else self.moments.scatters, start=1):
            values |= {f"SSCP_W{i}": scatter, **eigen_results(f"W{i}", scatter.copy)}
            values[f"sqrtS{i}inv"] = self.covariances[i - 1].whitener
        return values

    @cached_property
    def _stacks(self) -> list[Stack]:
        """Empty unless one centring of the rows can serve every group."""
        if self.moments.is_wide:
            return []
        centre, firsts = self.moments.grand_mean, range(0, len(self.counts), _MAX_STACKED)
        stacks = [self.normals.stacked(slice(first, first + _MAX_STACKED), centre) for first in firsts]
        of_centre = by_group(1, len(self.counts))
        for stack in stacks:
            stack.measure(centre[None, :], of_centre)
        return stacks if of_centre.max() <= FAR_FROM_CENTRE else []

    def evidence(self, x: FloatArray, nearest: bool = False) -> Evidence:
        log_density = by_group(len(x), len(self.counts)) if self._stacks else self.normals.distances(x)
        for stack in self._stacks:
            stack.measure(x, log_density)
        log_density += self.normals.log_determinants
        log_density *= -0.5
        return Evidence(log_density)

    def _scores(self, rows: Rows, priors: FloatArray) -> FloatArray:
        return self.evidence(rows.x).log_density + log_priors(priors, adjustequal=True)

    def leave_one_out(self, rows: Rows, noupdate: bool = False, nearest: bool = False) -> Evidence:
        return Evidence(self._left_out(rows)[1])

    def _left_out(self, rows: Rows) -> tuple[FloatArray, FloatArray]:
        """The squared distances and log densities of estimation rows, each from the fit without it."""
        squared, groups = self.normals.distances(rows.x), len(self.counts)
        log_determinants = np.tile(self.normals.log_determinants[:, None], len(rows)).T
        for code, members in enumerate(group_members(rows.codes, groups)):
            for changed in range(groups) if self.pooling or min(self.counts) <= 1 else [code]:
                found = self._without_a_row(code, changed, rows.x, members, squared[members, changed])
                squared[members, changed], log_determinants[members, changed] = found
        log_density = -0.5 * (squared + log_determinants)
        warn_of_singular_refits(log_density, rows, self.schema)
        return squared, log_density

    def _without_a_row(
        self, code: int, changed: int, x: FloatArray, members: IntArray, squared: FloatArray
    ) -> tuple[FloatArray, FloatArray | float]:
        """The distances of members of one group from the group `changed`, and its log determinants."""
        covariance, p, inflation = self.covariances[changed], x.shape[1], inflation_of(self.counts)[code]
        if not inflation:  # the group leaves with its only row, and the others stay
            return squared + (np.inf if changed == code else 0), covariance.log_determinant
        if not self.intensities:  # the distance is all that is needed
            remaining = covariance.remaining(inflation, squared)
            shrink = (covariance.df - 1) / covariance.df if covariance.df > p else np.nan
            log_determinants = covariance.log_determinant + np.log(remaining) - p * np.log(shrink)
            return squared * (inflation**2 * shrink) / remaining, log_determinants
        counts, intensity = self.counts - (np.arange(len(self.counts)) == code), self.intensities[changed]
        if counts.sum() <= len(counts):
            return squared * np.nan, np.nan
        shares = (1 - intensity) * _shares(counts, changed, self.pooling)
        base, loss = blend(self.moments, self.schema, shares, intensity, 1), inflation * shares[code]
        means = self.moments.means
        residuals, gap = base.whiten(x[members] - means[code]), base.whiten(means[[code]] - means[changed])[0]
        own, along_gap = lengths(residuals), residuals @ gap
        remaining, along = base.remaining(loss, own), own + along_gap
        squared = along + along_gap + gap @ gap + loss * along**2 / remaining
        return squared * (inflation**2 if changed == code else 1), base.log_determinant + np.log(remaining)


def _shares(counts: FloatArray, code: int, pooling: float) -> FloatArray:
    """Of each group's scatter in one group's covariance. A group of one row has only the pooled one."""
    pooling = pooling if counts[code] > 1 else 1
    shares = np.full(len(counts), pooling / (counts.sum() - len(counts)))
    shares[code] += 0 if pooling == 1 else (1 - pooling) / (counts[code] - 1)
    return shares
