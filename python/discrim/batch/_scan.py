"""A file as parts."""

import sys
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from typing import Any, Self, TypeAlias

import pandas as pd

from discrim._errors import OptionError
from discrim._options import refuse_unknown
from discrim.batch._dask import Cluster
from discrim.batch._parts import Job, Needs, Parts, T, run
from discrim.files import Origin, Settings, open_table

Progress: TypeAlias = bool | Callable[[str, float], object] | None


def scan(
    path: Origin,
    *,
    scheduler: Any = None,
    progress: Progress = None,
    text: str | Iterable[str] = (),
    **options: Any,
) -> "Scan":
    """Open a file to be worked through in chunks, however large it is. Pass the result in place of a frame.

    `lda`, `qda` and `candisc` fit from it, and any model's `predict_to`, ``estat.classtable`` and
    ``estat.errorrate`` cover it, with only a few chunks in memory. Only the columns that a call needs are
    parsed. `group` and `weights` must be names of columns.

    Parameters
    ----------
    path : str, path or open file
        Anything that `read` reads. Text and Parquet come in chunks, and other formats whole. Standard
        input, "-", is copied to a temporary file.
    scheduler : str or distributed.Client, optional
        The address of a Dask scheduler whose workers are to get the chunks. They need not see the file.
    progress : bool or callable, optional
        True draws a bar on standard error. A function is told the name of each pass, and the share done.
    text, **options
        As in `read`, but for `columns`.

    Returns
    -------
    Scan
        Its ``names`` are the columns'. The file stays open until ``close()``, the end of a ``with`` block,
        or the last use of the scan and of the models fitted on it.

    Examples
    --------
    >>> import io, discrim
    >>> table = discrim.scan(io.StringIO(discrim.datasets.iris().to_csv(index=False)))
    >>> discrim.lda(table, group="iris").estat.classtable().counts.diagonal()
    array([50, 48, 49])
    """
    refuse_unknown(scan, options, [field.name for field in fields(Settings)])
    return Scan(path, scheduler, progress, text, options)


class Scan(Parts):
    """An open file, as `discrim.scan` returns it."""

    def __init__(
        self,
        path: Origin,
        scheduler: Any,
        progress: Progress,
        text: str | Iterable[str],
        options: dict[str, Any],
    ) -> None:
        with ExitStack() as stack:
            self._table = stack.enter_context(open_table(path, **options))
            self._text = frozenset(self._table.known(text))
            self._cluster = None if scheduler is None else Cluster(scheduler, stack)
            self._close = weakref.finalize(self, stack.pop_all().close)
        self.names, self._files, self._progress = list(self._table.names), (path,), progress

    def close(self) -> None:
        """Release the file, and any connection that the scan made."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<scan of {self._table.name}>"

    def __reduce__(self) -> Any:
        raise TypeError("a scan is an open file and does not pickle; pass its path to the other process.")

    def _head(self, needs: Needs) -> pd.DataFrame:
        return next(self._chunks(needs, "Checking"))

    def _map(self, job: Job[T], needs: Needs, stage: str) -> Iterator[T]:
        chunks = ((chunk, chunk.index.start) for chunk in self._chunks(needs, stage))
        if self._cluster is None:
            return (run(job, *chunk) for chunk in chunks)
        return self._cluster.map(job, chunks)

    def _gathered(self, needs: Needs) -> pd.DataFrame:
        self._table.check_size(self._table.known(sorted(needs.columns)))
        return pd.concat(self._chunks(needs, "Reading"), ignore_index=True)

    def _chunks(self, needs: Needs, stage: str) -> Iterator[pd.DataFrame]:
        if not self._close.alive:
            raise OptionError(
                f"the scan of {self._table.name} is closed, and this result needs its rows; "
                "ask before closing it, or pass a new scan as the data."
            )
        columns = self._table.known(sorted(needs.columns))
        text = self._text | needs.text
        with _reporter(self._progress, stage) as report:
            yield from self._table.chunks(
                self._in_order(columns), text=text, groups=needs.groups, exact=needs.exact, progress=report
            )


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
