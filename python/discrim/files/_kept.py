"""Parsed columns, kept between the passes over a file while they fit in a budget."""

import os
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any, Generic, TypeVar

from discrim.base import OptionError

_K = TypeVar("_K", bound=Hashable)
USUAL_BUDGET = 2**30
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([KMGT])I?)?B?\s*", re.IGNORECASE)
_TELLING_SHARE = 0.05  # of a file, from which to judge the size of the whole


def budget(memory: object) -> float:
    """In bytes, from a number of them or a size such as "500MB". By default it leaves room for the rest."""
    if memory is None:
        sizes = []
        with suppress(AttributeError, ValueError):  # not every system tells
            sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        for path in _CONTAINER_LIMITS:
            with suppress(OSError, ValueError):
                sizes.append(int(Path(path).read_text()))
        return min([USUAL_BUDGET, *(size / 4 for size in sizes)])
    if isinstance(memory, str) and (size := _SIZE.fullmatch(memory)):
        return float(float(size[1]) * 1024 ** " KMGT".index((size[2] or " ").upper()))
    if isinstance(memory, Real) and not isinstance(memory, bool) and float(memory) >= 0:
        return float(memory)
    raise OptionError(f"memory={memory!r} cannot be used; give a size such as '500MB' or '4GB', or 0.")


class Kept(Generic[_K]):
    """Each column is a list of its parts, which have `nbytes`. All go when the file's `stamp` changes."""

    def __init__(self, stamp: Callable[[], object]) -> None:
        self._stamp, self._stamped = stamp, stamp()
        self.columns: dict[_K, list[Any]] = {}
        self.size, self.is_recording = 0, False
        self.has_let_go = False
        """Whether anything was read that is not kept."""

    @property
    def is_complete(self) -> bool:
        """Whether the next pass gets the very values that all the earlier ones got."""
        return not self.has_let_go and self._stamp() == self._stamped

    def is_stale(self) -> bool:
        """True once for each change."""
        if (stamp := self._stamp()) == self._stamped:
            return False
        self._stamped = stamp
        self.clear()
        return True

    def clear(self) -> None:
        self.columns, self.size, self.has_let_go = {}, 0, True

    def lacking(self, keys: Iterable[_K]) -> list[_K]:
        return [key for key in dict.fromkeys(keys) if key not in self.columns]

    def recorded(
        self, keys: Collection[_K], parts: Iterable[tuple[Mapping[_K, Any], float]], memory: float
    ) -> Iterator[tuple[Mapping[_K, Any], float]]:
        """Passes on the parts, with their shares of the file, and keeps them if they end within `memory`."""
        new: dict[_K, list[Any]] | None = {key: [] for key in keys}
        size = 0
        for part, share in parts:
            if new is not None:
                for key in keys:
                    new[key].append(part[key])
                    size += part[key].nbytes
                # Waiting for the budget to fill would take memory for nothing.
                foreseen = size / share / 1.25 if share > _TELLING_SHARE else size
                new = new if self.size + max(size, foreseen) <= memory else None
            self.is_recording = new is not None
            self.has_let_go |= new is None
            yield part, share
        if new is not None:
            self.columns, self.size = self.columns | new, self.size + size
