"""DSCRM, in one call or in stages."""

import threading
import warnings
from copy import copy
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from discrim._core import Analysis, call, flat
from discrim.base import DataError, DiscrimError, DiscrimWarning, OptionError
from discrim.base.limits import MAX_MATRIX_CELLS
from discrim.imsl._arguments import Integers, Reals, group_count, integer, reals, routine
from discrim.imsl._dscrm_inputs import Options, Settings, rows_in_use

_IN_ONE_CALL, _START, _UPDATE, _FIT, _CLASSIFY, _FINISH, _ABANDON = range(7)  # IDO
_POOLED_ONLY = (3, 6)  # IMTH


@dataclass(frozen=True, eq=False)
class DscrmResult:
    """DSCRM's outputs. In stages, what has not been computed from the rows so far is NaN."""

    prior: Reals
    """The priors that were used."""
    ni: Integers
    """The number of observations in each group: the sum of its frequencies."""
    xmean: Reals
    """The means, groups by variables."""
    cov: Reals
    """``cov[:, :, -1]`` is the pooled covariance matrix. The groups' precede it unless ``imth`` is 3 or 6."""
    coef: Reals
    """For each group, the constant of its linear function and then the coefficients."""
    iclass: Integers
    """The group of each row that this call classified, from 1; 0 if it could not be."""
    prob: Reals
    """Their posterior probabilities, rows by groups."""
    class_: Reals
    """Frequencies of known by assigned group, over all rows classified since the fit."""
    d2: Reals
    """Squared Mahalanobis distances between the means. If quadratic, row i uses group i's matrix."""
    stat: Reals
    """Degrees of freedom within groups; the chi-squared test of equal covariances, its degrees of freedom and
    its p-value; ln det of each group's matrix and of the pooled one; the sum of weights in each group and
    in all."""
    nrmiss: int
    """The number of rows that a NaN kept out of the fit."""

    @property
    def sumwt(self) -> Reals:
        """The part of ``stat`` that `dmscr` takes: each group's sum of weights."""
        return self.stat[5 + len(self.ni) : -1]


class _Stages:
    """An analysis in the core, with the settings and outputs of its latest stage."""

    def __init__(self) -> None:
        self.analysis = Analysis()
        self.latest: tuple[Settings, DscrmResult] | None = None


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.stages = _Stages()


_thread = _ThisThread()


def dscrm(
    x: ArrayLike | None,
    ngroup: int,
    *,
    ido: int = 0,
    nrow: int | None = None,
    nvar: int | None = None,
    ncol: int | None = None,
    ind: ArrayLike | None = None,
    ifrq: int | None = None,
    iwt: int | None = None,
    igrp: int | None = None,
    imth: int | None = None,
    prior: ArrayLike | None = None,
    coef: ArrayLike | None = None,
    threads: int | None = None,
) -> DscrmResult:
    """Fit a linear or quadratic discriminant rule, and classify rows by it.

    From ``ido=2`` on, ``ind``, ``ifrq``, ``iwt``, ``igrp``, ``imth`` and ``prior`` default to those of the
    stage before. As in Fortran, each thread has one analysis in stages at a time.

    Parameters
    ----------
    x
        A row for each observation: the variables, a column of group numbers from 1, and perhaps
        frequencies and weights. NaN is a missing value. None gives a stage no rows. ``x`` is never changed.
        The results are float32 if it is.
    ngroup
        The number of groups, at least 2.
    ido
        0 does everything in one call. The stages are: 1, start with these rows; 2, add or remove rows;
        3, the same, and fit; 4, classify these rows; 5, end; 6, end without a fit.
    nrow
        The first ``abs(nrow)`` rows are used; by default all. If negative, ``ido`` 2 or 3 removes them.
    nvar
        The number of variables. By default the length of ``ind``, or else all columns that have no other use.
    ncol
        How many columns of ``x`` are in use. By default all.
    ind
        The columns of the variables, from 1. By default the first ``nvar``.
    ifrq, iwt
        The columns of the frequencies and of the weights. By default 0, for none.
    igrp
        The column of the groups. By default ``nvar + 1``.
    imth
        1 (the default) is the linear rule, 2 the quadratic, and 3 the linear without each group's covariance
        matrix. 4, 5 and 6 are the same, but leave each row out of the rule that classifies it.
    prior
        Probabilities that sum to 1. None, or a first element of -1, makes them proportional to ``ni``.
    coef
        At ``ido=4`` with ``imth`` 1 or 3, linear functions to use in place of the fitted ones.
    threads
        By default all cores, or ``OMP_NUM_THREADS``. It changes no result.

    Raises
    ------
    ValueError
        For a bad argument, a stage out of order or a singular covariance matrix. An analysis in stages is
        then as it was. A ``MemoryError`` or Ctrl-C ends it.

    Warns
    -----
    DiscrimWarning
        Where IMSL warns, as of rows whose group is out of range.
    """
    options = Options(
        ido=ido, nrow=nrow, nvar=nvar, ncol=ncol, ind=ind, ifrq=ifrq, iwt=iwt, igrp=igrp, imth=imth,
        prior=prior, coef=coef, threads=threads,
    )  # fmt: skip
    return _run(x, ngroup, options, double=False)


