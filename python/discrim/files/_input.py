"""The bytes of a file or of standard input, unpacked, to be passed over any number of times."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, TypeAlias

import pyarrow as pa

from discrim.base import DataError, OptionError, listed, suggestion
from discrim.base.limits import MAX_PACKING_RATIO, UNPACKED_BYTES_ALLOWED

from ._formats import format_of

Origin: TypeAlias = str | os.PathLike[str] | IO[Any]
"""A path, "-" for standard input, or an open file."""

PIECE_BYTES = 2**20
_STAMPED_BYTES = 2**18
URL = re.compile(r"[A-Za-z][\w+.-]+://")
_PACKINGS = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](1AY|\x17rE)": "bz2",
    rb"\xfd7zXZ\0": "xz",
    rb"PK\x03\x04": "zip",
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, UnicodeError)


def check_unpacked_size(name: str, unpacked: int, packed: int, remedy: str) -> None:
    if unpacked > max(UNPACKED_BYTES_ALLOWED, MAX_PACKING_RATIO * packed):
        raise DataError(
            f"{name} unpacks to more than {UNPACKED_BYTES_ALLOWED // 2**20} MB and more than "
            f"{MAX_PACKING_RATIO} times its size, which is the limit. If it really is a table, {remedy}."
        )


def damaged(name: str, error: Exception) -> DataError:
    return DataError(
        f"{name} cannot be read ({str(error).strip() or type(error).__name__}). "
        "It may be damaged, cut short or locked by a password; copy or save it again."
    )


class RawInput:
    """An open file. What cannot be read twice, such as a pipe, is first copied to a temporary file."""

    def __init__(self, origin: Origin, stack: ExitStack) -> None:
        self._stack = stack
        self.encoding: str | None = None
        """Known only if the origin gave text, not bytes."""
        self.path: str | None = None
        """Where others can find the very bytes of `file`, if anywhere."""
        self.name, self.file = self._open(origin)
        self.size = self.file.seek(0, os.SEEK_END)
        self.file.seek(0)

    def _open(self, origin: Origin) -> tuple[str, IO[bytes]]:
        if isinstance(origin, str) and origin == "-":
            if sys.stdin is None:
                raise DataError("standard input is closed; name a file instead.")
            return "standard input", self._spool(self._drain(getattr(sys.stdin, "buffer", sys.stdin)))
        if isinstance(origin, str | os.PathLike):
            name = os.fsdecode(origin)
            file = self._stack.enter_context(_open_path(name))
            if not file.seekable():
                return name, self._spool(self._drain(file))
            path = os.path.realpath(os.path.expanduser(name))
            self.path = path if os.path.isfile(path) else None  # a name in /dev/fd may lead nowhere
            return name, file
        if not hasattr(origin, "read"):
            raise OptionError(f"the file must be a path, '-' or an open file, not {type(origin).__name__}.")
        label = getattr(origin, "name", None)
        return label if isinstance(label, str) else "the input", self._spool(self._drain(origin))

    def _drain(self, file: IO[Any]) -> Iterator[bytes]:
        while piece := file.read(PIECE_BYTES):
            if isinstance(piece, str):
                self.encoding, piece = "utf-8", piece.encode()
            yield piece

    def _spool(self, pieces: Iterable[bytes]) -> IO[bytes]:
        try:
            file = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            for piece in pieces:
                file.write(piece)
            file.flush()
        except UnicodeError as error:
            raise DataError(f"the open file cannot be decoded ({error}); open it in binary mode.") from None
        except OSError as error:
            raise DataError(
                f"the input cannot be copied to a temporary file ({error}); name a file instead, "
                "or set TMPDIR to a folder with more room."
            ) from None
        return file


class Input(RawInput):
    """An open file that may be packed."""

    def __init__(self, origin: Origin, stack: ExitStack, format: str | None = None) -> None:
        super().__init__(origin, stack)
        self._original, start = self.file, self.file.read(16)
        self._packing = next((kind for pattern, kind in _PACKINGS.items() if re.match(pattern, start)), None)
        self._member = self._only_member() if self._packing == "zip" else None
        self._packed_with = self._packing
        if self._packing:
            self.path = None
            self._refuse_bomb()
        self.head = next(self.pieces(), (b"", 0.0))[0]
        self.format = format or format_of(self.head, self.name)
        self.encoding_used = "utf-8"
        """For text, as far as it has been read."""

    def described(self) -> dict[str, str]:
        return {"Format": self.format + (f", packed with {self._packed_with}" if self._packed_with else "")}

    def stamp(self) -> object:
        """Changes when the file does. The clock is too coarse for a small file, so its bytes count too."""
        status = os.fstat(self._original.fileno())
        return status.st_size, status.st_mtime_ns, _first_bytes(self._original.fileno())

    def pieces(self) -> Iterator[tuple[bytes, float]]:
        """The unpacked bytes, each piece with the share of the file that has been read."""
        cursor, unpacked = _Cursor(self.file), 0
        try:
            with self._unpacked(cursor) as stream:
                while piece := stream.read(PIECE_BYTES):
                    unpacked += len(piece)
                    check_unpacked_size(self.name, unpacked, cursor.tell(), "unpack it first")
                    yield piece, min(1.0, cursor.tell() / max(self.size, 1))
        except _DAMAGE as error:
            raise self.damaged(error) from None

    def seekable(self) -> IO[bytes]:
        """The unpacked file, for the formats that are not read from start to end."""
        if self._packing:
            self.file = self._spool(piece for piece, _ in self.pieces())
            self._packing = None
        self.file.seek(0)
        return self.file

    def for_arrow(self) -> Any:
        """The same, by Arrow's own means if it can, since those need no Python in its threads."""
        return self._stack.enter_context(pa.OSFile(self.path)) if self.path else self.seekable()

    def damaged(self, error: Exception) -> DataError:
        return damaged(self.name, error)

    def _only_member(self) -> str | None:
        try:
            with zipfile.ZipFile(self.file) as archive:
                members = archive.infolist()
        except (*_DAMAGE, ValueError) as error:
            raise self.damaged(error) from None
        names = [member.filename for member in members if not member.is_dir()]
        if "content.xml" in names or "xl/workbook.bin" in names:
            raise DataError(f"{self.name} is a kind of workbook that is not read; save it as .xlsx or CSV.")
        if "word/document.xml" in names or any(name.endswith(".npy") for name in names):
            what = (
                "a Word document"
                if "word/document.xml" in names
                else "a saved model or a set of NumPy arrays"
            )
            raise DataError(f"{self.name} is {what}, not a table in a format that is read; name a CSV file.")
        if "[Content_Types].xml" in names:
            self._packing = None
            return None
        names = [name for name in names if not Path(name).name.startswith(".")]  # macOS adds hidden files
        if len(names) != 1:
            raise DataError(f"{self.name} holds {listed(names) or 'no file'}; unpack it and name one file.")
        return names[0]

    def _unpacked(self, cursor: Any) -> Any:
        if self._packing == "zip":
            return zipfile.ZipFile(cursor).open(self._member or "")
        openers: dict[str | None, Any] = {"gzip": gzip.open, "bz2": bz2.open, "xz": lzma.open}
        return openers[self._packing](cursor) if self._packing else cursor

    def _refuse_bomb(self) -> None:
        # Unpacking alone is many times quicker than parsing, and keeps nothing in memory.
        for _, share in self.pieces():
            if share * self.size * MAX_PACKING_RATIO > UNPACKED_BYTES_ALLOWED:
                break


