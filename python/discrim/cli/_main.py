"""From the arguments to an exit code."""

import gc
import importlib
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from enum import IntEnum
from typing import NoReturn

from discrim.base import DataError, DiscrimError, DiscrimWarning, MissingExtraError, OptionError
from discrim.cli._command import Arguments
from discrim.cli._messages import further_hint, in_shell_terms
from discrim.cli._parser import parse
from discrim.cli._signals import cleaning_up, end_at_once

_OBJECTS_BETWEEN_COLLECTIONS = 400_000  # Python's own 700 slow the loading of pandas


class Exit(IntEnum):
    DONE = 0
    DATA = 1
    USAGE = 2
    SYSTEM = 3
    FAULT = 70
    CLOSED_PIPE = 141  # as a shell reports SIGPIPE, which Windows lacks


def run() -> NoReturn:
    """The program's entry point."""
    end_at_once()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.stdout is None:  # it was closed
        sys.stdout = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    # The default action of a signal does nothing to a container's first process.
    with cleaning_up() if os.getpid() == 1 else nullcontext():
        code = main()
    try:
        sys.stdout.flush()
    except OSError:  # or Python would try again as it exits, and complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        code = code or Exit.DATA
    gc.freeze()  # or Python would search every module for garbage as it exits
    sys.exit(code)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    try:
        arguments = parse(list(sys.argv[1:] if argv is None else argv))
    except SystemExit:  # after the help or the version
        return Exit.DONE
    except OSError as error:  # in printing them
        return Exit.CLOSED_PIPE if isinstance(error, BrokenPipeError) else Exit.DATA
    except OptionError as error:
        _say("error", str(error))
        return Exit.USAGE
    try:
        _carry_out(arguments)
    except BrokenPipeError:
        return Exit.CLOSED_PIPE
    except DiscrimError as error:
        _say("error", in_shell_terms(str(error), arguments.flags) + further_hint(str(error), arguments))
        if isinstance(error, MissingExtraError):
            return Exit.SYSTEM
        return Exit.DATA if isinstance(error, DataError) else Exit.USAGE
    except MemoryError:
        _say("error", "out of memory; use fewer rows or variables, or ask for more memory.")
        return Exit.SYSTEM
    except OSError as error:
        _say("error", str(error))
        return Exit.SYSTEM
    except Exception:
        _say("error", f"this is a fault in discrim; please report it.\n{traceback.format_exc()}")
        return Exit.FAULT
    return Exit.DONE


def _carry_out(arguments: Arguments) -> None:
    said: set[str] = set()

    def show(message: Warning | str, *place: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            _say("warning", in_shell_terms(str(message), arguments.flags))

    # Imported only now, so that the help needs neither NumPy nor pandas.
    module, function = arguments.command.action.split(".")
    action = getattr(importlib.import_module(f"discrim.cli.{module}"), function)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if arguments.quiet else "always", DiscrimWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        action(arguments)


def _say(kind: str, message: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"discrim: {kind}: {message}", file=sys.stderr)
