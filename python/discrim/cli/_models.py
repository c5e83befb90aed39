"""The commands that fit a model, and those that use a saved one."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import discrim
from discrim._errors import DataError, OptionError
from discrim._options import listed
from discrim.batch._scan import Scan
from discrim.cli._command import Arguments
from discrim.cli._commands import VALIDATION
from discrim.cli._inputs import Sample, opened
from discrim.cli._options import NOUPDATE, READING, RULE, SCHEDULER, TRUE_GROUPS, section
from discrim.cli._outputs import Outputs, Plot, inputs_of, refuse_terminal
from discrim.cli._signals import cleaning_up
from discrim.files import output_format
from discrim.report import Result

_NEED_ROWS = ("nostream", "validation", "keep", "figure")


def fit(arguments: Arguments) -> None:
    outputs, name = Outputs(arguments), arguments.command.name
    streams = _choice_of_streaming(arguments)
    with opened(arguments.file, arguments) as table:
        sample = Sample(table, arguments)
        frame = None if streams else sample.frame_if_small() if streams is None else sample.frame()
        model = getattr(discrim, name)(table if frame is None else frame, sample.varlist, **arguments.passed)

        def write_files() -> None:
            if arguments.classified is not None:
                model.predict_to(
                    arguments.classified,
                    None,
                    arguments.statistic or "classification",
                    id=arguments.id or (),
                    verbatim=bool(arguments.verbatim),
                )
            if arguments.save is not None:
                model.save(arguments.save, rows=arguments.norows is None, keep=arguments.keep or ())

        outputs.write(_report(model, arguments), _plots(model, arguments, frame is not None), write_files)


def estat(arguments: Arguments) -> None:
    outputs, name = Outputs(arguments), arguments.command.name.split()[1]
    _refuse_reading_without(arguments.data, "--data", arguments)
    model = discrim.load(arguments.model)
    with _opened_for(model, arguments.data, arguments) as table:
        data = () if table is None else (table,)
        result = getattr(model.estat, name)(*data, **arguments.passed)
        shown = arguments.keywords(TRUE_GROUPS, RULE, section("", NOUPDATE))
        plots: dict[str, list[Plot]] = {
            "classtable": [partial(model.heatmap, *data, looclass=bool(arguments.looclass), **shown)],
            "loadings": [model.loadingplot],
            "canontest": [model.screeplot],
        }
        outputs.write(result, plots.get(name, []))


def predict(arguments: Arguments) -> None:
    options = arguments.passed
    target = options.pop("output", "-")
    if output_format(target, arguments.format, inputs_of(arguments)) not in ("csv", "tsv"):
        refuse_terminal(target)
    _refuse_reading_without(arguments.file, "FILE", arguments)
    model = discrim.load(arguments.model)
    options.setdefault("statistic", "classification" if arguments.group is None else "pr")
    with (
        _opened_for(model, arguments.file, arguments) as table,
        cleaning_up(),
    ):
        model.predict_to(target, table, **options)


@contextmanager
def _opened_for(model: discrim.Model, path: str | None, arguments: Arguments) -> Iterator[Scan | None]:
    if path is None:
        yield None
        return
    with opened(path, arguments) as table:
        schema = model._fit.schema
        absent = [name for name in schema.design.columns if name not in table.names]
        if absent and not schema.array_width:
            raise DataError(
                f"{table._table.name} lacks the model's variable {listed(absent)}; "
                f"its columns are {listed(table.names)}. Rename or add the columns."
            )
        yield table


def _choice_of_streaming(arguments: Arguments) -> bool | None:
    """None leaves it to the file's size."""
    asking = [name for name in ("stream", "scheduler") if getattr(arguments, name)]
    against = [name for name in _NEED_ROWS if getattr(arguments, name)]
    if asking and against:
        raise OptionError(f"--{against[0]} needs the rows in memory, and --{asking[0]} keeps none; drop one.")
    return False if against or SCHEDULER not in arguments.command.handled else bool(asking) or None


def _refuse_reading_without(file: str | None, name: str, arguments: Arguments) -> None:
    given = [
        option.flag
        for option in (*READING.options, *SCHEDULER.options)
        if getattr(arguments, option.name) is not None
    ]
    if given and file is None:
        raise OptionError(f"{given[0]} has no effect without {name}; add that, or drop it.")


def _report(model: discrim.Model, arguments: Arguments) -> Result:
    shown = model.replay()
    if arguments.validation is None:
        return shown
    progress = False if arguments.quiet else None
    rates = model.validate(seed=arguments.seed, progress=progress, **arguments.keywords(VALIDATION))
    stored = {**shown.stored, "validation": dict(rates.stored)}
    return Result([*shown._tables, *rates._tables], stored, shown._heading, shown._notes)


def _plots(model: discrim.Model, arguments: Arguments, has_rows: bool) -> list[Plot]:
    """The main one comes first."""
    linear = arguments.command.name in ("lda", "candisc")
    plain = all(term.levels is None for term in model._fit.schema.design.terms)
    suited: list[tuple[Plot, bool]] = [
        (model.scoreplot, linear and has_rows),
        (model.regionplot, has_rows and plain and len(model.variables) == 2),
        (model.loadingplot, linear),
        (model.screeplot, linear and min(len(model.variables), len(model.groups) - 1) > 2),
        (partial(model.heatmap, looclass=bool(arguments.lootable)), True),
    ]
    return [plot for plot, suits in suited if suits]
