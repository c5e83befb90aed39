"""One table type, its renderings, and the result that holds tables and numbers. Internal."""

from discrim.report._numbers import COUNT, GENERAL, check_format, format_number
from discrim.report._result import Printable, Result, Stored
from discrim.report._table import Column, Table, lower_triangle

__all__ = [
    "COUNT",
    "GENERAL",
    "Column",
    "Printable",
    "Result",
    "Stored",
    "Table",
    "check_format",
    "format_number",
    "lower_triangle",
]
