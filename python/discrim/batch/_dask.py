"""Parts on Dask: the partitions of a Dask frame, or a file's chunks sent to a cluster.

The job, which holds the model, is sent apart from the parts: as a task that a frame's others depend on, or
for a file as a worker plugin. Either way it outlives a lost worker, which scattered data would not.
"""

import operator
import pickle
import sys
import uuid
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import reduce
from itertools import accumulate
from typing import Any

import pandas as pd

from discrim._errors import DataError, OptionError, require
from discrim._options import warn
from discrim.batch._parts import Job, Needs, Parts, T, run

_MAX_UNDER_WAY = 32  # parts; the scheduler holds each of a file's chunks until its result is back
_ADDED_AT_ONCE = 8
_ROWS_SHOWN = 1_000


def is_dask_frame(data: object) -> bool:
    frames = sys.modules.get("dask.dataframe")  # nobody can have one without importing that
    return frames is not None and isinstance(data, frames.DataFrame)


class DaskParts(Parts):
    """Work runs on whichever scheduler is current."""

    def __init__(self, frame: Any) -> None:
        self._dask, self._frame = require("dask", "dask"), frame
        self.names = [str(name) for name in frame.columns]

    def lazily(self, job: Job[Any], needs: Needs) -> Any:
        """A Dask collection of the job's frames or series, partitioned like the data."""
        frame = self._columns(needs)
        empty = run(job, frame._meta, 0)
        if not needs.positions:
            return frame.map_partitions(_run_anywhere, self._shared(job), meta=empty)
        return frame.map_partitions(_run_in_place, self._shared(job), self._starts(frame), meta=empty)

    def _head(self, needs: Needs) -> pd.DataFrame:
        """A column of objects shows its type only by a value, which the first partitions may lack."""
        frame, heads = self._columns(needs), []
        unseen = frame.dtypes.map(lambda dtype: dtype.kind == "O")
        for partition in frame.to_delayed():
            if len(head := self._dask.delayed(_first_rows)(partition).compute()):
                heads.append(head)
                unseen &= head.isna().all()
                if not unseen.any():
                    break
        return pd.concat(heads) if heads else frame._meta

    def _map(self, job: Job[T], needs: Needs, stage: str) -> Iterator[T]:
        tasks = self._tasks(job, needs)
        for first in range(0, len(tasks), _MAX_UNDER_WAY):
            yield from self._compute(tasks[first : first + _MAX_UNDER_WAY])

    def _total(self, job: Job[T], needs: Needs, stage: str) -> T:
        tasks, add = self._tasks(job, needs), self._dask.delayed(_added)
        while len(tasks) > 1:
            tasks = [add(*tasks[i : i + _ADDED_AT_ONCE]) for i in range(0, len(tasks), _ADDED_AT_ONCE)]
        total: T = self._compute(tasks)[0]
        return total

    def _gathered(self, needs: Needs) -> pd.DataFrame:
        return self._compute([self._columns(needs)])[0]

    def _columns(self, needs: Needs) -> Any:
        return self._frame[[self._frame.columns[self.names.index(n)] for n in self._in_order(needs.columns)]]

    def _tasks(self, job: Job[Any], needs: Needs) -> list[Any]:
        frame, shared = self._columns(needs), self._shared(job)
        partitions = frame.to_delayed()
        starts = self._starts(frame) if needs.positions else [None] * len(partitions)
        return [self._dask.delayed(run)(shared, *part) for part in zip(partitions, starts, strict=True)]

    def _starts(self, frame: Any) -> list[int]:
        lengths = self._compute([self._dask.delayed(len)(partition) for partition in frame.to_delayed()])
        return [0, *accumulate(lengths[:-1])]

    def _shared(self, job: Job[Any]) -> Any:
        return self._dask.delayed(pickle.loads)(_pickled(job))

    def _compute(self, tasks: list[Any]) -> Any:
        with _large_tasks():
            return self._dask.compute(*tasks)


