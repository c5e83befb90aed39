"""The commands that fit a model, and those that use a saved one."""

from functools import partial

import discrim
from discrim.base import OptionError
from discrim.cli._command import Arguments
from discrim.cli._commands import TRIALS, VALIDATION
from discrim.cli._inputs import in_memory, opened
from discrim.cli._options import NOUPDATE, READING, RULE, SCHEDULER, TRUE_GROUPS, section
from discrim.cli._outputs import Outputs, Plot, inputs_of, refuse_terminal
from discrim.cli._signals import cleaning_up
from discrim.files import output_format
from discrim.report import joined

_NEED_ROWS = ("nostream", "clusters", "permutations", "validation", "keep", "figure")


def fit(arguments: Arguments) -> None:
    if arguments.validation is None and arguments.keywords(TRIALS):
        arguments.validation = "crossvalidation"
    outputs, name = Outputs(arguments), arguments.command.name
    streams = _choice_of_streaming(arguments)
    with opened(arguments.file, arguments) as table:
        frame = None if streams else in_memory(table, arguments, if_small=streams is None)
        data = table if frame is None else frame
        model = getattr(discrim, name)(data, arguments.varlist or None, **arguments.passed)

        def write_files() -> None:
            if arguments.classified is not None:
                model.predict_to(
                    arguments.classified,
                    None,
                    arguments.statistic or "classification",
                    id=arguments.id or (),
                    ungrouped=True,
                    verbatim=bool(arguments.verbatim),
                )
            if arguments.save is not None:
                model.save(arguments.save, rows=arguments.norows is None, keep=arguments.keep or ())

        outputs.write(_report(model, arguments), _plots(model, arguments), write_files)


def estat(arguments: Arguments) -> None:
    outputs, name = Outputs(arguments), arguments.command.name.split()[1]
    _refuse_reading_without(arguments.data, "--data", arguments)
    model = discrim.load(arguments.model)
    with opened(arguments.data, arguments) as table:
        data = () if table is None else (table,)
        result = getattr(model.estat, name)(*data, **arguments.passed)
        shown = arguments.keywords(TRUE_GROUPS, RULE, section("", NOUPDATE))
        shown["looclass"] = bool(arguments.looclass)
        plots: dict[str, list[Plot]] = {
            "accuracy": [partial(model.rocplot, *data, **shown)],
            "classtable": [partial(model.heatmap, *data, **shown)],
            "loadings": [model.loadingplot],
            "canontest": [model.screeplot],
        }
        outputs.write(result, plots.get(name, []))


def neighbours(arguments: Arguments) -> None:
    outputs = Outputs(arguments)
    _refuse_reading_without(arguments.file, "FILE", arguments)
    model = discrim.load(arguments.model)
    with opened(arguments.file, arguments) as table:
        outputs.write(model.neighbours(table, **arguments.passed))


def predict(arguments: Arguments) -> None:
    options = arguments.passed
    target = options.pop("output", "-")
    if output_format(target, arguments.format, inputs_of(arguments)) not in ("csv", "tsv"):
        refuse_terminal(target)
    _refuse_reading_without(arguments.file, "FILE", arguments)
    model = discrim.load(arguments.model)
    options.setdefault("statistic", "classification" if arguments.group is None else "pr")
    with opened(arguments.file, arguments) as table, cleaning_up():
        model.predict_to(target, table, **options)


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


def _report(model: discrim.Model, arguments: Arguments) -> discrim.Result:
    shown = model.replay()
    if arguments.select is not None:
        steps = model.estat.steps()
        shown = joined([steps, shown], {**shown.stored, "steps": dict(steps.stored)})
    if arguments.validation is None:
        return shown
    progress = False if arguments.quiet else None
    rates = model.validate(seed=arguments.seed, progress=progress, **arguments.keywords(VALIDATION, TRIALS))
    return joined([shown, rates], {**shown.stored, "validation": dict(rates.stored)})


def _plots(model: discrim.Model, arguments: Arguments) -> list[Plot]:
    options = {name: {"looclass": bool(arguments.lootable)} for name in ("heatmap", "rocplot")}
    return [partial(getattr(model, name), **options.get(name, {})) for name in model.plots]
