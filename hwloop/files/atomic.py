"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hwloop.core.errors import DiskError
from hwloop.core.signals import deferring_signals

PARTIAL_SUFFIX = ".partial"


def start_writing(stream: BinaryIO) -> None:
    """Let the disk begin on what `stream` holds so far, so that there is less to wait for later."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):  # It is only advice, which a file system may refuse.
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a stream whose bytes replace `path` once they are all on the disk."""
    partial = path.parent / f".{path.name}.{os.getpid()}{PARTIAL_SUFFIX}"
    with deferring_signals():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                # Created anew, so that a link which was left under this name is not followed.
                partial.unlink(missing_ok=True)
                with partial.open("xb") as stream:
                    yield stream
                    stream.flush()
                    os.fsync(stream.fileno())
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise DiskError(f"cannot write {path}: {error.strerror or error}") from error
