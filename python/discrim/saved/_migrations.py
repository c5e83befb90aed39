"""Each version of the format rewritten as the next. These never change once released."""

from collections.abc import Callable
from typing import Any

from discrim.base.contents import Contents, field

_NEW_IN_2: dict[str, dict[str, Any]] = {
    "lda": {"shrinkage": 0.0},
    "candisc": {"shrinkage": 0.0},
    "qda": {"shrinkage": 0.0, "pooling": 0.0},
    "knn": {"standardize": None, "vote": "equal"},
}


def _from_1(saved: Contents) -> None:
    """Version 1 knew no screening, and none of those options."""
    header = saved.header
    header["method"] = _NEW_IN_2.get(field(header, "command", str), {}) | field(header, "method", dict)
    options = {"collinear": "omit", "tolerance": None, "select": None}
    header["screening"] = options | {"omitted": {}, "nearly": {}, "steps": []}
    header.setdefault("from_columns", {"group": True, "weights": True})
    if field(header, "sample", dict, None) is not None:
        header["sample"] = {"doubts": [0, 0]} | header["sample"]


MIGRATIONS: list[Callable[[Contents], None]] = [_from_1]
"""The first rewrites contents of version 1 as version 2, and so on. Adding one raises the version."""
