"""The chunks of a file as parts."""

import sys
import weakref
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, TypeAlias

import pandas as pd

from discrim.base import OptionError
from discrim.base.codes import ROW_LABELS
from discrim.batch._cluster import Cluster
from discrim.batch._parts import Job, Needs, Parts, T, run
from discrim.data import Source
from discrim.files import Names, Origin, open_table

Progress: TypeAlias = bool | Callable[[str, float], object] | None


class FileParts(Parts):
    """The file stays open until `close`, or until nothing refers to this."""

    def __init__(
        self,
        path: Origin,
        scheduler: Any,
        progress: Progress,
        text: Names,
        ids: Names,
        options: dict[str, Any],
    ) -> None:
        with ExitStack() as stack:
            self.table = stack.enter_context(open_table(path, **options))
            self.text, self.ids = frozenset(self.table.known(text)), self.table.known(ids)
            self._cluster = None if scheduler is None else Cluster(scheduler, stack)
            self.close = weakref.finalize(self, stack.pop_all().close)
        self.files, self._progress = (path,), progress
        self.show_only(self.table.names)

    def show_only(self, names: Iterable[str]) -> None:
        shown = set(names)
        columns = [name for name in self.table.names if name in shown]
        self.outline = Source(pd.DataFrame(columns=columns), labelled=True, is_part=True)

    def head(self, needs: Needs) -> Source:
        """Ids and declared text are marked, since they are no default variables whatever they hold."""
        with closing(self.chunks(needs | Needs(exact=frozenset(self.ids)), "Checking")) as chunks:
            first = next(chunks)
        first.attrs[ROW_LABELS] = [*first.attrs.get(ROW_LABELS, ()), *self.ids, *self.text]
        return Source.of(first)

    def map(self, job: Job[T], needs: Needs, stage: str) -> Iterator[T]:
        chunks = ((chunk, chunk.index.start) for chunk in self.chunks(needs, stage))
        return self._cluster.map(job, chunks) if self._cluster else (run(job, *chunk) for chunk in chunks)

    def gathered(self, needs: Needs) -> Source:
        self.table.check_size(self.table.known(sorted(needs.columns)))
        return Source.of(pd.concat(self.chunks(needs, "Reading"), ignore_index=True))

    def chunks(self, needs: Needs, stage: str) -> Generator[pd.DataFrame, None, None]:
        if not self.close.alive:
            raise OptionError(
                f"the scan of {self.table.name} is closed, and this result needs its rows; "
                "ask before closing it, or pass a new scan as the data."
            )
        self.table.known(sorted(needs.columns))
        roles = {"text": self.text | needs.text, "groups": needs.groups, "exact": needs.exact}
        with _reporter(self._progress, stage) as report:
            yield from self.table.chunks(self.in_order(needs), progress=report, **roles)


@contextmanager
def _reporter(progress: Progress, stage: str) -> Iterator[Callable[[float], object] | None]:
    if callable(progress):
        yield lambda share: progress(stage, share)
    elif progress:
        from tqdm import tqdm

        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        with tqdm(desc=stage, total=1000, leave=False, file=sys.stderr, bar_format=layout) as bar:
            yield lambda share: bar.update(int(1000 * share) - bar.n)
    else:
        yield None
