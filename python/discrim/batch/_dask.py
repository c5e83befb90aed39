"""The partitions of a Dask frame as parts. Work runs on whichever scheduler is current.

The job, which holds the model, is a task that the others depend on, so it outlives a lost worker.
"""

import operator
import pickle
import sys
from collections.abc import Iterator
from functools import reduce
from itertools import accumulate
from typing import Any

import pandas as pd

from discrim.base import require
from discrim.batch._cluster import MAX_UNDER_WAY, large_tasks, pickled
from discrim.batch._parts import Job, Needs, Parts, T, run
from discrim.data import Source

_ADDED_AT_ONCE = 8
_ROWS_SHOWN = 1_000


def is_dask_frame(data: object) -> bool:
    frames = sys.modules.get("dask.dataframe")  # nobody can have one without importing that
    return frames is not None and isinstance(data, frames.DataFrame)


class DaskParts(Parts):
    def __init__(self, frame: Any) -> None:
        self._dask, self._frame = require("dask", "dask"), frame
        self.outline = Source(frame._meta, labelled=True, is_part=True)

    def head(self, needs: Needs) -> Source:
        """A column of objects shows its type only by a value, which the first partitions may lack."""
        frame, heads = self._columns(needs), []
        unseen = frame.dtypes.map(lambda dtype: dtype.kind == "O")
        for partition in frame.to_delayed():
            if len(head := self._dask.delayed(_first_rows)(partition).compute()):
                heads.append(head)
                unseen &= head.isna().all()
                if not unseen.any():
                    break
        return Source.of(pd.concat(heads) if heads else frame._meta)

    def map(self, job: Job[T], needs: Needs, stage: str) -> Iterator[T]:
        tasks = self._tasks(job, needs)
        for first in range(0, len(tasks), MAX_UNDER_WAY):
            yield from self._compute(tasks[first : first + MAX_UNDER_WAY])

    def gathered(self, needs: Needs) -> Source:
        return Source.of(self._compute([self._columns(needs)])[0])

    def total(self, job: Job[T], needs: Needs, stage: str) -> T:
        tasks, add = self._tasks(job, needs), self._dask.delayed(_added)
        while len(tasks) > 1:
            tasks = [add(*tasks[i : i + _ADDED_AT_ONCE]) for i in range(0, len(tasks), _ADDED_AT_ONCE)]
        total: T = self._compute(tasks)[0]
        return total

    def lazily(self, job: Job[Any], needs: Needs) -> Any:
        """Dask may yet fuse or drop partitions, so the rows carry their own numbers.

        Numbered rows keep all their columns: with few, Dask fuses files, and then cannot pick a partition.
        """
        frame = self._frame if needs.positions else self._columns(needs)
        numbers = [frame.map_partitions(_ones, meta=_ones(frame._meta)).cumsum()] if needs.positions else []
        return frame.map_partitions(_run_lazily, self._shared(job), *numbers, meta=run(job, frame._meta, 0))

    def _columns(self, needs: Needs) -> Any:
        return self._frame[[self._frame.columns[self.outline.place(name)] for name in self.in_order(needs)]]

    def _tasks(self, job: Job[Any], needs: Needs) -> list[Any]:
        partitions, shared = self._columns(needs).to_delayed(), self._shared(job)
        starts: list[int | None] = [None] * len(partitions)
        if needs.positions:
            starts = [0, *accumulate(self._compute([self._dask.delayed(len)(p) for p in partitions[:-1]]))]
        return [self._dask.delayed(run)(shared, *part) for part in zip(partitions, starts, strict=True)]

    def _shared(self, job: Job[Any]) -> Any:
        return self._dask.delayed(pickle.loads)(pickled(job))

    def _compute(self, tasks: list[Any]) -> Any:
        with large_tasks():
            return self._dask.compute(*tasks)


def _first_rows(partition: pd.DataFrame) -> pd.DataFrame:
    """And the first value of each column."""
    firsts = partition.notna().to_numpy().argmax(axis=0) if len(partition) else []
    return partition.iloc[sorted({*range(min(len(partition), _ROWS_SHOWN)), *firsts})]


def _added(*results: T) -> T:
    return reduce(operator.add, results)


def _ones(partition: pd.DataFrame) -> "pd.Series[int]":
    return pd.Series(1, partition.index)


def _run_lazily(partition: pd.DataFrame, job: Job[T], numbers: "pd.Series[int] | None" = None) -> T:
    return run(job, partition, None if numbers is None or numbers.empty else int(numbers.iloc[0]) - 1)
