"""The values of a group or factor variable, in order, and their codes."""

import numbers
import unicodedata
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discrim.base import DataError, OptionError, listed, warn
from discrim.base.arrays import FloatArray, IntArray
from discrim.base.codes import as_attrs, codes_of, date_unit_of, stata_dates
from discrim.base.columns import EXACT_IN_FLOAT, Series, with_gaps
from discrim.base.limits import MAX_FRACTIONAL_CATEGORIES, MAX_GROUPS, MAX_NAMED_GROUPS

Label: TypeAlias = Hashable
NO_CODE = -1
_SMALL_CODES = 2**16
_NUMBER = numbers.Real | Decimal


class Limit(NamedTuple):
    """How many categories a column may have."""

    most: int
    most_named: int
    """If it is categorical or text."""
    for_codes: str = ""
    """A further remedy, should too many numbers be categories after all."""
    for_measurement: str = ""
    """And one should they be a measurement."""

    def check(self, found: Any, is_categorical: bool, what: str) -> None:
        is_named = len(found) > self.most and (is_categorical or all(isinstance(one, str) for one in found))
        if len(found) > (most := self.most_named if is_named else self.most):
            remedy = "" if is_named else self.for_codes + self.for_measurement
            raise DataError(
                f"{what} has {len(found):,} distinct values, more than the limit of {most:,}. It looks like "
                f"a measurement or an id; use a variable that holds categories.{remedy}"
            )


GROUPS = Limit(
    MAX_GROUPS,
    MAX_NAMED_GROUPS,
    f" If these are the groups, up to {MAX_NAMED_GROUPS:,} can be fitted: make the column categorical, "
    "or read it from a file with text= (--text on the command line).",
)


