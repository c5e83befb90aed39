"""The scale of each variable, for knn. Each variable is taken alone, so that wide data cost no matrix."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from discrim.base import DataError, OptionError, listed, suggestion
from discrim.base.arrays import FloatArray
from discrim.data import Rows, Schema
from discrim.models._moments import group_members

_KINDS = ("total", "within", "range")
_DROWNING = 10  # times the standard deviation of all the other variables together
_TOGETHER = 32  # variables, so that wide data need no copy
_LARGEST = np.finfo(np.float64).max


def kind_of_scale(standardize: object) -> str | None:
    """What the option `standardize` asks for."""
    if standardize is None or isinstance(standardize, bool | np.bool_):
        return "total" if standardize else None
    if isinstance(standardize, str) and standardize.lower() in _KINDS:
        return standardize.lower()
    raise OptionError(
        f"standardize={standardize!r} is not available; use True, False or one of {listed(_KINDS)}."
        + suggestion(standardize, _KINDS)
    )


@dataclass(frozen=True, eq=False)
class Scales:
    divisors: FloatArray
    origin: FloatArray
    """The value nearest to 0 within each variable's range. Subtracting it makes no value larger."""

    @classmethod
    def of(cls, kind: str, rows: Rows, schema: Schema) -> Self:
        low, high = rows.x.min(axis=0), rows.x.max(axis=0)
        divisors = high - low
        if constant := _without_spread(divisors, schema):
            raise DataError(
                f"standardize cannot scale {constant}, which has the same value in every row; leave it out."
            )
        if kind != "range":
            divisors = _deviations(kind, rows, schema, divisors)
        return cls(divisors, np.clip(0, low, high))

    def applied(self, x: FloatArray, shift: bool) -> FloatArray:
        """`shift` keeps the digits of data far from zero, for measures that are blind to it."""
        with np.errstate(over="ignore"):
            scaled = (x - self.origin if shift else x) / self.divisors
        return np.clip(scaled, -_LARGEST, _LARGEST, out=scaled)


def drowning_note(rows: Rows, schema: Schema) -> str | None:
    """What to say if one variable all but decides the distances."""
    x = rows.values
    ranges = np.subtract(x.max(axis=0), x.min(axis=0), dtype=np.float64)
    if np.count_nonzero(ranges) < 2:
        return None
    units = np.where(ranges > 0, ranges, 1)
    some = [slice(start, start + _TOGETHER) for start in range(0, len(units), _TOGETHER)]
    spreads = np.sqrt(np.concatenate([_squares(x[:, j], rows.weights, units[j]) for j in some])) * units
    widest = int(spreads.argmax())
    if spreads[widest] <= _DROWNING * np.hypot.reduce(np.delete(spreads, widest)):
        return None
    return (
        f"{schema.variables[widest]!r} spreads over {_DROWNING} times as widely as the other variables "
        "together, and so dominates the distances; consider standardize=True (--standardize)."
    )


def _deviations(kind: str, rows: Rows, schema: Schema, ranges: FloatArray) -> FloatArray:
    parts = [slice(None)] if kind == "total" else group_members(rows.codes, len(schema.groups))
    x, weights = rows.x, rows.weights
    squares = np.zeros_like(ranges)
    for part in parts:
        squares += _squares(x[part], None if weights is None else weights[part], ranges)
    if constant := _without_spread(squares, schema):
        raise DataError(
            f"standardize={kind!r} cannot scale {constant}, which varies only between groups; "
            "use standardize=True or 'range'."
        )
    size = len(x) if weights is None else float(weights.sum())
    if size <= len(parts) * (1 + 1e-7):  # weights may have been scaled in single precision
        raise DataError(
            f"the weights add up to {size:.6g}, which leaves standardize={kind!r} no degrees of freedom; "
            "scale them up, since each counts copies of its row, or use standardize='range'."
        )
    return np.asarray(np.sqrt(squares / (size - len(parts))) * ranges)


def _squares(x: FloatArray, weights: FloatArray | None, units: FloatArray) -> FloatArray:
    """Each variable's sum of squares about its mean, in `units` that keep the squares within range."""
    # Not BLAS, whose sums depend on its threads.
    counts = np.ones(len(x)) if weights is None else weights
    gaps = np.subtract(x, x[0], dtype=np.float64)  # leaves a constant variable exactly zero
    gaps /= units
    gaps -= np.einsum("i,ij->j", counts, gaps) / counts.sum()
    return np.asarray(np.einsum("i,ij->j", counts, np.square(gaps, out=gaps)))


def _without_spread(spreads: FloatArray, schema: Schema) -> str:
    return listed(schema.variables[j] for j in np.flatnonzero(spreads == 0))
