"""The columns that a fit's group, weights and condition stand for, and so those left as its variables."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from discrim.base import OptionError, warn
from discrim.base.columns import Series
from discrim.data._condition import Where, unqualified
from discrim.data._defaults import left_out_by_default
from discrim.data._interactions import Choice, Product
from discrim.data._source import Column, Source
from discrim.data._varlist import Varlist, choose_variables


class Role(NamedTuple):
    name: str
    """What reports call it."""
    is_column: bool
    """Whether a column of that name, here or in new data, is this very thing."""

    @classmethod
    def of(cls, source: Source, given: Column, option: str) -> "Role":
        """A series stands for the column of its name only if it holds that column's values."""
        if (name := source.column_name(given)) is not None:
            return cls(name, True)
        if not isinstance(given, pd.Series) or given.name is None:
            return cls(option, False)
        name = str(given.name)
        if name not in source or not source.labelled:
            return cls(name, name not in source)
        return cls(name, _same_values(source.values(given, option), source.column(name)))


def variables_of(
    source: Source, varlist: Varlist, group: Column, weights: Column, where: Where
) -> tuple[list[Product], dict[str, str]]:
    """The terms that a fit is to take as its variables; and, without a varlist, why it leaves out others."""
    labels, where = source.values(group, "group"), unqualified(where, source)
    roles = [Role.of(source, *given) for given in ((group, "group"), (weights, "weights"), (where, "where"))]
    reserved, name = {role.name for role in roles if role.is_column}, roles[0].name
    terms = choose_variables(source, varlist, reserved)
    left_out = left_out_by_default(source, reserved) if varlist is None else {}
    if name not in {choice.column for term in terms for choice in term}:
        return terms, left_out
    if source.column_name(group) is not None:
        raise OptionError(f"{name!r} is the group variable; leave it out of varlist.")
    if (
        source.labelled
        and name not in reserved
        and labels.name is not None
        and _is_recoding(labels, source.column(name))
    ):
        terms = choose_variables(source, varlist, reserved | {name})
        if not any(Choice(name) in term for term in terms):
            warn(
                f"the variables leave out {name!r}, of which the groups are made; "
                "to use it, name it in varlist."
            )
            left_out[name] = "the groups are made of it"
    return terms, left_out


def _same_values(one: Series, other: Series) -> bool:
    known = one.notna().to_numpy()
    if (known != other.notna().to_numpy()).any():
        return False
    ours, theirs = one[known].to_numpy(), other[known].to_numpy()
    if ours.dtype.kind in "biuf" and theirs.dtype.kind in "biuf":
        return bool((ours == theirs).all())
    return all(a == b or str(a) == str(b) for a, b in zip(ours, theirs, strict=True))


def _is_recoding(groups: Series, column: Series) -> bool:
    """Whether the groups merely rename, merge or cut up the column's values, which would give them away."""
    pairs = pd.DataFrame({"value": column.array, "group": pd.factorize(groups)[0]})
    pairs = pairs[pairs["group"] >= 0].dropna()
    distinct = pairs.drop_duplicates().sort_values("value")
    if not distinct["value"].is_unique:
        return False
    in_runs = np.count_nonzero(np.diff(distinct["group"])) < distinct["group"].nunique()
    return bool(in_runs or 2 * len(distinct) <= len(pairs))
