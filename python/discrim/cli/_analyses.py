"""discriminate and choose-k, which give a report and no model."""

from functools import partial

import discrim
from discrim._codes import side_by_side
from discrim._errors import OptionError
from discrim._options import one_of
from discrim.cli._command import Arguments
from discrim.cli._commands import PLOT, UNIT_RESULTS
from discrim.cli._inputs import Sample, opened
from discrim.cli._outputs import Outputs


def discriminate(arguments: Arguments) -> None:
    outputs = Outputs(arguments)
    drawing = arguments.keywords(PLOT)
    if drawing and not (arguments.figure or outputs.shows_plots):
        raise OptionError(
            f"--{next(iter(drawing))} has no effect without --figure or an HTML report; add one."
        )
    wanted = [one_of("statistic", name, UNIT_RESULTS) for name in arguments.statistic or UNIT_RESULTS[:1]]
    with opened(arguments.file, arguments) as table:
        sample = Sample(table, arguments)
        frame = sample.frame()
    result = discrim.discriminate(
        frame, sample.varlist, progress=False if arguments.quiet else None, **arguments.passed
    )
    plot = partial(result.plot, *drawing.pop("plot", ()), **drawing)

    def write_rows() -> None:
        if arguments.classified is not None:
            parts = {name: getattr(result, name) for name in wanted}
            columns = [frame[name] for name in arguments.id or ()]
            for name, part in parts.items():
                columns += [part] if part.ndim == 1 else [part[of].rename(f"{name}_{of}") for of in part]
            outputs.write_rows(side_by_side(columns))

    outputs.write(result, [plot], write_rows)


def choose_k(arguments: Arguments) -> None:
    outputs = Outputs(arguments)
    with opened(arguments.file, arguments) as table:
        sample = Sample(table, arguments)
        frame = sample.frame()
    result = discrim.choose_k(frame, sample.varlist, **arguments.passed)
    outputs.write(result, [result.plot])
