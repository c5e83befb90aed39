"""The container of a saved model: a zip file of a JSON header, NumPy arrays and their checksums.

Nothing is compressed, and no array may be larger than its member, so reading takes no more than the file's
own size.
"""

import hashlib
import io
import json
import math
import struct
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from discrim._errors import DataError, DiscrimError
from discrim.files import Origin, RawInput, Target, atomic_write

FORMAT = "discrim model"
VERSION = 1

_HEADER = "header.json"
_CHECKSUMS = "sha256.txt"
_ZIP_SIGNATURE = b"PK\x03\x04"
_PIECE_BYTES = 2**24
_MALFORMED = (
    *(zipfile.BadZipFile, struct.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, ArithmeticError),
)

Arrays = dict[str, NDArray[Any]]


class _RefusedError(DataError):
    """The message is complete, and is not about damage."""


def write_archive(target: Target, header: Mapping[str, Any], arrays: Arrays) -> None:
    """The same model always gives the same bytes."""
    text = json.dumps({"format": FORMAT, "version": VERSION, **header}, indent=1, allow_nan=False)
    with atomic_write(target) as file, zipfile.ZipFile(file, "w") as archive:
        lines = [_write_member(archive, _HEADER, text.encode() + b"\n")]
        for name, array in arrays.items():
            array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
            head = io.BytesIO()
            np.lib.format.write_array_header_1_0(head, np.lib.format.header_data_from_array_1_0(array))
            lines.append(_write_member(archive, f"{name}.npy", head.getvalue(), _bytes_of(array)))
        _write_member(archive, _CHECKSUMS, "".join(lines).encode())


def _write_member(archive: zipfile.ZipFile, name: str, *pieces: bytes | memoryview) -> str:
    """Returns its line of checksum."""
    entry, digest = zipfile.ZipInfo(name), hashlib.sha256()
    entry.file_size = sum(map(len, pieces))  # tells zipfile whether 64-bit sizes are needed
    entry.external_attr = 0o644 << 16
    with archive.open(entry, "w") as member:
        for piece in pieces:
            digest.update(piece)
            member.write(piece)
    return f"{digest.hexdigest()}  {name}\n"


def _bytes_of(array: NDArray[Any]) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def expect(condition: object, what: str) -> None:
    """Refuse the file that is being read, unless `what` is sound."""
    if not condition:
        raise ValueError(f"{what} is not valid")


def field(record: Any, name: str, *kinds: type | None) -> Any:
    """An entry of the header, which must have one of those types."""
    expect(isinstance(record, dict) and name in record, f"the header, which lacks {name!r},")
    value = record[name]
    expect((None if value is None else type(value)) in kinds, repr(name))
    return value


