"""Which column, if any, the group, the weights or the condition of a fit stands for."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from discrim._columns import Series
from discrim.data._source import Column, Source


class Role(NamedTuple):
    name: str | None
    """What reports call it."""
    is_column: bool
    """Whether a column of that name, here or in new data, is this very thing."""

    @classmethod
    def of(cls, source: Source, given: Column, option: str) -> "Role":
        """A series stands for the column of its name only if it holds that column's values."""
        if (name := source.column_name(given)) is not None:
            return cls(name, True)
        if not isinstance(given, pd.Series) or given.name is None:
            return cls(None, False)
        name = str(given.name)
        if name not in source or not source.labelled:
            return cls(name, name not in source)
        return cls(name, _same_values(source.values(given, option), source.column(name)))


def _same_values(one: Series, other: Series) -> bool:
    known = one.notna().to_numpy()
    if (known != other.notna().to_numpy()).any():
        return False
    ours, theirs = one[known].to_numpy(), other[known].to_numpy()
    if ours.dtype.kind in "biuf" and theirs.dtype.kind in "biuf":
        return bool((ours == theirs).all())
    return all(a == b or str(a) == str(b) for a, b in zip(ours, theirs, strict=True))


def is_recoding(groups: Series, column: Series) -> bool:
    """Whether the groups merely rename, merge or cut up the column's values, which would give them away."""
    pairs = pd.DataFrame({"value": column.array, "group": pd.factorize(groups)[0]})
    pairs = pairs[pairs["group"] >= 0].dropna()
    distinct = pairs.drop_duplicates().sort_values("value")
    if not distinct["value"].is_unique:
        return False
    in_runs = np.count_nonzero(np.diff(distinct["group"])) < distinct["group"].nunique()
    return bool(in_runs or 2 * len(distinct) <= len(pairs))
