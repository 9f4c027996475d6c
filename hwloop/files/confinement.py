"""Check that a folder from elsewhere leads nowhere else."""

import os
from pathlib import Path

from hwloop.core.errors import InputError


def check_confined(folder: Path, kind: str) -> None:
    """Refuse a link out of `folder`, a `kind` such as "run", and any pipe or device in it."""
    root, waiting = Path(os.path.realpath(folder)), [folder]
    while waiting:
        for entry in _entries(waiting.pop()):
            if entry.is_symlink():
                if not Path(os.path.realpath(entry)).is_relative_to(root):
                    raise InputError(
                        f"{entry.path} is a link that leads outside the {kind}, and hwloop follows"
                        " none: remove it, or put a copy in its place"
                    )
            elif entry.is_dir():
                waiting.append(Path(entry))
            # A file may go between the listing and this look, if another process is writing.
            elif not entry.is_file() and os.path.lexists(entry):
                raise InputError(f"{entry.path} is a pipe or a device, which no {kind} holds")


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    try:
        return list(os.scandir(folder))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
