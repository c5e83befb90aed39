"""A run's outputs: all are checked before the work, and each is written whole."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from discrim.base import DataError, MissingExtraError, OptionError, require, warn
from discrim.base.codes import side_by_side
from discrim.base.columns import Series
from discrim.cli._command import Arguments
from discrim.cli._page import page
from discrim.cli._signals import cleaning_up
from discrim.files import atomic_write, check_output, output_format, write_table
from discrim.report import Printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plot: TypeAlias = Callable[..., "Axes"]
"""Draws on the axes that it is given as `ax`."""

_REPORTS = {".json": "json", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".dta", ".npz", ".gz", ".docx", ".zip")
_FIGURES = (".png", ".svg", ".pdf")
_NEEDS = {
    "keep": "save",
    "norows": "save",
    "statistic": "classified",
    "verbatim": "classified",
    "nsimulations": "validation",
    "ncrossvalidationgroups": "validation",
}
_FIGURE_INCHES = (7.2, 5.0)
_DOTS_PER_INCH = 150


class Outputs:
    def __init__(self, arguments: Arguments) -> None:
        self._arguments = arguments
        self._inputs = inputs_of(arguments)
        targets = {name: getattr(arguments, name) for name in ("save", "classified", "figure", "output")}
        # The report gives way to another output that asks for standard output.
        if arguments.output is None and "-" not in targets.values():
            targets["output"] = "-"
        self._report = targets["output"]
        self._format = arguments.format or _report_format(self._report or "-")
        self._check({name: target for name, target in targets.items() if target is not None})

    def _check(self, targets: dict[str, str]) -> None:
        arguments, taken = self._arguments, dict[str, str]()
        handled = arguments.keywords(*arguments.command.handled)
        for name, needed in _NEEDS.items():
            if name.replace("norows", "rows") in handled and getattr(arguments, needed) is None:
                raise OptionError(f"--{name} has no effect without --{needed}; add that, or drop it.")
        for name, target in targets.items():
            check_output(target, self._inputs)
            place = target if target == "-" else os.path.realpath(os.path.expanduser(target))
            if place != os.devnull and taken.setdefault(place, name) != name:
                raise OptionError(
                    f"--{taken[place]} and --{name} are both {target!r}; give each its own file."
                )
        if arguments.keep and arguments.norows is not None:
            raise OptionError("--keep adds to the saved rows, and --norows saves none; drop one.")
        if arguments.save is not None:
            refuse_terminal(arguments.save)
        if arguments.classified is not None:
            output_format(arguments.classified)
        if arguments.figure is not None:
            if Path(arguments.figure).suffix.lower() not in _FIGURES:
                raise OptionError(f"--figure {arguments.figure!r} must end in one of {', '.join(_FIGURES)}.")
            require("matplotlib.figure", "plot")

    @property
    def shows_plots(self) -> bool:
        return self._report is not None and self._format == "html" and not self._arguments.noplots

    def write(
        self, result: Printable, plots: Sequence[Plot] = (), files: Callable[[], object] = lambda: None
    ) -> None:
        """The report and figure are made before `files` are written, so their failure changes nothing."""
        made = {}
        if self._arguments.figure is not None:
            kind = Path(self._arguments.figure).suffix[1:].lower()
            made[self._arguments.figure], _ = _drawn(plots[0], kind)
        if self._report is not None:
            made[self._report] = (self._rendered(result, plots) + "\n").encode(errors="replace")
        with cleaning_up():
            files()
            for target, content in made.items():
                with atomic_write(target, self._inputs) as file:
                    file.write(content)

    def write_rows(self, data: pd.DataFrame, results: Iterable[Series]) -> None:
        """If they are asked for, after the ids, which come from the same rows of the `data`."""
        arguments = self._arguments
        if arguments.classified is not None:
            rows = side_by_side([*(data[name] for name in arguments.id or ()), *results])
            write_table(rows, arguments.classified, inputs=self._inputs, verbatim=bool(arguments.verbatim))

    def _rendered(self, result: Printable, plots: Sequence[Plot]) -> str:
        if self._format != "html":
            return str(getattr(result, f"to_{self._format}")())
        source = "standard input" if self._inputs[-1] == "-" else Path(self._inputs[-1]).name
        title = f"discrim {self._arguments.command.name}: {source}"
        return page(title, result.to_html(), _pictures(plots) if self.shows_plots else [])


def inputs_of(arguments: Arguments) -> list[str]:
    inputs = [name for name in (arguments.model, arguments.file, arguments.data) if name is not None]
    if inputs.count("-") > 1:
        raise OptionError("standard input can give the model or the data, but not both; name a file for one.")
    return inputs


def refuse_terminal(target: str) -> None:
    if target == "-" and sys.stdout.isatty():
        raise OptionError("this output is not text, and standard output is a terminal; name a file.")


def _report_format(target: str) -> str:
    suffix = Path(target).suffix.lower()
    if suffix in _TABLES + _FIGURES:
        raise OptionError(
            f"--output is the report, which is not written as {suffix}; end its name in .txt, .json, .md, "
            ".tex or .html. Rows come from --classified or predict, and a model from --save."
        )
    return _REPORTS.get(suffix, "text")


def _pictures(plots: Sequence[Plot]) -> list[tuple[bytes, str]]:
    pictures = []
    for plot in plots:
        try:
            pictures.append(_drawn(plot, "png"))
        except MissingExtraError as error:
            warn(f"the page has no plots: {error}")
            break
        except DataError as error:
            warn(f"the page lacks a plot: {error}")
    return pictures


def _drawn(plot: Plot, kind: str) -> tuple[bytes, str]:
    """The picture and its title. No pyplot, so that no display is ever looked for."""
    figure = require("matplotlib.figure", "plot").Figure(_FIGURE_INCHES, _DOTS_PER_INCH, layout="constrained")
    axes, picture = plot(ax=figure.add_subplot()), io.BytesIO()
    figure.savefig(picture, format=kind)
    return picture.getvalue(), axes.get_title() or f"{axes.get_ylabel()} by {axes.get_xlabel()}"
