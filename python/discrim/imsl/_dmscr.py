"""DMSCR."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from discrim._core import call
from discrim.base import DataError
from discrim.imsl._arguments import Reals, precision, reals, routine


@dataclass(frozen=True, eq=False)
class DmscrResult:
    """DMSCR's outputs."""

    nnv: int
    """The number of functions: ``min(nvar, ngroup - 1)``, or fewer if means or variables are dependent."""
    eval: Reals
    """Their eigenvalues, largest first."""
    coef: Reals
    """Variables by functions. The data times ``coef`` are the scores, of variance 1 within groups."""
    cmean: Reals
    """The groups' mean scores, groups by functions."""


def dmscr(xmean: ArrayLike, sumwt: ArrayLike, cov: ArrayLike) -> DmscrResult:
    """Fisher's canonical discriminant functions, from the statistics that `dscrm` gives.

    The results are float32 if ``xmean`` and ``cov`` both are.

    Parameters
    ----------
    xmean
        The means, groups by variables.
    sumwt
        Each group's sum of weights, or its size.
    cov
        The pooled covariance matrix, of which the upper triangle is read. It may be singular. Of a stack
        such as `dscrm` returns, the last matrix is used.

    Raises
    ------
    ValueError
        For shapes that do not match, a value that is not finite, or a matrix that is no covariance.
    """
    dtype = precision(XMEAN=xmean, COV=cov)
    means, weights, pooled = (
        reals("XMEAN", xmean, dtype),
        reals("SUMWT", sumwt, dtype),
        reals("COV", cov, dtype),
    )
    if means.ndim != 2 or len(means) < 2 or means.size == 0:
        raise DataError(
            f"XMEAN has shape {means.shape}: it needs a row of means for each of 2 or more groups."
        )
    ngroup, nvar = means.shape
    if weights.shape != (ngroup,):
        raise DataError(f"SUMWT has shape {weights.shape}: it needs a sum for each of XMEAN's {ngroup} rows.")
    if pooled.ndim == 3 and pooled.size:
        pooled = pooled[:, :, -1]
    if pooled.shape != (nvar, nvar):
        raise DataError(
            f"COV has shape {pooled.shape}: it must be {nvar} by {nvar}, as XMEAN has {nvar} columns."
        )

    most = min(nvar, ngroup - 1)
    values, coef, cmean = (
        np.empty(most, dtype),
        np.empty((most, nvar), dtype),
        np.empty((most, ngroup), dtype),
    )
    (nnv,) = call(
        routine("dmscr", means), ngroup, nvar, means.ravel("F"), weights, pooled.ravel("F"),
        values, coef.ravel(), cmean.ravel(), work=float(nvar) ** 2 * (nvar + ngroup), threads=1,
    )  # fmt: skip
    return DmscrResult(nnv, values[:nnv], coef[:nnv].T, cmean[:nnv].T)


def ddmscr(xmean: ArrayLike, sumwt: ArrayLike, cov: ArrayLike) -> DmscrResult:
    """`dmscr` in double precision."""
    return dmscr(reals("XMEAN", xmean, np.dtype(np.float64)), sumwt, cov)
