"""Settle where a result will go before the work that makes it."""

import itertools
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from hwloop.core.errors import InputError


def check_writable(path: Path, inputs: Iterable[str | Path | None] = ()) -> None:
    """Raise InputError if `path` cannot be written, or is one of `inputs`. Nothing is left."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; name a file")
        if path.exists():
            # Writing replaces the name, which would swap a device or a pipe for a plain file.
            if not path.is_file():
                raise InputError(f"cannot write {path}: it is not a regular file")
            if any(name and os.path.exists(name) and path.samefile(name) for name in inputs):
                raise InputError(f"cannot write {path}: it is one of this command's inputs")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def unused_name(path: Path) -> Path:
    """`path`, or if that is taken the first of NAME-2, NAME-3, ... that is free."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not os.path.lexists(name))