@dataclass(frozen=True)
class Categories:
    """The labels that occur. `declared` and `ordered` restore the type of a categorical column."""

    labels: tuple[Label, ...]
    declared: tuple[Label, ...] = ()
    ordered: bool = False
    stored: tuple[float, ...] = ()
    """Stata's or SPSS's code for each declared label, if the column has them."""

    @classmethod
    def found_in(cls, values: Series, what: str, limit: Limit) -> tuple["Categories", IntArray]:
        """The categories of `values`, in their declared order or else sorted, and each value's code."""
        values = _years_as_numbers(values)
        codes, found = _factorize(values, what)
        limit.check(found, isinstance(values.dtype, pd.CategoricalDtype), what)
        labels = _labels(found)
        declared: tuple[Label, ...] = ()
        if isinstance(values.dtype, pd.CategoricalDtype):
            declared = tuple(_labels(values.dtype.categories))
            order = np.argsort(values.dtype.categories.get_indexer(pd.Index(found, tupleize_cols=False)))
        else:
            _refuse_measurement(labels, what, limit.for_measurement)
            order = np.array(_sorting(labels), dtype=np.intp)
        ordered = bool(getattr(values.dtype, "ordered", False))
        categories = cls(tuple(labels[i] for i in order), declared, ordered, codes_of(values))
        if len(set(categories.names)) < len(labels):
            raise DataError(f"{what} holds the same value as a number and as text; convert it to one type.")
        return categories, _recode(codes, np.argsort(order))

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def names(self) -> list[str]:
        return [str(label) for label in self.labels]

    @property
    def values(self) -> FloatArray:
        """A number for each category: its label if all are numbers, else its stored code or its place."""
        if all(isinstance(label, _NUMBER) for label in self.labels):
            return np.array(self.labels, dtype=np.float64)
        every = self.declared or self.labels
        known = dict(zip(every, self.stored or range(1, len(every) + 1), strict=True))
        return np.array([known[label] for label in self.labels], dtype=np.float64)

    def encode(self, values: Series, what: str) -> tuple[IntArray, list[Label]]:
        """The code of each value, NO_CODE if it is missing or unknown; and the unknown labels."""
        if not any(isinstance(label, pd.Timestamp) for label in self.labels[:1]):
            values = _years_as_numbers(values)
        codes, found = _factorize(values, what)
        labels = _labels(found)
        known = self._by_stored_code() | self._codes()
        if (stored := codes_of(values)) and not self.stored:  # the fit may have had the bare codes
            pairs = zip(values.cat.categories, map(_plain, stored), strict=True)
            known = {label: known[code] for label, code in pairs if code in self.labels} | known
        spellings = ((label, _as_read(label), str(label)) for label in labels)
        mapped = [next((known[one] for one in each if one in known), NO_CODE) for each in spellings]
        unknown = [label for label, code in zip(labels, mapped, strict=True) if code == NO_CODE]
        return _recode(codes, np.array(mapped)), unknown

    def code_of(self, given: object, option: str, noun: str = "group") -> int:
        """The code of one category, given by its label or, as "#2", by its place."""
        known = {f"#{code + 1}": code for code in range(len(self))} | self._codes()
        places = replace(self, stored=()).values
        if isinstance(given, Hashable) and _plain(given) in known:
            return known[_plain(given)]
        if isinstance(given, numbers.Real) and given in places:
            code = int(np.flatnonzero(places == given)[0])
            if self.ordered:  # as value labels are, whose own codes often start at 0
                warn(
                    f"{option} names {given!r}, which is taken as a place among the labels, not as a Stata "
                    f"or SPSS code, and so means {self.labels[code]!r}. Give the label to be sure."
                )
            return code
        raise OptionError(
            f"{option} names {given!r}, which is not a {noun}; use one of {listed(self.labels)}, "
            "or a place such as '#1'."
        )

    def level_of(self, text: str, option: str) -> int:
        """The code of the level that a varlist names: as `code_of`, or by its stored code, as in Stata."""
        stored = self._by_stored_code()
        if text in stored and text not in self.names:
            return stored[text]
        return self.code_of(text, option, "level")

    def with_label(self, label: str) -> "Categories":
        """These categories and then a new one, starred if its name is taken."""
        while label in self.labels or label in self.declared:
            label += "*"
        stored = self.stored and (*self.stored, max(self.stored) + 1)
        declared = self.declared and (*self.declared, label)
        return Categories((*self.labels, label), declared, self.ordered, stored)

    def union(self, more: "Categories", what: str, limit: Limit) -> tuple["Categories", IntArray, IntArray]:
        """The categories of two parts of a column together, and the new codes of each part's."""
        declared, stored = self.declared, self.stored
        if more.declared != declared:  # each part has inferred its own, so they have no order to keep
            every = list({*(self.declared or self.labels), *(more.declared or more.labels)})
            declared, stored = tuple(every[i] for i in _sorting(every)), ()
        both = Categories(self.labels + more.labels, declared, self.ordered and more.ordered, stored)
        labels = both.column(np.arange(len(both)), what) if declared else pd.Series(both.labels, dtype=object)
        found, codes = Categories.found_in(labels, what, limit)
        return found, codes[: len(self)], codes[len(self) :]

    def nullable(self, codes: IntArray) -> Any:
        """The label of each code, in a type that is the same whether or not any is NO_CODE."""
        return with_gaps(self._array).take(codes, allow_fill=True)

    def column(
        self, codes: IntArray, name: str, index: "pd.Index[Any] | None" = None, nullable: bool = False
    ) -> Series:
        """The label of each code, as categories if the fitted column was, and with their stored codes."""
        plain = self.nullable if nullable else self.array
        values = self.categorical(codes) if self.declared else plain(codes)
        column: Series = pd.Series(values, index, name=name)
        if self.stored:
            column.attrs = as_attrs({name: dict(zip(self.declared, self.stored, strict=True))}, {})
        return column

    def categorical(self, codes: IntArray) -> "pd.Categorical[Any]":
        categories = pd.Index(self.declared or self.labels, tupleize_cols=False)
        places = categories.get_indexer(pd.Index(self.labels, tupleize_cols=False))
        return pd.Categorical.from_codes(_recode(codes, places), categories=categories, ordered=self.ordered)

    def array(self, codes: IntArray) -> NDArray[Any]:
        """The label of each code. NO_CODE gives NaN among numbers that float64 holds, and otherwise None."""
        labels = self._array
        if codes.min(initial=0) == NO_CODE:
            exact = labels.dtype.kind in "iuf" and labels.astype(np.float64).tolist() == labels.tolist()
            labels = (
                np.append(labels, np.float32("nan") if labels.dtype == np.float32 else np.nan)
                if exact
                else np.append(labels.astype(object), [None])
            )
        return np.asarray(labels[codes])

    @cached_property
    def _array(self) -> NDArray[Any]:
        labels = np.asarray(pd.Index(self.labels, tupleize_cols=False).to_numpy())
        is_single = labels.dtype.kind == "f" and any(isinstance(label, np.float32) for label in self.labels)
        return labels.astype(np.float32) if is_single else labels

    def _by_stored_code(self) -> dict[Any, int]:
        return {str(_plain(value)): code for code, value in enumerate(self.values)} if self.stored else {}

    def _codes(self) -> dict[Any, int]:
        by_name: dict[Any, int] = {name: code for code, name in enumerate(self.names)}
        as_read = {_as_read(own): code for code, own in enumerate(self.labels)}
        return by_name | as_read | {own: code for code, own in enumerate(self.labels)}


