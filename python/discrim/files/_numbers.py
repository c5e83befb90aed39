"""How a file spells its numbers and its missing values."""

import re
import string
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from discrim.base import DataError

from ._settings import Settings, option, quoted

ALWAYS_MISSING = frozenset({"", ".", "*"})
MISSING_AMONG_NUMBERS = frozenset(
    {"NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "-nan", "NULL", "null", "\\N"}
    | {f".{letter}" for letter in string.ascii_lowercase}
)
MOST_DIGITS = 38  # what a decimal column of a Parquet file holds
SURELY_A_WORD = r"(?i)[a-cghj-mo-su-xz:/_]|^[d-fnty]|[0-9]-[0-9]+-[0-9]"
"""A pattern that neither a number nor an amount matches, and that spares most ids and dates a closer look."""
_SPACES = " \u00a0\u202f\u2009"
_TYPESET = {0x2212: "-", 0x2013: "-"} | {ord(mark) + 0xFEE0: mark for mark in "0123456789+-.,"}  # full width
_STARTS_NO_NUMBER = frozenset(string.ascii_letters) - {"i", "I"}  # spares most ids the patterns
_DRESSED = re.compile(
    rf"[-+\u2212(]?[$€£¥]? ?-?([0-9][0-9.,'\u2019{_SPACES}]*|[.,][0-9]+)[%$€£¥]?[-\u2212)]?"
)
_GROUPED = rf"[1-9][0-9]{{0,2}}(?:[.,'\u2019{_SPACES}][0-9]{{3}})+"
_AMOUNT = re.compile(rf"(?:{_GROUPED}|[0-9]*)(?:[.,][0-9]+)?")
_SCIENTIFIC = re.compile(r"[-+]?[0-9]*[.,][0-9]+[eEdD][-+]?[0-9]+")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass(frozen=True)
class Spelling:
    decimal: str = "."
    thousands: str | None = None

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        point, whole = re.escape(self.decimal), "[0-9]++"
        if self.thousands:
            mark = _SPACES if self.thousands == " " else self.thousands
            whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})++|{whole})"
        fraction = rf"(?:{whole}{point}[0-9]*+|{point}[0-9]++)"
        # A D needs a point or a sign beside it, since 1D2 is more likely a code. Fortran drops the
        # letter from an exponent of three digits.
        return re.compile(
            rf"[-+]?(?:(?P<whole>{whole})|{fraction}(?:[ed][-+]?[0-9]++)?|{whole}(?:e[-+]?|d[-+])[0-9]++"
            rf"|[01]?{point}[0-9]{{4,}}+(?P<exponent>[-+][1-3][0-9][0-9])|(?P<infinite>inf|infinity))",
            re.IGNORECASE | re.ASCII,
        )

    @cached_property
    def _to_python(self) -> dict[int, str | None]:
        marks = _SPACES if self.thousands == " " else self.thousands or ""
        return {ord(mark): None for mark in marks} | {ord(self.decimal): ".", ord("d"): "e", ord("D"): "e"}

    def number(self, cell: str) -> int | float | None:
        """The value of a cell: an int if it is written as one and not too long, None if it is no number."""
        if cell[:1] in _STARTS_NO_NUMBER:
            return None
        cell = cell if cell.isascii() else cell.translate(_TYPESET)
        match = self._pattern.fullmatch(cell)
        if match is None:
            return None
        plain = cell.translate(self._to_python)
        if match["exponent"]:
            return float(f"{plain[:-4]}e{plain[-4:]}")
        if match["whole"] and len(plain) < 100 and abs(int(plain)) < 10**MOST_DIGITS:
            return int(plain)
        return float(plain)


_POINT = Spelling()


def looks_numeric(cell: str) -> bool:
    """Whether a person would call the cell a number, as they would 1,5 or $1,200 or 12% or 0.3-."""
    if cell[:1] in _STARTS_NO_NUMBER:
        return False
    dressed = _DRESSED.fullmatch(cell)
    if dressed:
        return _AMOUNT.fullmatch(dressed[1].rstrip(_SPACES).removesuffix(".")) is not None
    return _POINT.number(cell) is not None or _SCIENTIFIC.fullmatch(cell) is not None


def spelling_of(cells: Iterable[tuple[int, str]], sep: str, settings: Settings, name: str) -> Spelling:
    """The decimal mark that most of the cells, given with their lines, point to."""
    other = {".": ",", ",": "."}
    if settings.decimal or settings.thousands in other:
        return Spelling(settings.decimal or other[str(settings.thousands)], settings.thousands)
    plain = {".": Spelling(".", settings.thousands), ",": Spelling(",", settings.thousands)}
    grouped = {mark: Spelling(mark, other[mark]) for mark in other}
    votes, grouping = dict.fromkeys(other, 0), dict.fromkeys(other, False)
    doubtful: dict[str, tuple[int, str]] = {}
    cells = list(cells)
    if sep != ";" and not any("," in cell or cell.count(".") > 1 for _, cell in cells):
        return plain["."]  # as in most files, where no cell could vote otherwise
    for line, cell in cells:
        for mark in (mark for mark in other if mark in cell):
            if _EITHER_WAY.fullmatch(cell):
                doubtful.setdefault(mark, (line, cell))
            elif plain[mark].number(cell) is not None:
                votes[mark] += 1
            elif grouped[mark].number(cell) is not None:
                votes[mark] += 1
                grouping[mark] = True
    mark = "," if votes[","] > votes["."] else "."
    # Only the mark that is unusual beside this separator raises a doubt.
    unusual = "." if sep == ";" else ","
    if not any(votes.values()):
        if unusual in doubtful:
            line, cell = doubtful[unusual]
            raise DataError(
                f"{quoted(cell)} on line {line} of {name} may be a fraction or a number of thousands; "
                f"settle it with {option('decimal', unusual)} or {option('thousands', unusual)}."
            )
        mark = "," if "," in doubtful else "."
    return grouped[mark] if grouping[mark] else plain[mark]
