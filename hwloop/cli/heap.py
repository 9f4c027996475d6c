"""Keep the program's memory from growing over a long loop."""

import ctypes
import sys

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """On Linux, each thread would get a heap, and in time each would keep a capture's worth.

    This holds for the whole process, so it is for the command line and not for the library.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
