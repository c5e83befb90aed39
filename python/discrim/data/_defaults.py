"""The variables of a fit without a varlist, and why each other column is left out."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from discrim.base import listed, warn
from discrim.base.codes import ROW_NAMES, SET_ASIDE, codes_of
from discrim.base.columns import Series
from discrim.data._source import Source

_VALUES_PROBED = 200  # of a text column, to tell numbers with a stray word from real text
_LEAST_ROWS_COUNTED = 20
_ID_NAME = re.compile(r"(?i:(?:^|[\W_])id$|^id[\W_])|[a-z]I[Dd]$")
# What pandas, polars and R call a first column that has no name, and what they call an index.
_NO_NAME = re.compile(r"Unnamed: \d+(\.\d+)?|\.\.\.1|")
_INDEX_NAME = re.compile(r"_?index|level_\d|__index_level_\d__|[Rr]ow[._]?names")
_COUNTER_NAME = re.compile(r"X|(?i:row|obs|case|record|n[or]|seq)[\W_]?(?i:n[or]|num(ber)?|s)?\.?")
_UNIT = r"(?:[^\W\d_]|[%°$€£¥'\"])(?:[^\W\d_]|[/.^*· ]|(?<=[a-z^])-?[123](?!\w)){0,15}"
_AMOUNT = re.compile(
    rf"[<>~≤≥]?\s*[-+]?[$€£¥]?(?:\d+(?:[,.' ]\d{{3}})*(?:[.,]\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?\s*(?:{_UNIT})?"
    r"[-\u2212]?"
)


def left_out_by_default(source: Source, reserved: Collection[str]) -> dict[str, str]:
    """Each with its reason, but for the `reserved`. A frame may recall columns of its file that it lacks."""
    if not source.labelled:
        return {}
    marked = source.frame.attrs.get(SET_ASIDE, {})
    reasons = dict.fromkeys(_row_numbers(source, marked), ROW_NAMES) | marked
    # A wide frame has too many columns to fetch each.
    for name, dtype in zip(source.names, source.dtypes, strict=True):
        if dtype.kind not in "biuf" and name not in reasons and name not in reserved:
            reasons[name] = _unsuited(source.column(name))
    in_order = dict.fromkeys([*marked, *source.names] if marked.keys() - set(source.names) else source.names)
    return {name: reasons[name] for name in in_order if reasons.get(name) and name not in reserved}


def default_variables(source: Source, reserved: Collection[str]) -> list[str]:
    """With a warning for a measurement that is lost, and for an id that is taken."""
    left_out = left_out_by_default(source, reserved)
    taken = [name for name in source.names if name not in reserved and name not in left_out]
    if source.labelled:
        marked = source.frame.attrs.get(SET_ASIDE, {})
        _warn_of_losses(source, {name: left_out[name] for name in left_out if name not in marked})
        for name in taken:
            if _looks_like_an_id(source, name):
                warn(
                    f"the variables include {name!r}, which looks like an id. To choose them, give a varlist "
                    "(or --id on the command line)."
                )
    return taken


def without_row_names(source: Source, names: list[str]) -> list[str]:
    """A pattern such as * does not mean what the file itself marks as such."""
    marked = source.frame.attrs.get(SET_ASIDE, {}) if source.labelled else {}
    return [name for name in names if marked.get(name) != ROW_NAMES]


def _unsuited(column: Series) -> str:
    """Nothing for text that is mostly numbers, so that a stray word is reported and drops no column."""
    if column.dtype.kind in "biuf":
        return ""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "value labels" if codes_of(column) else "categories"
    if column.dtype.kind not in "OU":
        return {"M": "dates", "m": "times"}.get(column.dtype.kind, "no real numbers")
    probe = _probe(column)
    if 2 * pd.to_numeric(probe, errors="coerce").notna().sum() > len(probe):
        return ""
    held = {"date": "dates", "datetime": "dates", "time": "times", "empty": "empty", "string": "text"}
    return held.get(pd.api.types.infer_dtype(probe), "not numbers")


def _probe(column: Series) -> Series:
    return column.dropna().iloc[:_VALUES_PROBED].astype(object)


def _row_numbers(source: Source, marked: Collection[str]) -> list[str]:
    """The first columns, if a program has written its own numbers of the rows there."""
    found = []
    for name in (name for name in source.names if name not in marked):
        is_unnamed = _NO_NAME.fullmatch(name)
        if not (is_unnamed or _INDEX_NAME.fullmatch(name)):
            break
        column = source.column(name)
        is_whole = column.dtype.kind in "iuf" and bool((column == np.floor(column)).all())
        if not (is_whole and (is_unnamed or column.is_unique or _mostly_counts(column))):
            break
        found.append(name)
    return found


def _mostly_counts(column: Series) -> bool:
    """As the index of frames that were stacked does, though it starts again with each."""
    return bool(2 * (np.diff(column) == 1).sum() > len(column))


def _looks_like_an_id(source: Source, name: str) -> bool:
    if _ID_NAME.search(name):
        return bool(source.column(name).dropna().is_unique)
    is_index = _NO_NAME.fullmatch(name) or _INDEX_NAME.fullmatch(name)
    # Ids come first under any name, but are not the one column beside the group.
    is_first = name == source.names[0] and source.dtypes[0].kind in "iu" and len(source.names) > 2
    if not (is_index or is_first or _COUNTER_NAME.fullmatch(name)):
        return False
    if (column := source.column(name)).dtype.kind not in "iuf":
        return False
    if is_index:
        return _mostly_counts(column)
    return len(column) > _LEAST_ROWS_COUNTED and bool((np.diff(column) == 1).all())


def _warn_of_losses(source: Source, left_out: dict[str, str]) -> None:
    if labelled := [name for name, reason in left_out.items() if reason == "value labels"]:
        warn(
            f"the variables leave out {listed(labelled)}, with value labels. To use such a column, name it "
            "in varlist: as it is for its codes, or after 'i.' for its categories."
        )
    for name, reason in left_out.items():
        if reason == ROW_NAMES:
            warn(
                f"the variables leave out {name!r}, which looks like the numbers of the rows. "
                "To choose them, give a varlist."
            )
        elif reason in ("text", "not numbers"):
            probe = _probe(source.column(name))
            amounts = [cell for cell in probe if isinstance(cell, str) and _AMOUNT.fullmatch(cell.strip())]
            if 2 * len(amounts) > len(probe):
                warn(
                    f"the variables leave out {name!r}, which holds text such as {amounts[0]!r}. "
                    "To use it, make its cells plain numbers; to choose the variables, give a varlist."
                )
