"""Open a file that a user named, or say why it cannot be opened."""

import difflib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hwloop.core.errors import InputError

WINDOWS_ROOT = re.compile(r"[A-Za-z]:[/\\]")


@contextmanager
def open_input(path: Path, kind: str) -> Iterator[BinaryIO]:
    """Yield the bytes of `path`; `kind`, such as "scenario", names the file in messages."""
    try:
        stream = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such {kind} file{_hint(path)}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder, not a {kind} file") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot read this {kind} file: {cause}") from error
    with stream:
        yield stream


def read_bytes(path: Path, kind: str, max_bytes: int) -> bytes:
    """All of a file that is neither empty nor larger than `max_bytes`."""
    with open_input(path, kind) as stream:
        too_large = os.fstat(stream.fileno()).st_size > max_bytes
        # A pipe states no size, so the read is bounded as well.
        content = b"" if too_large else stream.read(max_bytes + 1)
    if too_large or len(content) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes >> 20} MiB for a {kind}")
    if not content:
        raise InputError(f"{path}: this {kind} file is empty")
    return content


def _hint(path: Path) -> str:
    if os.name != "nt" and WINDOWS_ROOT.match(str(path)):
        return "; that is a Windows path, and this system has no drive letters"
    with suppress(OSError):
        names = {name.casefold(): name for name in os.listdir(path.parent)}
        wanted = path.name.casefold()
        with_suffix = [name for name in sorted(names) if name.startswith(f"{wanted}.")]
        for close in with_suffix or difflib.get_close_matches(wanted, names, n=1, cutoff=0.8):
            return f"; did you mean {names[close]}?"
    return ""
