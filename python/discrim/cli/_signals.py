"""How Ctrl-C and SIGTERM end a run.

Python runs a handler only between its own steps, which a large read or product can put off for long. So the
signals keep their default action, which is at once, except while there is a half-written file to remove.
"""

import atexit
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Windows has no SIGHUP.
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_SECONDS_TO_CLEAN_UP = 1.0


def end_at_once() -> None:
    """Give Ctrl-C its default action, unless the caller chose to ignore it."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def cleaning_up() -> Iterator[None]:
    """A signal unwinds the block first, and then ends the process as it would have."""
    received: list[int] = []

    def unwind(number: int, frame: object) -> None:
        if not received:
            received.append(number)
            threading.Timer(_SECONDS_TO_CLEAN_UP, os._exit, [128 + number]).start()
            raise KeyboardInterrupt

    on_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number in _SIGNALS if on_main_thread and signal.getsignal(number) is signal.SIG_DFL]
    try:
        for number in taken:
            signal.signal(number, unwind)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if received:
            atexit._run_exitfuncs()  # libraries remove their temporary files there
            signal.raise_signal(received[0])
            os._exit(128 + received[0])  # a container's first process outlives its own signal
