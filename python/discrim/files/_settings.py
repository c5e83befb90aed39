"""What the user says about a file, and how messages ask for more."""

import io
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from discrim.base import OptionError, one_of, whole_number

BLANK = " "
"""As a separator: any run of spaces and tabs."""
FORMATS = ("text", "excel", "parquet", "stata", "spss", "sas", "feather", "arff")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "blank": BLANK, "space": BLANK, "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Settings:
    """The options of `read` that describe the file. None means that the file itself is to tell."""

    format: str | None = None
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header: int | None = None
    skip: tuple[int, ...] = ()
    missing: tuple[str, ...] = ()
    sheet: str | int | None = None
    codes: tuple[str, ...] = ()

    @classmethod
    def checked(cls, **given: Any) -> "Settings":
        checks: dict[str, Any] = {
            "format": lambda value: one_of("format", value, FORMATS),
            "encoding": _encoding,
            "sep": _separator,
            "decimal": lambda value: one_of("decimal", value, (".", ",")),
            "thousands": lambda value: one_of("thousands", value, (",", ".", " ", "'")),
            "header": lambda value: whole_number("header", int(value) if value is False else value, 0),
            "skip": lambda value: tuple(whole_number("skip", line, 1) for line in _several(value)),
            "missing": lambda value: tuple(word.strip() for word in as_names(value)),
            "sheet": lambda value: value if isinstance(value, str) else whole_number("sheet", value, 1),
            "codes": as_names,
        }
        settings = cls(**{name: checks[name](value) for name, value in given.items() if value is not None})
        if settings.thousands and settings.thousands == settings.decimal:
            raise OptionError("decimal and thousands must be different marks.")
        return settings


def as_names(given: object) -> tuple[str, ...]:
    return tuple(str(name) for name in _several(given))


def option(name: str, value: object) -> str:
    """An option as it is typed in Python and in the shell: "sep=';' (--sep ';')"."""
    typed = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    return f"{name}={value!r} (--{name} {shlex.quote(typed)})"


def quoted(text: str) -> str:
    """A cell or a line, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _several(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _encoding(name: object) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding=str(name))
    except (LookupError, ValueError):
        raise OptionError(f"encoding={name!r} is unknown; use a name such as 'utf-8' or 'cp1250'.") from None
    return str(name)


def _separator(given: object) -> str:
    sep = _SEPARATOR_NAMES.get(str(given), str(given))
    if len(sep) != 1 or not sep.isascii() or sep.isalnum() or sep in '"\r\n\0.+-':
        raise OptionError(f"sep={given!r} cannot be used; give one mark such as ';', or 'tab' or 'blank'.")
    return sep
