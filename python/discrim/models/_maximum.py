"""The search for the maximum of a multinomial likelihood.

A finite maximum is the same by any path, so a large problem first tries a short one. Under separation there
is none, and the result is where Newton's method from zero slopes stops: that path alone gives a verdict.
"""

from collections.abc import Callable

import numpy as np

from discrim.base.arrays import FloatArray
from discrim.models._factor import Factor
from discrim.models._likelihood import Likelihood, Point

_MAX_ITERATIONS = 200
_MAX_HALVINGS = 40
_SETTLED = 1e-7  # no log odds moves by more than this in the last step, whose error is about its square
_FLAT = 1e-11  # a gain in log likelihood, for each row, that no longer matters
_FLAT_STEPS = 3  # so many steps that gain nothing, yet still move some log odds, mean separation
_STILL_MOVING = 0.1  # under separation each Newton step adds about 1 to the log odds of the closest rows
_ROUNDING = 1e-13  # of the log likelihood, relatively

_SAMPLED_SHARE = 1 / 32
_DRAWS = 10  # for each coefficient, at least
_MAX_ROUNDS = 12
_CHEAP_STEPS = 8  # on one Hessian
_CLOSE = 1e-10  # a gain, for each row, from which a few steps on one exact Hessian finish
_LEAST_CURVATURE = 1e-8  # for each row, in any direction; less may be separation
_FRESH = 0.1  # how far the log odds may move before a Hessian is out of date
_ERROR = 1e-12  # left in the log odds


def maximise(
    likelihood: Likelihood, guess: Callable[[], FloatArray | None]
) -> tuple[FloatArray, list[float], str]:
    """The coefficients, the log likelihood at the start and after each step, and the outcome."""
    start = likelihood.without_variables()
    if likelihood.is_large:
        counts = likelihood.counts
        history = [float(counts @ np.log(counts / counts.sum()))]
        if (beta := _shortcut(likelihood, start, guess(), history)) is not None:
            return beta, history, "converged"
    return _newton(likelihood, start)


def _newton(likelihood: Likelihood, start: FloatArray) -> tuple[FloatArray, list[float], str]:
    point = likelihood.at(start, with_gradient=False)
    history, flat_steps = [point.value], 0
    for _ in range(_MAX_ITERATIONS):
        gradient, information = likelihood.derivatives(point.beta)
        values, vectors = np.linalg.eigh(information)
        floor = max(values[-1] * np.finfo(np.float64).eps, np.finfo(np.float64).tiny)
        solution = vectors @ (vectors.T @ gradient / np.maximum(values, floor))
        # Twice what the step promises. Near a likelihood of 1, rounding promises more than is left.
        gain, step = min(solution @ gradient, -2 * point.value), likelihood.as_step(solution)
        movement, point = likelihood.movement(step), _climbed(likelihood, point, step)
        history.append(point.value)
        flat_steps = flat_steps + 1 if gain < _FLAT * likelihood.counts.sum() else 0
        if movement < _SETTLED or flat_steps == _FLAT_STEPS:
            return point.beta, history, "separated" if movement > _STILL_MOVING else "converged"
    return point.beta, history, "unfinished"


def _climbed(likelihood: Likelihood, point: Point, step: FloatArray) -> Point:
    """The step is halved until it loses nothing; the same point if it always does."""
    for halvings in range(_MAX_HALVINGS):
        found = likelihood.at(point.beta + step / 2**halvings, with_gradient=len(point.gradient) > 0)
        if found.value >= point.value * (1 + _ROUNDING):
            return found
    return point


def _shortcut(
    likelihood: Likelihood, start: FloatArray, guess: FloatArray | None, history: list[float]
) -> FloatArray | None:
    """Quasi-Newton steps, then an exact Hessian to finish. None unless that proves a finite maximum."""
    point = None if guess is None else likelihood.at(guess)
    if point is None or not point.value >= history[0]:
        point = likelihood.at(start)
    else:
        history.append(point.value)
    draws, is_close = max(int(_SAMPLED_SHARE * len(likelihood.z)), _DRAWS * likelihood.unknowns), False
    for _ in range(_MAX_ROUNDS):
        factor = None if is_close else _curvature(likelihood.sampled(point.beta, draws), point.beta)
        if factor is None:
            if (factor := _curvature(likelihood, point.beta)) is None:
                return None
            point, last_step = _exact_steps(likelihood, point, factor, history)
            if last_step is not None:
                return point.beta + last_step
        point, is_close = _cheap_steps(likelihood, point, factor, history)
    return None


def _curvature(likelihood: Likelihood, beta: FloatArray) -> Factor | None:
    """The information, unless in some direction there is next to none."""
    if (factor := Factor.of(likelihood.derivatives(beta, by_halves=True)[1])) is None:
        return None
    with np.errstate(over="ignore", divide="ignore"):
        flatness = (factor.inflations / factor.scale**2).sum()  # no less than 1 / the least eigenvalue
    return factor if flatness < 1 / (_LEAST_CURVATURE * likelihood.counts.sum()) else None


def _exact_steps(
    likelihood: Likelihood, point: Point, factor: Factor, history: list[float]
) -> tuple[Point, FloatArray | None]:
    """Newton's steps on the information at `point`, while it holds. Also the last step, if they settle."""
    drift = 0.0  # once the log odds have moved so far, the information is off by a share of about as much
    for _ in range(_CHEAP_STEPS):
        step = likelihood.as_step(factor.solve(point.gradient))
        drift += (movement := likelihood.movement(step))
        if movement < _SETTLED and movement * drift < _ERROR:
            return point, step
        point = _climbed(likelihood, point, step)
        history.append(point.value)
        if drift > _FRESH:
            break
    return point, None


def _cheap_steps(
    likelihood: Likelihood, point: Point, factor: Factor, history: list[float]
) -> tuple[Point, bool]:
    """By BFGS, from the information that `factor` holds. Also whether next to nothing is left to gain."""
    secants: list[tuple[FloatArray, FloatArray]] = []
    for _ in range(_CHEAP_STEPS):
        solution = _solved(point.gradient, secants, factor)
        if solution @ point.gradient < _CLOSE * likelihood.counts.sum():
            return point, True
        last, point = point, _climbed(likelihood, point, likelihood.as_step(solution))
        history.append(point.value)
        moved, fall = (point.beta - last.beta)[:, likelihood.free].T.ravel(), last.gradient - point.gradient
        if not moved @ fall > 0:
            break
        secants.append((moved, fall))
    return point, False


def _solved(gradient: FloatArray, secants: list[tuple[FloatArray, FloatArray]], factor: Factor) -> FloatArray:
    """By the inverse information, corrected so that each step accounts for its fall in the gradient."""
    if not secants:
        return factor.solve(gradient)
    moved, fall = secants[-1]
    share = moved @ gradient / (moved @ fall)
    solution = _solved(gradient - share * fall, secants[:-1], factor)
    return np.asarray(solution + (share - fall @ solution / (moved @ fall)) * moved)
