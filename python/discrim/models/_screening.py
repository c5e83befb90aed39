"""What is done to the variables before any method sees them: some are omitted, and some selected.

A fit remembers it, so that a resample repeats it and a saved model carries it.
"""

import numbers
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from discrim.base import DataError, OptionError, listed, one_of, suggestion
from discrim.base.arrays import FloatArray, IntArray
from discrim.data import Schema
from discrim.models import _stepwise
from discrim.models._classifier import Omit, SecondPass, check_groups
from discrim.models._collinear import Findings, collinear, follows_groups, rounding_of, rows_against
from discrim.models._covariance import (
    Covariance,
    SingularCovarianceError,
    check_finite,
    check_underflow,
)
from discrim.models._moments import GroupMoments
from discrim.models._stepwise import Step, Stepwise

_SUGGESTED_TOLERANCE = 0.001  # SPSS's


class Screening(NamedTuple):
    """The options, which every method takes."""

    collinear: str = "omit"
    tolerance: float | None = None
    select: Stepwise | None = None

    @classmethod
    def of(cls, collinear: str, tolerance: float | None, select: str | Stepwise | None) -> "Screening":
        if not (tolerance is None or (isinstance(tolerance, numbers.Real) and 0 <= float(tolerance) < 1)):
            raise OptionError(
                f"tolerance={tolerance!r} cannot be used; give a share of variance from 0 to below 1, "
                f"such as {_SUGGESTED_TOLERANCE}."
            )
        return cls(
            one_of("collinear", collinear, ("omit", "error")),
            None if tolerance is None else float(tolerance),
            replace(select) if isinstance(select, Stepwise) else None if select is None else Stepwise(select),
        )

    def omits(self, needed: Omit) -> Omit:
        """Given what the method needs gone. Selection passes over collinear variables itself."""
        if self.select is not None:
            return Omit.COLLINEAR if self.select.method == "backward" else Omit.CONSTANT
        return needed if self.tolerance is None else Omit.COLLINEAR


@dataclass(frozen=True, eq=False)
class Screened:
    """The options, and what came of them."""

    options: Screening = Screening()  # noqa: RUF009
    precision: FloatArray | None = None
    """To which each candidate was stored, relatively; None for double precision."""
    omitted: dict[str, str] = field(default_factory=dict)
    nearly: dict[str, str] = field(default_factory=dict)
    """The variables that are nearly collinear, with their partners."""
    steps: tuple[Step, ...] = ()

    def applied(
        self, needed: Omit, moments: GroupMoments, schema: Schema, total: Callable[[SecondPass], FloatArray]
    ) -> tuple["Screened", IntArray, IntArray]:
        """The same options on these moments. Also the variables that are not omitted, and those selected."""
        options, names = self.options, schema.variables
        check_groups(moments.counts, schema)
        check_finite(moments.total_squares, names)
        check_underflow(moments, schema)
        precision = (
            np.full(len(names), np.finfo(np.float64).eps) if self.precision is None else self.precision
        )
        rounding = rounding_of(moments, precision)
        is_constant = moments.total_squares <= rounding
        if len(slight := is_constant.nonzero()[0]):
            is_constant[slight] = ~follows_groups(
                moments, slight, moments.within_squares[slight], moments.total_squares[slight]
            )
        usable = (~is_constant).nonzero()[0]
        if not len(usable):
            raise SingularCovarianceError(
                f"every variable is constant in the usable rows: {listed(names)}; name others in varlist."
            )
        reasons, nearly = dict.fromkeys(is_constant.nonzero()[0].tolist(), "constant"), {}
        if options.omits(needed) is Omit.COLLINEAR:
            varying = [names[j] for j in usable.tolist()]
            found = collinear(moments.take(usable), rounding[usable], varying, options.tolerance)
            _refuse_wild_rows(found, moments, precision, usable, varying, total)
            reasons |= {int(usable[i]): reason for i, reason in found.omitted.items()}
            nearly = {varying[i]: partners for i, partners in found.nearly.items()}
            usable = np.delete(usable, list(found.omitted)) if found.omitted else usable
        omitted = {names[j]: reasons[j] for j in sorted(reasons)}
        if omitted and options.collinear == "error":
            raise SingularCovarianceError(
                f'{_described(omitted)}; give collinear="omit" to fit without such.'
            )
        if options.select is None:
            return Screened(options, self.precision, omitted, nearly), usable, usable
        chosen, steps = _selected(
            options, moments.take(usable), rounding[usable], schema.take(usable), omitted, needed
        )
        return Screened(options, self.precision, omitted, steps=tuple(steps)), usable, usable[chosen]

    @property
    def cautions(self) -> list[str]:
        if barred := [step.variable for step in self.steps if step.action == "barred"]:
            return [
                f"{listed(barred)} would tell the groups apart exactly, alone or with those selected, and "
                "was not entered, since this method cannot then be fitted; knn can."
            ]
        if not self.nearly:
            return []
        name, partners = next(iter(self.nearly.items()))
        others = f", as are {listed(list(self.nearly)[1:])} with others" if len(self.nearly) > 1 else ""
        return [
            f"{name!r} is nearly collinear with {partners}{others}, so the coefficients are unstable; "
            f"to omit such variables, give tolerance={_SUGGESTED_TOLERANCE}."
        ]


