"""What pandas reads of Stata's files, and pyreadstat of SPSS's and SAS's."""

import codecs
import os
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from discrim.base import DataError, require, warn

from ._decode import USUAL_CODE_PAGE, code_page_notice, undecodable
from ._input import Input
from ._settings import option, quoted

Labels: TypeAlias = dict[Any, str]
_TRANSPORT_RECORD_BYTES = 80
_STATA_TAIL_BYTES = 4096
_FIRST_STATA_MISSING_CODE = 2_147_483_621
_FIRST_STATA_IN_UTF8 = 118
_PLAIN_FORMAT = re.compile(
    r"(\$.*|F|A|N|E|Z|BEST|COMMA|DOLLAR|PCT|PERCENT|NULL|NONE)?\d*\.?\d*", re.IGNORECASE
)
_TIME_FORMAT = re.compile(
    r"([DM]?TIME|HHMM|MMSS|HOUR|TOD|TIMEAMPM|[BE]8601TM|IS8601TM)\d*\.?\d*", re.IGNORECASE
)
# SAS's formats that show the date of a moment. pyreadstat takes its seconds for days, or for plain numbers.
_MOMENT_FORMAT = re.compile(r"DT(DATE|MONYY|WKDATX|YEAR|YYQC)\d*\.?\d*", re.IGNORECASE)
_SAS_EPOCH = "1960-01-01"
_ICONV_NAMES = {"mac-roman": "macintosh", "mac-latin2": "mac-centraleurope", "shift_jis": "shift_jis"}
_NOT_LATIN = re.compile(r"[\x80-\x9f]|[\xa0-\xff]{3}")  # a control code, or a word of another alphabet
_BEYOND_THE_CALENDAR = (OverflowError, ValueError)


class Contents(NamedTuple):
    frame: pd.DataFrame
    labels: dict[str, Labels]
    descriptions: dict[str, str]
    date_units: dict[str, str]
    stray_dates: list[str]
    """The columns of dates that are left as numbers, since no calendar holds them all."""

    def recoded(self, change: Callable[[str], str]) -> "Contents":
        """With that change to all its text."""

        def changed(thing: Any) -> Any:
            if isinstance(thing, dict):
                return {changed(key): changed(value) for key, value in thing.items()}
            return change(thing) if isinstance(thing, str) and not thing.isascii() else thing

        frame = self.frame.copy(deep=False)
        for name, values in self.frame.items():
            if pd.api.types.infer_dtype(values) == "string":
                frame[name] = values.map({cell: changed(cell) for cell in values.unique()})
        labels, descriptions, units = map(changed, (self.labels, self.descriptions, self.date_units))
        return Contents(
            frame.rename(columns=changed), labels, descriptions, units, [*map(changed, self.stray_dates)]
        )

    def beyond_ascii(self) -> list[str]:
        """The texts that depend on the encoding."""
        found: list[str] = []

        def noted(text: str) -> str:
            found.append(text)
            return text

        self.recoded(noted)
        return found


def stata_contents(source: Input, encoding: str | None) -> Contents:
    if source.head.startswith(b"<stata_dta>"):  # the value labels come last, and pandas does not miss them
        file = source.seekable()
        file.seek(max(0, file.seek(0, os.SEEK_END) - _STATA_TAIL_BYTES))
        if b"</stata_dta>" not in file.read():
            raise source.damaged(EOFError("its end is missing"))
    # pandas' own conversion refuses repeated labels, and turns any column with one label to categories.
    opened = partial(pd.read_stata, convert_categoricals=False, iterator=True)

    def dated(columns: list[str]) -> pd.DataFrame:
        with opened(source.seekable(), columns=columns) as again:
            return again.read().reset_index(drop=True)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with opened(source.seekable(), convert_dates=False) as reader:
            frame = reader.read().reset_index(drop=True)
            sets, described, version = reader.value_labels(), reader.variable_labels(), reader._format_version
            set_names, formats = reader._lbllist, dict(zip(frame.columns, reader._fmtlist, strict=True))
        strays = _convert_dates(frame, [name for name in frame if re.match(r"%-?[td]", formats[name])], dated)
    labels = {
        name: {
            int(code): label
            for code, label in sets.get(set_name, {}).items()
            if code < _FIRST_STATA_MISSING_CODE
        }
        for name, set_name in zip(frame.columns, set_names, strict=True)
    }
    dates = (name for name in frame if frame[name].dtype.kind == "M")
    units = {name: formats[name].lstrip("%-").removeprefix("t")[0] for name in dates}
    contents = Contents(frame, labels, described, units, strays)
    if any(issubclass(warning.category, UnicodeWarning) for warning in caught):
        warn(f"some text in {source.name} is not UTF-8, and was read as Latin-1.")
    return contents if version >= _FIRST_STATA_IN_UTF8 else _decoded(contents, encoding, source.name)


