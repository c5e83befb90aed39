"""The data file, opened once, and the columns of it that a command needs."""

import sys
from contextlib import closing

import pandas as pd

from discrim.batch._fitting import Estimation
from discrim.batch._parts import Needs
from discrim.batch._scan import Scan, scan
from discrim.cli._command import Arguments
from discrim.cli._options import READING, SCHEDULER

_ID = r"0\d|\d{16}|\d+[dDeE]\d+$"
LARGE_BYTES = 64 * 2**20
"""Of the columns in use, once read. A fit on more than this goes chunk by chunk, if it can."""


def opened(path: str, arguments: Arguments) -> Scan:
    progress = not arguments.quiet and sys.stderr is not None and sys.stderr.isatty()
    table = scan(path, progress=progress, **arguments.keywords(READING, SCHEDULER))
    try:
        if arguments.columns is not None:
            roles = filter(None, [arguments.group, arguments.weights])
            chosen = set(table._table.known([*arguments.columns, *roles, *_copied(arguments)]))
            table.names = [name for name in table.names if name in chosen]
    except BaseException:
        table.close()
        raise
    return table


class Sample:
    """What a command asks of its file."""

    def __init__(self, table: Scan, arguments: Arguments) -> None:
        self._table = table
        ids = table._table.known(_copied(arguments))
        roles = arguments.group, arguments.weights, arguments.where
        asked = Estimation.of(table, arguments.varlist or None, *roles, ids)
        self.varlist: list[str] = arguments.varlist or [choice.column for choice in asked.choices]
        kept = set(arguments.keep or ()).difference(arguments.id or (), asked.needs.columns)
        self._needs = (asked.needs | _as_numbers(table, kept)).with_ids(ids)

    def frame(self) -> pd.DataFrame:
        return self._table._gathered(self._needs)

    def frame_if_small(self) -> pd.DataFrame | None:
        chunks, size = [], 0
        with closing(self._table._chunks(self._needs, "Reading")) as unread:  # type: ignore[type-var]
            for chunk in unread:
                if size > LARGE_BYTES:
                    return None
                chunks.append(chunk)
                size += int(chunk.memory_usage().sum())
        return pd.concat(chunks, ignore_index=True)


def _as_numbers(table: Scan, kept: set[str]) -> Needs:
    """Kept columns serve later conditions, so they are numbers unless that would alter an id such as 007."""
    if not kept:
        return Needs.of()
    written = table._gathered(Needs(frozenset(kept), text=frozenset(kept)))
    plain = frozenset(name for name in kept if not written[name].astype(str).str.match(_ID).any())
    return Needs(plain, groups=plain)


def _copied(arguments: Arguments) -> list[str]:
    return [*(arguments.id or ()), *(arguments.keep or ())]
