"""A lock on a file, which shows whether its holder is still alive."""

import sys
from typing import IO


def try_lock(file: IO[bytes]) -> bool:
    """Take the lock that the system releases when its holder dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
