"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from hwloop.core.errors import DiskError
from hwloop.core.signals import deferring_signals

PARTIAL_SUFFIX = ".partial"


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
