"""The values of a group or factor variable, in order, and their codes."""

import numbers
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discrim._arrays import FloatArray, IntArray
from discrim._errors import DataError, OptionError
from discrim._limits import MAX_FRACTIONAL_CATEGORIES
from discrim._options import listed, warn

Label: TypeAlias = Hashable
NO_CODE = -1
_SMALL_CODES = 2**16


@dataclass(frozen=True)
class Categories:
    """The labels that occur. `declared` and `ordered` restore the type of a categorical column."""

    labels: tuple[Label, ...]
    declared: tuple[Label, ...] = ()
    ordered: bool = False

    @classmethod
    def found_in(cls, values: "pd.Series[Any]", what: str, limit: int) -> tuple["Categories", IntArray]:
        """The categories of `values`, in their declared order or else sorted, and each value's code."""
        codes, found = _factorize(values, what)
        if len(found) > limit:
            raise DataError(
                f"{what} has {len(found):,} distinct values, more than the limit of {limit:,}. It looks like "
                "a measurement or an id; use a variable that holds categories."
            )
        labels = [_plain(label) for label in found]
        declared: tuple[Label, ...] = ()
        if isinstance(values.dtype, pd.CategoricalDtype):
            declared = tuple(_plain(label) for label in values.dtype.categories)
            order = np.argsort(values.dtype.categories.get_indexer(pd.Index(found, tupleize_cols=False)))
        else:
            _refuse_measurement(labels, what)
            order = np.array(sorted(range(len(labels)), key=lambda i: _sort_key(labels[i])), dtype=np.intp)
        ordered = bool(getattr(values.dtype, "ordered", False))
        categories = cls(tuple(labels[i] for i in order), declared, ordered)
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
        """A number for each category: its label if all are numbers, else its place counted from 1."""
        if all(isinstance(label, numbers.Real) for label in self.labels):
            return np.array(self.labels, dtype=np.float64)
        places = {label: place for place, label in enumerate(self.declared or self.labels, start=1)}
        return np.array([places[label] for label in self.labels], dtype=np.float64)

    def encode(self, values: "pd.Series[Any]", what: str) -> tuple[IntArray, list[Label]]:
        """The code of each value, NO_CODE if it is missing or unknown; and the unknown labels."""
        codes, found = _factorize(values, what)
        labels = [_plain(label) for label in found]
        known = self._codes()
        mapped = [known.get(label, known.get(str(label), NO_CODE)) for label in labels]
        unknown = [label for label, code in zip(labels, mapped, strict=True) if code == NO_CODE]
        return _recode(codes, np.array(mapped)), unknown

    def code_of(self, given: object, option: str, noun: str = "group") -> int:
        """The code of one category, given by its label or, as "#2", by its place."""
        known = {f"#{code + 1}": code for code in range(len(self))} | self._codes()
        if isinstance(given, Hashable) and _plain(given) in known:
            return known[_plain(given)]
        if isinstance(given, numbers.Real) and given in self.values:
            code = int(np.flatnonzero(self.values == given)[0])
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

    def with_label(self, label: str) -> "Categories":
        """These categories and then a new one, starred if its name is taken."""
        while label in self.labels or label in self.declared:
            label += "*"
        return Categories((*self.labels, label), self.declared and (*self.declared, label), self.ordered)

    def union(self, more: "Categories", what: str, limit: int) -> tuple["Categories", IntArray, IntArray]:
        """The categories of two parts of a column together, and the new codes of each part's."""
        declared = self.declared
        if more.declared != declared:  # each part has inferred its own, so they have no order to keep
            every = (self.declared or self.labels) + (more.declared or more.labels)
            declared = tuple(sorted(set(every), key=_sort_key))
        both = Categories(self.labels + more.labels, declared, self.ordered and more.ordered)
        found, codes = Categories.found_in(both.series(), what, limit)
        return found, codes[: len(self)], codes[len(self) :]

    def series(self) -> "pd.Series[Any]":
        """A column that holds each label."""
        if self.declared:
            return pd.Series(self.categorical(np.arange(len(self))))
        return pd.Series(self.labels, dtype=object)

    def nullable(self, codes: IntArray) -> Any:
        """The label of each code, in a type that is the same whether or not any is NO_CODE."""
        return with_gaps(pd.Index(self.labels, tupleize_cols=False).to_numpy()).take(codes, allow_fill=True)

    def categorical(self, codes: IntArray) -> "pd.Categorical[Any]":
        categories = pd.Index(self.declared or self.labels, tupleize_cols=False)
        places = categories.get_indexer(pd.Index(self.labels, tupleize_cols=False))
        return pd.Categorical.from_codes(_recode(codes, places), categories=categories, ordered=self.ordered)

    def array(self, codes: IntArray) -> NDArray[Any]:
        """The label of each code. NO_CODE gives NaN among numbers that float64 holds, and otherwise None."""
        labels = pd.Index(self.labels, tupleize_cols=False).to_numpy()
        if codes.min(initial=0) == NO_CODE:
            exact = labels.dtype.kind in "iuf" and labels.astype(np.float64).tolist() == labels.tolist()
            labels = np.append(labels, np.nan) if exact else np.append(labels.astype(object), [None])
        return np.asarray(labels[codes])

    def _codes(self) -> dict[Any, int]:
        by_name: dict[Any, int] = {name: code for code, name in enumerate(self.names)}
        return by_name | {label: code for code, label in enumerate(self.labels)}


def with_gaps(values: Any) -> Any:
    """As an array that can hold missing values. Whole numbers stay so, or a long id would lose digits."""
    exact = isinstance(values, np.ndarray) and values.dtype.kind in "biu"
    return pd.array(values) if exact else pd.Series(values).array


def _factorize(values: "pd.Series[Any]", what: str) -> tuple[IntArray, Any]:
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


def _plain(label: Any) -> Label:
    """A Python scalar. Whole floats become ints, as one missing value turns a column of codes to floats."""
    plain: Label = label.item() if isinstance(label, np.number | np.bool_ | np.str_) else label
    if isinstance(plain, float) and plain.is_integer() and abs(plain) <= 2**53:
        return int(plain)
    return plain


def _sort_key(label: Any) -> tuple[bool, Any]:
    return (False, label) if isinstance(label, numbers.Real) else (True, str(label))


def _refuse_measurement(labels: list[Label], what: str) -> None:
    fractions = [label for label in labels if isinstance(label, float)]
    if np.isinf(fractions).any():
        raise DataError(f"{what} holds an infinite value; correct it or make it missing.")
    if fractions and len(labels) > MAX_FRACTIONAL_CATEGORIES:
        raise DataError(
            f"{what} has {len(labels)} distinct values, such as {fractions[0]}. It looks like a measurement; "
            "use a variable that holds categories, or convert this one to a categorical type."
        )
