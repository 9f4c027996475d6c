"""Settings of the GNU C library's heap, for processes that handle one capture after another.

Left alone, it gives each thread a heap that in time keeps a capture's worth, and it hands freed
pages back only to have them cleared again. The settings hold for a whole process, so they are for
hwloop's own processes and not for a program that imports it.
"""

import ctypes
import sys

_SETTINGS = {
    "MALLOC_ARENA_MAX": (-8, 1),
    "MALLOC_MMAP_THRESHOLD_": (-3, 2**25),
    "MALLOC_TRIM_THRESHOLD_": (-1, 2**28),
}
"""By its name in the environment: each one's number for `mallopt`, and its value."""

HEAP_ENVIRONMENT = {name: str(value) for name, (_, value) in _SETTINGS.items()}
"""For a process that is about to be started."""


def tune_heap() -> None:
    """For this process. Other C libraries ignore it."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for number, value in _SETTINGS.values():
            mallopt(number, value)