def _years_as_numbers(values: Series) -> Series:
    """Stata's 2001 is read as a date, but as a label it is no day in January."""
    return stata_dates(values, "y") if values.dtype.kind == "M" and date_unit_of(values) == "y" else values


def _factorize(values: Series, what: str) -> tuple[IntArray, Any]:
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "i" and len(values):
        whole = values.to_numpy()
        if whole.min() >= 0 and whole.max() < _SMALL_CODES:  # counting is several times quicker than hashing
            present = np.bincount(whole) > 0
            return (present.cumsum(dtype=np.int32) - 1).take(whole, mode="clip"), np.flatnonzero(present)
    try:
        codes, found = pd.factorize(values)
    except TypeError as error:
        raise DataError(f"{what} cannot be used as categories ({error}); use numbers or text.") from None
    return codes, found


def _recode(codes: IntArray, new_codes: NDArray[Any]) -> IntArray:
    if np.array_equal(new_codes, np.arange(len(new_codes))):
        return codes.astype(np.int32)
    # NO_CODE, as an index, picks the last entry.
    return np.append(new_codes, NO_CODE).astype(np.int32).take(codes)


def _labels(found: Any) -> list[Label]:
    return [_plain(label) for label in (np.asarray(found) if found.dtype == np.float32 else found)]


def _plain(label: Any) -> Label:
    """A Python scalar. Whole floats become ints, as one missing value turns a column of codes to floats."""
    if isinstance(label, np.float32) and float(str(label)) != float(label) and not label.is_integer():
        return label  # as a float, 0.1 would print as 0.10000000149011612
    plain: Label = label.item() if isinstance(label, np.number | np.bool_ | np.str_) else label
    if isinstance(plain, float) and plain.is_integer() and abs(plain) <= EXACT_IN_FLOAT:
        return int(plain)
    return plain


def _as_read(label: Label) -> Label:
    """As a file gives it: a decimal as the float that is spelt alike, and text with accents composed."""
    if isinstance(label, str):
        return unicodedata.normalize("NFC", label)
    if isinstance(label, np.float32):
        return float(str(label))
    return float(label) if isinstance(label, Decimal) and Decimal(str(float(label))) == label else label


def _sorting(labels: Sequence[Any]) -> list[int]:
    """The places of the numbers by value, then of the rest: by value if they compare, and else by name."""
    places = sorted(range(len(labels)), key=lambda i: str(labels[i]))
    numeric = [i for i in places if isinstance(labels[i], _NUMBER)]
    others = [i for i in places if not isinstance(labels[i], _NUMBER)]
    with suppress(TypeError):
        others = sorted(others, key=labels.__getitem__)
    return sorted(numeric, key=labels.__getitem__) + others


def _refuse_measurement(labels: list[Label], what: str, remedy: str) -> None:
    decimals = [float(label) for label in labels if isinstance(label, Decimal)]
    fractions = [label for label in map(_plain, labels + decimals) if isinstance(label, float | np.float32)]
    if any(map(np.isinf, fractions)):
        raise DataError(f"{what} holds an infinite value; correct it or make it missing.")
    if fractions and len(labels) > MAX_FRACTIONAL_CATEGORIES:
        raise DataError(
            f"{what} has {len(labels)} distinct values, such as {fractions[0]!s}. It looks like a "
            "measurement; use a variable that holds categories, or convert this one to a categorical "
            f"type.{remedy}"
        )
