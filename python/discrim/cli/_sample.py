"""The command that writes the data of the manual's examples."""

import os
from pathlib import Path

import pandas as pd

import discrim
from discrim.base import OptionError, require
from discrim.cli._command import Arguments
from discrim.cli._outputs import refuse_terminal
from discrim.cli._signals import cleaning_up
from discrim.files import atomic_write, output_format, write_table

_TITLE = "Iris measurements in cm, after Anderson (1935)"
_UNNAMED_EVERY = 25


def sample(arguments: Arguments) -> None:
    target, table = arguments.file, discrim.datasets.iris()
    kind = output_format(target)
    if arguments.untidy:
        if kind != "excel":
            raise OptionError("--untidy writes a spreadsheet; end the file's name in .xlsx.")
        table = _field_sheet(table)
    if kind not in ("csv", "tsv"):
        refuse_terminal(target)
    if os.path.isfile(os.path.expanduser(target)) and not _holds(target, table):
        raise OptionError(f"{target!r} exists and holds other data; name another file.")
    with cleaning_up():
        if not arguments.untidy:
            write_table(table, target)
            return
        book = require("openpyxl", "files").Workbook()
        for row in [[_TITLE], [], list(table), *table.astype(object).where(table.notna(), None).to_numpy()]:
            book.active.append(list(row))
        with atomic_write(target) as file:
            book.save(file)


def _field_sheet(iris: pd.DataFrame) -> pd.DataFrame:
    """With an id, a constant column, and a few plants that are yet to be named."""
    sheet = iris.set_axis(["sepal_length", "sepal_width", "petal_length", "petal_width", "species"], axis=1)
    sheet.insert(0, "plant", sheet.index + 1)
    sheet.insert(1, "year", 1935)
    return sheet.assign(species=sheet["species"].where(sheet["plant"] % _UNNAMED_EVERY != 0))


def _holds(path: str, table: pd.DataFrame) -> bool:
    try:
        return bool(discrim.read(Path(path)).to_csv() == table.to_csv())
    except discrim.DiscrimError:
        return False
