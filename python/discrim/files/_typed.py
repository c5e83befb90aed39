"""What the formats share whose columns come with their types."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pyarrow as pa

from discrim.base import DiscrimError
from discrim.base.columns import TEXT_DTYPE, Series, categorical

from ._columns import Missing, tidy_text
from ._input import damaged
from ._numbers import Spelling


@contextmanager
def guarded(name: str) -> Iterator[None]:
    """Libraries meet a damaged file with every kind of exception; the user gets one."""
    try:
        yield
    except (DiscrimError, Warning, MemoryError):
        raise
    except Exception as error:
        raise damaged(name, error) from error


def number_text(value: object) -> str:
    """A code or an id as a person writes it: 7, not 7.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def tidied(values: Series, missing: tuple[str, ...], as_text: bool, verbatim: bool = False) -> Series:
    """A column with padding removed, and with empty text and the user's `missing` values made missing."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        labels = tidied(pd.Series(values.cat.categories), missing, as_text=False)
        values = pd.Series(categorical(values.cat.codes.to_numpy(), labels, bool(values.cat.ordered)))
    elif pd.api.types.is_numeric_dtype(values) and values.dtype.kind != "b":
        if numbers := Missing(missing, Spelling()).numbers:
            wanted = np.array(list(numbers), dtype=values.dtype if values.dtype == np.float32 else None)
            absent = (values if values.dtype.kind in "iuf" else values.astype(np.float64)).isin(wanted)
            values = values.astype(np.float64) if isinstance(values.dtype, np.dtype) else values
            values = values.mask(absent)
    elif pd.api.types.infer_dtype(values) == "string":
        cells = pa.array(values.to_numpy(object), pa.large_string(), from_pandas=True)
        values = pd.Series(tidy_text(cells, None, ["", *missing], verbatim), values.index, name=values.name)
    if as_text:
        values = values.astype(object).map(number_text, na_action="ignore").astype(TEXT_DTYPE)
    if values.dtype == object:  # None or NaN, whichever the library gave
        return pd.Series(np.where(values.isna(), np.nan, values), dtype=object)
    return values
