"""A table in a file, to be read whole or chunk by chunk."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import pandas as pd

from discrim.base import OptionError, listed, suggestion
from discrim.base.codes import set_aside

from ._settings import as_names
from ._sharing import Workers

_T = TypeVar("_T")
Names: TypeAlias = str | Iterable[str]
Progress: TypeAlias = Callable[[float], object]
"""Is told the share of the work that is done, from 0 to 1."""


@dataclass(frozen=True)
class Request:
    """Of the `columns`, those in `text` come as they are written, so that 007 stays 007.

    Those in `groups` come as numbers if all their cells are numbers, and otherwise as text.
    Those in `exact`, such as ids, come in whichever type loses nothing.
    """

    columns: tuple[str, ...]
    text: frozenset[str]
    groups: frozenset[str]
    exact: frozenset[str]

    def is_verbatim(self, name: str) -> bool:
        """Whether text is only copied, and so must not be changed in the least."""
        return (name in self.text or name in self.exact) and name not in self.groups


def unheeded(share: float) -> None:
    pass


class Table(ABC):
    """`name` is the file's, for messages, and `names` are its columns'."""

    name: str
    names: list[str]
    aside: Mapping[str, str] = {}
    """The columns that the file itself shows to be no variables, each with the reason."""
    rows: int | None = None
    """Once it is known."""
    memory: float = 0
    """The bytes that parsed columns may take up between passes."""
    ids: tuple[str, ...] = ()
    """Columns that a later pass will copy, and that the first may as well parse."""
    workers: Workers | None = None

    @abstractmethod
    def layout(self) -> dict[str, str]:
        """What was found of the file's form, for the user to check."""

    def read(
        self,
        columns: Names | None = None,
        *,
        text: Names = (),
        groups: Names = (),
        exact: Names = (),
        progress: Progress = unheeded,
    ) -> pd.DataFrame:
        """The `columns`, by default all, as in `Request`."""
        request = self._request(columns, text, groups, exact)
        self.check_size(request.columns)
        frame = self._marked(self._read(request, progress), request)
        progress(1.0)
        return frame

    def chunks(
        self,
        columns: Names | None = None,
        *,
        text: Names = (),
        groups: Names = (),
        exact: Names = (),
        progress: Progress = unheeded,
    ) -> Iterator[pd.DataFrame]:
        """One pass over the rows: at least one frame, and together just what `read` gives, index too."""
        yield from self._numbered(self._request(columns, text, groups, exact), progress)
        progress(1.0)

    def map(
        self,
        job: Callable[[pd.DataFrame], _T],
        columns: Names | None = None,
        *,
        text: Names = (),
        groups: Names = (),
        exact: Names = (),
        progress: Progress = unheeded,
    ) -> Iterator[_T]:
        """The job's result on each chunk. The `workers` run it, if there are any."""
        request = self._request(columns, text, groups, exact)
        if self.workers is None:
            yield from map(job, self._numbered(request, progress))
        else:
            yield from self._shared(job, request, self.workers, progress)
        progress(1.0)

    @property
    def is_constant(self) -> bool:
        """Whether every pass so far and the next are sure to give the same values."""
        return False

    def forget(self) -> None:  # noqa: B027
        """Release the columns that are kept between passes."""

    def check_size(self, columns: Iterable[str]) -> None:  # noqa: B027
        """Refuse columns that unpack beyond the limit. Only a format that packs each one has to."""

    def strays(self, columns: Iterable[str], progress: Progress) -> dict[str, str]:
        """Those that would be refused for words among their numbers, each with what to do about it."""
        return {}

    def known(self, given: Names) -> tuple[str, ...]:
        names, present = tuple(dict.fromkeys(as_names(given))), set(self.names)
        for name in names:
            if name not in present:
                raise OptionError(f"{self.name} has no column {name!r}.{self.hint_for(name, self.names)}")
        return names

    def hint_for(self, absent: str, names: list[str]) -> str:
        """What to say of a column that is not among the `names`."""
        return suggestion(absent, names) or f" Its columns are {listed(names)}."

    def _request(self, columns: Names | None, text: Names, groups: Names, exact: Names) -> Request:
        chosen = self.known(self.names if columns is None else columns)
        if not chosen:
            raise OptionError(f"no column of {self.name} is asked for; name at least one.")
        return Request(chosen, *(frozenset(self.known(names)) for names in (text, groups, exact)))

    def _marked(self, frame: pd.DataFrame, request: Request) -> pd.DataFrame:
        reasons = dict.fromkeys(request.text, "read as text") | dict(self.aside)
        return set_aside(frame, {name: reason for name, reason in reasons.items() if name in frame})

    def _numbered(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        start = 0
        for chunk in self._chunks(request, progress):
            yield self._marked(numbered(chunk, start), request)
            start += len(chunk)

    def _read(self, request: Request, progress: Progress) -> pd.DataFrame:
        return pd.concat(self._chunks(request, progress), ignore_index=True)

    def _shared(
        self, job: Callable[[pd.DataFrame], _T], request: Request, workers: Workers, progress: Progress
    ) -> Iterator[_T]:
        """Unless a format lets the workers read for themselves, they are sent the chunks."""
        return workers(job, ((chunk,) for chunk in self._numbered(request, progress)))

    @abstractmethod
    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        """Each has arrays of its own."""


def numbered(chunk: pd.DataFrame, start: int) -> pd.DataFrame:
    chunk.index = pd.RangeIndex(start, start + len(chunk))
    return chunk
