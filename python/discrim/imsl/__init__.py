"""IMSL's discriminant analysis and nearest-neighbour routines, with its argument names in lower case.

Columns, groups and the rows that ``nghbr`` returns count from 1, as in Fortran. Arrays that IMSL
fills are returned instead, and leading dimensions come from the arrays themselves.
"""

from discrim.imsl._dmscr import DmscrResult, ddmscr, dmscr
from discrim.imsl._dscrm import DscrmResult, ddscrm, dscrm
from discrim.imsl._nnbrd import NnbrdResult, dn2brd, dnnbrd, n2brd, nnbrd
from discrim.imsl._tree import NghbrResult, QuadtResult, dnghbr, dquadt, nghbr, quadt

__all__ = [
    "DmscrResult",
    "DscrmResult",
    "NghbrResult",
    "NnbrdResult",
    "QuadtResult",
    "ddmscr",
    "ddscrm",
    "dmscr",
    "dn2brd",
    "dnghbr",
    "dnnbrd",
    "dquadt",
    "dscrm",
    "n2brd",
    "nghbr",
    "nnbrd",
    "quadt",
]