class Archive:
    """An open file whose version and checksums have been checked."""

    def __init__(self, name: str, archive: zipfile.ZipFile, size: int) -> None:
        self._zip, members = archive, archive.infolist()
        if _HEADER not in archive.namelist():
            raise _not_a_model(name)
        if any(member.compress_type != zipfile.ZIP_STORED for member in members):
            raise _RefusedError(
                f"{name} has been compressed, which a saved model never is; use the file as it was saved."
            )
        expect(all(member.file_size == member.compress_size for member in members), "a member's size")
        expect(sum(member.file_size for member in members) <= size, "the size of its members")
        self.header = json.loads(archive.read(_HEADER))
        if not isinstance(self.header, dict) or self.header.get("format") != FORMAT:
            raise _not_a_model(name)
        version = field(self.header, "version", int)
        if version > VERSION:
            raise _RefusedError(
                f"{name} has format version {version}, and this discrim reads up to version {VERSION}; "
                "upgrade discrim."
            )
        expect(version >= 1, "'version'")
        lines = [self._checksum(member) for member in members if member.filename != _CHECKSUMS]
        if sorted(lines) != sorted(archive.read(_CHECKSUMS).decode().splitlines()):
            raise ValueError("its checksums do not match")

    def __contains__(self, name: str) -> bool:
        return f"{name}.npy" in self._zip.NameToInfo

    def array(self, name: str, kinds: str, *shape: int | None) -> NDArray[Any]:
        """The array of that `shape`, in which None is any length, and of one of NumPy's `kinds`."""
        what = f"the array {name!r}"
        expect(name in self, f"{what}, which is absent,")
        entry = self._zip.getinfo(f"{name}.npy")
        with self._zip.open(entry) as member:
            found, dtype = _array_header(member, what)
            expect(dtype.kind in kinds and dtype.itemsize <= 16, f"the type of {what}")
            fits = len(found) == len(shape) and all(b in (a, None) for a, b in zip(found, shape, strict=True))
            size = math.prod(found) * dtype.itemsize
            expect(fits and size == entry.file_size - member.tell(), f"the shape {found} of {what}")
            array = np.empty(found, dtype)
            content = _bytes_of(array)
            for start in range(0, size, _PIECE_BYTES):
                content[start : start + _PIECE_BYTES] = member.read(_PIECE_BYTES)
        return array.astype(dtype.newbyteorder("="), copy=False)

    def floats(self, name: str, *shape: int | None, limit: float = np.finfo(np.float64).max) -> NDArray[Any]:
        """Numbers no larger than `limit`."""
        values = self.array(name, "f", *shape)
        within = -limit <= values.min(initial=0) and values.max(initial=0) <= limit  # NaN is not
        expect(values.dtype == np.float64 and within, f"a value in {name!r}")
        return values

    def places(self, name: str, *shape: int | None, below: int, least: int = 0) -> NDArray[Any]:
        """Whole numbers that can index something."""
        values = self.array(name, "i", *shape)
        expect(not values.size or least <= values.min() <= values.max() < below, f"a value in {name!r}")
        return values

    def _checksum(self, entry: zipfile.ZipInfo) -> str:
        digest = hashlib.sha256()
        with self._zip.open(entry) as member:
            while piece := member.read(_PIECE_BYTES):
                digest.update(piece)
        return f"{digest.hexdigest()}  {entry.filename}"


@contextmanager
def open_archive(origin: Origin) -> Iterator[Archive]:
    """Whatever goes wrong inside the block is blamed on the file."""
    with ExitStack() as stack:
        source = RawInput(origin, stack)
        if source.file.read(len(_ZIP_SIGNATURE)) != _ZIP_SIGNATURE:
            raise _not_a_model(source.name)
        try:
            yield Archive(source.name, stack.enter_context(zipfile.ZipFile(source.file)), source.size)
        except _RefusedError as error:
            raise DataError(*error.args) from None
        except MemoryError:
            raise DataError(f"{source.name} does not fit in memory; load it on a larger machine.") from None
        except _MALFORMED as error:
            reason = str(error).strip("\"'") if isinstance(error, KeyError) else str(error)
            if isinstance(error, DiscrimError):  # its remedy is for someone who is fitting
                reason = reason.partition(";")[0]
            elif reason == "File is not a zip file":
                reason = "its end is missing"
            raise DataError(
                f"{source.name} is damaged, cut short or altered ({reason[:200] or type(error).__name__}); "
                "copy it again, or fit and save the model again."
            ) from None


def _array_header(member: IO[bytes], what: str) -> tuple[tuple[int, ...], "np.dtype[Any]"]:
    try:
        expect(np.lib.format.read_magic(member) == (1, 0), what)
        shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(member)
    except Exception as error:  # NumPy parses it as Python, and lets the parser's own errors through
        raise ValueError(f"the header of {what} is not valid") from error
    expect(not fortran_order, f"the order of {what}")
    return shape, dtype


def _not_a_model(name: str) -> DataError:
    return _RefusedError(f"{name} is not a saved model; name a file that model.save() or --save wrote.")
