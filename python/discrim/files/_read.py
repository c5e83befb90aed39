"""The one reader."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import pandas as pd

from ._arff import arff_layout
from ._columnar import ColumnarTable
from ._decode import decoded
from ._feather import FeatherStore
from ._input import Input, Origin
from ._labelled import LabelledTable
from ._layout import layout_of
from ._settings import Settings
from ._table import Table
from ._text import TextTable
from ._workbook import sheet_table


def read(
    path: Origin,
    *,
    columns: str | Iterable[str] | None = None,
    text: str | Iterable[str] = (),
    missing: str | float | Iterable[str | float] = (),
    header: int | None = None,
    skip: int | Iterable[int] = (),
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    codes: str | Iterable[str] = (),
    format: str | None = None,
) -> pd.DataFrame:
    """Read a table from a text, Excel, Parquet, Feather, ARFF, Stata, SPSS or SAS file.

    The format, compression, encoding, separator, decimal mark and header are found from the file's
    content. Where that is ambiguous, the message names the option that settles it.

    Parameters
    ----------
    path : str, path or open file
        A local file, or "-" for standard input. It may be packed with gzip, bzip2, xz or zip.
        A folder of Parquet files is one table.
    columns : str or list of str, optional
        The columns to read, in this order. Stray words in the others do no harm.
    text : str or list of str, optional
        Columns to keep as they are written: ids such as 007, or groups such as 1, 2, "other".
    missing : str, number or list of them, optional
        Further cells that mean a missing value, such as "n.d." or -999.
    header : int, optional
        The line of the column names, counted from 1. With 0 there is none, and they are v1, v2, ...
    skip : int or list of int, optional
        Lines to leave out, counted from 1, such as a line of units or of totals.
    sep : str, optional
        The separator: one mark, "tab", or "blank" for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark.
    thousands : {",", ".", " ", "'"}, optional
        The mark between groups of three digits.
    encoding : str, optional
        The encoding of a file without a byte-order mark, such as "cp1250".
    sheet : str or int, optional
        A worksheet's name, or its place counted from 1. By default the first that holds a table.
    codes : str or list of str, optional
        Columns with value labels, or Stata's dates, to read as the numbers that the file stores.
    format : {"text", "excel", "parquet", "stata", "spss", "sas", "feather", "arff"}, optional
        The format, should the content be mistaken for another.

    Returns
    -------
    pandas.DataFrame
        One row for each row that is not empty. Value labels are ordered categories, in the order of
        their codes, which are kept in ``attrs["value_codes"]``.

    Raises
    ------
    DataError
        If the file cannot be read or is ambiguous, or a numeric column holds a stray word.
    OptionError
        If an option cannot be used, or names a column or sheet that the file lacks.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("Trial 7\\n\\nheight;site\\n1,5;NA\\n*;EU\\n"))
       height site
    0     1.5   NA
    1     NaN   EU
    """
    with open_table(
        path,
        missing=missing,
        header=header,
        skip=skip,
        sep=sep,
        decimal=decimal,
        thousands=thousands,
        encoding=encoding,
        sheet=sheet,
        codes=codes,
        format=format,
    ) as table:
        table.memory = math.inf
        return table.read(columns, text=text)


@contextmanager
def open_table(origin: Origin, **options: Any) -> Iterator[Table]:
    """Open a file for any number of passes. The options are those of `read`, but for `columns` and `text`."""
    settings = Settings.checked(**options)
    with ExitStack() as stack:
        table = _table(origin, stack, settings)
        table.known(settings.codes)
        yield table


def _table(origin: Origin, stack: ExitStack, settings: Settings) -> Table:
    if isinstance(origin, str | os.PathLike) and origin != "-" and os.path.isdir(os.path.expanduser(origin)):
        from ._parquet import Folder, ParquetStore

        folder = Folder(os.fsdecode(origin))
        return ColumnarTable(folder, partial(ParquetStore.of_folder, folder), settings.missing)
    source = Input(origin, stack, settings.format)
    if source.format in ("text", "arff"):
        finder = layout_of if source.format == "text" else arff_layout
        return TextTable(
            source.name, source, partial(decoded, source, settings.encoding), settings, finder=finder
        )
    if source.format == "parquet":
        from ._parquet import ParquetStore  # only Parquet files wait for Arrow to load that part

        return ColumnarTable(source, partial(ParquetStore.of_file, source), settings.missing)
    if source.format == "feather":
        return ColumnarTable(source, partial(FeatherStore, source), settings.missing)
    return sheet_table(source, settings) if source.format == "excel" else LabelledTable(source, settings)
