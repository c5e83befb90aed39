"""Numbers as text, in Stata's display formats or Python's."""

import math
import re
from collections.abc import Callable
from functools import lru_cache

from discrim.base import OptionError

GENERAL = "%9.0g"
COUNT = ",.15g"

_STATA = re.compile(r"%-?(?P<width>\d{0,2})\.(?P<digits>\d{1,2})(?P<kind>[efg])(?P<commas>c?)")
_PYTHON = re.compile(r"[+ ]?,?(\.\d{1,2})?[efg%]")
_SMALLEST_FIXED = 1e-5
_EXPONENT_WIDTH = 7  # a sign, a digit, the point and "e+00"


def format_number(value: float, spec: str) -> str:
    """A missing value is a full stop. The text is not padded, since tables align their own cells."""
    if math.isnan(value):
        return "."
    if math.isinf(value):
        return str(value)
    text = _formatter(spec)(value)
    return text[1:] if text[0] == "-" and not text.strip("-0.") else text


def check_format(option: str, spec: object) -> str:
    if isinstance(spec, str) and (_STATA.fullmatch(spec) or _PYTHON.fullmatch(spec)):
        return spec
    raise OptionError(
        f"{option}={spec!r} is not a number format; write one such as '%9.0g', '%7.4f' or '.3f'."
    )


@lru_cache(maxsize=64)
def _formatter(spec: str) -> Callable[[float], str]:
    match = _STATA.fullmatch(spec)
    if match is None:
        return f"{{:{spec}}}".format
    commas = "," if match["commas"] else ""
    if match["kind"] == "g" and int(match["digits"]) == 0:
        return lambda value: _general(value, int(match["width"] or 9), commas)
    return f"{{:{commas}.{match['digits']}{match['kind']}}}".format


def _general(value: float, width: int, commas: str) -> str:
    """As many digits as fit beside a sign and a point, with no zero before the point or at the end."""
    size = abs(value)
    if size == 0:
        return "0"
    if _SMALLEST_FIXED <= size < 10 ** (width - 1) - 0.5:
        whole_digits = len(str(int(size))) if size >= 1 else 0
        text = f"{size:{commas}.{max(width - 2 - whole_digits, 0)}f}"
        if "." in text:
            text = text.rstrip("0").rstrip(".")
        if text := text.removeprefix("0"):
            return "-" * (value < 0) + text
    return f"{value:.{max(width - _EXPONENT_WIDTH, 1)}e}"
