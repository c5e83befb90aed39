"""Stata's measures of similarity and dissimilarity, each mapped onto a metric of the search core.

A measure maps to a metric that ranks rows alike: its dissimilarity is `factor * metric ** exponent`.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from discrim._core import Metric
from discrim.base import OptionError, abbreviates, one_of, suggestion
from discrim.base.arrays import FloatArray

_DISTANCE_TIE = 1e-10  # relative
_SIMILARITY_TIE = 1e-12  # absolute

# Each spelling: its shortest abbreviation's length, and the measure that it means.
_SPELLINGS = {
    "l2": (2, "L2"),
    "euclidean": (3, "L2"),
    "l2squared": (9, "L2squared"),
    "l1": (2, "L1"),
    "absolute": (3, "L1"),
    "cityblock": (5, "L1"),
    "manhattan": (6, "L1"),
    "linfinity": (4, "Linfinity"),
    "maximum": (3, "Linfinity"),
    "canberra": (4, "Canberra"),
    "correlation": (4, "correlation"),
    "angular": (3, "angular"),
    "angle": (3, "angular"),
    "matching": (5, "matching"),
    "jaccard": (3, "Jaccard"),
    "russell": (4, "Russell"),
    "hamann": (6, "Hamann"),
    "dice": (4, "Dice"),
    "antidice": (8, "antiDice"),
    "sneath": (6, "Sneath"),
    "rogers": (6, "Rogers"),
    "ochiai": (6, "Ochiai"),
    "yule": (4, "Yule"),
    "anderberg": (5, "Anderberg"),
    "kulczynski": (4, "Kulczynski"),
    "pearson": (7, "Pearson"),
    "gower2": (6, "Gower2"),
}
# Each of these is a dissimilarity already, which for a similarity s is 1 - s.
_SCIPY_SPELLINGS = {
    "minkowski": (9, "L2"),
    "sqeuclidean": (3, "L2squared"),
    "chebyshev": (4, "Linfinity"),
    "cosine": (3, "angular"),
    "hamming": (4, "matching"),
    "rogerstanimoto": (14, "Rogers"),
    "sokalmichener": (13, "Rogers"),
    "russellrao": (10, "Russell"),
    "sokalsneath": (11, "antiDice"),
}
_REMEDIES = {
    "gower": "use 'L1' with standardize='range'",
    "seuclidean": "use 'L2' with standardize=True",
    "mahalanobis": "use 'L2' with mahalanobis=True",
}
_WITH_POWER = re.compile(r"l(?P<unrooted>pow(?:er?)?)?\((?P<power>[^()]*)\)")
_POWERS = {"L1": 1.0, "L2": 2.0, "L2squared": 2.0, "Linfinity": math.inf}
_DIRECTIONAL = ("correlation", "angular")


@dataclass(frozen=True)
class Measure:
    """A measure by its full name, such as "L2", "Lpower(3)" or "Dice", and how a similarity is converted."""

    name: str = "L2"
    s2d: str = "standard"

    @classmethod
    def parse(cls, measure: object, s2d: object = "standard") -> "Measure":
        text = "".join(str(measure).lower().split())
        conversion = one_of("s2d", s2d, ("standard", "oneminus"))
        if match := _WITH_POWER.fullmatch(text):
            return cls(_name_with_power(match["power"], bool(match["unrooted"])), conversion)
        for spellings, converted in ((_SPELLINGS, conversion), (_SCIPY_SPELLINGS, "oneminus")):
            for spelling, (shortest, name) in spellings.items():
                if abbreviates(text, spelling, shortest):
                    return cls(name, converted)
        if text in _REMEDIES:
            raise OptionError(f"measure {measure!r} is not available for knn; {_REMEDIES[text]}.")
        names = ", ".join(dict.fromkeys(name for _, name in _SPELLINGS.values()))
        raise OptionError(
            f"measure={measure!r} is not known; use one of {names}, L(#) or Lpower(#)."
            + suggestion(text, _SPELLINGS | _SCIPY_SPELLINGS)
        )

    @property
    def power(self) -> float | None:
        """The exponent of a Minkowski measure."""
        match = _WITH_POWER.fullmatch(self.name.lower())
        return float(match["power"]) if match else _POWERS.get(self.name)

    @property
    def metric(self) -> Metric:
        if self.power is not None:
            return {1: Metric.L1, 2: Metric.L2, math.inf: Metric.LINF}.get(self.power, Metric.POWER)
        if self.name in _DIRECTIONAL:
            return Metric.L2  # between unit vectors its square is 2(1 - s)
        if self.name == "Russell" and self.s2d == "standard":
            return Metric.MATCHING  # s(x, x) + s(y, y) - 2 s(x, y) is the share of mismatches
        return Metric[self.name.upper()]

    @property
    def is_binary(self) -> bool:
        return self.metric >= Metric.MATCHING

    @property
    def is_similarity(self) -> bool:
        return self.is_binary or self.name in _DIRECTIONAL

    @property
    def depends_on_scales(self) -> bool:
        """Whether the units of a variable can change the neighbours."""
        return self.power is not None or self.name in _DIRECTIONAL

    @property
    def exponent(self) -> float:
        if self.is_similarity:
            return 0.5 if self.s2d == "standard" else 1.0
        if self.name.startswith("Lpower"):
            return self.power or 1.0
        return 0.5 if self.name == "L2" else 1.0

    @property
    def factor(self) -> float:
        if self.s2d == "oneminus":
            return 0.5 if self.name in _DIRECTIONAL else 1.0
        return math.sqrt(2) if self.is_binary and self.name != "Russell" else 1.0

    @property
    def tolerance(self) -> tuple[float, float]:
        """The relative and absolute margins of a tie, on the scale of the core's metric."""
        if self.is_similarity:
            return 0.0, _SIMILARITY_TIE * (1 if self.is_binary else 2)
        return _DISTANCE_TIE * (2 if self.name == "L2" else 1), 0.0

    @property
    def is_directional(self) -> bool:
        return self.name in _DIRECTIONAL

    def points(self, x: FloatArray) -> FloatArray:
        """The rows as the core compares them; NaN in a row for which the measure is undefined."""
        if not self.is_directional:
            return x
        if self.name == "correlation":
            x = x - x[:, :1]  # leaves a constant row exactly zero
            x -= x.mean(axis=1, keepdims=True)
        with np.errstate(invalid="ignore"):
            unit = x / np.abs(x).max(axis=1, keepdims=True)  # so that no square underflows
        return np.asarray(unit / np.sqrt((unit * unit).sum(axis=1, keepdims=True)))


def _name_with_power(text: str, unrooted: bool) -> str:
    try:
        power = float(text)
    except ValueError:
        power = math.nan
    if not 1 <= power < math.inf:
        raise OptionError(f"measure has the power {text!r}; give a finite number, 1 or more, as in 'L(3)'.")
    if power in (1, 2):
        return "L2squared" if unrooted and power == 2 else f"L{power:g}"
    return f"{'Lpower' if unrooted else 'L'}({power:.15g})"
