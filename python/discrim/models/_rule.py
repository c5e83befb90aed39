"""The Bayes rule that every method shares: priors, costs, the threshold and ties."""

import numbers
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Required, TypeAlias, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from discrim._core import by_stripes
from discrim.base import OptionError, listed, one_of, refuse_unknown, whole_number
from discrim.base.arrays import BoolArray, FloatArray, IntArray, blocks, exponentiated
from discrim.data import NO_CODE, Categories, Column, Where
from discrim.models._classifier import Classifier, Evidence, by_group
from discrim.models._stepwise import Stepwise

UNCLASSIFIED = NO_CODE
"""The class of a row whose tie stays unbroken, or that has no posterior."""
OTHER = -2
"""The class of a row whose largest posterior is below the threshold."""

_TIE = 1e-12  # scores this close, relatively, are equal on paper
_PRIOR_SUM = 1e-3  # lets through thirds typed as 0.3333

Priors: TypeAlias = str | ArrayLike | Mapping[Any, float]
Costs: TypeAlias = ArrayLike | Mapping[tuple[Any, Any], float]


class RuleOptions(TypedDict, total=False):
    """The options that a fit sets and that any prediction or table may override."""

    priors: Priors | None
    ties: str | None
    costs: Costs | None
    threshold: float | None
    seed: int | None


class FitOptions(RuleOptions, total=False):
    """What every method's public function takes besides its own options."""

    group: Required[Column]
    weights: Column
    where: Where
    collinear: str
    tolerance: float | None
    select: "str | Stepwise | None"
    notable: bool
    lootable: bool


def checked(function: Callable[..., object], options: RuleOptions) -> RuleOptions:
    """The keywords that a public `function` gathered, once they are known to be the rule's."""
    refuse_unknown(function, options, RuleOptions.__optional_keys__)
    return options


@dataclass(frozen=True, eq=False)
class Decision:
    posterior: FloatArray
    """Rows by groups; NaN in a row that has none."""
    assigned: IntArray
    """A group's code, UNCLASSIFIED or OTHER."""


@dataclass(frozen=True, eq=False)
class Rule:
    priors: FloatArray
    ties: str = "missing"
    costs: FloatArray | None = None
    """Of assigning a row of the row's group to the column's."""
    threshold: float = 0.0
    seed: int | None = None

    @classmethod
    def of(cls, classifier: Classifier, options: RuleOptions) -> "Rule":
        return cls(_priors("equal", classifier)).changed(classifier, options)

    def changed(self, classifier: Classifier, options: RuleOptions) -> "Rule":
        """This rule with those of the options that are not None."""
        rule = self
        if (priors := options.get("priors")) is not None:
            rule = replace(rule, priors=_priors(priors, classifier))
        if (ties := options.get("ties")) is not None:
            rule = replace(rule, ties=one_of("ties", ties, classifier.ties))
        if (costs := options.get("costs")) is not None:
            rule = replace(rule, costs=_costs(costs, classifier.schema.groups))
        if (threshold := options.get("threshold")) is not None:
            if not (isinstance(threshold, numbers.Real) and 0 <= float(threshold) <= 1):
                raise OptionError(f"threshold={threshold!r} is not a probability; give a number from 0 to 1.")
            rule = replace(rule, threshold=float(threshold))
        if (seed := options.get("seed")) is not None:
            rule = replace(rule, seed=whole_number("seed", seed, 0))
        if rule.ties == "random" and rule.seed is None:
            rule = replace(rule, seed=secrets.randbits(32))
        return rule

    @property
    def notes(self) -> list[str]:
        """What a table should say, beside the priors, of how its rows were assigned."""
        said = {
            "Note: each row is assigned to the group of least expected cost.": self.costs is not None,
            f"Note: Other means a largest posterior below {self.threshold:g}.": self.threshold,
            f"Note: ties are broken at random, with seed {self.seed}.": self.ties == "random",
        }
        return [note for note, applies in said.items() if applies]

    def labelled(self, groups: Categories, assigned: IntArray) -> tuple[Categories, IntArray]:
        """The classes that this rule can give, and the code of each assignment among them."""
        if not self.threshold:
            return groups, assigned
        return groups.with_label("Other"), np.where(assigned == OTHER, len(groups), assigned)

    @cached_property
    def _log_priors(self) -> FloatArray:
        with np.errstate(divide="ignore", under="ignore"):
            return np.asarray(np.log(self.priors / self.priors.max())[:, None])

    def posterior(self, evidence: Evidence) -> FloatArray:
        log_density = evidence.log_density
        posterior = by_group(*log_density.shape)

        def normalise(stripe: slice) -> None:
            for block in blocks(stripe, len(self.priors)):
                scores = np.add(log_density[block].T, self._log_priors, out=posterior[block].T)
                scores -= scores.max(axis=0)
                scores /= exponentiated(scores).sum(axis=0)

        # A row with no finite score ends as NaN.
        with np.errstate(divide="ignore", invalid="ignore", under="ignore"):
            by_stripes(normalise, *log_density.shape, products=False)
        return posterior

    def best(self, posterior: FloatArray) -> BoolArray:
        """Rows by groups: those tied for the largest posterior, or with costs for the least expected cost.

        A row's posteriors may share any positive factor.
        """
        if self.costs is None:
            return np.asarray(posterior >= posterior.max(axis=1, keepdims=True) * (1 - _TIE))
        expected = (self.costs.T @ posterior.T).T
        return np.asarray(expected <= expected.min(axis=1, keepdims=True) * (1 + _TIE))

    def doubts(self, largest: FloatArray, total: FloatArray | float = 1.0) -> BoolArray:
        """Whether each largest posterior, as a share of its row's `total`, falls short of the threshold."""
        return largest < total * (self.threshold * (1 - _TIE))

    def decide(self, evidence: Evidence, positions: IntArray) -> Decision:
        """A random tie depends on the seed and the row's position alone, so chunks agree with the whole."""
        posterior = self.posterior(evidence)
        assigned = np.empty(len(posterior), dtype=np.int32)
        codes = np.arange(len(self.priors), dtype=np.int32)[:, None]
        for block in blocks(*posterior.shape):
            best, part = self.best(posterior[block]), assigned[block]
            (best.T * codes).sum(axis=0, out=part)
            unsettled = (best.T.sum(axis=0, dtype=np.int32) != 1).nonzero()[0]
            if len(unsettled):
                rows = unsettled + block.start
                part[unsettled] = self._break_ties(best[unsettled], evidence.take(rows), positions[rows])
            if self.threshold:
                part[self.doubts(posterior[block].max(axis=1))] = OTHER
        return Decision(posterior, assigned)

    def _break_ties(self, tied: BoolArray, evidence: Evidence, positions: IntArray) -> IntArray:
        if self.ties == "nearest" and evidence.nearest is not None:
            relative, absolute = evidence.nearest_tolerance
            least = np.where(tied, evidence.nearest, np.inf).min(axis=1, keepdims=True)
            tied = tied & (evidence.nearest <= least * (1 + relative) + absolute)
        elif self.ties != "missing":
            skipped = _uniform(self.seed or 0, positions) * tied.sum(axis=1) if self.ties == "random" else 0.0
            tied = tied & (np.floor(skipped) + 1 == tied.cumsum(axis=1).T).T
        return np.where(tied.sum(axis=1) == 1, tied.argmax(axis=1), UNCLASSIFIED)


