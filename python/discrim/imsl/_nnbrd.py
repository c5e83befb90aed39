"""NNBRD and its variants."""

from dataclasses import dataclass
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from discrim._core import call, flat
from discrim.base import OptionError
from discrim.imsl._arguments import (
    Integers,
    Reals,
    Sortable,
    columns_in_use,
    group_count,
    integer,
    prior_vector,
    reals,
    routine,
    to_sort,
)

_WORK_ARRAYS = 10


@dataclass(frozen=True, eq=False)
class NnbrdResult:
    """NNBRD's outputs, in the precision of X.

    Row i of ``iclass`` and ``prob`` goes with ``x[i]``, or ``x[abs(nrule) + i]`` if ``nrule`` < 0.
    """

    part: Reals
    """The value at which each node of the tree splits, stored at its middle row; 0 elsewhere."""
    idiscr: Integers
    """The position in ``ind``, from 1, of the variable on which it splits; 0 elsewhere."""
    ni: Integers
    """The number of rule rows in each group."""
    iclass: Integers
    """The group of each classified row, from 1; ``ngroup + 1`` below ``thresh``; 0 for a tie."""
    prob: Reals
    """Posterior probabilities, classified rows by groups."""
    class_: Reals
    """Counts of known by assigned group. The last column is the "other" group; ties are left out."""
    prior: Reals
    """The priors that were used."""
    x: Reals
    """X with its rule rows sorted into the tree."""
    order: Integers
    """Where each row came from, counting from 0: ``x == x_before[order]``."""


class _Options(TypedDict, total=False):
    nrow: int | None
    nvar: int | None
    ncol: int | None
    ind: ArrayLike | None
    igrp: int | None
    metric: int
    prior: ArrayLike | None
    overwrite_x: bool
    threads: int | None


def nnbrd(
    x: ArrayLike,
    k: int,
    ngroup: int,
    nrule: int,
    nclass: int,
    thresh: float,
    *,
    nrow: int | None = None,
    nvar: int | None = None,
    ncol: int | None = None,
    ind: ArrayLike | None = None,
    igrp: int | None = None,
    metric: int = 0,
    prior: ArrayLike | None = None,
    overwrite_x: bool = True,
    threads: int | None = None,
) -> NnbrdResult:
    """Classify rows by the vote of their ``k`` nearest neighbours.

    Parameters
    ----------
    x
        A row for each observation: the variables and a column of group numbers from 1. It is
        **sorted in place**, and its dtype, float32 or float64, sets the precision.
    k
        The number of neighbours. A rule row is not its own neighbour.
    ngroup
        The number of groups. A row whose group is outside 1..``ngroup`` is classified but never votes.
    nrule
        The first ``abs(nrule)`` rows form the rule. They are classified too if it is positive.
    nclass
        The number of rows after those to classify, as a second sample.
    thresh
        A row whose largest posterior is below this goes to the "other" group, ``ngroup + 1``.
    nrow, ncol
        How many rows and columns of ``x`` are in use. By default all.
    nvar
        The number of variables. By default the length of ``ind``, or else ``ncol - 1``.
    ind
        The columns of the variables, from 1. By default the first ``nvar``.
    igrp
        The column of the groups, from 1. By default ``nvar + 1``.
    metric
        0 for Euclidean distance, 1 for L1, 2 for L-infinity.
    prior
        Probabilities that sum to 1. None, or a first element of -1, makes them proportional to ``ni``.
    overwrite_x
        False sorts a copy, and so also takes lists, frames, integers and read-only arrays.
    threads
        By default all cores, or ``OMP_NUM_THREADS``. It changes no result.

    Raises
    ------
    ValueError
        For a bad argument, or a NaN or infinity in a column in use. ``x`` is then as it was.
    MemoryError
        Likewise.
    """
    rows = Sortable.of(to_sort(x, overwrite_x), nrow, ncol)
    nrow, ncol = rows.used.shape
    dtype = rows.working.dtype
    k, ngroup, metric = integer("K", k), group_count(ngroup, 1), integer("METRIC", metric)
    nrule, nclass = integer("NRULE", nrule), integer("NCLASS", nclass)
    variables, igrp = columns_in_use(ncol, nvar, ind, igrp)
    threshold = reals("THRESH", thresh, dtype)
    if threshold.ndim:
        raise OptionError(f"THRESH has shape {threshold.shape}: it must be one probability.")
    priors = prior_vector(prior, ngroup, dtype)

    # Sizes that the core will refuse are cut down here, so that they cannot ask for memory first.
    n = min(abs(nrule), nrow)
    classified = (n if nrule > 0 else 0) + min(max(nclass, 0), nrow - n)
    part, idiscr, order = np.empty(n, dtype), np.empty(n, np.int32), np.empty(len(rows.whole), np.int32)
    ni, iclass = np.empty(ngroup, np.int32), np.empty(classified, np.int32)
    prob = np.empty((classified, ngroup), dtype, order="F")
    table = np.empty((ngroup, ngroup + 1), dtype, order="F")
    call(
        routine("nnbrd", rows.working), flat(rows.working), rows.working.flags.c_contiguous, nrow, ncol,
        variables, k, igrp, ngroup, nrule, nclass, metric, priors, threshold,
        part, idiscr, ni, iclass, flat(prob), flat(table), order,
        work=float(n) * max(classified, 16) * len(variables), threads=threads,
    )  # fmt: skip
    return NnbrdResult(part, idiscr, ni, iclass, prob, table, priors, rows.whole, rows.finish(order, n))


def dnnbrd(
    x: ArrayLike, k: int, ngroup: int, nrule: int, nclass: int, thresh: float, **options: Unpack[_Options]
) -> NnbrdResult:
    """`nnbrd` in double precision: ``x`` must be float64, unless ``overwrite_x=False`` converts a copy."""
    doubles = to_sort(x, options.pop("overwrite_x", True), double=True)
    return nnbrd(doubles, k, ngroup, nrule, nclass, thresh, **options)


def n2brd(
    x: ArrayLike,
    k: int,
    ngroup: int,
    nrule: int,
    nclass: int,
    thresh: float,
    *workspace: object,
    **options: Unpack[_Options],
) -> NnbrdResult:
    """`nnbrd` for calls that bring IMSL's work arrays, WK to PQD. They are optional, and not touched."""
    _check_workspace(workspace)
    return nnbrd(x, k, ngroup, nrule, nclass, thresh, **options)


def dn2brd(
    x: ArrayLike,
    k: int,
    ngroup: int,
    nrule: int,
    nclass: int,
    thresh: float,
    *workspace: object,
    **options: Unpack[_Options],
) -> NnbrdResult:
    """`n2brd` in double precision."""
    _check_workspace(workspace)
    return dnnbrd(x, k, ngroup, nrule, nclass, thresh, **options)


def _check_workspace(workspace: tuple[object, ...]) -> None:
    """IND or PRIOR given by position would otherwise pass for a work array, and be ignored."""
    if len(workspace) not in (0, _WORK_ARRAYS):
        raise OptionError(
            f"After THRESH come all {_WORK_ARRAYS} work arrays or none, not {len(workspace)}: "
            "pass ind, igrp, metric and prior by keyword."
        )
