"""Option values, from their text. Whether a value suits the analysis is for the library to say."""

import re
from argparse import ArgumentTypeError
from fractions import Fraction

# A comma before a space, or within double quotes, is part of a name.
_ITEM = re.compile(r'(?:"[^"]*"|[^,]|,(?= ))+')


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a whole number.") from None


def number(text: str) -> float:
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        raise ArgumentTypeError(f"{text!r} is not a number; write one such as 0.25 or 1/4.") from None


def shrinkage(text: str) -> float | str:
    return text if text.isalpha() else number(text)


def names(text: str) -> list[str]:
    return [item.replace('"', "").strip() for item in _ITEM.findall(text)]


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def cell(text: str) -> list[str]:
    if re.search("[\udc80-\udcff]", text):
        raise ArgumentTypeError(f"{text!r} is not in the locale's encoding; type it as UTF-8.")
    return [text]


def numbers(text: str) -> list[float]:
    return [number(word) for word in words(text)]


def wholes(text: str) -> list[int]:
    """Such as "1,3,5-9"."""
    found: list[int] = []
    for word in words(text):
        ends = re.fullmatch(r"(\d+)-(\d{1,6})", word)
        found += (
            range(int(ends[1]), int(ends[2]) + 1) if ends and int(ends[1]) <= int(ends[2]) else [whole(word)]
        )
    return found


def sheet(text: str) -> str | int:
    """A year is a sheet's name rather than its place."""
    return int(text) if re.fullmatch(r"[0-9]{1,3}", text) else text.strip('"')


def priors(text: str) -> str | list[float] | dict[str, float]:
    if "=" in text:
        return _assigned(text)
    return text if text.isalpha() else numbers(text)


def costs(text: str) -> list[list[float]] | dict[tuple[str, str], float]:
    if "=" in text:
        pairs = {tuple(pair.split(":")): cost for pair, cost in _assigned(text).items()}
        if all(len(pair) == 2 for pair in pairs):
            return {(pair[0].strip(), pair[1].strip()): cost for pair, cost in pairs.items()}
    else:
        rows = [numbers(row) for row in re.split(r"[;\\]", text)]
        if len({len(row) for row in rows}) == 1:
            return rows
    raise ArgumentTypeError(
        f"{text!r} is neither a matrix such as '0,1;5,0' nor pairs such as TRUE:ASSIGNED=5."
    )


def _assigned(text: str) -> dict[str, float]:
    """A label may hold commas and equals signs, since only a number can end an item."""
    item = re.compile(r"\s*(.+?)\s*=\s*([-+\d./eE]+)\s*(?:,|\Z)")
    found = item.findall(text)
    if item.sub("", text) or len(dict(found)) < len(found):
        raise ArgumentTypeError(f"{text!r} cannot be read; write NAME=NUMBER, once for each, between commas.")
    return {label: number(value) for label, value in found}
