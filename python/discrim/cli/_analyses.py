"""describe, discriminate, choose-k and nnbrd, which give a report and no model."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import discrim
from discrim.base import OptionError, one_of
from discrim.cli._command import Arguments
from discrim.cli._commands import PLOT, UNIT_RESULTS
from discrim.cli._inputs import in_memory, opened
from discrim.cli._outputs import Outputs


def describe(arguments: Arguments) -> None:
    outputs = Outputs(arguments)
    with opened(arguments.file, arguments) as table:
        outputs.write(discrim.describe(table, **arguments.passed))


def discriminate(arguments: Arguments) -> None:
    outputs = Outputs(arguments)
    drawing = arguments.keywords(PLOT)
    if drawing and not (arguments.figure or outputs.shows_plots):
        raise OptionError(
            f"--{next(iter(drawing))} has no effect without --figure or an HTML report; add one."
        )
    wanted = [one_of("statistic", name, UNIT_RESULTS) for name in arguments.statistic or UNIT_RESULTS[:1]]
    frame = _frame(arguments)
    progress = False if arguments.quiet else None
    result = discrim.discriminate(frame, arguments.varlist or None, progress=progress, **arguments.passed)
    plot = partial(result.plot, *drawing.pop("plot", ()), **drawing)

    def columns() -> Iterator[Any]:
        for name in dict.fromkeys(wanted):
            part = getattr(result, name)
            yield from [part] if part.ndim == 1 else [part[of].rename(f"{name}_{of}") for of in part]

    outputs.write(result, [plot], partial(outputs.write_rows, frame, columns()))


def choose_k(arguments: Arguments) -> None:
    outputs = Outputs(arguments)
    result = discrim.choose_k(_frame(arguments), arguments.varlist or None, **arguments.passed)
    outputs.write(result, [result.plot])


def nnbrd(arguments: Arguments) -> None:
    outputs, frame = Outputs(arguments), _frame(arguments)
    report, rows = discrim.nnbrd(frame, arguments.varlist or None, **arguments.passed)
    columns = [rows[name] for name in rows]
    outputs.write(report, files=partial(outputs.write_rows, frame.iloc[rows.index], columns))


def _frame(arguments: Arguments) -> Any:
    with opened(arguments.file, arguments) as table:
        return in_memory(table, arguments)
