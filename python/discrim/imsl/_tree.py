"""QUADT, which builds a k-d tree, and NGHBR, which searches one."""

from dataclasses import dataclass
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from discrim._core import call, flat
from discrim.base import DataError, OptionError
from discrim.imsl._arguments import (
    Integers,
    Reals,
    Sortable,
    columns,
    contiguous,
    extent,
    integer,
    integers,
    matrix,
    reals,
    routine,
    to_sort,
)

_FEW_KEYS = 64  # the core gives a thread this many at a time, so no more than these stay on the caller's
_MANY = 10_000  # with this many keys and rows, it pays to visit the keys in an order that reuses the cache


@dataclass(frozen=True, eq=False)
class QuadtResult:
    """A k-d tree. The fields are those of `NnbrdResult`."""

    idiscr: Integers
    part: Reals
    x: Reals
    order: Integers


@dataclass(frozen=True, eq=False)
class NghbrResult:
    """The neighbours of a key, nearest first; for a matrix of keys, a row for each."""

    ipqr: Integers
    """Their rows in the sorted X, counting from 1."""
    pqd: Reals
    """Their distances."""


class _QuadtOptions(TypedDict, total=False):
    nrow: int | None
    nvar: int | None
    ncol: int | None
    overwrite_x: bool
    threads: int | None


class _NghbrOptions(TypedDict, total=False):
    nvar: int | None
    nrow: int | None
    ncol: int | None
    metric: int
    threads: int | None


def quadt(
    x: ArrayLike,
    ind: ArrayLike,
    nbuck: int,
    *,
    nrow: int | None = None,
    nvar: int | None = None,
    ncol: int | None = None,
    overwrite_x: bool = True,
    threads: int | None = None,
) -> QuadtResult:
    """Sort the rows of ``x``, **in place**, into a k-d tree for `nghbr`.

    ``ind`` lists the columns of the variables, from 1, and ``nbuck`` is the most rows in a leaf.
    The other arguments, and the errors, are those of `nnbrd`.
    """
    rows = Sortable.of(to_sort(x, overwrite_x), nrow, ncol)
    nrow, ncol = rows.used.shape
    variables = columns(ind, nvar)
    idiscr, part = np.empty(nrow, np.int32), np.empty(nrow, rows.working.dtype)
    order = np.empty(len(rows.whole), np.int32)
    call(
        routine("quadt", rows.working), flat(rows.working), rows.working.flags.c_contiguous, nrow, ncol,
        variables, integer("NBUCK", nbuck), idiscr, part, order,
        work=float(nrow) * nrow * len(variables), threads=threads,
    )  # fmt: skip
    return QuadtResult(idiscr, part, rows.whole, rows.finish(order, nrow))