def _uniform(seed: int, positions: IntArray) -> FloatArray:
    """The seed's stream of uniform numbers, read at the given places."""
    first = int(positions.min())
    generator = np.random.Generator(np.random.PCG64(seed).advance(first))
    return generator.random(int(positions.max()) - first + 1)[positions - first]


def _priors(given: Priors, classifier: Classifier) -> FloatArray:
    groups = classifier.schema.groups
    if isinstance(given, str):
        equal = one_of("priors", given, ("equal", "proportional")) == "equal"
        sizes = np.ones(len(groups)) if equal else classifier.counts
        return np.asarray(sizes / sizes.sum())
    if isinstance(given, Mapping | pd.Series):
        places = _places([label for label, _ in given.items()], groups, "priors")
        priors = _numbers([value for _, value in given.items()], "priors")[places]
    else:
        priors = _numbers(given, "priors").squeeze()
    if priors.shape != (len(groups),):
        raise OptionError(f"priors needs {len(groups)} values; give one for each of {listed(groups.labels)}.")
    if abs(priors.sum() - 1) > _PRIOR_SUM:
        raise OptionError(f"priors add up to {priors.sum():g}; give probabilities that add up to 1.")
    return np.asarray(priors / priors.sum())


def _costs(given: Costs, groups: Categories) -> FloatArray:
    if isinstance(given, Mapping):
        costs = 1 - np.eye(len(groups))
        for pair, cost in zip(given, _numbers(list(given.values()), "costs"), strict=True):
            if not (isinstance(pair, tuple) and len(pair) == 2):
                raise OptionError(f"costs has the key {pair!r}; use pairs of (true group, assigned group).")
            costs[groups.code_of(pair[0], "costs"), groups.code_of(pair[1], "costs")] = cost
        return costs
    costs = _numbers(given, "costs")
    if costs.shape != (len(groups), len(groups)):
        raise OptionError(
            f"costs has shape {costs.shape}; give a row for each true group and a column for each assigned "
            f"group, in the order {listed(groups.labels)}."
        )
    if isinstance(given, pd.DataFrame):
        rows, columns = (_places(axis.tolist(), groups, "costs") for axis in given.axes)
        costs = costs[np.ix_(rows, columns)]
    return costs


def _places(labels: list[Any], groups: Categories, option: str) -> IntArray:
    """Where each group stands among the labels, which must name each once."""
    codes = [groups.code_of(label, option) for label in labels]
    if wrong := [label for code, label in enumerate(groups.labels) if codes.count(code) != 1]:
        raise OptionError(f"{option} must name each group once; check {listed(wrong)}.")
    return np.argsort(codes)


def _numbers(given: Any, option: str) -> FloatArray:
    try:
        values = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise OptionError(f"{option}={given!r} cannot be read; give numbers.") from None
    if not (np.isfinite(values) & (values >= 0)).all():
        raise OptionError(f"{option} holds a negative, infinite or missing value; give numbers from 0 up.")
    return values
