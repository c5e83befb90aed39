"""Text cut into blocks of whole records, without parsing them, so that each can be parsed by itself."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np
import pyarrow as pa

from discrim.base.limits import MAX_LINE_BYTES

from ._decode import with_line_feeds
from ._records import has_empty_record, record_ends, too_long, unclosed
from ._sharing import OutOfReachError, Share


@dataclass(frozen=True, eq=False)
class Block:
    buffer: Any
    """Arrow's own memory: its threads abort if they are the last to hold Python's, and Python has ended."""
    lines: range
    is_plain: bool
    """Whether each line is one record that holds something, and Arrow takes its quotes as we do."""
    offset: int
    """Of its start in the whole text."""
    share: float
    """Of the file, up to its end."""
    has_hexadecimals: bool = False
    """Whether a cell may start with 0x, which Arrow would take for a number."""

    @cached_property
    def has_plus(self) -> bool:
        return bool((np.frombuffer(self.buffer, np.uint8) == ord("+")).any())

    @property
    def data(self) -> bytes:
        return bytes(self.buffer.to_pybytes())


def in_arrow(data: bytes) -> Any:
    """A copy, as `Block.buffer` must be."""
    buffer = pa.allocate_buffer(len(data))
    np.frombuffer(buffer, np.uint8)[:] = np.frombuffer(data, np.uint8)
    return buffer


def in_blocks(
    pieces: Iterable[tuple[bytes, float]], sep: str, name: str, first_line: int, size: int, most_lines: int
) -> Iterator[Block]:
    """From `first_line` on. A block ends with the piece that takes it to `size` bytes or `most_lines`."""
    # Having once freed this much, glibc reuses the memory of one piece for the next, which halves our time.
    np.empty(size, np.uint8)
    buffer, has_hexadecimals = None, False
    rest, line, offset, share = b"", 1, 0, 0.0
    start, held, is_plain = first_line, 0, True
    for item in chain(pieces, [None]):
        piece, share = item or (b"\n" if rest else b"", share)
        if line < first_line:
            *passed, after = piece.split(b"\n", min(first_line - line, len(piece)))
            line += len(passed)
            after = after if line == first_line else b""
            offset, piece = offset + len(piece) - len(after), after
        data = rest + piece
        ends, lines, is_regular = record_ends(data, sep)
        cut = int(ends[-1]) if len(ends) else 0
        if cut:
            if ends[0] > MAX_LINE_BYTES:  # the others lie within one piece
                raise too_long(name, line)
            is_plain = (
                is_plain and is_regular and lines == len(ends) and not has_empty_record(data, ends, sep)
            )
            has_hexadecimals = has_hexadecimals or _has_hexadecimals(data)
            if buffer is None:
                buffer = pa.allocate_buffer(size + 2 * len(data), resizable=True)
            if held + cut > buffer.size:
                buffer.resize(held + cut)
            np.frombuffer(buffer, np.uint8)[held : held + cut] = np.frombuffer(data, np.uint8, cut)
            line, held = line + lines, held + cut
        rest = data[cut:]
        if len(rest) > MAX_LINE_BYTES or (item is None and rest):
            raise unclosed(name, line) if b"\n" in rest else too_long(name, line)
        if buffer is not None and (item is None or held >= size or line - start >= most_lines):
            yield Block(buffer.slice(0, held), range(start, line), is_plain, offset, share, has_hexadecimals)
            buffer, start, offset, held = None, line, offset + held, 0
            is_plain, has_hexadecimals = True, False


def _has_hexadecimals(data: bytes) -> bool:
    codes = np.frombuffer(data, np.uint8)
    letters = (np.flatnonzero(codes == letter) for letter in b"xX" if letter in data)
    return any((codes[places - 1] == ord("0")).any() for places in letters)


@dataclass(frozen=True, eq=False)
class Span(Share[Block]):
    """Where a block lies in a file."""

    path: str
    start: int
    size: int
    checksum: int
    emptied: Block

    @classmethod
    def of(cls, block: Block, path: str, head: bytes) -> Self | None:
        """None unless the file, which starts with `head`, holds the block but for its line ends."""
        returns, mark = int(b"\r\n" in head), 3 * head.startswith("\ufeff".encode())
        start = mark + block.offset + returns * (block.lines.start - 1)
        size = block.buffer.size + returns * len(block.lines)
        span = cls(path, start, size, zlib.crc32(block.buffer), replace(block, buffer=None))
        try:
            span.fetched()
        except OutOfReachError:
            return None
        return span

    def fetched(self) -> Block:
        try:
            with open(self.path, "rb") as file:
                file.seek(self.start)
                data = with_line_feeds(file.read(self.size))
        except OSError:
            raise OutOfReachError(self.path) from None
        data = data if data.endswith(b"\n") else data + b"\n"
        if zlib.crc32(data) != self.checksum:
            raise OutOfReachError(self.path)
        return replace(self.emptied, buffer=in_arrow(data))
