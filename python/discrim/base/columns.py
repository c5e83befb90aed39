"""The one form in which a column is worked on, whichever library holds its values.

That form is what plain NumPy columns have: numbers with NaN for a gap, pandas' default text, categories, and
Python objects for whatever float64 would alter, such as decimals, or truth values and long ids with gaps.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from discrim.base.arrays import IntArray

Series: TypeAlias = "pd.Series[Any]"

TEXT_DTYPE = pd.Series(["text"]).dtype  # object before pandas 3
EXACT_IN_FLOAT = 2**53
"""float64 holds every whole number up to this."""
NUMBER_OBJECTS = ("integer", "floating", "mixed-integer-float", "decimal")
"""What pandas infers for a column of objects that are all numbers."""


def plain(values: Series) -> Series:
    """The column in that form, with its index, name and attributes."""
    dtype = values.dtype
    if isinstance(dtype, np.dtype):
        return values if dtype.isnative else values.astype(dtype.newbyteorder())
    if isinstance(dtype, pd.CategoricalDtype):
        labels = plain(pd.Series(dtype.categories))
        if labels.dtype == dtype.categories.dtype:
            return values
        return _like(values, categorical(values.cat.codes.to_numpy(), labels, bool(dtype.ordered)))
    if isinstance(dtype, pd.SparseDtype):
        return _like(values, values.array.to_dense())
    if dtype.kind in "biuf":
        return _like(values, _unmasked(values))
    if isinstance(dtype, pd.ArrowDtype):
        return _like(values, _from_arrow(values))
    return _as_text(values) if isinstance(dtype, pd.StringDtype) and dtype != TEXT_DTYPE else values


def computable(values: Series) -> Series:
    """A plain column on which arithmetic and comparisons give what they do on paper."""
    if values.dtype.kind in "iu" and values.dtype.itemsize < 8:  # Stata's bytes would wrap round
        return values.astype(np.int64)
    if values.dtype != object:
        return values
    held = pd.api.types.infer_dtype(values)
    if held == "date":
        return _like(values, np.where(values.isna(), np.array(None), values).astype("datetime64[us]"))
    values = _like(values, np.where(values.isna(), np.nan, values))
    if held in NUMBER_OBJECTS and not is_long(values.dropna().to_numpy()):
        return values.astype(np.float64)
    return _as_text(values) if held == "string" else values


def is_long(numbers: Any) -> bool:
    """Whether float64 could round one of these to its neighbour, as it does the ids of a large table."""
    return len(numbers) > 0 and not -EXACT_IN_FLOAT <= numbers.min() <= numbers.max() <= EXACT_IN_FLOAT


def categorical(codes: IntArray, labels: Series, ordered: bool) -> "pd.Categorical[Any]":
    """From places among `labels` that may repeat or be missing. The place -1 is a gap."""
    places, distinct = pd.factorize(labels)
    return pd.Categorical.from_codes(np.append(places, -1)[codes], pd.Index(distinct), ordered)


def with_gaps(values: Any) -> Any:
    """As an array that can hold missing values. Whole numbers stay so, or a long id would lose digits."""
    exact = isinstance(values, np.ndarray) and values.dtype.kind in "biu"
    return pd.array(values) if exact else pd.Series(values).array


def _unmasked(values: Series) -> Any:
    dtype = values.dtype.numpy_dtype
    if dtype.kind == "f":
        return values.to_numpy(dtype, na_value=np.nan)
    if not values.hasnans:
        return values.to_numpy(dtype)
    exact = dtype.kind != "b" and not is_long(values.dropna().to_numpy(dtype))
    return values.to_numpy(np.float64 if exact else object, na_value=np.nan)


def _from_arrow(values: Series) -> Any:
    import pyarrow as pa

    array = values.array.__arrow_array__()
    if pa.types.is_dictionary(array.type):
        whole = array.unify_dictionaries().combine_chunks()
        labels = plain(pd.Series(pd.arrays.ArrowExtensionArray(whole.dictionary)))
        codes = whole.indices.cast(pa.int64()).fill_null(-1).to_numpy()
        return categorical(codes, labels, array.type.ordered)
    if pa.types.is_decimal(array.type) and array.null_count == len(array):
        return np.full(len(array), np.nan)  # without a value, objects would not be known for numbers
    converted = array.to_pandas(date_as_object=array.null_count < len(array))  # likewise
    return _as_text(converted) if values.dtype.kind == "U" else converted


def _as_text(values: Series) -> Series:
    if np.dtype(object) == TEXT_DTYPE:
        return _like(values, values.to_numpy(object, na_value=np.nan))
    return values.astype(TEXT_DTYPE)


def _like(model: Series, values: Any) -> Series:
    held = values.array if isinstance(values, pd.Series) else values
    column: Series = pd.Series(held, model.index, values.dtype, model.name, copy=False)
    column.attrs = model.attrs
    return column
