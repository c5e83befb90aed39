"""The user's table, whatever its kind, with its columns found by name."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discrim.base import DataError, OptionError, listed, suggestion
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.base.codes import stored_numbers
from discrim.base.columns import EXACT_IN_FLOAT, Series, plain

Data: TypeAlias = Any
"""A pandas frame, anything with ``to_pandas()``, a dict of columns, or an array of rows."""
Column: TypeAlias = Any
"""The name of a column, or one value for each row."""


@dataclass(eq=False)
class Source:
    """A table. An array's columns are called x1, x2, ..., and it is not `labelled`."""

    frame: pd.DataFrame
    labelled: bool
    known: BoolArray | None = None
    """The rows whose values are at hand, if not all: a saved model lacks those that it was not fitted on."""
    start: int | None = 0
    """For a part of a larger table, the number of rows before it; None if that is not known."""
    is_part: bool = False

    @classmethod
    def of(cls, data: Data) -> "Source":
        if isinstance(data, str | os.PathLike):
            raise OptionError(
                f"the data must be a frame or an array; use discrim.read({str(data)!r}) first, "
                "or discrim.scan for a file larger than memory."
            )
        data = _in_pandas(data)
        if isinstance(data, pd.Series):
            data = data.to_frame()
        if isinstance(data, pd.DataFrame):
            return cls(data.copy(deep=False), labelled=True)
        if isinstance(data, Mapping) or getattr(getattr(data, "dtype", None), "names", None):
            return cls(_frame_of_columns(data), labelled=True)
        array = _as_matrix(data)
        return _ArraySource(array, list(array_names(array.shape[1])))

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def names(self) -> list[str]:
        return [str(name) for name in self.frame.columns]

    @cached_property
    def dtypes(self) -> list[Any]:
        return list(self.frame.dtypes.tolist())

    def renamed(self, names: Sequence[str]) -> "Source":
        return Source(self.frame.set_axis(list(names), axis=1), self.labelled)

    def lacks(self, names: list[str]) -> list[str]:
        return [] if names == self.names else [name for name in names if name not in self._places]

    def block(self, names: list[str]) -> NDArray[Any] | None:
        """Those columns as one array, a view if they lie so; None unless all are NumPy's own numbers."""
        places, dtypes = [self.place(name) for name in names], self.dtypes
        if not all(map(_is_plain_number, {dtypes[place] for place in places})):
            return None
        return np.asarray((self.frame if names == self.names else self.frame.iloc[:, places]).to_numpy())

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            places.setdefault(name, []).append(place)
        return places

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def place(self, name: str) -> int:
        """The position of the one column called `name`."""
        if name not in self:
            hint = suggestion(name, self.names) or f" The columns are {listed(self.names)}."
            raise OptionError(f"the data have no column {name!r}.{hint}")
        if len(self._places[name]) > 1:
            raise DataError(f"the data have more than one column called {name!r}; rename or drop one.")
        return self._places[name][0]

    def column(self, name: str) -> Series:
        """In the plain form."""
        return plain(self.frame.iloc[:, self.place(name)])

    def column_name(self, given: Column) -> str | None:
        """The name of the column that `given` refers to; None if it holds the values themselves."""
        if not np.isscalar(given):
            return str(given) if isinstance(given, tuple) and str(given) in self else None
        if not self.labelled and isinstance(given, int | np.integer) and 0 <= given < len(self.names):
            return self.names[int(given)]
        return str(given)

    def values(self, given: Column, option: str) -> Series:
        """One value for each row, in the plain form."""
        return plain(self.as_given(given, option))

    def as_given(self, given: Column, option: str) -> Series:
        """The same in the user's own type, for copying. A series is matched to a frame by its index."""
        name = self.column_name(given)
        if name is not None:
            return self.frame.iloc[:, self.place(name)]
        series = _as_series(given, option)
        if isinstance(given, pd.Series) and self.labelled and not given.index.equals(self.frame.index):
            if not (given.index.is_unique and self.frame.index.isin(given.index).all()):
                raise DataError(
                    f"the index of {option} does not match the data's; align the two, "
                    f"or pass {option} as an array to match by position."
                )
            return series.reindex(self.frame.index)
        if len(series) != len(self):
            raise DataError(f"{option} has {len(series)} values for {len(self)} rows; give one for each row.")
        return series

    def row_name(self, position: int) -> str:
        """How a message points at a row."""
        label = self.frame.index[position : position + 1].tolist()[0]
        if self.start is None:
            return f"the row with index {label!r}"
        return f"row {self.start + position + 1} (index {label!r})"

    def numbers(
        self, series: Series, what: str, remedy: str = "", rows: IntArray | None = None
    ) -> FloatArray:
        """A column, or its given `rows`, as float64 with NaN for the missing."""
        if (stored := stored_numbers(series)) is not None:
            return _floats(stored)
        if series.dtype.kind in "cmM":
            raise DataError(f"{what} has type {series.dtype}; convert it to real numbers.")
        if series.dtype.kind not in "biuf":
            parsed = pd.to_numeric(series.astype(object), errors="coerce")
            stray = np.flatnonzero(parsed.isna().to_numpy() & series.notna().to_numpy())
            if len(stray):
                row = self.row_name(stray[0] if rows is None else rows[stray[0]])
                raise DataError(
                    f"{what} is not numeric: {row} holds {series.iloc[stray[0]]!r}. "
                    f"Correct the value{remedy}."
                )
            return self.numbers(parsed, what) if parsed.dtype.kind == "c" else _floats(parsed)
        return _floats(series)


