"""IMSL's nearest-neighbour routines, with its argument names in lower case.

Columns, groups and the rows that ``nghbr`` returns count from 1, as in Fortran. Arrays that IMSL
fills are returned instead, and leading dimensions come from the arrays themselves.
"""

from discrim.imsl._nnbrd import NnbrdResult, dn2brd, dnnbrd, n2brd, nnbrd
from discrim.imsl._tree import NghbrResult, QuadtResult, dnghbr, dquadt, nghbr, quadt

__all__ = [
    "NghbrResult",
    "NnbrdResult",
    "QuadtResult",
    "dn2brd",
    "dnghbr",
    "dnnbrd",
    "dquadt",
    "n2brd",
    "nghbr",
    "nnbrd",
    "quadt",
]
