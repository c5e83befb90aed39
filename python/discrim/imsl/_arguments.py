"""Turns Python's values into Fortran's types, without a silent cast. The core checks their ranges."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from discrim.base import DataError, OptionError
from discrim.base.limits import MAX_NGROUP

Reals = NDArray[np.floating[Any]]
Integers = NDArray[np.int32]

_LARGEST_INTEGER = 2**31 - 1


def integer(name: str, value: Any) -> int:
    try:
        whole = operator.index(value)
    except TypeError:
        raise OptionError(f"{name} = {value!r}: it must be an integer.") from None
    if abs(whole) > _LARGEST_INTEGER:
        raise OptionError(f"{name} = {whole}: it must fit a Fortran INTEGER, at most {_LARGEST_INTEGER}.")
    return whole


def integers(name: str, values: ArrayLike) -> Integers:
    array = _numbers(name, values)
    if array.ndim == 1 and _is_ready(array, np.int32):
        return array
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise OptionError(f"{name} must be a vector of integers, not {array.dtype} of shape {array.shape}.")
    if array.size and array.dtype != np.int32:
        integer(f"An element of {name}", array.max())
        integer(f"An element of {name}", array.min())
    return np.require(array, np.int32, ["C", "A"])


def reals(name: str, values: ArrayLike, dtype: np.dtype[Any]) -> Reals:
    """``values`` in the routine's precision and in C order; a copy only if need be."""
    array = _numbers(name, values)
    if _is_ready(array, dtype):
        return array
    with np.errstate(over="ignore"):  # the core names an infinity where it matters
        return np.require(array, dtype, ["C", "A"])


def columns(ind: ArrayLike, nvar: int | None) -> Integers:
    """The first NVAR elements of IND."""
    given = integers("IND", ind)
    if nvar is not None and not 1 <= integer("NVAR", nvar) <= len(given):
        raise OptionError(f"NVAR = {nvar}: it must be from 1 to the length of IND, {len(given)}.")
    if len(given) == 0:
        raise OptionError("IND is empty: list the columns to use, counting from 1.")
    return given[:nvar]


def columns_in_use(
    ncol: int, nvar: int | None, ind: ArrayLike | None, igrp: int | None
) -> tuple[Integers, int]:
    """IND and IGRP, with their defaults."""
    if ind is not None:
        variables = columns(ind, nvar)
    else:
        nvar = ncol - 1 if nvar is None else integer("NVAR", nvar)
        if not 1 <= nvar <= ncol:
            raise OptionError(
                f"NVAR = {nvar}: X needs a variable or more and the groups in its {ncol} column(s)."
            )
        variables = np.arange(1, nvar + 1, dtype=np.int32)
    if igrp is None:
        igrp = len(variables) + 1
        if ind is not None and igrp in variables:
            raise OptionError(
                f"IGRP defaults to NVAR + 1 = {igrp}, which is in IND: pass igrp, the column of groups."
            )
    return variables, integer("IGRP", igrp)


def prior_vector(prior: ArrayLike | None, ngroup: int, dtype: np.dtype[np.floating]) -> Reals:
    """A new array, since the core writes proportional priors back."""
    given = None if prior is None else np.atleast_1d(reals("PRIOR", prior, dtype))
    if given is None or (given.size and given.flat[0] == -1):
        return np.full(ngroup, -1, dtype)
    if given.shape != (ngroup,):
        raise OptionError(
            f"PRIOR has shape {given.shape}: it needs a probability for each of NGROUP = {ngroup}."
        )
    return given.copy()


def group_count(ngroup: int, least: int) -> int:
    ngroup = integer("NGROUP", ngroup)
    if not least <= ngroup <= MAX_NGROUP:
        raise OptionError(f"NGROUP = {ngroup}: it must be from {least} to {MAX_NGROUP}.")
    return ngroup


