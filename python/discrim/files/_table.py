"""A table in a file, to be read whole or chunk by chunk."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd

from discrim.base import OptionError, listed, suggestion
from discrim.base.codes import ROW_LABELS

from ._settings import as_names

Names: TypeAlias = str | Iterable[str]
Progress: TypeAlias = Callable[[float], object]
"""Is told the share of the work that is done, from 0 to 1."""


@dataclass(frozen=True)
class Request:
    columns: tuple[str, ...]
    text: frozenset[str]
    groups: frozenset[str]
    exact: frozenset[str] = frozenset()


class Table(ABC):
    """`name` is the file's, for messages, and `names` are its columns'.

    Of the `columns` asked for (by default all), those in `text` come as they are written, so that 007 stays
    007. Those in `groups` come as numbers if all their cells are numbers, and otherwise as text.
    Those in `exact`, such as ids, come in whichever type loses nothing.
    """

    name: str
    names: list[str]
    row_labels: tuple[str, ...] = ()
    """The columns that the file itself marks as naming its rows."""

    def read(self, columns: Names | None = None, *, text: Names = (), groups: Names = ()) -> pd.DataFrame:
        request = self._request(columns, text, groups)
        self.check_size(request.columns)
        return self._marked(self._read(request))

    def check_size(self, columns: Iterable[str]) -> None:  # noqa: B027
        """Refuse columns that unpack beyond the limit. Only a format that packs each one has to."""

    def chunks(
        self,
        columns: Names | None = None,
        *,
        text: Names = (),
        groups: Names = (),
        exact: Names = (),
        progress: Progress | None = None,
    ) -> Iterator[pd.DataFrame]:
        """One pass over the rows: at least one frame, and together just what `read` gives, index too."""
        start, request = 0, self._request(columns, text, groups, exact)
        for chunk in self._chunks(request, progress or (lambda share: None)):
            chunk.index = pd.RangeIndex(start, start + len(chunk))
            start += len(chunk)
            yield self._marked(chunk)
        if progress:
            progress(1.0)

    def known(self, given: Names) -> tuple[str, ...]:
        names, present = tuple(dict.fromkeys(as_names(given))), set(self.names)
        for name in names:
            if name not in present:
                hint = suggestion(name, self.names) or f" Its columns are {listed(self.names)}."
                raise OptionError(f"{self.name} has no column {name!r}.{hint}")
        return names

    def _request(self, columns: Names | None, text: Names, groups: Names, exact: Names = ()) -> Request:
        chosen = self.known(self.names if columns is None else columns)
        if not chosen:
            raise OptionError(f"no column of {self.name} is asked for; name at least one.")
        return Request(chosen, *(frozenset(self.known(names)) for names in (text, groups, exact)))

    def _marked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if labels := [name for name in self.row_labels if name in frame]:
            frame.attrs[ROW_LABELS] = labels
        return frame

    def _read(self, request: Request) -> pd.DataFrame:
        return pd.concat(self._chunks(request, lambda share: None), ignore_index=True)

    @abstractmethod
    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]: ...
