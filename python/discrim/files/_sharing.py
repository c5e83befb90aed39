"""Parts of a file that other machines can read for themselves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, TypeAlias, TypeVar

from discrim.base import DataError

_T = TypeVar("_T")
Workers: TypeAlias = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]
"""Calls a function elsewhere on each tuple of arguments, with every `Share` fetched."""


class OutOfReachError(DataError):
    """The file is not on this machine, or is another one. For whoever opened it, that means a change."""

    def __str__(self) -> str:
        return f"{self.args[0]} changed while it was being read; run this again."


class Share(ABC, Generic[_T]):
    """Stands for a part of a file. It is small, and pickles."""

    @abstractmethod
    def fetched(self) -> _T:
        """The part itself, or `OutOfReachError`."""


def fetched(arguments: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(given.fetched() if isinstance(given, Share) else given for given in arguments)