def _decoded(contents: Contents, encoding: str | None, name: str) -> Contents:
    """Old Stata files do not name their encoding, and pandas takes each byte for a letter of Latin-1."""
    try:
        return contents.recoded(lambda text: text.encode("latin-1").decode(encoding or "utf-8"))
    except UnicodeDecodeError as error:
        if encoding:
            raise undecodable(name, error) from None
    if garbled := next(filter(_NOT_LATIN.search, contents.beyond_ascii()), None):
        warn(
            f"{name} was read as Latin-1, which gives {quoted(garbled)}. If that is garbled, name its "
            f"encoding, such as {option('encoding', 'cp1251')}."
        )
    return contents


def readstat_contents(source: Input, encoding: str | None) -> Contents:
    pyreadstat = require("pyreadstat", "files")
    if source.format == "spss":
        reader = pyreadstat.read_sav
    elif source.head.startswith(b"HEADER"):
        reader = pyreadstat.read_xport
        if source.seekable().seek(0, os.SEEK_END) % _TRANSPORT_RECORD_BYTES:  # it declares no row count
            raise source.damaged(EOFError("its last record is incomplete"))
    else:
        reader = pyreadstat.read_sas7bdat

    def read_as(name: str | None) -> Contents:
        return _readstat(lambda **options: reader(source.seekable(), encoding=name, **options))

    try:
        return read_as(encoding and _iconv_name(encoding))
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if not (isinstance(error, UnicodeDecodeError) or re.search("character set|encoding", str(error))):
            raise
        if encoding is None:
            with suppress(UnicodeDecodeError, pyreadstat.ReadstatError):
                contents = read_as(USUAL_CODE_PAGE)
                for example in contents.beyond_ascii()[:1]:
                    warn(code_page_notice(source.name, quoted(example)))
                return contents
        raise DataError(
            f"the text in {source.name} cannot be decoded ({error}); name its encoding, "
            f"such as {option('encoding', 'cp1250')}."
        ) from None


def _iconv_name(encoding: str) -> str:
    name = codecs.lookup(encoding).name
    return _ICONV_NAMES.get(name) or name.replace("iso8859", "iso-8859").replace("_", "-").removesuffix(
        "-sig"
    )


def _readstat(read: Callable[..., tuple[pd.DataFrame, Any]]) -> Contents:
    """Times are lengths of time, which pyreadstat would wrap round the clock."""
    frame, about = read(disable_datetime_conversion=True)
    formats = {
        name: about.original_variable_types.get(name) or "" for name in frame if frame[name].dtype.kind == "f"
    }
    times = [name for name in formats if _TIME_FORMAT.fullmatch(formats[name])]
    moments = [name for name in formats if _MOMENT_FORMAT.fullmatch(formats[name])]
    others = [
        name for name in formats if name not in times + moments and not _PLAIN_FORMAT.fullmatch(formats[name])
    ]

    def lengths(columns: list[str]) -> pd.DataFrame:
        return frame[columns].apply(partial(pd.to_timedelta, unit="s"))

    strays = [
        *_convert_dates(frame, times, lengths),
        *_convert_dates(frame, moments, lambda columns: lengths(columns) + pd.Timestamp(_SAS_EPOCH)),
        *_convert_dates(frame, others, lambda columns: read(usecols=columns)[0]),
    ]
    units = {name: "s" for name in times if name not in strays}
    return Contents(frame, about.variable_value_labels, about.column_names_to_labels, units, strays)


def _convert_dates(
    frame: pd.DataFrame, columns: list[str], dated: Callable[[list[str]], pd.DataFrame]
) -> list[str]:
    """In place. Returns the columns that cannot be converted, so that none of them spoils the rest."""
    try:
        for name, values in dated(columns).items() if columns else ():
            frame[name] = values
    except _BEYOND_THE_CALENDAR:
        return (
            columns
            if len(columns) == 1
            else [n for name in columns for n in _convert_dates(frame, [name], dated)]
        )
    return []
