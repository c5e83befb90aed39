"""Delimited text, parsed a block at a time."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from discrim.base import DataError, counted, listed, warn
from discrim.base.codes import ROW_NAMES

from ._ahead import ahead
from ._blocks import Block, Span, in_arrow, in_blocks
from ._columns import Cells, Kind, Missing, Part, Tally, typed
from ._input import Input
from ._kept import Kept
from ._layout import Layout, layout_of
from ._parser import Key, Parsed, Parser
from ._remedies import for_stray, for_summaries
from ._rewrites import rewritten
from ._settings import Settings, option
from ._sharing import OutOfReachError, Workers
from ._table import Progress, Request, Table, numbered

_T = TypeVar("_T")
Pieces: TypeAlias = Callable[[Callable[[str], None]], Iterable[tuple[bytes, float]]]
"""Starts a pass over UTF-8 text, given a function that takes its notices."""

BLOCK_BYTES = 2**24
_BLOCK_CELLS = 2**20
_LEAST_BLOCK_LINES = 2**10
_NO_BLOCK = Block(in_arrow(b""), range(0), is_plain=False, offset=0, share=1.0)


@dataclass(frozen=True)
class Framing:
    """What turns a block's parsed columns into a frame."""

    name: str
    columns: Mapping[str, tuple[Key, Kind]]
    levels: Mapping[str, list[str]]

    @property
    def keys(self) -> list[Key]:
        return [key for key, _ in self.columns.values()]

    def frame(self, *blocks: Mapping[Key, Part]) -> pd.DataFrame:
        columns = {}
        for name, (key, kind) in self.columns.items():
            parts = [typed(block[key], kind) for block in blocks]
            if any(part is None for part in parts):
                raise OutOfReachError(self.name)
            columns[name] = self._categories(name, _joined(parts)) if name in self.levels else _joined(parts)
        return pd.DataFrame(columns, copy=len(blocks) == 1)  # a single block's arrays may be kept

    def _categories(self, name: str, labels: Any) -> Any:
        codes = pd.Index(self.levels[name]).get_indexer(labels)
        for label in labels[(codes < 0) & pd.notna(labels)][:1]:
            raise DataError(
                f"column {name!r} of {self.name} holds {label!r}, but declares only "
                f"{listed(self.levels[name])}; correct that, or use {option('text', name)}."
            )
        return pd.Categorical.from_codes(codes, pd.Index(self.levels[name]))


