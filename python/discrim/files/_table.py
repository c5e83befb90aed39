"""A table in a file, to be read whole or chunk by chunk."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd

from discrim._errors import OptionError
from discrim._options import listed, suggestion

from ._settings import as_names

Names: TypeAlias = str | Iterable[str]
Progress: TypeAlias = Callable[[float], object]
"""Is told the share of the work that is done, from 0 to 1."""


@dataclass(frozen=True)
class Request:
    columns: tuple[str, ...]
    text: frozenset[str]
    groups: frozenset[str]
    codes: frozenset[str] = frozenset()


class Table(ABC):
    """`name` is the file's, for messages, and `names` are its columns'.

    Of the `columns` asked for (by default all), those in `text` come as they are written, so that 007 stays
    007. Those in `groups` come as numbers if all their cells are numbers, and otherwise as text.
    Those in `codes` come without their value labels.
    """

    name: str
    names: list[str]
    is_typed = True
    """Whether the file itself says which columns are text."""
    has_value_labels = False

    def read(self, columns: Names | None = None, *, text: Names = (), groups: Names = ()) -> pd.DataFrame:
        return self._read(self._request(columns, text, groups))

    def chunks(
        self,
        columns: Names | None = None,
        *,
        text: Names = (),
        groups: Names = (),
        codes: Names = (),
        progress: Progress | None = None,
    ) -> Iterator[pd.DataFrame]:
        """One pass over the rows: at least one frame, and together just what `read` gives, index too."""
        start, request = 0, self._request(columns, text, groups, codes)
        for chunk in self._chunks(request, progress or (lambda share: None)):
            chunk.index = pd.RangeIndex(start, start + len(chunk))
            start += len(chunk)
            yield chunk
        if progress:
            progress(1.0)

    def known(self, given: Names) -> tuple[str, ...]:
        names, present = tuple(dict.fromkeys(as_names(given))), set(self.names)
        for name in names:
            if name not in present:
                hint = suggestion(name, self.names) or f" Its columns are {listed(self.names)}."
                raise OptionError(f"{self.name} has no column {name!r}.{hint}")
        return names

    def _request(self, columns: Names | None, text: Names, groups: Names, codes: Names = ()) -> Request:
        chosen = self.known(self.names if columns is None else columns)
        if not chosen:
            raise OptionError(f"no column of {self.name} is asked for; name at least one.")
        return Request(chosen, *(frozenset(self.known(names)) for names in (text, groups, codes)))

    @abstractmethod
    def _read(self, request: Request) -> pd.DataFrame: ...

    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        yield self._read(request)
