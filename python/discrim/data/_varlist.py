"""Stata's variable lists: names, ranges, wildcards and factor-variable operators."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple, TypeAlias

import pandas as pd

from discrim.base import OptionError, listed, warn
from discrim.base.codes import ROW_LABELS, codes_of
from discrim.data._source import Source

Varlist: TypeAlias = str | Iterable[Hashable] | None

_OPERATOR = r"(?:c|i|i?bn|i?b\d+|ib\([^()]*\))\."
_WORD = r"""(?:"[^"]*"|[^\s,()"])+"""
_ITEM = re.compile(rf"[\s,]*(?P<operator>{_OPERATOR})?(?:\((?P<several>[^()]*)\)|(?P<one>{_WORD}))")
_VALUES_PROBED = 200  # of a text column, to tell numbers with a stray word from real text
_ID_NAME = re.compile(r"(?i:(?:^|[\W_])id$|^id[\W_])|[a-z]I[Dd]$")
_UNIT = r"(?:[^\W\d_]|[%°$€£¥'\"])(?:[^\W\d_]|[/.^*· ]|(?<=[a-z^])-?[123](?!\w)){0,15}"
_AMOUNT = re.compile(
    rf"[<>~≤≥]?\s*[-+]?[$€£¥]?(?:\d+(?:[,.' ]\d{{3}})*(?:[.,]\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?\s*(?:{_UNIT})?"
)


class Choice(NamedTuple):
    """A column, and for a factor its base: "none", "first", "last", "freq", "#2" or a level."""

    column: str
    base: str | None = None


def choose_variables(source: Source, varlist: Varlist, reserved: Collection[str]) -> list[Choice]:
    """The columns that `varlist` names. Only a column's own name can pick one of the `reserved`."""
    if varlist is None:
        row_labels = source.frame.attrs.get(ROW_LABELS, ())
        names = [name for name in source.names if name not in reserved and name not in row_labels]
        choices = [Choice(name) for name in names if not source.labelled or _is_numeric(source.column(name))]
        if source.labelled:
            _warn_of_surprises(source, names, {choice.column for choice in choices})
    else:
        is_list = isinstance(varlist, Iterable) and source.column_name(varlist) is None
        items = varlist if is_list else [varlist]
        choices = [choice for item in items for choice in _parse(source, item, reserved)]
    if not choices:
        raise OptionError(
            "there are no discriminating variables; name numeric columns in varlist, "
            "or categorical ones as in 'i.name'."
        )
    if repeated := [choice.column for choice, times in Counter(choices).items() if times > 1]:
        raise OptionError(f"varlist names {listed(repeated)} more than once; give each variable once.")
    return choices


def _is_numeric(column: "pd.Series[float]") -> bool:
    """Text that is mostly numbers counts, so that a stray word is reported and drops no column."""
    if column.dtype.kind in "biuf":
        return True
    if column.dtype.kind not in "OU" or isinstance(column.dtype, pd.CategoricalDtype):
        return False
    probe = column.dropna().iloc[:_VALUES_PROBED].astype(object)
    return bool(2 * pd.to_numeric(probe, errors="coerce").notna().sum() > len(probe))


def _warn_of_surprises(source: Source, names: list[str], taken: set[str]) -> None:
    """No report lists the default variables, so a lost measurement or a stray id would go unseen."""
    if labelled := [name for name in names if name not in taken and codes_of(source.column(name))]:
        warn(
            f"the variables leave out {listed(labelled)}, with value labels. To use such a column, name it "
            "in varlist: as it is for its codes, or after 'i.' for its categories."
        )
    for name in names:
        if name in taken:
            if _ID_NAME.search(name) and source.column(name).dropna().is_unique:
                warn(
                    f"the variables include {name!r}, which looks like an id. To choose them, give a varlist."
                )
        elif (column := source.column(name)).dtype.kind in "OU" and column.dtype != "category":
            probe = column.dropna().iloc[:_VALUES_PROBED]
            amounts = [cell for cell in probe if isinstance(cell, str) and _AMOUNT.fullmatch(cell.strip())]
            if 2 * len(amounts) > len(probe):
                warn(
                    f"the variables leave out {name!r}, which holds text such as {amounts[0]!r}. "
                    "To use it, make its cells plain numbers; to choose the variables, give a varlist."
                )


def _parse(source: Source, item: object, reserved: Collection[str]) -> Iterator[Choice]:
    text = source.column_name(item)
    if text is None:
        raise OptionError("varlist must be a string or a list of column names; pass the groups as group=.")
    if text in source:
        yield Choice(text)
        return
    operator = re.match(_OPERATOR, text)
    if operator and text[operator.end() :] in source:
        yield Choice(text[operator.end() :], _base(operator[0]))
        return
    text, start = text.rstrip(", \t\r\n"), 0
    while start < len(text):
        match = _ITEM.match(text, start)
        if match is None:
            raise OptionError(f"varlist cannot be read from {text[start:]!r}; check its quotes and brackets.")
        start = match.end()
        if match["one"] and match[0].strip(", \t\r\n") in source:
            yield Choice(match[0].strip(", \t\r\n"))
            continue
        for word in re.findall(_WORD, match["one"] or match["several"]):
            yield from (Choice(name, _base(match["operator"])) for name in _expand(source, word, reserved))


def _base(operator: str | None) -> str | None:
    if operator is None or operator == "c.":
        return None
    base = operator[:-1].removeprefix("i").removeprefix("b")
    return {"": "first", "n": "none"}.get(base, base.strip("()"))


def _expand(source: Source, word: str, reserved: Collection[str]) -> list[str]:
    word = word.replace('"', "")
    if word in source:
        return [word]
    if "#" in word:
        raise OptionError(f"varlist holds the interaction {word!r}; add the product to the data as a column.")
    if word == "_all" or set(word) & set("*?~"):
        pattern = "*" if word == "_all" else word.replace("[", "[[]").replace("~", "*")
        names = [name for name in source.names if fnmatchcase(name, pattern) and name not in reserved]
        if not names:
            raise OptionError(f"no column matches {word!r}; the columns are {listed(source.names)}.")
        return names
    splits = [(word[: dash.start()], word[dash.end() :]) for dash in re.finditer("(?<=.)-(?=.)", word)]
    ends = max(splits, key=lambda pair: sum(name in source for name in pair), default=(word, word))
    first, last = (source.place(name) for name in ends)
    if first > last:
        raise OptionError(f"the range {word!r} runs backwards; write '{ends[1]}-{ends[0]}'.")
    return [name for name in source.names[first : last + 1] if name not in reserved]
