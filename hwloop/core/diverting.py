"""Keep standard output for results while other people's code runs."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Send what Python, a C library or a child process prints to standard error instead."""
    _flush()
    with ExitStack() as undo:
        with suppress(OSError):  # Either stream may be closed.
            saved = os.dup(1)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        undo.callback(_flush)
        undo.enter_context(redirect_stdout(sys.stderr))
        yield


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.__stdout__)):
        with suppress(OSError, ValueError):
            stream.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)