def nghbr(
    xkey: ArrayLike,
    k: int,
    x: ArrayLike,
    ind: ArrayLike,
    nbuck: int,
    idiscr: ArrayLike,
    part: ArrayLike,
    *,
    nvar: int | None = None,
    nrow: int | None = None,
    ncol: int | None = None,
    metric: int = 0,
    threads: int | None = None,
) -> NghbrResult:
    """Find the ``k`` rows of a k-d tree that are nearest to a key. Of equal distances the earlier row wins.

    Parameters
    ----------
    xkey
        The key, whose element j goes with column ``ind[j]``, or a matrix with a key in each row.
    x, idiscr, part
        As `quadt` or `nnbrd` left them. The dtype of ``x`` sets the precision.
        A contiguous ``x`` is read where it lies; any other is copied at each call.
    ind, nbuck
        As given to `quadt`. After `nnbrd`, ``nbuck`` is 3.
    nrow
        The rows in the tree. By default the length of ``idiscr``.
    nvar
        Use only the first ``nvar`` elements of ``ind`` and of each key.
    ncol, metric, threads
        As in `nnbrd`.

    Raises
    ------
    OptionError
        For an argument out of range, or a split on the search's way that is none of a k-d tree.
    DataError
        For NaN or infinity in a key, or in a row that the search reads.
    """
    rows = contiguous(matrix(x))
    variables = _tree_columns(ind, nvar, extent("NCOL", ncol, rows.shape[1]))
    splits, values = integers("IDISCR", idiscr), reals("PART", part, rows.dtype)
    if nrow is None and not 1 <= len(splits) <= len(rows):
        raise OptionError(
            f"IDISCR has {len(splits)} elements and X {len(rows)} rows: pass those of one tree."
        )
    nrow = extent("NROW", len(splits) if nrow is None else nrow, len(rows))
    if values.ndim != 1 or min(len(values), len(splits)) < nrow:
        raise OptionError(
            f"IDISCR and PART have shapes {splits.shape} and {values.shape}: each needs NROW = {nrow}."
        )
    keys = _keys(xkey, rows, len(variables), may_be_longer=nvar is not None)
    k, nbuck, metric = integer("K", k), integer("NBUCK", nbuck), integer("METRIC", metric)
    if not 1 <= k <= nrow:
        raise OptionError(f"K = {k}: it must be from 1 to NROW = {nrow}.")

    shape = (*keys.shape[:-1], k)
    ipqr, pqd = np.empty(shape, np.int32), np.empty(shape, rows.dtype)
    n_keys = keys.size // len(variables)
    order = None
    if min(n_keys, nrow) >= _MANY:
        _check_finite(keys)
        nearby = quadt(keys, range(1, len(variables) + 1), _FEW_KEYS, overwrite_x=False, threads=threads)
        keys, order = nearby.x, nearby.order
    try:
        call(
            routine("nghbr", rows), flat(rows), rows.flags.c_contiguous, *rows.shape, variables, nrow,
            nbuck, splits, values, metric, k, n_keys, flat(keys), flat(ipqr), flat(pqd),
            work=float(n_keys) * nrow * len(variables) if n_keys > _FEW_KEYS else 0, threads=threads,
        )  # fmt: skip
    except OptionError:
        _check_finite(keys)  # the core cannot say which key it was, and a good call need not pay for the look
        raise
    if order is not None:
        ipqr[order], pqd[order] = ipqr.copy(), pqd.copy()
    return NghbrResult(ipqr, pqd)


def _tree_columns(ind: ArrayLike, nvar: int | None, ncol: int) -> Integers:
    """IND, checked here because the core is told the whole width of X."""
    variables = columns(ind, nvar)
    for place, column in enumerate(variables.tolist(), 1):
        if not 1 <= column <= ncol:
            raise OptionError(f"IND({place}) = {column}: it must be a column of X, from 1 to NCOL = {ncol}.")
    return variables


def _keys(xkey: ArrayLike, rows: Reals, nvar: int, *, may_be_longer: bool) -> Reals:
    keys = reals("XKEY", xkey, rows.dtype)
    if keys.ndim not in (1, 2) or keys.shape[-1] < nvar or (keys.shape[-1] > nvar and not may_be_longer):
        raise OptionError(f"XKEY has shape {keys.shape}: a key needs one value for each of NVAR = {nvar}.")
    return keys if keys.shape[-1] == nvar else keys[..., :nvar].copy()


def _check_finite(keys: Reals) -> None:
    faults = np.argwhere(~np.isfinite(keys))
    if len(faults):
        *key, element = faults[0] + 1
        place = f"key {key[0]}, element {element}" if key else f"element {element}"
        raise DataError(
            f"XKEY holds {keys[tuple(faults[0])]} in {place} (counting from 1): a key must be finite in "
            f"{keys.dtype}, the type of X. Leave the key out or replace the value."
        ) from None


def dquadt(x: ArrayLike, ind: ArrayLike, nbuck: int, **options: Unpack[_QuadtOptions]) -> QuadtResult:
    """`quadt` in double precision: ``x`` must be float64, unless ``overwrite_x=False`` converts a copy."""
    return quadt(to_sort(x, options.pop("overwrite_x", True), double=True), ind, nbuck, **options)


def dnghbr(
    xkey: ArrayLike,
    k: int,
    x: ArrayLike,
    ind: ArrayLike,
    nbuck: int,
    idiscr: ArrayLike,
    part: ArrayLike,
    **options: Unpack[_NghbrOptions],
) -> NghbrResult:
    """`nghbr` in double precision."""
    return nghbr(xkey, k, matrix(x, double=True), ind, nbuck, idiscr, part, **options)
