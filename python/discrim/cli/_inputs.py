"""The data file, opened once, and the columns of it that a command needs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import discrim
from discrim.base import OptionError
from discrim.cli._command import Arguments
from discrim.cli._options import READING, SCHEDULER

LARGE_BYTES = 64 * 2**20
"""Of the columns in use, once read. A fit on more than this goes chunk by chunk, if it can."""


@contextmanager
def opened(path: str | None, arguments: Arguments) -> Iterator[Any]:
    """A scan, or None without a path."""
    if path is None:
        yield None
        return
    progress = not arguments.quiet and sys.stderr is not None and sys.stderr.isatty()
    ids = arguments.id if arguments.id and arguments.model is None else []
    ids = [*ids, arguments.clusters] if arguments.clusters not in (None, *ids) else ids
    with discrim.scan(path, progress=progress, id=ids, **arguments.keywords(READING, SCHEDULER)) as table:
        if arguments.command.name == "nnbrd":
            _name_columns(arguments, table.names)
        if arguments.columns is not None:
            roles = filter(None, [arguments.group, arguments.weights])
            table.names = [*arguments.columns, *roles, *ids, *(arguments.keep or ())]
        yield table


def in_memory(table: Any, arguments: Arguments, if_small: bool = False) -> Any:
    roles = {"group": arguments.group, "weights": arguments.weights, "where": arguments.where}
    limit = LARGE_BYTES if if_small else None
    return table.read(arguments.varlist or None, keep=arguments.keep or (), limit=limit, **roles)


def _name_columns(arguments: Arguments, names: list[str]) -> None:
    """Put names in the place of IMSL's column numbers."""
    if (arguments.group is None) == (arguments.igrp is None):
        raise OptionError("nnbrd needs the column of groups: give one of --group and --igrp.")
    if arguments.ind and arguments.varlist:
        raise OptionError("VARLIST and --ind both name the variables; drop one.")

    def name_at(flag: str, place: int) -> str:
        if not 1 <= place <= len(names):
            raise OptionError(f"{flag} {place} is not a column of the file; count from 1 to {len(names)}.")
        return names[place - 1]

    if arguments.igrp is not None:
        arguments.group = name_at("--igrp", arguments.igrp)
    if arguments.ind:
        arguments.varlist = [name_at("--ind", place) for place in arguments.ind]
