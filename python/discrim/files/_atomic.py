"""Outputs that appear whole or not at all, and never in the place of an input."""

import io
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeAlias

from discrim.base import DataError, OptionError

from ._input import URL, Origin

Target: TypeAlias = str | os.PathLike[str]
"""A path, or "-" for standard output."""


def check_output(target: Target, inputs: Iterable[Origin] = ()) -> None:
    """Refuse an output that cannot be written, or that is an input under any name. Call it early."""
    if not isinstance(target, str | os.PathLike):
        raise OptionError(f"the output must be a path or '-', not {type(target).__name__}.")
    name = os.fsdecode(target)
    if URL.match(name):
        raise OptionError(f"{name} is a URL, and only local files are written; give a path.")
    existing = _status(target, sys.stdout)
    if existing and stat.S_ISREG(existing.st_mode):
        for origin in inputs:
            other = _status(origin, sys.stdin)
            if other and (os.path.samestat(existing, other) or _is_part_of(target, origin)):
                shown = "standard output" if target == "-" else f"the output {name!r}"
                raise OptionError(f"{shown} is also an input, which would be lost; write to another file.")
    if target == "-":
        return
    path = _resolved(target)
    if name.endswith(os.sep) or os.path.isdir(path):
        raise OptionError(f"the output {name!r} is a folder; give the name of a file.")
    if not existing and not os.path.isdir(path.parent):
        raise OptionError(f"the folder of the output {name!r} does not exist; create it first.")
    is_replaced = not existing or stat.S_ISREG(existing.st_mode)
    if (existing and not os.access(os.path.expanduser(name), os.W_OK)) or (
        is_replaced and not os.access(path.parent, os.W_OK)
    ):
        raise OptionError(f"the output {name!r} or its folder is read-only; write to another file.")


@contextmanager
def atomic_write(target: Target, inputs: Iterable[Origin] = ()) -> Iterator[IO[bytes]]:
    """A binary file that takes the place of `target` only if the block ends without an exception.

    Standard output, pipes and devices cannot be replaced, so they get the bytes as they come.
    """
    check_output(target, inputs)
    try:
        if _is_standard(target):
            with _standard_output() as file:
                yield file
        elif is_stream(target):
            with open(os.path.expanduser(target), "wb") as file:
                yield file
        else:
            with _replacing(_resolved(target), _status(target, sys.stdout)) as file:
                yield file
    except BrokenPipeError:  # the reader has seen enough, as `head` has; that is for the caller to judge
        raise
    except OSError as error:
        raise DataError(
            f"{os.fsdecode(target)!r} cannot be written ({error.strerror or error}); "
            "make room or write elsewhere."
        ) from error


def start_saving(file: IO[bytes], size: int) -> None:
    """Send the last `size` bytes on their way to the disk, so that the closing sync is short."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):  # as in a pipe
            os.posix_fadvise(file.fileno(), max(file.tell() - size, 0), size, os.POSIX_FADV_DONTNEED)


def is_stream(target: Target) -> bool:
    """Whether the target gets the bytes as they come, so that a later failure cannot take them back."""
    existing = _status(target, sys.stdout)
    return _is_standard(target) or (existing is not None and not stat.S_ISREG(existing.st_mode))


def _is_part_of(target: Target, folder: Origin) -> bool:
    return isinstance(folder, str | os.PathLike) and _resolved(folder) in _resolved(target).parents


def _is_standard(target: Target) -> bool:
    return target == "-" or os.fsdecode(target) == "/dev/stdout"


@contextmanager
def _standard_output() -> Iterator[IO[bytes]]:
    binary = getattr(sys.stdout, "buffer", None)
    if binary is None:
        raise OptionError("standard output takes no bytes here, as in a notebook; give the name of a file.")
    sys.stdout.flush()
    if isinstance(binary, io.FileIO):  # under PYTHONUNBUFFERED, where a write may stop short without an error
        with open(binary.fileno(), "wb", closefd=False) as buffered:
            yield buffered
    else:
        yield binary
        binary.flush()


@contextmanager
def _replacing(path: Path, existing: os.stat_result | None) -> Iterator[IO[bytes]]:
    draft = path.with_name(f".{path.name[:40]}.{secrets.token_hex(6)}.part")
    mode = stat.S_IMODE(existing.st_mode) if existing else 0o666
    unnamed = _open_unnamed(path.parent, mode)
    try:
        descriptor = os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode) if unnamed is None else unnamed
        with open(descriptor, "w+b") as file:
            # A library may close the file that it is handed, and an unnamed one would then be gone.
            with open(descriptor, "w+b", closefd=False) as lent:
                yield lent
            if existing and hasattr(os, "fchown"):  # not on Windows
                with suppress(OSError):  # not every file system has owners and modes
                    os.fchmod(descriptor, mode)
                    os.fchown(descriptor, -1, existing.st_gid)
            os.fsync(file)
            if unnamed is not None:
                # Only with a directory argument does Python ask for the link to be followed.
                os.link(f"/proc/self/fd/{descriptor}", draft, src_dir_fd=descriptor)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _open_unnamed(folder: Path, mode: int) -> int | None:
    """A file that leaves nothing behind if the process is killed, where the system has them."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, mode)
    return None


def _resolved(target: Target) -> Path:
    return Path(os.path.realpath(os.path.expanduser(target)))


def _status(place: Origin, standard: IO[str]) -> os.stat_result | None:
    try:
        if isinstance(place, str | os.PathLike) and place != "-":
            path = os.path.expanduser(place)
            return os.stat(path if os.path.exists(path) else _resolved(path))
        return os.fstat((standard if isinstance(place, str | os.PathLike) else place).fileno())
    except (OSError, ValueError, AttributeError):
        return None