class TextTable(Table):
    """A column's type depends on all its cells, so the first request for it surveys the file."""

    def __init__(
        self,
        name: str,
        source: Input,
        pieces: Pieces,
        settings: Settings,
        *,
        line_word: str = "line",
        finder: Callable[..., Layout] = layout_of,
    ) -> None:
        self.name, self._source, self._pieces = name, source, pieces
        self._notices: set[str] = set()
        self._layout = layout = finder(pieces(self._notify), settings, name, self._notify)
        self._parser = Parser(
            name, layout, Missing(settings.missing, layout.spelling), settings.skip, line_word
        )
        self._kept = Kept[Key](source.stamp)
        self._tallies: dict[str, Tally] = {}
        self._shares: list[float] = []
        self._spans: list[Span] | None = None
        self._rows_in_blocks: list[int] = []
        self._places = self._name_columns()
        self._drop_empty_margins()
        self.names = list(self._places)
        self.aside = self._unnamed() if layout.has_header else {}

    def layout(self) -> dict[str, str]:
        found = self._layout.described(self._parser.line_word, self._parser.skip)
        if self._parser.line_word == "row":
            return self._source.described() | {key: found[key] for key in found if key != "Separator"}
        return self._source.described() | {"Encoding": self._source.encoding_used} | found

    @property
    def is_constant(self) -> bool:
        return self.workers is None and self._kept.is_complete

    def forget(self) -> None:
        self._kept.clear()

    def strays(self, columns: Iterable[str], progress: Progress) -> dict[str, str]:
        columns = [name for name in columns if name not in self.aside and name not in self._layout.texts]
        self._survey(columns, [], progress)
        return {name: self._stray(name) for name in columns if self._tallies[name].kind is None}

    def hint_for(self, absent: str, names: list[str]) -> str:
        for row in self._layout.sample:
            if absent in row.cells:
                return (
                    f" That name is in {self._parser.line_word} {row.line}; if the table starts there, "
                    f"use {option('header', row.line)}."
                )
        return super().hint_for(absent, names)

    def _read(self, request: Request, progress: Progress) -> pd.DataFrame:
        framing, progress = self._framing(request, progress)
        return framing.frame(*self._pass(framing.keys, progress))

    def _chunks(self, request: Request, progress: Progress) -> Iterator[pd.DataFrame]:
        framing, progress = self._framing(request, progress)
        yield from map(framing.frame, self._pass(framing.keys, progress))

    def _shared(
        self, job: Callable[[pd.DataFrame], _T], request: Request, workers: Workers, progress: Progress
    ) -> Iterator[_T]:
        framing, progress = self._framing(request, progress)
        starts = accumulate(self._rows_in_blocks, initial=0)
        calls = zip(self._for_workers(progress), starts, strict=False)
        return workers(partial(_job_on_block, job, self._parser, framing), calls)

    def _framing(self, request: Request, progress: Progress) -> tuple[Framing, Progress]:
        """Also returns the progress of the pass that is to follow."""
        if self._kept.is_stale():
            self._spans, self._rows_in_blocks = None, []
        row_names = {name for name, reason in self.aside.items() if reason == ROW_NAMES}
        settled = row_names | request.text | request.exact | self._layout.texts.keys()
        unknown = [name for name in request.columns if name not in self._tallies and name not in settled]
        done = 0.5 if unknown or (self.workers and not self._rows_in_blocks) else 0.0
        if done:
            copied = [name for name in (*request.columns, *self.ids) if name in settled or name in self.ids]
            self._survey(unknown, copied, lambda share: progress(done * share))
        columns = {}
        for name in request.columns:
            kind = Kind.VERBATIM if request.is_verbatim(name) else Kind.TEXT
            kind = kind if name in settled else self._kind(name, request)
            columns[name] = self._key(name, kind.is_worded), kind
        levels = {
            name: found for name, found in self._layout.texts.items() if found and name not in request.text
        }
        return Framing(self.name, columns, levels), lambda share: progress(done + (1 - done) * share)

    def _kind(self, name: str, request: Request) -> Kind:
        tally = self._tallies[name]
        if tally.kind is None and name not in request.groups and name not in self.aside:
            raise DataError(self._stray(name))
        if name in request.groups and tally.kind is Kind.REAL and not tally.numbers.cells:
            return Kind.TEXT  # the only group may be called NA
        return tally.kind or Kind.TEXT

    def _key(self, name: str, as_written: bool) -> Key:
        return self._places[name], as_written or self._places[name] in self._layout.words

    def _survey(self, columns: list[str], copied: list[str], progress: Progress) -> None:
        """Tally the `columns`, and keep them and the `copied` ones if there is room."""
        keys = [self._key(name, as_written=False) for name in columns]
        found: Iterable[list[Tally]]
        if self.workers:
            found = self._tallied_by(self.workers, keys, progress)
        else:
            more = [self._key(name, as_written=True) for name in copied if self.memory]
            found = ([Tally.of(block[key]) for key in keys] for block in self._pass(keys + more, progress))
        total = [Tally() for _ in keys]
        for tallies in found:
            total = [so_far + tally for so_far, tally in zip(total, tallies, strict=True)]
        self._tallies |= zip(columns, total, strict=True)

    def _tallied_by(self, workers: Workers, keys: list[Key], progress: Progress) -> Iterator[list[Tally]]:
        calls = ((block,) for block in self._for_workers(progress))
        blocks = []
        for tallies, parsed in workers(partial(_tallies_of_block, self._parser, keys or [(0, True)]), calls):
            blocks.append(parsed)
            yield tallies[: len(keys)]
        self._rows_in_blocks = [parsed.rows for parsed in blocks]
        self._notify_of_short(
            sum(len(parsed.short) for parsed in blocks), [n for p in blocks for n in p.short[:1]]
        )

    def _for_workers(self, progress: Progress) -> Iterator[Block | Span]:
        """The places of the blocks, if the file holds them as they are. It is then cut only once."""
        if self._spans is not None:
            for known in self._spans:
                progress(known.emptied.share)
                yield known
            return
        spans: list[Span] = []
        path = self._source.path
        for block in self._blocks():
            progress(block.share)
            if path and (span := Span.of(block, path, self._source.head)):
                spans.append(span)
                yield span
            else:
                path = None
                yield block
        self._spans = spans if path else None

    def _pass(self, keys: list[Key], progress: Progress) -> Iterator[Mapping[Key, Part]]:
        """The columns of each block. Only those that are not kept are parsed."""
        kept, new = self._kept.columns, self._kept.lacking(keys)
        blocks: Iterable[tuple[Mapping[Key, Part], float]] = [({}, share) for share in self._shares]
        if new:
            blocks = self._kept.recorded(new, self._parsed(new), self.memory)
        for i, (block, share) in enumerate(blocks):
            progress(share)
            yield {key: kept[key][i] if key in kept else block[key] for key in keys}

    def _parsed(self, keys: Collection[Key]) -> Iterator[tuple[Mapping[Key, Part], float]]:
        shares, rows, short, firsts = [], 0, 0, list[int]()
        for parsed, share in ahead(
            lambda block: (self._parser.parsed(keys, block), block.share), self._blocks()
        ):
            shares.append(share)
            rows += parsed.rows
            short, firsts = short + len(parsed.short), [*firsts, *parsed.short[:1]]
            yield parsed.columns, share
        self._shares, self.rows = shares, rows
        self._notify_of_short(short, firsts)

    def _blocks(self) -> Iterator[Block]:
        """At least one."""
        layout, last = self._layout, _NO_BLOCK
        pieces = rewritten(self._pieces(self._notify), layout.rewrites, self.name)
        most_lines = max(_BLOCK_CELLS // len(layout.names), _LEAST_BLOCK_LINES)
        for last in in_blocks(pieces, layout.sep, self.name, layout.first_line, BLOCK_BYTES, most_lines):
            yield last
        if last is _NO_BLOCK:
            yield last
        elif notice := for_summaries(last, self._parser):
            self._notify(notice)

    def _name_columns(self) -> dict[str, int]:
        written = [" ".join(name.split("\n")) for name in self._layout.names]
        places: dict[str, int] = {}
        taken, repeats = set(written), Counter[str]()
        for place, name in enumerate(written):
            unique = stem = name or f"v{place + 1}"
            while unique in places or (unique != name and unique in taken):
                repeats[stem] += 1
                unique = f"{stem}_{repeats[stem] + 1}"
            if name and unique == f"{name}_2":
                self._notify(f"{self.name} has several columns called {name!r}; the next is {unique!r}.")
            places[unique] = place
        return places

    def _drop_empty_margins(self) -> None:
        """Forget columns with neither a name nor a value, which spreadsheets leave around a table."""
        unnamed = {place: name for name, place in self._places.items() if not self._layout.names[place]}
        seen = {place for row in self._layout.sample for place, cell in enumerate(row.cells) if cell}
        empty = [(place, True) for place in unnamed if place not in seen]
        for block, _ in self._parsed(empty) if empty else ():
            empty = [key for key in empty if isinstance(part := block[key], Cells) and part.is_blank]
            if not empty:
                break
        for place, _ in empty:
            del self._places[unnamed[place]]

    def _unnamed(self) -> dict[str, str]:
        """Before the first name stand R's row names or pandas' index; after it, notes beside the table."""
        named = next((place for place, name in enumerate(self._layout.names) if name), 0)
        return {
            name: ROW_NAMES if place < named else "no heading"
            for name, place in self._places.items()
            if not self._layout.names[place]
        }

    def _stray(self, name: str) -> str:
        return for_stray(name, self._tallies[name], self._parser)

    def _notify_of_short(self, count: int, lines: list[int]) -> None:
        if count and self._parser.line_word == "line":
            self._notify(
                f"{self.name} has {counted(count, 'line')} with too few cells, first line {lines[0]}; the "
                f"last columns are missing there. To leave a line out, use {option('skip', lines[0])}."
            )

    def _notify(self, message: str) -> None:
        if message not in self._notices:
            self._notices.add(message)
            warn(message)


def _joined(parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    return pd.concat([pd.Series(part, copy=False) for part in parts]).array


def _tallies_of_block(parser: Parser, keys: list[Key], block: Block) -> tuple[list[Tally], Parsed]:
    parsed = parser.parsed(keys, block)
    return [Tally.of(parsed.columns[key]) for key in keys], parsed._replace(columns={})


def _job_on_block(
    job: Callable[[pd.DataFrame], _T], parser: Parser, framing: Framing, block: Block, start: int
) -> _T:
    return job(numbered(framing.frame(parser.parsed(framing.keys, block).columns), start))
