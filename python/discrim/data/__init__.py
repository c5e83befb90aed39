"""Frames and arrays become validated rows: values, group codes and weights. Internal."""

from discrim.data._categories import NO_CODE, Categories, Label
from discrim.data._design import Design, Term
from discrim.data._expression import Expression
from discrim.data._rows import Candidates, Rows, Schema, estimation_sample, variables_of
from discrim.data._selection import Where, chosen_rows, stata_range
from discrim.data._source import Column, Data, Source
from discrim.data._unseen import Unseen
from discrim.data._varlist import Choice, Varlist

__all__ = [
    "NO_CODE",
    "Candidates",
    "Categories",
    "Choice",
    "Column",
    "Data",
    "Design",
    "Expression",
    "Label",
    "Rows",
    "Schema",
    "Source",
    "Term",
    "Unseen",
    "Varlist",
    "Where",
    "chosen_rows",
    "estimation_sample",
    "stata_range",
    "variables_of",
]