def _first_bytes(descriptor: int) -> bytes:
    """As they are on the disk, not in a buffer. The position stays."""
    if hasattr(os, "pread"):  # not on Windows
        return os.pread(descriptor, _STAMPED_BYTES, 0)
    position = os.lseek(descriptor, 0, os.SEEK_CUR)
    try:
        os.lseek(descriptor, 0, os.SEEK_SET)
        return os.read(descriptor, _STAMPED_BYTES)
    finally:
        os.lseek(descriptor, position, os.SEEK_SET)


class _Cursor(io.RawIOBase):
    """A position of its own in a shared file, so that one pass does not disturb another."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0

    def read(self, size: int = -1) -> bytes:
        self._file.seek(self._position)
        data = self._file.read(size)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._file.seek(self._position)
        self._position = self._file.seek(offset, whence)
        return self._position

    def tell(self) -> int:
        return self._position

    def seekable(self) -> bool:
        return True


def _open_path(name: str) -> IO[bytes]:
    if URL.match(name):
        raise OptionError(f"{name} is a URL, and only local files are read; download it first.")
    path = Path(os.path.expanduser(name))
    try:
        return path.open("rb")
    except FileNotFoundError:
        beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
        raise DataError(f"there is no file {name!r}.{suggestion(path.name, beside)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise DataError(f"{name!r} cannot be opened ({reason}); name a file that you may read.") from None
