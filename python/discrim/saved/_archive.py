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
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from discrim.base import DataError, DiscrimError
from discrim.base.contents import Arrays, expect
from discrim.files import Origin, RawInput, Target, atomic_write

FORMAT = "discrim model"
PLAIN_KINDS = "biufmM"

_HEADER = "header.json"
_CHECKSUMS = "sha256.txt"
_ZIP_SIGNATURE = b"PK\x03\x04"
_PIECE_BYTES = 2**24
_MALFORMED = (
    *(zipfile.BadZipFile, struct.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, ArithmeticError),
)


class _RefusedError(DataError):
    """The message is complete, and is not about damage."""


def write_archive(target: Target, header: Mapping[str, Any], arrays: Arrays) -> None:
    """The same model always gives the same bytes."""
    text = json.dumps({"format": FORMAT, **header}, indent=1, allow_nan=False)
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


@contextmanager
def open_archive(
    origin: Origin, check_version: Callable[[dict[str, Any], str], None]
) -> Iterator[tuple[dict[str, Any], Arrays]]:
    """The header and the arrays. Whatever goes wrong inside the block is blamed on the file."""
    with ExitStack() as stack:
        source = RawInput(origin, stack)
        if source.file.read(len(_ZIP_SIGNATURE)) != _ZIP_SIGNATURE:
            raise _not_a_model(source.name)
        try:
            archive = stack.enter_context(zipfile.ZipFile(source.file))
            header = _header(archive, source.name, source.size)
            try:  # first, since a later version may seal its members otherwise
                check_version(header, source.name)
            except DataError as error:
                raise _RefusedError(*error.args) from None
            members = [member for member in archive.infolist() if member.filename != _CHECKSUMS]
            lines = [_checksum(archive, member) for member in members]
            if sorted(lines) != sorted(archive.read(_CHECKSUMS).decode().splitlines()):
                raise ValueError("its checksums do not match")
            yield (
                header,
                {m.filename[:-4]: _array(archive, m) for m in members if m.filename.endswith(".npy")},
            )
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


def _header(archive: zipfile.ZipFile, name: str, size: int) -> dict[str, Any]:
    members = archive.infolist()
    if _HEADER not in archive.namelist():
        raise _not_a_model(name)
    if any(member.compress_type != zipfile.ZIP_STORED for member in members):
        raise _RefusedError(
            f"{name} has been compressed, which a saved model never is; use the file as it was saved."
        )
    expect(all(member.file_size == member.compress_size for member in members), "a member's size")
    expect(sum(member.file_size for member in members) <= size, "the size of its members")
    header = json.loads(archive.read(_HEADER))
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise _not_a_model(name)
    return header


def _checksum(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> str:
    with archive.open(entry) as member:
        digest = hashlib.file_digest(cast(io.BufferedIOBase, member), "sha256")
    return f"{digest.hexdigest()}  {entry.filename}"


def _array(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> NDArray[Any]:
    what = f"the array {entry.filename[:-4]!r}"
    with archive.open(entry) as member:
        try:
            expect(np.lib.format.read_magic(member) == (1, 0), what)
            shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(member)
        except Exception as error:  # NumPy parses it as Python, and lets the parser's own errors through
            raise ValueError(f"the header of {what} is not valid") from error
        expect(not fortran_order, f"the order of {what}")
        expect(dtype.kind in PLAIN_KINDS and dtype.itemsize <= 16, f"the type of {what}")
        size = math.prod(shape) * dtype.itemsize
        expect(size == entry.file_size - member.tell(), f"the shape {shape} of {what}")
        array = np.empty(shape, dtype)
        content = _bytes_of(array)
        for start in range(0, size, _PIECE_BYTES):
            content[start : start + _PIECE_BYTES] = member.read(_PIECE_BYTES)
    return array.astype(dtype.newbyteorder("="), copy=False)


def _not_a_model(name: str) -> DataError:
    return _RefusedError(f"{name} is not a saved model; name a file that model.save() or --save wrote.")