def _refuse_wild_rows(
    found: Findings,
    moments: GroupMoments,
    precision: FloatArray,
    usable: IntArray,
    names: list[str],
    total: Callable[[SecondPass], FloatArray],
) -> None:
    """What was `found` among the `usable` variables, which have those `names`, must hold in the rows too."""
    if not found.combinations:
        return
    weights = np.zeros((len(precision), len(found.combinations)))
    weights[usable] = np.column_stack(list(found.combinations.values()))
    spread = np.sqrt(moments.total_squares / moments.n)
    against = total(partial(rows_against, moments.grand_mean, spread, weights, precision))
    for i in np.compress(against > 0, list(found.combinations))[:1]:
        raise SingularCovarianceError(
            f"{names[i]!r} is {found.omitted[i]} only through a few outliers; look for a code "
            "such as 9999999 in those variables, and correct it or make it missing."
        )


def _described(omitted: dict[str, str]) -> str:
    constant = [name for name, reason in omitted.items() if reason == "constant"]
    said = [f"{listed(constant)} {'is' if len(constant) == 1 else 'are'} constant"] if constant else []
    if others := [name for name, reason in omitted.items() if reason != "constant"]:
        more = f", as are {listed(others[1:])} with others" if len(others) > 1 else ""
        said.append(f"{others[0]!r} is {omitted[others[0]]}{more}")
    return ", and ".join(said)


def _selected(
    options: Screening,
    moments: GroupMoments,
    rounding: FloatArray,
    schema: Schema,
    omitted: dict[str, str],
    needed: Omit,
) -> tuple[list[int], list[Step]]:
    asked, names = options.select, schema.variables
    assert asked is not None
    if asked.method == "backward":
        try:
            Covariance.pooled(moments, schema)
        except SingularCovarianceError as error:
            raise SingularCovarianceError(
                "backward selection starts from all the variables, whose covariance matrix within groups is "
                'singular; give select="stepwise".'
            ) from error
    forced = [place for word in asked.keep for place in _places(word, schema, omitted)]
    return _stepwise.select(
        moments,
        rounding,
        names,
        asked,
        list(dict.fromkeys(forced)),
        options.tolerance,
        may_separate=needed is not Omit.COLLINEAR,
    )


def _places(given: str, schema: Schema, omitted: dict[str, str]) -> list[int]:
    """Of the variables that one item of `keep` names."""
    names = schema.variables
    if given in names:
        return [names.index(given)]
    if given in omitted:
        raise DataError(f"select cannot keep {given!r}, which is {omitted[given]}; leave it out.")
    terms = [term for term in schema.design.terms if term.column in (given, given.removeprefix("i."))]
    if terms:
        return [names.index(name) for term in terms for name in term.names if name in names]
    if len(given.split()) > 1:
        return [place for word in given.split() for place in _places(word, schema, omitted)]
    hint = suggestion(given, names) or f" The variables are {listed(names)}."
    raise OptionError(f"select cannot keep {given!r}, which is not among the variables.{hint}")
