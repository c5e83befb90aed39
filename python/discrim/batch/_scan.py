"""`discrim.scan`, and the parts of whatever a user passes as data."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import fields
from typing import Any, Self

import pandas as pd

from discrim.base import refuse_unknown
from discrim.base.codes import set_aside
from discrim.batch._dask import DaskParts, is_dask_frame
from discrim.batch._describe import description
from discrim.batch._estimation import Estimation
from discrim.batch._file import FileParts, Progress
from discrim.batch._parts import Needs, Parts, Whole
from discrim.data import Data, Source, Varlist, Where
from discrim.files import Origin, Settings
from discrim.report import Result

_LIKE_AN_ID = r"0\d|\d{16}|\d+[dDeE]\d+$"


def parts_of(data: Data, in_memory: Callable[[Data], Source] = Source.of) -> Parts:
    if isinstance(data, Scan):
        return data._parts
    return DaskParts(data) if is_dask_frame(data) else Whole(in_memory(data))


def scan(
    path: Origin,
    *,
    scheduler: Any = None,
    progress: Progress = None,
    text: str | Iterable[str] = (),
    id: str | Iterable[str] = (),
    memory: float | str | None = None,
    **options: Any,
) -> "Scan":
    """Open a file to be worked through in chunks, however large it is. Pass the result in place of a frame.

    `lda`, `qda` and `candisc` fit from it, and any model's `predict_to`, ``estat.classtable`` and
    ``estat.errorrate`` cover it, with only a few chunks in memory. Only the columns that a call needs are
    parsed. `group` and `weights` must be names of columns.

    Parameters
    ----------
    path : str, path or open file
        Anything that `read` reads. Text, Parquet and Feather come in chunks, and other formats whole.
        Standard input, "-", is copied to a temporary file.
    scheduler : str or distributed.Client, optional
        The address of a Dask scheduler whose workers are to do the work. They read their own parts of the
        file if they find it at the same path, and are otherwise sent them.
    progress : bool or callable, optional
        True draws a bar on standard error. A function is told the name of each pass, and the share done.
    id : str or list of str, optional
        Columns that identify the rows, and so are no default variables.
    memory : number or str, optional
        What the parsed columns may take up between passes: bytes, or a size such as "4GB". If they fit,
        the file is parsed once. By default 1 GB, or a quarter of the machine's memory if that is less.
    text, **options
        As in `read`, but for `columns`.

    Returns
    -------
    Scan
        The file stays open until ``close()``, the end of a ``with`` block, or the last use
        of the scan and of the models fitted on it.

    Examples
    --------
    >>> import io, discrim
    >>> table = discrim.scan(io.StringIO(discrim.datasets.iris().to_csv(index=False)))
    >>> discrim.lda(table, group="iris").estat.classtable().counts.diagonal()
    array([50, 48, 49])
    """
    refuse_unknown(scan, options, [field.name for field in fields(Settings)])
    return Scan(FileParts(path, scheduler, progress, text, id, memory, options))


def describe(data: "Origin | Scan", *, group: str | None = None, **options: Any) -> Result:
    """Show a file's layout, and each column's type, missing cells and use in a fit without a varlist.

    Parameters
    ----------
    data : str, path, open file or scan
        It is read in chunks, so it may be larger than memory.
    group : str, optional
        The column of groups, which is then no variable.
    **options
        As in `scan`, unless `data` is one.

    Returns
    -------
    Result
        It stores ``N``, ``N_missing``, ``layout``, ``columns``, ``types``, ``missing``, ``variables``
        and ``left_out``.

    Examples
    --------
    >>> import io
    >>> describe(io.StringIO(",x,site\\n0,1.5,north\\n1,2.5,south\\n")).left_out
    {'v1': 'row names', 'site': 'text'}
    """
    if isinstance(data, Scan):
        refuse_unknown(describe, options, ())
        return description(data._parts, group)
    with scan(data, **options) as table:
        return description(table._parts, group)


class Scan:
    """An open file, as `discrim.scan` returns it."""

    def __init__(self, parts: FileParts) -> None:
        self._parts = parts

    @property
    def names(self) -> list[str]:
        """The columns. Assign some of them to hide the others."""
        return list(self._parts.outline.names)

    @names.setter
    def names(self, shown: Iterable[str]) -> None:
        self._parts.show_only(self._parts.table.known(shown))

    def read(
        self,
        varlist: Varlist = None,
        *,
        group: str,
        weights: str | None = None,
        where: Where = None,
        keep: str | Iterable[str] = (),
        limit: int | None = None,
    ) -> pd.DataFrame | None:
        """Read into memory just the ids, and the columns that a fit with the same arguments needs.

        Parameters
        ----------
        varlist, group, weights, where
            As in `lda`. Every row is read, so give them to the fit again.
        keep : str or list of str, optional
            Further columns, which are no default variables. They come as text if a number would alter them.
        limit : int, optional
            Give up, and return None, once the rows take more than so many bytes.
        """
        parts, kept = self._parts, self._parts.table.known(keep)
        asked = Estimation.of(parts, varlist, group, weights, where, excluded=kept)
        others = frozenset(kept).difference(parts.ids, asked.needs.columns)
        if others:
            written = parts.gathered(Needs(others, text=others)).frame
            others = frozenset(name for name in others if not written[name].str.match(_LIKE_AN_ID).any())
        needs = (asked.needs | Needs(others, groups=others)).with_ids(Needs.of_ids([*parts.ids, *kept]))
        frame = parts.gathered(needs).frame if limit is None else _if_small(parts, needs, limit)
        if frame is not None:
            unused = sorted(needs.columns - {choice.column for choice in asked.choices})
            set_aside(
                frame, dict(asked.left_out) | dict.fromkeys([name for name in kept if name in unused], "kept")
            )
            set_aside(frame, dict.fromkeys(unused, "not asked for"))
        return frame

    def close(self) -> None:
        """Release the file, and any connection that the scan made."""
        self._parts.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<scan of {self._parts.table.name}>"

    def __reduce__(self) -> Any:
        raise TypeError("a scan is an open file and does not pickle; pass its path to the other process.")


def _if_small(parts: FileParts, needs: Needs, limit: int) -> pd.DataFrame | None:
    chunks, size = list[pd.DataFrame](), 0
    with closing(parts.chunks(needs, "Reading")) as unread:
        for chunk in unread:
            # The rows so far show the size of the rest.
            if chunks and size * max((parts.table.rows or 0) / max(chunk.index.start, 1), 1) > limit:
                return None
            chunks.append(chunk)
            size += int(chunk.memory_usage().sum())
    return pd.concat(chunks, ignore_index=True)
