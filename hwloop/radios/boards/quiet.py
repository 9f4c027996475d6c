"""Keep libiio's own line about a refused buffer from the user, and pass all else on.

libiio prints to the C library's `stderr` and has no switch for that. Only that stream is diverted.
File descriptor 2 is left alone, so Python, progress bars and child processes are not held up.
"""

import ctypes
import os
import platform
import re
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

_BUSY_LINE = re.compile(rb"(?:\x1b\[[0-9;]*m)*ERROR: Open unlocked[^\n]*\n(?:\x1b\[0m)?")
_lock = threading.Lock()


class _Diversion:
    """The file is never closed, since an abandoned call may still be about to print to it."""

    def __init__(self, symbol: str) -> None:
        library = ctypes.CDLL(None)
        library.fdopen.restype = ctypes.c_void_p
        self._stream = ctypes.c_void_p.in_dll(library, symbol)
        self._usual = self._stream.value
        with tempfile.TemporaryFile() as file:
            self._descriptor = os.dup(file.fileno())
        self._diverted = library.fdopen(self._descriptor, b"a")
        if not self._diverted:
            raise OSError("the C library cannot open a stream")
        library.setbuf(ctypes.c_void_p(self._diverted), None)
        self._users: set[object] = set()
        self._passed = 0

    def begin(self, user: object) -> None:
        self._users.add(user)
        self._stream.value = self._diverted

    def end(self, user: object) -> None:
        self._users.discard(user)
        if not self._users:
            self._stream.value = self._usual
            # After a hang-up there is nowhere left to write to.
            with suppress(OSError):
                size = os.fstat(self._descriptor).st_size - self._passed
                held = os.pread(self._descriptor, size, self._passed)
                self._passed += len(held)
                rest = _BUSY_LINE.sub(b"", held)
                while rest:
                    rest = rest[os.write(2, rest) :]


@cache
def _diversion(_process: int) -> _Diversion | None:
    """None where the stream cannot be replaced; there the lines show. A fork gets its own."""
    with suppress(OSError, ValueError):
        if sys.platform == "darwin":
            return _Diversion("__stderrp")
        if platform.libc_ver()[0] == "glibc":
            return _Diversion("stderr")
    return None


@contextmanager
def without_busy_lines() -> Iterator[None]:
    """Whatever else C code prints during the block appears at its end."""
    diversion, user = None, object()
    try:
        with _lock:
            if diversion := _diversion(os.getpid()):
                diversion.begin(user)
        yield
    finally:
        if diversion:
            with _lock:
                diversion.end(user)