def ddscrm(x: ArrayLike | None, ngroup: int, **options: Unpack[Options]) -> DscrmResult:
    """`dscrm` in double precision."""
    if unknown := options.keys() - Options.__optional_keys__:
        raise TypeError(f"ddscrm() got an unexpected keyword argument {min(unknown)!r}")
    return _run(x, ngroup, options, double=True)


def _run(x: ArrayLike | None, ngroup: int, options: Options, double: bool) -> DscrmResult:
    ido, ngroup = integer("IDO", options.get("ido", _IN_ONE_CALL)), group_count(ngroup, 2)
    stages = _Stages() if ido == _IN_ONE_CALL else _thread.stages
    before, outputs = stages.latest if stages.latest and ido > _START else (None, None)
    if ido == _ABANDON or (before is None and ido not in (_IN_ONE_CALL, _START)):
        # The core only ends the analysis, or refuses the stage; nothing else should be refused first.
        x, options, before = None, Options(nvar=1), None
    rows, nrow = rows_in_use(x, options, before, double)
    if ido == _IN_ONE_CALL and nrow == 0:
        raise DataError("NROW = 0: pass the observations in X, or work in stages, starting with ido=1.")
    settings = Settings.of(rows, ngroup, options, before)
    result = _blank(settings, ngroup, len(rows) if ido in (_IN_ONE_CALL, _CLASSIFY) else 0)
    _pass_coef(options.get("coef"), ido, settings.imth, outputs, result.coef)
    nvar = len(settings.ind)
    try:
        nrmiss, notes = call(
            routine("dscrm", rows), stages.analysis.handle, ido, nrow, flat(rows), rows.flags.c_contiguous,
            rows.shape[1], settings.ind, settings.ifrq, settings.iwt, settings.igrp, ngroup, settings.imth,
            result.prior, result.ni, *map(flat, (result.xmean, result.cov, result.coef)), result.iclass,
            *map(flat, (result.prob, result.class_, result.d2)), result.stat,
            work=(len(rows) + nvar + ngroup) * (nvar + 8.0) ** 2 * ngroup, threads=options.get("threads"),
            holding=stages,
        )  # fmt: skip
    except DiscrimError:
        raise
    except BaseException:  # the stage may have taken effect, or may still be running
        if ido != _IN_ONE_CALL:
            _thread.stages = _Stages()
        raise
    result = _so_far(ido, replace(result, nrmiss=nrmiss), outputs)
    if ido != _IN_ONE_CALL:
        stages.latest = (settings, _without_rows(result)) if ido < _FINISH else None
    for note in notes.decode().strip().splitlines():
        warnings.warn(note, DiscrimWarning, stacklevel=3)
    return result


def _blank(settings: Settings, ngroup: int, classified: int) -> DscrmResult:
    """Arrays for the core to fill."""
    nvar, dtype = len(settings.ind), settings.prior.dtype
    matrices = 1 if settings.imth in _POOLED_ONLY else ngroup + 1
    if nvar**2 * matrices > MAX_MATRIX_CELLS:
        remedy = "use fewer variables" + (", or pool the groups with imth=3 or 6" if matrices > 1 else "")
        raise OptionError(f"NVAR = {nvar}: COV would hold over {MAX_MATRIX_CELLS:,} numbers; {remedy}.")

    def unknown(*shape: int) -> Reals:
        return np.full(shape, np.nan, dtype, order="F")

    return DscrmResult(
        prior=settings.prior.copy(),
        ni=np.zeros(ngroup, np.int32),
        xmean=unknown(ngroup, nvar),
        cov=unknown(nvar, nvar, matrices),
        coef=unknown(ngroup, nvar + 1),
        iclass=np.empty(classified, np.int32),
        prob=np.empty((classified, ngroup), dtype, order="F"),
        class_=unknown(ngroup, ngroup),
        d2=unknown(ngroup, ngroup),
        stat=unknown(6 + 2 * ngroup),
        nrmiss=0,
    )


def _pass_coef(given: ArrayLike | None, ido: int, imth: int, fitted: DscrmResult | None, coef: Reals) -> None:
    """Fill in the COEF that IDO = 4 reads."""
    if given is not None:
        if ido != _CLASSIFY or imth not in (1, 3):
            raise OptionError("COEF is read only at ido=4, with imth 1 or 3: leave it out.")
        functions = reals("COEF", given, coef.dtype)
        if functions.shape != coef.shape:
            raise OptionError(
                f"COEF has shape {functions.shape}: it must be NGROUP by NVAR + 1, {coef.shape}."
            )
        coef[:] = functions
    elif ido == _CLASSIFY and fitted is not None and fitted.coef.shape == coef.shape:
        with np.errstate(over="ignore"):  # the core refuses a change of precision
            coef[:] = fitted.coef


def _so_far(ido: int, written: DscrmResult, before: DscrmResult | None) -> DscrmResult:
    """What this stage wrote, with what still holds from the stages before."""
    if ido in (_START, _UPDATE):
        return replace(written, prior=np.full_like(written.prior, np.nan))
    if before is None:
        return written
    if ido == _CLASSIFY:
        return replace(_without_rows(before), iclass=written.iclass, prob=written.prob, class_=written.class_)
    return written if ido == _FIT else before


def _without_rows(result: DscrmResult) -> DscrmResult:
    """A copy that shares no array with ``result``, which the caller may change."""
    short = replace(result, iclass=result.iclass[:0], prob=result.prob[:0])
    return DscrmResult(*map(copy, vars(short).values()))
