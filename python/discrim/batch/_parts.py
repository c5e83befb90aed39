"""Every computation on rows is a job on each part of a table, whose results add up or join in order."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from discrim.base import DataError, DiscrimError, OptionError, listed
from discrim.data import Column, Condition, Source, Where
from discrim.files import Origin

T = TypeVar("T")
Job: TypeAlias = Callable[[Source], T]
"""It must pickle, and give the same result if it is run again after a worker is lost."""


@dataclass(frozen=True)
class Needs:
    """What a pass reads. `text`, `groups` and `exact` say how a file's cells are typed: see `files.Table`."""

    columns: frozenset[str] = frozenset()
    text: frozenset[str] = frozenset()
    groups: frozenset[str] = frozenset()
    exact: frozenset[str] = frozenset()
    positions: bool = False
    """Whether the result depends on the place of a row in the whole table."""

    def __or__(self, more: "Needs") -> "Needs":
        return Needs(*map(operator.or_, vars(self).values(), vars(more).values()))

    @classmethod
    def of(cls, condition: Condition, *columns: str | None) -> "Needs":
        names = frozenset(name for name in columns if name is not None)
        return cls(names | condition.columns, positions=condition.by_position)

    @classmethod
    def of_ids(cls, names: Iterable[str], as_text: bool = False) -> "Needs":
        """Columns that are only copied, so that 007 must stay 007."""
        ids = frozenset(names)
        return cls(ids, ids if as_text else frozenset(), exact=ids)

    def with_ids(self, ids: "Needs") -> "Needs":
        """A column that has another use too keeps the type that it has there."""
        return self | Needs.of_ids(ids.columns - self.columns, as_text=bool(ids.text))


NO_NEEDS = Needs()


class Parts(ABC):
    """A table in one or more parts, in order. A part may be empty."""

    outline: Source
    """It has all the columns, but perhaps no rows."""
    name = "the table"
    """For messages."""
    files: tuple[Origin, ...] = ()
    """What no output may replace."""

    @abstractmethod
    def head(self, needs: Needs) -> Source:
        """Enough of the first rows to show the type of each column."""

    @abstractmethod
    def map(self, job: Job[T], needs: Needs, stage: str) -> Iterator[T]:
        """The job's result on each part, in order, with few parts in memory at a time."""

    @abstractmethod
    def gathered(self, needs: Needs) -> Source:
        """All the rows, in memory."""

    def total(self, job: Job[T], needs: Needs, stage: str) -> T:
        return reduce(operator.add, self.map(job, needs, stage))

    def lazily(self, job: Job[Any], needs: Needs) -> Any:
        """The job's frames or series as one collection, yet to be computed; None if there is no such kind."""
        return None

    @property
    def is_whole(self) -> bool:
        return not self.outline.is_part

    @property
    def is_constant(self) -> bool:
        """Whether the next pass is sure to see the values that the earlier ones saw."""
        return False

    def name_of(self, given: Column, option: str) -> str | None:
        """The column that is meant, if any. Values as such can only be matched to a whole table."""
        if (name := self.outline.column_name(given)) is not None:
            self.outline.place(name)
        elif given is not None and not self.is_whole:
            raise OptionError(f"for a table that is read in chunks, {option} must be the name of a column.")
        return name

    def added_to(self, table: Source, where: Where, weights: Column, ids: Needs) -> Source:
        """Some of its columns in memory, with whichever more are needed."""
        needs = Needs.of(Condition.of(where, self.outline), self.outline.column_name(weights))
        try:
            return self._joined(table, needs.with_ids(ids))
        except DiscrimError:
            if callable(where):  # it might read any column, but those at hand may be enough
                with suppress(LookupError, AttributeError, NameError):
                    where(table.frame)
                    return self.added_to(table, None, weights, ids)
            raise

    def _joined(self, table: Source, needs: Needs) -> Source:
        """Rows are matched by position, so the columns at hand are read again, as a proof of their order."""
        held = frozenset(table.names)
        if not (lacking := needs.columns - held):
            return table
        labels = frozenset(name for name in held if table.column(name).dtype.kind == "O")
        again = self.gathered(Needs(held | lacking, needs.text - held, labels, needs.exact - held))
        if not all(again.column(name).array.equals(table.column(name).array) for name in held):
            raise DataError(
                f"{listed(sorted(lacking))} cannot be matched to the model's rows, as the data have changed "
                "since the fit or come in another order. Pass them as new data, or fit again; "
                "persist() a Dask frame first."
            )
        return Source.of(again.frame.set_axis(table.frame.index))

    def in_order(self, needs: Needs) -> list[str]:
        return sorted(sorted(needs.columns), key=self.outline.place)


class Whole(Parts):
    """A table in memory is its own only part."""

    def __init__(self, table: Source, files: tuple[Origin, ...] = ()) -> None:
        self.outline, self.files = table, files

    def head(self, needs: Needs) -> Source:
        return self.outline

    def map(self, job: Job[T], needs: Needs, stage: str) -> Iterator[T]:
        yield job(self.outline)

    def gathered(self, needs: Needs) -> Source:
        return self.outline


def run(job: Job[T], frame: pd.DataFrame, start: int | None) -> T:
    return job(Source(frame, labelled=True, start=start, is_part=True))
