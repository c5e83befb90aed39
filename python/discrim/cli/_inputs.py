"""The data file, opened once, and the columns of it that a command needs."""

import re
import sys
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace

import pandas as pd

from discrim._errors import OptionError
from discrim._options import listed, warn
from discrim.batch._fitting import Estimation
from discrim.batch._parts import Needs
from discrim.batch._scan import Scan, scan
from discrim.cli._command import Arguments
from discrim.cli._options import READING, SCHEDULER
from discrim.data import Source, variables_of
from discrim.files._labelled import LabelledTable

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
        self.varlist: list[str] = arguments.varlist or _numeric_columns(table, arguments, ids)
        asked = Estimation.of(table, self.varlist, arguments.group, arguments.weights, arguments.where)
        plain = [choice.column for choice in asked.choices if choice.base is None]
        use_codes(table, [*plain, arguments.weights], asked.needs.groups, arguments.where)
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


def use_codes(
    table: Scan, numbers: Iterable[str | None], categories: Iterable[str] = (), where: str | None = None
) -> None:
    """Stata and SPSS compute with a labelled variable's codes, and their users expect the same.

    A column is read one way, and a comparison of a label with a code would be false in every row, unseen.
    """
    file = table._table
    if not isinstance(file, LabelledTable):
        return
    coded, labelled = {*file._settings.codes, *filter(None, numbers)}, set(categories)
    for name in filter(file._labels.get, file.names):
        compared = rf"(?<!\w){re.escape(name)}`?\s*(?:[=!<>]=?|(?:not\s+)?in\b)[\s(\[]*([-\d.'\"])"
        starts = set(re.findall(compared, where or ""))
        by_label, by_code = bool(starts & {"'", '"'}), bool(starts - {"'", '"'}) or where == name
        if by_code and name not in labelled:
            coded.add(name)
        if by_label if name in coded else by_code:
            kind = "codes" if name in coded else "value labels, in quotes"
            raise OptionError(f"--where must compare {name!r} with its {kind}, as this command reads it so.")
    file._settings = replace(file._settings, codes=tuple(coded))


def _as_numbers(table: Scan, kept: set[str]) -> Needs:
    """Kept columns serve later conditions, so they are numbers unless that would alter an id such as 007."""
    if not kept:
        return Needs.of()
    written = table._gathered(Needs(frozenset(kept), text=frozenset(kept)))
    plain = frozenset(name for name in kept if not written[name].astype(str).str.match(_ID).any())
    return Needs(plain, groups=plain)


def _copied(arguments: Arguments) -> list[str]:
    return [*(arguments.id or ()), *(arguments.keep or ())]


def _numeric_columns(table: Scan, arguments: Arguments, ids: Iterable[str]) -> list[str]:
    """The default variables, which are no ids even if those are numbers."""
    group = table._table.known([arguments.group])
    others = set(table.names).difference(ids, arguments.text or ()).union(group)
    head = table._head(Needs.of(*others, arguments.weights) | Needs(frozenset(), groups=frozenset(group)))
    labelled = head.drop(columns=list(group)).select_dtypes("category").columns.tolist()
    if labelled and isinstance(table._table, LabelledTable):
        warn(
            f"the variables leave out {listed(labelled)}, with value labels. To use such a column, name it "
            "in VARLIST: as it is for its codes, or after 'i.' for its categories."
        )
    choices = variables_of(Source.of(head), None, arguments.group, arguments.weights, arguments.where)
    return [choice.column for choice in choices]
