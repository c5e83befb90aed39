"""The numbers of DISCRIMINATE: a canonical analysis of the training set, applied to every complete unit."""

from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import scipy

from discrim import saved
from discrim.base import OptionError, counted, whole_number
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.batch import Estimation, Whole, parts_of
from discrim.data import GROUPS, NO_CODE, Categories, Column, Condition, Data, Rows, Varlist, Where
from discrim.models import (
    Canonical,
    Evidence,
    Fit,
    Linear,
    Reduced,
    Rule,
    RuleOptions,
    Screening,
    estimate,
    squared_distances,
)


@dataclass(frozen=True, eq=False)
class Analysis:
    fit: Fit
    """lda on the training set: the complete units that have a group and that the restriction keeps."""
    nroots: int
    units: Rows
    """Every complete unit, coded by `levels`."""
    levels: Categories
    """The groups of those units, be they in the training set or not."""
    restricted: bool
    reallocate: bool

    @classmethod
    def of(
        cls,
        data: Data,
        varlist: Varlist,
        group: Column,
        where: Where,
        nroots: int | None,
        reallocate: bool,
        options: RuleOptions,
        screening: Screening,
    ) -> "Analysis":
        parts = parts_of(data)
        asked = Estimation.of(parts, varlist, group, where=where)
        source = parts.gathered(asked.needs)
        first: RuleOptions = {**options, "ties": "first"} if options.get("ties") is None else options
        fit = estimate(Linear, Whole(source), asked, {}, first, screening)
        schema, training, full = fit.schema, fit.sample, len(fit.canonical_for("discriminate").eigenvalues)
        roots = full if nroots is None else whole_number("nroots", nroots, 1)
        if roots > full:
            raise OptionError(
                f"nroots={roots} is too many: {len(schema.groups)} groups and "
                f"{counted(len(schema.variables), 'variable')} give {counted(full, 'root')}; use fewer."
            )
        units, levels = training, schema.groups
        if len(training) < len(source):
            units = schema.rows(source, Condition())
            units.unseen.warn()
            labels = units.pick(source.values(group, "group"))
            levels, codes = Categories.found_in(labels, f"group variable {schema.group_name!r}", GROUPS)
            units = replace(units, codes=codes)
        return cls(fit.holding(training), roots, units, levels, where is not None, bool(reallocate))

    def packed(self) -> dict[str, Any]:
        """The state for a pickle, in the saved format and plain values."""
        lda = saved.Saved(replace(self.fit, classifier=self.linear), {})
        units = {name: getattr(self.units, name) for name in ("x", "codes", "positions", "chosen", "index")}
        options = {"nroots": self.nroots, "restricted": self.restricted, "reallocate": self.reallocate}
        return {"lda": saved.pack(lda), "units": units, "levels": astuple(self.levels), "options": options}

    @classmethod
    def unpacked(cls, state: dict[str, Any]) -> "Analysis":
        fields = dict(state["units"])
        units, levels = Rows(fields.pop("x"), weights=None, **fields), Categories(*state["levels"])
        return cls(saved.unpack(state["lda"]).fit, units=units, levels=levels, **state["options"])

    @cached_property
    def linear(self) -> Linear:
        return cast(Linear, self.fit.classifier)

    @cached_property
    def kept(self) -> Canonical:
        return self.linear.canonical.first(self.nroots)

    @cached_property
    def allocating(self) -> Fit:
        """The fit in the dimensions that are kept."""
        if self.nroots == len(self.linear.canonical.eigenvalues):
            return self.fit
        reduced = Reduced.of(self.linear.moments, self.fit.schema, roots=self.nroots)
        return Fit(reduced, self.fit.rule, self.fit.rows, screened=self.fit.screened)

    @cached_property
    def excluded(self) -> BoolArray:
        return ~self.fit.sample.chosen[self.units.positions]

    @cached_property
    def training(self) -> BoolArray:
        return np.asarray(~self.excluded & (self.units.codes != NO_CODE))

    @cached_property
    def trained(self) -> IntArray:
        """The level of each group of the training set."""
        return np.array([self.levels.labels.index(label) for label in self.fit.schema.groups.labels])

    def counts(self, which: BoolArray | slice) -> IntArray:
        """Those units of each level, and then those without a group."""
        return np.roll(np.bincount(self.units.codes[which] - NO_CODE, minlength=len(self.levels) + 1), -1)

    @cached_property
    def scores(self) -> FloatArray:
        return self.kept.scores(self.units.x)

    @cached_property
    def means(self) -> FloatArray:
        """A level that the training set lacks has the centroid of its excluded units."""
        means = np.empty((len(self.levels), self.nroots))
        means[self.trained] = self.kept.means
        for level in np.setdiff1d(np.arange(len(self.levels)), self.trained):
            means[level] = self.scores[self.units.codes == level].mean(axis=0)
        return means

    @cached_property
    def distances(self) -> FloatArray:
        return squared_distances(self.scores, self.means)

    @property
    def gdistances(self) -> FloatArray:
        return np.sqrt(squared_distances(self.means, self.means))

    @cached_property
    def assigned(self) -> tuple[Categories, IntArray]:
        """The classes that the rule gives, and each unit's, training units included."""
        rule = self.fit.rule
        decision = rule.decide(self.allocating.classifier.evidence(self.units.x), self.units.positions)
        return rule.labelled(self.fit.schema.groups, decision.assigned)

    @cached_property
    def nearest(self) -> IntArray:
        """The level of each unit's nearest centroid."""
        plain = Rule(np.ones(len(self.levels)), self.fit.rule.ties, seed=self.fit.rule.seed)
        return plain.decide(Evidence(-0.5 * self.distances), self.units.positions).assigned

    def shown(self, codes: IntArray) -> IntArray:
        """Allocations, which for training units are missing unless they are to be reallocated."""
        return codes if self.reallocate else np.where(self.training, NO_CODE, codes)

    @property
    def trace(self) -> float:
        return float(self.linear.canonical.eigenvalues.sum())

    @property
    def icorrelations(self) -> FloatArray:
        within = self.linear.moments.within
        spread = np.sqrt(np.diag(within))
        correlations = within / spread / spread[:, None]
        np.fill_diagonal(correlations, 1)
        return np.asarray(correlations)

    @property
    def tests(self) -> tuple[FloatArray, IntArray, FloatArray]:
        """Bartlett's chi-square that there are more than 0, 1, ... dimensions, its df and its p-value."""
        moments = self.linear.moments
        g, p = moments.means.shape
        chi2 = -(moments.n - 1 - (p + g) / 2) * self.linear.canonical.log_wilks
        df = (p - np.arange(len(chi2))) * (g - 1 - np.arange(len(chi2)))
        return chi2, df, scipy.special.chdtrc(df, chi2)
