"""A file's chunks on a Dask cluster.

The job, which holds the model, goes to the workers as a plugin. So it outlives a lost worker, which scattered
data would not, and Dask does not drop its spare copies while workers wait for chunks.
"""

import pickle
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from discrim.base import DataError, OptionError, require, warn
from discrim.batch._parts import T
from discrim.files import OutOfReachError, fetched

MAX_UNDER_WAY = 32  # parts; the scheduler holds each one that is sent until its result is back


class Cluster:
    """A connection to a scheduler. One that is made here ends with the `stack`."""

    def __init__(self, scheduler: Any, stack: ExitStack) -> None:
        self._distributed = distributed = require("distributed", "dask")
        self._client, self._see_the_file = scheduler, True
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

    def map(self, job: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """The workers fetch each `Share` themselves. Once one of them cannot, all are sent from here."""
        with self._failures_explained():
            threads = sum(self._client.nthreads().values())
        if not threads:
            warn("the Dask scheduler has no workers; the work waits until one joins.")
        under_way = deque[tuple[Any, tuple[Any, ...]]]()

        def start(call: tuple[Any, ...]) -> Any:
            return self._submit(_run_held, name, *(call if self._see_the_file else fetched(call)))

        def finish(future: Any, call: tuple[Any, ...]) -> Any:
            if isinstance(result := self._result(future), OutOfReachError):
                self._see_the_file = False
                return self._result(start(call))
            return result

        with self._on_every_worker(job) as name:
            for call in calls:
                under_way.append((start(call), call))
                if len(under_way) >= min(2 * threads + 2, MAX_UNDER_WAY):
                    yield finish(*under_way.popleft())
            while under_way:
                yield finish(*under_way.popleft())

    @contextmanager
    def _on_every_worker(self, job: Callable[..., Any]) -> Iterator[str]:
        """The scheduler removes the plugin when this client leaves, however that comes about."""
        content, name, owner = pickled(job), f"discrim-{uuid.uuid4()}", self._client.id

        class Holder(self._distributed.WorkerPlugin):  # type: ignore[misc, name-defined]
            def setup(self, worker: object) -> None:
                self.job = pickle.loads(content)

        class Remover(self._distributed.SchedulerPlugin):  # type: ignore[misc, name-defined]
            def remove_client(self, scheduler: Any, client: str) -> None:
                if client == owner:
                    scheduler.remove_plugin(name)
                    if name in scheduler.worker_plugins:
                        import asyncio  # it is slow to load

                        self.task = asyncio.ensure_future(scheduler.unregister_worker_plugin(None, name))

        try:
            with self._failures_explained():
                self._client.register_plugin(Remover(), name=name)
                self._client.register_plugin(Holder(), name=name)
            yield name
        finally:
            with suppress(Exception):  # a cluster that has gone holds nothing
                self._client.unregister_worker_plugin(name)
                self._client.unregister_scheduler_plugin(name)

    def _submit(self, *call: Any) -> Any:
        with self._failures_explained(), large_tasks():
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
def large_tasks() -> Iterator[None]:
    """Dask advises against sending data in a task, which is just what lets it recover them."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def pickled(job: Callable[..., Any]) -> bytes:
    return bytes(require("cloudpickle", "dask").dumps(job))  # where may be a lambda


def _run_held(name: str, *call: Any) -> Any:
    try:
        call = fetched(call)
    except OutOfReachError as error:  # raised, it would fill the worker's log
        return error
    return require("distributed", "dask").get_worker().plugins[name].job(*call)