class _ArraySource(Source):
    """Its frame is built only if it is asked for, since that takes longer than to classify a row."""

    def __init__(self, array: NDArray[Any], names: list[str]) -> None:
        self._array, self.names, self.labelled = array, names, False

    @cached_property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._array, columns=self.names, copy=False)

    def __len__(self) -> int:
        return len(self._array)

    @cached_property
    def dtypes(self) -> list[Any]:
        return (
            [self._array.dtype] * len(self.names) if _is_plain_number(self._array.dtype) else super().dtypes
        )

    def renamed(self, names: Sequence[str]) -> Source:
        return _ArraySource(self._array, list(names))

    def block(self, names: list[str]) -> NDArray[Any] | None:
        is_all = names == self.names and _is_plain_number(self._array.dtype)
        return self._array if is_all else super().block(names)


@lru_cache(maxsize=4)
def array_names(width: int) -> tuple[str, ...]:
    return tuple(f"x{j + 1}" for j in range(width))


def _is_plain_number(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "iuf" and dtype.isnative


def _in_pandas(data: Any) -> Any:
    """An Arrow or Polars table or column, converted; anything else as it is."""
    if isinstance(data, pd.DataFrame | pd.Series) or not hasattr(data, "to_pandas"):
        return data
    converted = data.to_pandas()
    if hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__"):
        if isinstance(converted, pd.Series):
            return _unrounded(converted, data)
        for place in np.flatnonzero(converted.dtypes == np.float64) if converted.columns.is_unique else ():
            values = converted.iloc[:, place]
            if (exact := _unrounded(values, data[str(values.name)])) is not values:
                converted.isetitem(place, exact.array)
    return converted


def _unrounded(values: Series, original: Any) -> Series:
    """Conversion turns whole numbers with gaps to floats, which merges long ids."""
    if values.dtype != np.float64 or not (values.abs() >= EXACT_IN_FLOAT).any():
        return values
    array = original.to_arrow() if hasattr(original, "to_arrow") else original
    return pd.Series(pd.arrays.ArrowExtensionArray(array), values.index, name=values.name)


def _floats(series: Series) -> FloatArray:
    return np.asarray(series.to_numpy(dtype=np.float64, na_value=np.nan))


def _frame_of_columns(columns: Any) -> pd.DataFrame:
    try:
        return pd.DataFrame(columns)
    except ValueError as error:
        raise DataError(f"the columns do not form a table ({error}); give lists of one length.") from None


def _as_matrix(data: Data) -> Any:
    if hasattr(data, "toarray"):
        raise DataError("sparse matrices are not supported; pass data.toarray().")
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(np.float64), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise DataError("the rows of the data differ in length; give each the same variables.") from None
    if array.ndim not in (1, 2):
        kind = f"{array.ndim} dimensions" if array.ndim else f"type {type(data).__name__}"
        raise DataError(f"the data have {kind}; pass a frame, or an array of rows by variables.")
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder())
    return array[:, None] if array.ndim == 1 else array


def _as_series(given: Any, option: str) -> Series:
    given = _in_pandas(given)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if isinstance(given, np.ndarray) and given.shape[1:] == (1,):
        given = given[:, 0]
    if not pd.api.types.is_list_like(given, allow_sets=False) or getattr(given, "ndim", 1) != 1:
        raise OptionError(f"{option} must be the name of a column, or one value for each row.")
    return given if isinstance(given, pd.Series) else pd.Series(given, copy=False)
