"""Frames and arrays become validated rows: values, group codes and weights. Internal."""

from discrim.data._categories import GROUPS, NO_CODE, Categories, Label, Limit
from discrim.data._condition import Condition, Where
from discrim.data._defaults import left_out_by_default
from discrim.data._design import Design, Term
from discrim.data._doubts import warn_of_doubtful_labels
from discrim.data._intake import Intake
from discrim.data._interactions import Choice, Product
from discrim.data._omissions import Omissions, Unseen
from discrim.data._roles import Role, variables_of
from discrim.data._rows import Rows, Schema
from discrim.data._source import Column, Data, Source
from discrim.data._varlist import Varlist
