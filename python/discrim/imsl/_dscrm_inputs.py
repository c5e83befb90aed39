"""DSCRM's inputs, with their defaults: the rows, and what each column is for."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from discrim.base import OptionError
from discrim.base.limits import MAX_VARIABLES
from discrim.imsl._arguments import (
    Integers,
    Reals,
    columns_in_use,
    contiguous,
    extent,
    has_no_rows,
    integer,
    matrix,
    precision,
    prior_vector,
)


class Options(TypedDict, total=False):
    ido: int
    nrow: int | None
    nvar: int | None
    ncol: int | None
    ind: ArrayLike | None
    ifrq: int | None
    iwt: int | None
    igrp: int | None
    imth: int | None
    prior: ArrayLike | None
    coef: ArrayLike | None
    threads: int | None


@dataclass(frozen=True)
class Settings:
    """What a stage hands on to the next as its defaults."""

    ind: Integers
    igrp: int
    ifrq: int
    iwt: int
    imth: int
    prior: Reals

    @classmethod
    def of(cls, rows: Reals, ngroup: int, options: Options, before: "Settings | None") -> "Settings":
        def setting(name: str, default: Any = None) -> Any:
            given = options.get(name)
            return getattr(before, name, default) if given is None else given

        ifrq, iwt = integer("IFRQ", setting("ifrq", 0)), integer("IWT", setting("iwt", 0))
        ind, nvar, ncol = setting("ind"), options.get("nvar"), rows.shape[1]
        if ind is None and nvar is None:
            if ncol == 0:
                raise OptionError("With no X, the variables are unknown: pass ind or nvar.")
            nvar = ncol - 1 - (ifrq > 0) - (iwt > 0)
        variables, igrp = columns_in_use(ncol or MAX_VARIABLES, nvar, ind, setting("igrp"))
        if ind is None and (0 < ifrq <= len(variables) or 0 < iwt <= len(variables)):
            raise OptionError(
                f"IND defaults to the first {len(variables)} columns, which hold IFRQ or IWT: "
                "pass ind and igrp."
            )
        prior = prior_vector(setting("prior"), ngroup, rows.dtype)
        return cls(variables.copy(), igrp, ifrq, iwt, integer("IMTH", setting("imth", 1)), prior)


def rows_in_use(
    x: ArrayLike | None, options: Options, before: Settings | None, double: bool
) -> tuple[Reals, int]:
    """That part of X, where Fortran can read it, and NROW. Rows may gain precision to match ``before``."""
    nrow = options.get("nrow")
    if x is None or has_no_rows(x):
        if nrow is not None and integer("NROW", nrow) != 0:
            raise OptionError(f"NROW = {nrow}, but X has no rows: pass them, or leave nrow out.")
        empty = np.asarray([] if x is None else x)
        dtype = np.float64 if double else precision(X=empty if before is None else before.prior)
        return np.empty((0, empty.shape[1] if empty.ndim == 2 else 0), dtype), 0
    whole = matrix(x, double=double or (before is not None and before.prior.dtype == np.float64))
    nrow = integer("NROW", len(whole) if nrow is None else nrow)
    if abs(nrow) > len(whole):
        raise OptionError(f"NROW = {nrow}: it must be from -{len(whole)} to {len(whole)}, as X has no more.")
    return contiguous(whole[: abs(nrow), : extent("NCOL", options.get("ncol"), whole.shape[1])]), nrow
