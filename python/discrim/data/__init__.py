"""Frames and arrays become validated rows: values, group codes and weights. Internal."""

from discrim.data._categories import NO_CODE, Categories, Label
from discrim.data._design import Design, Term
from discrim.data._rows import Rows, Schema, estimation_sample
from discrim.data._selection import Where
from discrim.data._source import Column, Data, Source
from discrim.data._varlist import Varlist

__all__ = [
    "NO_CODE",
    "Categories",
    "Column",
    "Data",
    "Design",
    "Label",
    "Rows",
    "Schema",
    "Source",
    "Term",
    "Varlist",
    "Where",
    "estimation_sample",
]
