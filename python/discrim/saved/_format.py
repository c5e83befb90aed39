"""Models to files and pickles in the current version of the format, and back from any version."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from discrim.base import DataError
from discrim.base.contents import Contents, expect, field
from discrim.files import Origin, Target, as_names
from discrim.saved._archive import open_archive, write_archive
from discrim.saved._fit import Saved, contents_of, model_of
from discrim.saved._migrations import MIGRATIONS


def save(model: Saved, target: Target, rows: bool, keep: str | Iterable[str] | None) -> None:
    contents = contents_of(model, rows, as_names(() if keep is None else keep), is_pickle=False)
    write_archive(target, {"version": _version(), **contents.header}, contents.arrays)


def load(origin: Origin) -> Saved:
    with open_archive(origin, _check_version) as (header, arrays), np.errstate(all="raise", under="ignore"):
        return _model(Contents(header, arrays))


def pack(model: Saved) -> dict[str, Any]:
    """The state for a pickle. It names no class of ours, so it outlives changes to them."""
    contents = contents_of(model, True, (), is_pickle=True)
    return {"header": {"version": _version(), **contents.header}, "arrays": contents.arrays}


def unpack(state: dict[str, Any]) -> Saved:
    _check_version(state["header"], "this pickle")
    return _model(Contents(dict(state["header"]), dict(state["arrays"]), is_pickle=True))


def _version() -> int:
    return len(MIGRATIONS) + 1


def _check_version(header: dict[str, Any], name: str) -> None:
    version = field(header, "version", int)
    expect(version >= 1, "'version'")
    if version > _version():
        raise DataError(
            f"{name} has format version {version}, and this discrim reads up to version {_version()}; "
            "upgrade discrim."
        )


def _model(contents: Contents) -> Saved:
    for migrate in MIGRATIONS[contents.header["version"] - 1 :]:
        migrate(contents)
    return model_of(contents)
