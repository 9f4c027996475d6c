"""Standard output and error that cannot stop the work, whatever they are connected to."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from hwloop.core.errors import DiskError

# Windows reports a closed pipe as EINVAL, and a terminal that has hung up gives EIO.
_READER_LEFT = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL, errno.EIO)


class _Outlet:
    """Passes text to `stream` until a write fails, and then keeps the `failure` and drops text."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._dropping():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._dropping():
            self._stream.flush()

    @contextmanager
    def _dropping(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            # Python flushes the stream once more as it exits, and would complain then.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def tolerant_streams() -> Iterator[None]:
    """Escape what a stream's encoding lacks, and drop what it no longer takes."""
    out: Any = sys.stdout and _Outlet(sys.stdout)
    err: Any = sys.stderr and _Outlet(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        yield


def _output_failure() -> OSError | None:
    if not isinstance(sys.stdout, _Outlet):
        return None
    sys.stdout.flush()
    return sys.stdout.failure


def reader_has_left() -> bool:
    """Whether standard output has met a closed pipe, as under `| head`."""
    failure = _output_failure()
    return failure is not None and failure.errno in _READER_LEFT


def check_output_arrived() -> None:
    """Raise if results that somebody wants were lost, as on a full disk."""
    if (failure := _output_failure()) and not reader_has_left():
        raise DiskError(f"cannot write to standard output: {failure.strerror}")
