"""Kernel-density analysis, as SAS's DISCRIM does it with METHOD=NPAR and R=, on the search core."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, Unpack

import numpy as np

from discrim._core import Metric, NeighbourIndex, check_threads
from discrim.base import OptionError, counted, one_of, warn
from discrim.base.arrays import FloatArray, IntArray, transformed
from discrim.base.contents import Contents, expect, field
from discrim.data import Data, Rows, Schema, Varlist
from discrim.models._classifier import (
    Classifier,
    Evidence,
    Omit,
    Options,
    Statistic,
    by_group,
    check_groups,
    check_order,
)
from discrim.models._covariance import Covariance, SingularCovarianceError, check_pooling
from discrim.models._moments import GroupMoments, group_members
from discrim.models._rule import FitOptions

_POWERS = {"normal": None, "uniform": 0, "epanechnikov": 1, "biweight": 2, "triweight": 3}  # of 1 - u
_OMITS = {"full": Omit.COLLINEAR, "diagonal": Omit.CONSTANT, "identity": Omit.NOTHING}
_ON_THE_EDGE = 1e-10  # a squared distance this near the radius's, relatively, is equal to it on paper
_NEAR, _FAR = 1e-30, 1e120  # in radii, a place that is as good as the centre, and one beyond the core's range
_POOL = "pool the covariances, as by default"


@dataclass(frozen=True, eq=False)
class Kernel(Classifier):
    """A group's density at a point is the mean of a kernel over its rows."""

    name = "kernel"
    title = "Kernel-density discriminant analysis"
    short_title = "Kernel"
    needs_rows = keeps_rows = leaves_out = True
    option_types = MappingProxyType(
        {"radius": float, "kernel": str, "pooled": bool, "metric": str, "threads": int}
    )
    schema: Schema
    rows: Rows
    radius: float | None
    """As given. None stands for the default, which a refit chooses anew."""
    kernel: str
    pooled: bool
    metric: str
    threads: int | None

    @classmethod
    def request(
        cls,
        data: Data,
        varlist: Varlist = None,
        *,
        radius: float | None = None,
        kernel: str = "normal",
        pooled: bool = True,
        metric: str = "full",
        threads: int | None = None,
        **options: Unpack[FitOptions],
    ) -> Options:
        """Kernel-density discriminant analysis: a smooth estimate of each group's density, of any shape.

        Parameters
        ----------
        data, varlist, group, weights, where, collinear, tolerance, select, notable, lootable, **options
            As in `lda`.
        radius : float, optional
            The bandwidth, as a distance under `metric`. The default is the best for normal groups of the
            average size; ``e["radius"]`` holds it.
        kernel : "normal", "uniform", "epanechnikov", "biweight" or "triweight"
            All but the first end at the radius. A row with no training row so near is unclassified.
        pooled : bool
            Whether the groups share the pooled covariance matrix, or each uses its own.
        metric : "full", "diagonal" or "identity"
            Measure distances by that matrix, by its diagonal, or in the variables' own units.
        threads : int, optional
            By default all cores, or ``OMP_NUM_THREADS``. Results do not depend on it.

        Returns
        -------
        Model
            Its `predict` also gives ``"density"``, each group's estimated density.
        """
        if radius is not None:
            if isinstance(radius, bool) or not (isinstance(radius, numbers.Real) and 0 < radius < math.inf):
                raise OptionError(
                    f"radius={radius!r} cannot be used; give a number above 0, or leave it out."
                )
            radius = float(radius)
        if pooled not in (True, False):
            raise OptionError(f"pooled={pooled!r} cannot be used; give True or False.")
        check_threads(threads)
        return {
            "radius": radius, "kernel": one_of("kernel", kernel, list(_POWERS)), "pooled": bool(pooled),
            "metric": one_of("metric", metric, list(_OMITS)), "threads": threads,
        }  # fmt: skip

    @classmethod
    def omits(cls, options: Mapping[str, Any]) -> Omit:
        return _OMITS[options["metric"]]

    @classmethod
    def fit(cls, rows: Rows, schema: Schema, **options: Any) -> Self:
        fitted = cls(schema, rows, **options)
        check_groups(fitted.counts, schema)
        extent = np.abs(rows.x - fitted.moments.grand_mean).max(axis=0)
        for scale in fitted._scales[: 1 if fitted.pooled else None]:
            if not (abs(scale) @ extent if scale.ndim == 2 else scale * extent).max() < _FAR:
                raise OptionError(
                    f"radius={fitted.bandwidth:g} is too small for these data; give a larger one."
                )
        return fitted

    def save(self, saved: Contents) -> None:
        saved.header["method"] = self.options | ({} if saved.is_pickle else {"threads": None})
        saved.arrays |= self.rows.arrays

    @classmethod
    def load(cls, saved: Contents, schema: Schema) -> Self:
        record, rows = saved.header["method"], Rows.restored(saved, schema)
        given = {name: field(record, name, kind, None) for name, kind in cls.option_types.items()}  # type: ignore[arg-type]
        options = cls.request(None, **given)
        # Fewer rows give a singular covariance, which could be far larger than the file.
        expect(options["metric"] != "full" or len(rows) > len(schema.variables), "'metric'")
        return cls.fit(rows, schema, **options)

    def stored(self, priors: FloatArray) -> dict[str, Any]:
        return {"radius": self.bandwidth, "kernel": self.kernel, "pooled": self.pooled, "metric": self.metric}

    def heading(self, display: Mapping[str, bool]) -> list[str]:
        whose = "the pooled" if self.pooled else "each group's"
        units = {"full": f"{whose} covariance", "diagonal": f"{whose} variances"}
        default = " (the default)" * (self.radius is None)
        return [
            self.title,
            f"{self.kernel.capitalize()} kernel of radius {self.bandwidth:.4g}{default}, measured by "
            + units.get(self.metric, "the variables' own units"),
        ]

    @property
    def is_tuned(self) -> bool:
        return self.metric != "identity" or self.radius is None

    @property
    def statistics(self) -> Mapping[str, Statistic]:
        def density(rows: Rows, priors: FloatArray) -> FloatArray:
            with np.errstate(over="ignore", under="ignore"):
                return np.asarray(np.exp(self._log_densities(rows.x)))

        return {"density": Statistic(density)}

    @cached_property
    def moments(self) -> GroupMoments:  # type: ignore[override]
        return GroupMoments.of(self.rows, len(self.schema.groups))

    @cached_property
    def bandwidth(self) -> float:
        """The radius in force. The default has the least asymptotic squared error for a normal density."""
        if self.radius is not None:
            return self.radius
        p, power = len(self.schema.variables), _POWERS[self.kernel]
        log_factor = math.log(4 / (p + 2))
        if power is not None:  # by how much it is rougher, and narrower, than the normal kernel
            log_roughness = 2 * _log_height(p, power) - _log_height(p, 2 * power)
            log_factor += log_roughness + p / 2 * math.log(4 * math.pi) + 2 * math.log(p + 2 * power + 2)
        radius = math.exp((log_factor - math.log(self.counts.mean())) / (p + 4))
        if self.metric != "identity":
            return radius
        if not (self.moments.df_within > 0 and 0 < (variance := self.moments.variances.mean()) < math.inf):
            raise OptionError(
                "radius has no default, as the variance within groups is 0 or too large; give one."
            )
        return radius * math.sqrt(variance)

    def evidence(self, x: FloatArray, nearest: bool = False) -> Evidence:
        return self._evidence_of(self._log_densities(x))

    def leave_one_out(self, rows: Rows, noupdate: bool = False, nearest: bool = False) -> Evidence:
        check_order(rows, self.rows)
        return self._evidence_of(self._log_densities(rows.x, leave_out=True))

    def _evidence_of(self, log_density: FloatArray) -> Evidence:
        if beyond := int(np.isneginf(log_density.max(axis=1)).sum()):
            warn(
                f"no training row is within the radius of {counted(beyond, 'row')}, so every density is 0; "
                f'give more than radius={self.bandwidth:.4g}, or use kernel="normal".'
            )
        return Evidence(log_density)

    def _log_densities(self, x: FloatArray, leave_out: bool = False) -> FloatArray:
        """To `leave_out`, `x` must be the estimation rows. The covariances and the radius stay."""
        logs, p, power = by_group(len(x), len(self.counts)), x.shape[1], _POWERS[self.kernel]
        search: dict[str, Any] = {"relative": _ON_THE_EDGE, "threads": self.threads}
        for code, (index, members, scale) in enumerate(
            zip(self._indexes, self._members, self._scales, strict=True)
        ):
            if code == 0 or not self.pooled:
                queries = self._in_radii(x, scale)
            others, size = self.rows.codes != code if leave_out else slice(None), self.counts[code]
            logs[others, code] = index.log_kernel_sums(power, queries[others], **search) - math.log(size)
            if leave_out:  # the sum of a lone row is empty already
                logs[members, code] = index.log_kernel_sums(power, **search) - math.log(size - (size > 1))
            logs[:, code] += (
                _log_height(p, power) + np.log(scale if scale.ndim == 1 else scale.diagonal()).sum()
            )
        return logs

    @cached_property
    def _members(self) -> list[IntArray]:
        return group_members(self.rows.codes, len(self.counts))

    @cached_property
    def _indexes(self) -> list[NeighbourIndex]:
        x, weights = self.rows.x, self.rows.weights
        return [
            NeighbourIndex(
                self._in_radii(x[members], scale), np.zeros_like(members), 1,
                None if weights is None else weights[members], metric=Metric.L2, threads=self.threads,
            )
            for members, scale in zip(self._members, self._scales, strict=True)
        ]  # fmt: skip

    @cached_property
    def _scales(self) -> list[FloatArray]:
        """For each group, what turns a difference into radii: a triangular matrix, or just its diagonal."""
        groups = range(len(self.counts))
        with np.errstate(over="ignore"):
            if self.pooled:
                return [self._whitener(None) / self.bandwidth] * len(groups)
            return [self._whitener(code) / self.bandwidth for code in groups]

    def _whitener(self, code: int | None) -> FloatArray:
        moments, schema = self.moments, self.schema
        if self.metric == "identity":
            return np.ones(len(schema.variables))
        if self.metric == "full":
            if code is None:
                return Covariance.pooled(moments, schema).whitener
            return Covariance.of_group(moments, schema, code, _POOL).whitener
        check_pooling(moments, schema)
        if code is None:
            return np.asarray(moments.variances**-0.5)
        for j in np.flatnonzero((moments.squares[code] == 0) | (self.counts[code] <= 1))[:1]:
            name, group = schema.variables[j], schema.groups.labels[code]
            raise SingularCovarianceError(f"variable {name!r} does not vary in group {group!r}; {_POOL}.")
        return np.asarray((moments.squares[code] / (self.counts[code] - 1)) ** -0.5)

    def _in_radii(self, x: FloatArray, scale: FloatArray) -> FloatArray:
        centred = x - self.moments.grand_mean
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            points = centred * scale if scale.ndim == 1 else transformed(centred, scale)
        points[np.abs(points) < _NEAR] = 0
        return np.nan_to_num(points, copy=False, nan=_FAR**2)  # the core clamps a row that is so far out


def _log_height(p: int, power: int | None) -> float:
    """At its centre, of the kernel of radius 1 in p variables."""
    if power is None:
        return -p / 2 * math.log(2 * math.pi)
    return math.lgamma(p / 2 + power + 1) - math.lgamma(power + 1) - p / 2 * math.log(math.pi)
