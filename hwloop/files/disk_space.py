"""Whether a disk has room for captures."""

import shutil
from pathlib import Path

from hwloop.core.errors import DiskError

_SPARE_BYTES = 16 * 2**20


def check_space(folder: Path, needed_bytes: float) -> None:
    """`folder` need not exist yet."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    free = shutil.disk_usage(nearest).free
    if (needed := needed_bytes + _SPARE_BYTES) > free:
        raise DiskError(
            f"the captures need {needed / 1e6:,.0f} MB with a margin, and the disk that holds"
            f" {folder} has {free / 1e6:,.0f} MB free: make room, take fewer pulses or rounds, or"
            " choose another --out"
        )
