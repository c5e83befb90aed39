"""The chunks of a file as parts."""

import sys
import weakref
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from discrim.base import OptionError
from discrim.base.codes import set_aside
from discrim.batch._cluster import Cluster
from discrim.batch._parts import Job, Needs, Parts, T, run
from discrim.data import Source
from discrim.files import Names, Origin, Table, budget, open_table

Progress: TypeAlias = bool | Callable[[str, float], object] | None


@dataclass(eq=False)
class _Outline(Source):
    """It names the file when a column is not found."""

    table: Table | None = None

    def place(self, name: str) -> int:
        if name not in self and self.table is not None:
            raise OptionError(
                f"{self.table.name} has no column {name!r}.{self.table.hint_for(name, self.names)}"
            )
        return super().place(name)


class FileParts(Parts):
    """The file stays open until `close`, or until nothing refers to this."""

    def __init__(
        self,
        path: Origin,
        scheduler: Any,
        progress: Progress,
        text: Names,
        ids: Names,
        memory: object,
        options: dict[str, Any],
    ) -> None:
        room = budget(memory)
        with ExitStack() as stack:
            self.table = table = stack.enter_context(open_table(path, **options))
            self.text, self.ids = frozenset(table.known(text)), table.known(ids)
            table.memory, table.ids = room, self.ids
            stack.callback(table.forget)
            if scheduler is not None:
                table.workers = Cluster(scheduler, stack).map
            self.close = weakref.finalize(self, stack.pop_all().close)
        self.name, self.files, self._progress = table.name, (path,), progress
        self.show_only(table.names)

    def show_only(self, names: Iterable[str]) -> None:
        shown = set(names)
        columns = [name for name in self.table.names if name in shown]
        empty = set_aside(pd.DataFrame(columns=columns), self.table.aside)
        self.outline = _Outline(empty, labelled=True, is_part=True, table=self.table)

    @property
    def is_constant(self) -> bool:
        return self.close.alive and self.table.is_constant

    def head(self, needs: Needs) -> Source:
        """Ids are marked, since they are no default variables whatever they hold."""
        with closing(self.chunks(needs | Needs(exact=frozenset(self.ids)), "Checking")) as chunks:
            return Source.of(set_aside(next(chunks), dict.fromkeys(self.ids, "an id")))

    def map(self, job: Job[T], needs: Needs, stage: str) -> Iterator[T]:
        with self.reading(needs, stage) as request:
            yield from self.table.map(partial(_run_on_chunk, job), **request)

    def gathered(self, needs: Needs) -> Source:
        with self.reading(needs, "Reading") as request:
            return Source.of(self.table.read(**request))

    def chunks(self, needs: Needs, stage: str) -> Generator[pd.DataFrame, None, None]:
        with self.reading(needs, stage) as request:
            yield from self.table.chunks(**request)

    @contextmanager
    def reading(self, needs: Needs, stage: str) -> Iterator[dict[str, Any]]:
        """The arguments of a pass over the table."""
        if not self.close.alive:
            raise OptionError(
                f"the scan of {self.table.name} is closed, and this result needs its rows; "
                "ask before closing it, or pass a new scan as the data."
            )
        self.table.known(sorted(needs.columns))
        roles = {"text": self.text | needs.text, "groups": needs.groups, "exact": needs.exact}
        with _reporter(self._progress, stage) as report:
            yield {"columns": self.in_order(needs), "progress": report, **roles}


def _run_on_chunk(job: Job[T], chunk: pd.DataFrame) -> T:
    return run(job, chunk, chunk.index.start)


@contextmanager
def _reporter(progress: Progress, stage: str) -> Iterator[Callable[[float], object]]:
    if callable(progress):
        yield lambda share: progress(stage, share)
    elif progress:
        from tqdm import tqdm

        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        with tqdm(desc=stage, total=1000, leave=False, file=sys.stderr, bar_format=layout) as bar:
            yield lambda share: bar.update(int(1000 * share) - bar.n)
    else:
        yield lambda share: None