class Cluster:
    """A connection to a scheduler. One that is made here ends with the `stack`."""

    def __init__(self, scheduler: Any, stack: ExitStack) -> None:
        self._distributed = distributed = require("distributed", "dask")
        self._client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                if not (isinstance(scheduler, str) and scheduler):  # Dask would start a cluster of its own
                    raise ValueError("it is neither an address nor a Client")
                self._client = distributed.Client(scheduler, set_as_default=False)
            except (ValueError, TypeError) as error:
                raise OptionError(
                    f"scheduler={scheduler!r} cannot be used ({error}); write it as in 'tcp://127.0.0.1:8786'."
                ) from None
            except OSError as error:
                raise DataError(
                    f"the Dask scheduler at {scheduler} cannot be reached ({error}); "
                    "start it, or check the address."
                ) from None
            stack.callback(self._client.close)

    def map(self, job: Job[T], chunks: Iterable[tuple[pd.DataFrame, int]]) -> Iterator[T]:
        with self._failures_explained():
            threads = sum(self._client.nthreads().values())
        if not threads:
            warn("the Dask scheduler has no workers; the work waits until one joins.")
        under_way = deque[Any]()
        with self._on_every_worker(job) as name:
            for chunk in chunks:
                under_way.append(self._submit(_run_held, name, *chunk))
                if len(under_way) >= min(2 * threads + 2, _MAX_UNDER_WAY):
                    yield self._result(under_way.popleft())
            while under_way:
                yield self._result(under_way.popleft())

    @contextmanager
    def _on_every_worker(self, job: Job[Any]) -> Iterator[str]:
        """A plugin, since Dask drops the spare copies of a task's result whenever workers wait for chunks."""
        pickled, name = _pickled(job), f"discrim-{uuid.uuid4()}"

        class Holder(self._distributed.WorkerPlugin):  # type: ignore[misc, name-defined]
            def setup(self, worker: object) -> None:
                self.job = pickle.loads(pickled)

        try:
            with self._failures_explained():
                self._client.register_plugin(Holder(), name=name)
            yield name
        finally:
            with suppress(Exception):  # a cluster that has gone holds nothing
                self._client.unregister_worker_plugin(name)

    def _submit(self, *call: Any) -> Any:
        with self._failures_explained(), _large_tasks():
            return self._client.submit(*call, pure=False)

    def _result(self, future: Any) -> Any:
        with self._failures_explained():
            return future.result()

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        try:
            yield
        except ImportError as error:
            raise DataError(
                f"a Dask worker lacks a package ({error}); install discrim on every worker."
            ) from None
        except (OSError, RuntimeError, CancelledError, self._distributed.KilledWorker) as error:
            raise DataError(
                f"the Dask cluster gave up ({str(error) or type(error).__name__}); see the logs of its "
                "scheduler and workers, and run this again."
            ) from error


@contextmanager
def _large_tasks() -> Iterator[None]:
    """Dask advises against sending data in a task, which is just what lets it recover them."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def _pickled(job: Job[Any]) -> bytes:
    return bytes(require("cloudpickle", "dask").dumps(job))  # where may be a lambda


def _first_rows(partition: pd.DataFrame) -> pd.DataFrame:
    """And the first value of each column."""
    firsts = partition.notna().to_numpy().argmax(axis=0) if len(partition) else []
    return partition.iloc[sorted({*range(min(len(partition), _ROWS_SHOWN)), *firsts})]


def _added(*results: T) -> T:
    return reduce(operator.add, results)


def _run_held(name: str, frame: pd.DataFrame, start: int) -> Any:
    return run(require("distributed", "dask").get_worker().plugins[name].job, frame, start)


def _run_anywhere(frame: pd.DataFrame, job: Job[T]) -> T:
    return run(job, frame, None)


def _run_in_place(frame: pd.DataFrame, job: Job[T], starts: list[int], partition_info: Any = None) -> T:
    return run(job, frame, starts[partition_info["number"]])
