"""Quadratic analysis. Leave-one-out is a rank-one update of the full fit; docs/formulas.md derives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, Unpack

import numpy as np

from discrim.base.arrays import FloatArray
from discrim.data import Data, Rows, Schema, Varlist
from discrim.models._classifier import Classifier, Evidence, Options, Statistic, by_group, check_groups
from discrim.models._covariance import Covariance, eigen_results, inflation_of, warn_of_singular_refits
from discrim.models._moments import GroupMoments, group_members
from discrim.models._normals import FAR_FROM_CENTRE, Normals, log_priors
from discrim.models._rule import FitOptions

_MAX_STACKED = 8  # groups whose factors share one product


@dataclass(frozen=True, eq=False)
class Quadratic(Classifier):
    """A covariance for each group."""

    name = "qda"
    title = "Quadratic discriminant analysis"
    short_title = "QDA"
    leaves_out = True
    schema: Schema
    moments: GroupMoments
    covariances: tuple[Covariance, ...]

    @classmethod
    def request(cls, data: Data, varlist: Varlist = None, **options: Unpack[FitOptions]) -> Options:
        """Quadratic discriminant analysis: normal groups, each with a covariance matrix of its own.

        Parameters
        ----------
        data, varlist, group, weights, where, notable, lootable, **options
            As in `lda`. Each group needs more rows than there are variables.

        Returns
        -------
        Model
        """
        return {}

    @classmethod
    def of(cls, moments: GroupMoments, schema: Schema, **options: Any) -> Self:
        check_groups(moments.counts, schema)
        codes = range(len(moments.counts))
        return cls(schema, moments, tuple(Covariance.of_group(moments, schema, code) for code in codes))

    @cached_property
    def normals(self) -> Normals:
        return Normals(self.moments, self.covariances, are_pooled=False)

    @property
    def statistics(self) -> Mapping[str, Statistic]:
        return {
            "mahalanobis": Statistic(lambda rows, priors: self.normals.distances(rows.x)),
            "clscore": Statistic(self._scores),
            "loomahal": Statistic(lambda rows, priors: self._left_out(rows)[0]),
        }

    def stored(self, priors: FloatArray) -> dict[str, Any]:
        values: dict[str, Any] = {"means": self.moments.means.T}
        for i, scatter in enumerate(self.moments.scatters, start=1):
            values |= {f"SSCP_W{i}": scatter, **eigen_results(f"W{i}", scatter.copy)}
            values[f"sqrtS{i}inv"] = self.covariances[i - 1].whitener
        return values

    @cached_property
    def _near_centre(self) -> bool:
        """Whether one centring of the rows can serve every group."""
        return bool(self.normals.distances(self.moments.grand_mean[None, :]).max() <= FAR_FROM_CENTRE)

    def evidence(self, x: FloatArray, nearest: bool = False) -> Evidence:
        centre, groups = self.moments.grand_mean, len(self.counts)
        if self._near_centre:
            log_density = by_group(len(x), groups)
            for first in range(0, groups, _MAX_STACKED):
                self.normals.measure(x, slice(first, first + _MAX_STACKED), centre, log_density)
        else:
            log_density = self.normals.distances(x)
        log_density += self.normals.log_determinants
        log_density *= -0.5
        return Evidence(log_density)

    def _scores(self, rows: Rows, priors: FloatArray) -> FloatArray:
        return self.evidence(rows.x).log_density + log_priors(priors, adjustequal=True)

    def leave_one_out(self, rows: Rows, noupdate: bool = False, nearest: bool = False) -> Evidence:
        return Evidence(self._left_out(rows)[1])

    def _left_out(self, rows: Rows) -> tuple[FloatArray, FloatArray]:
        """The squared distances and log densities of estimation rows, each from the fit without it."""
        squared, p = self.normals.distances(rows.x), rows.x.shape[1]
        log_density = -0.5 * (squared + self.normals.log_determinants)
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
