"""One table type, its renderings, and the result that holds tables and numbers. Internal."""

import importlib
from typing import TYPE_CHECKING

from discrim.report._numbers import COUNT, GENERAL, check_format, format_number
from discrim.report._result import Printable, Result, Stored, joined
from discrim.report._table import Column, Table, lower_triangle

if TYPE_CHECKING:
    from discrim.report import plots
else:

    def __getattr__(name: str) -> object:
        """`plots` needs Matplotlib, so it loads on first use."""
        if name == "plots":
            return importlib.import_module("discrim.report.plots")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
