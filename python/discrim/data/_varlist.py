"""Stata's variable lists: names, ranges, wildcards, factor-variable operators and interactions."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import TypeAlias

from discrim.base import OptionError, listed
from discrim.data._defaults import default_variables, without_row_names
from discrim.data._interactions import USUAL_BASE, Choice, Product, crossed, settled
from discrim.data._source import Source

Varlist: TypeAlias = str | Iterable[Hashable] | None

_OPERATOR = re.compile(r"(?:c|i|i?bn|i?b\d+|ib\([^()]*\))\.")
_WORD = re.compile(r"""(?:"[^"]*"|[^\s,()"])+""")
_OPERAND = re.compile(r"""(?:"[^"]*"|[^\s,()"#])+""")
_DASH = re.compile(r"\s*-\s*")
_GAP = re.compile(r"[\s,]*")
_CROSS = re.compile(r"\s*#(?!#)\s*")
_FACTORIAL = re.compile(r"\s*##\s*")
_OPEN, _CLOSE = re.compile(r"\("), re.compile(r"\)")
_WILDCARDS = frozenset("*?~")
_MAX_BRACKETS = 20  # one inside another, since each is read by recursion


def choose_variables(source: Source, varlist: Varlist, reserved: Collection[str]) -> list[Product]:
    """The terms that `varlist` names. Only a column's own name can pick one of the `reserved`."""
    terms: list[Product]
    if varlist is None:
        alone = [Choice(name) for name in default_variables(source, reserved)]
        terms = [(choice,) for choice in alone]
    else:
        found = [term for text in _texts(source, varlist) for term in _Reader(source, reserved, text).all()]
        alone = [term[0] for term in _as_operands((term for term in found if isinstance(term, _Alone)), None)]
        terms = settled(_as_operands(found, None))
    if not terms:
        raise OptionError(
            "there are no discriminating variables; name numeric columns in varlist, "
            "or categorical ones as in 'i.name'."
        )
    times = Counter(
        choice._replace(base="first") if choice.base == USUAL_BASE else choice for choice in alone
    )
    if repeated := [choice.column for choice in times if times[choice] > 1]:
        raise OptionError(f"varlist names {listed(repeated)} more than once; give each variable once.")
    return terms


def _texts(source: Source, varlist: Varlist) -> list[str]:
    """A shell splits `a - b` into three items, which are put together again."""
    is_list = isinstance(varlist, Iterable) and source.column_name(varlist) is None
    items: Iterable[object] = varlist if is_list and varlist is not None else [varlist]
    texts: list[str] = []
    for item in items:
        text = source.column_name(item)
        if text is None:
            raise OptionError(
                "varlist must be a string or a list of column names; pass the groups as group=."
            )
        if texts and "-" not in source and (text == "-" or texts[-1].endswith(" -")):
            texts[-1] = " ".join(f'"{part}"' if part in source else part for part in (texts[-1], text))
        else:
            texts.append(text)
    return texts


class _Alone(tuple[Choice, ...]):
    """A variable written by itself. To repeat it is a mistake, while `##` repeats terms by design."""


_UNMARKED, _CONTINUOUS = "(unmarked)", "(continuous)"  # as bases, until `_as_operands`