def extent(name: str, value: int | None, size: int) -> int:
    """NROW or NCOL, which default to the size of X."""
    if value is None:
        return integer(name, size)
    if not 1 <= integer(name, value) <= size:
        raise OptionError(f"{name} = {value}: it must be from 1 to {size}, as X has no more.")
    return operator.index(value)


def _is_ready(array: NDArray[Any], dtype: DTypeLike) -> bool:
    """Quicker than np.require, which would cost more than a search for one key."""
    return array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned


def _numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    if type(values) is not np.ndarray and np.ma.is_masked(values):
        raise DataError(f"{name} has masked values: remove those rows, or fill them.")
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"{name} must be an array of real numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise DataError(f"{name} holds {array.dtype} values: it must hold real numbers.")
    return array


def has_no_rows(x: ArrayLike) -> bool:
    return _numbers("X", x).shape[:1] == (0,)


def precision(**arrays: ArrayLike) -> np.dtype[Any]:
    """Single if all of them are, else double."""
    single = all(_numbers(name, values).dtype.type is np.float32 for name, values in arrays.items())
    return np.dtype(np.float32 if single else np.float64)


def matrix(x: ArrayLike, *, double: bool = False, copy: bool = False) -> Reals:
    """X in single precision if it is so already and ``double`` allows, else in double."""
    array = _numbers("X", x)
    if array.ndim != 2 or array.size == 0:
        raise DataError(f"X has shape {array.shape}: it must be a matrix with a row for each observation.")
    dtype = np.float32 if array.dtype.type is np.float32 and not double else np.float64
    if copy or array.dtype.type is not dtype:
        with np.errstate(over="ignore"):
            return array.astype(dtype)
    return array


def to_sort(x: ArrayLike, overwrite: bool, *, double: bool = False) -> Reals:
    """The matrix whose rows will move: the caller's own, or a copy."""
    if overwrite:
        _check_in_place(x, double)
    return matrix(x, double=double, copy=not overwrite)


def contiguous(x: Reals) -> Reals:
    """``x`` itself if Fortran can read it where it lies."""
    if x.flags.forc and x.flags.aligned and x.dtype.isnative:
        return x
    return np.array(x, x.dtype.type)


def routine(name: str, x: Reals) -> str:
    return name if x.dtype.type is np.float32 else f"d{name}"


@dataclass(frozen=True)
class Sortable:
    """A matrix whose rows a routine will move."""

    whole: Reals
    used: Reals
    """Its first NROW rows and NCOL columns."""
    working: Reals
    """The same values where Fortran can reach them: usually the same memory."""

    @classmethod
    def of(cls, whole: Reals, nrow: int | None, ncol: int | None) -> "Sortable":
        used = whole[: extent("NROW", nrow, whole.shape[0]), : extent("NCOL", ncol, whole.shape[1])]
        return cls(whole, used, contiguous(used))

    def finish(self, order: NDArray[np.int32], sorted_rows: int) -> NDArray[np.int32]:
        """Put the sorted rows in place, and complete the core's ``order`` for every row, from 0."""
        if self.working is not self.used:
            self.used[:sorted_rows] = self.working[:sorted_rows]
        order[:sorted_rows] -= 1
        if sorted_rows < len(order):
            order[sorted_rows:] = np.arange(sorted_rows, len(order))
        return order


def _check_in_place(x: ArrayLike, double: bool) -> None:
    if not isinstance(x, np.ndarray):
        obstacle = f"a {type(x).__name__}, not a NumPy array"
    elif x.dtype.type is not np.float64 and (double or x.dtype.type is not np.float32):
        obstacle = f"of type {x.dtype}, not {'float64' if double else 'float32 or float64'}"
    elif not x.flags.writeable:
        obstacle = "read-only"
    else:
        return
    raise OptionError(
        f"X cannot be sorted in place, as it is {obstacle}: pass overwrite_x=False to work on a copy, "
        "which is returned as the result's x."
    )
