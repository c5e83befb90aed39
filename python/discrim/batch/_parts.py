"""The one idea behind streaming and Dask: run a job on each part of a table, and add up the results."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias, TypeVar

import pandas as pd

from discrim.data import Source
from discrim.files import Origin

T = TypeVar("T")
Job: TypeAlias = Callable[[Source], T]
"""It must pickle, and give the same result if it is run again after a worker is lost."""


@dataclass(frozen=True)
class Needs:
    """What a pass reads. `text` and `groups` say how a file's cells are typed, as in `files.Table`."""

    columns: frozenset[str]
    text: frozenset[str] = frozenset()
    groups: frozenset[str] = frozenset()
    exact: frozenset[str] = frozenset()
    """Columns in which 007 must stay 007."""
    positions: bool = False
    """Whether the result depends on the place of a row in the whole table."""

    def __or__(self, more: "Needs") -> "Needs":
        return Needs(
            self.columns | more.columns,
            self.text | more.text,
            self.groups | more.groups,
            self.exact | more.exact,
            self.positions or more.positions,
        )

    @classmethod
    def of(cls, *columns: str | None) -> "Needs":
        return cls(frozenset(name for name in columns if name is not None))

    def with_ids(self, names: Iterable[str]) -> "Needs":
        ids = frozenset(names) - self.columns
        return self | Needs(ids, exact=ids)


class Parts(ABC):
    """A table in one or more parts, in order. A part may be empty."""

    names: list[str]
    _files: tuple[Origin, ...] = ()
    """What no output may replace."""
    _text: frozenset[str] = frozenset()
    """The columns that the user has declared to be text."""

    @abstractmethod
    def _head(self, needs: Needs) -> pd.DataFrame:
        """Some first rows, which show the type of each column."""

    @abstractmethod
    def _map(self, job: Job[T], needs: Needs, stage: str) -> Iterator[T]:
        """The job's result on each part, in order, with few parts in memory at a time."""

    def _total(self, job: Job[T], needs: Needs, stage: str) -> T:
        return reduce(operator.add, self._map(job, needs, stage))

    def _gathered(self, needs: Needs) -> pd.DataFrame:
        """All the rows, in memory."""
        return pd.concat(self._map(operator.attrgetter("frame"), needs, "Reading"))

    @property
    def _outline(self) -> Source:
        """The columns' names, without rows."""
        return Source(pd.DataFrame(columns=self.names), labelled=True)

    def _in_order(self, columns: Iterable[str]) -> list[str]:
        outline = self._outline
        return sorted(sorted(columns), key=outline.place)


def run(job: Job[T], frame: pd.DataFrame, start: int | None) -> T:
    return job(Source(frame, labelled=True, start=start))