@dataclass
class _Reader:
    """Reads one text. A column's own name wins over any other reading of a word, and # binds before ##."""

    source: Source
    reserved: Collection[str]
    text: str
    at: int = 0
    depth: int = 0

    def all(self) -> list[Product]:
        if self.text in self.source:
            return [_Alone([Choice(self.text, _UNMARKED)])]
        operator = _OPERATOR.match(self.text)
        if operator and self.text[operator.end() :] in self.source:
            return [_Alone([Choice(self.text[operator.end() :], _base(operator[0]))])]
        terms = self._list(_UNMARKED)
        if self.at < len(self.text):
            raise self._unreadable(self.at)
        return terms

    def _list(self, base: str) -> list[Product]:
        terms: list[Product] = []
        while self._take(_GAP) is not None and self.text[self.at : self.at + 1] not in ("", ")"):
            terms += self._crossing(base, factorial=True)
        return terms

    def _crossing(self, base: str, factorial: bool) -> list[Product]:
        def operand() -> list[Product]:
            return self._crossing(base, factorial=False) if factorial else self._atom(base)

        terms, sign = operand(), _FACTORIAL if factorial else _CROSS
        while self._peek(sign) and not self._starts_a_name():
            self._take(sign)
            terms = crossed(_as_operands(terms, USUAL_BASE), _as_operands(operand(), USUAL_BASE), factorial)
        return terms

    def _atom(self, base: str) -> list[Product]:
        start, whole = self.at, self._peek(_WORD)
        # In brackets, b1.x-b3.x is first of all a range of those columns.
        is_name = self._picks_columns(whole) if self.depth else whole in self.source
        if not is_name and self._peek(_OPERAND) not in self.source:
            base = _base(operator) if (operator := self._take(_OPERATOR)) else base
        if self._take(_OPEN):
            self.depth += 1
            terms = self._list(base) if self.depth <= _MAX_BRACKETS else []
            self.depth -= 1
            if not self._take(_CLOSE):
                raise self._unreadable(start)
            return terms
        if not (word := self._word()):
            raise self._unreadable(start)
        return [
            _Alone([Choice(name, base)]) for name in _expand(self.source, self._range(word), self.reserved)
        ]

    def _word(self) -> str:
        is_name = self._peek(_WORD).replace('"', "") in self.source
        return self._take(_WORD if is_name else _OPERAND) or ""

    def _range(self, word: str) -> str:
        """The word, with the rest of a range that has spaces round its dash."""
        if word.endswith("-") and not self._picks_columns(word):
            self._take(_GAP)
            return word + self._word()
        if self._peek(_DASH) and not self._starts_a_name():
            self._take(_DASH)
            return f"{word}-{self._word()}"
        return word

    def _starts_a_name(self) -> bool:
        """Whether the next word, though it may start with # or a dash, stands for columns by itself."""
        gap = self._peek(_GAP)
        return bool(gap) and self._picks_columns(self._peek(_WORD, len(gap)))

    def _picks_columns(self, word: str) -> bool:
        with suppress(OptionError):
            return bool(word and _expand(self.source, word, ()))
        return False

    def _peek(self, pattern: re.Pattern[str], ahead: int = 0) -> str:
        return match[0] if (match := pattern.match(self.text, self.at + ahead)) else ""

    def _take(self, pattern: re.Pattern[str]) -> str | None:
        if (match := pattern.match(self.text, self.at)) is None:
            return None
        self.at = match.end()
        return match[0]

    def _unreadable(self, start: int) -> OptionError:
        return OptionError(
            f"varlist cannot be read from {self.text[start:] or self.text!r}; check its quotes and brackets, "
            "and that # has a variable on each side."
        )


def _as_operands(terms: Iterable[Product], unmarked: str | None) -> list[Product]:
    """A variable without an operator is a factor in an interaction, and continuous by itself."""
    meant = {_UNMARKED: unmarked, _CONTINUOUS: None}
    return [tuple(Choice(column, meant.get(base or "", base)) for column, base in term) for term in terms]


def _base(operator: str) -> str:
    if operator == "c.":
        return _CONTINUOUS
    base = operator[:-1].removeprefix("i").removeprefix("b")
    return {"": USUAL_BASE, "n": "none"}.get(base, base.strip("()") or base)


def _expand(source: Source, word: str, reserved: Collection[str]) -> list[str]:
    word = word.replace('"', "")
    if word in source:
        return [word]
    if word == "_all" or _WILDCARDS.intersection(word):
        pattern = "*" if word == "_all" else word.replace("[", "[[]").replace("~", "*")
        names = [name for name in source.names if fnmatchcase(name, pattern) and name not in reserved]
        if not names:
            raise OptionError(f"no column matches {word!r}; the columns are {listed(source.names)}.")
        return without_row_names(source, names) or names
    splits = [(word[: dash.start()], word[dash.end() :]) for dash in re.finditer("(?<=.)-(?=.)", word)]
    ends = max(splits, key=lambda pair: sum(name in source for name in pair), default=(word, word))
    first, last = (source.place(name) for name in ends)
    if first > last:
        raise OptionError(f"the range {word!r} runs backwards; write '{ends[1]}-{ends[0]}'.")
    return [name for name in source.names[first : last + 1] if name not in reserved]
