"""Which signals end a process on this system, and which of them nobody has claimed."""

import ctypes
import signal
import sys


def _numbers(*names: str) -> list[int]:
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


REQUESTS_TO_STOP = _numbers("SIGINT", "SIGTERM", "SIGHUP")

_REAL_TIME = range(signal.SIGRTMIN, signal.SIGRTMAX + 1) if sys.platform == "linux" else range(0)
_OTHERS = [
    *_numbers("SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGVTALRM", "SIGPROF", "SIGXCPU"),
    *_numbers("SIGXFSZ", "SIGPIPE", "SIGPOLL", "SIGPWR", "SIGSTKFLT", "SIGEMT", "SIGBREAK"),
    *_numbers("SIGABRT", "SIGTRAP", "SIGSYS"),
    *_REAL_TIME,
]

_installed = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_install_once = getattr(ctypes.CDLL(None), "sysv_signal", None) if sys.platform == "linux" else None
_FAULTS = _numbers("SIGSEGV", "SIGBUS", "SIGFPE", "SIGILL") if _install_once else []


def unclaimed() -> list[int]:
    """The other signals that would end the process now: neither handled nor ignored.

    The system is asked, since `signal.getsignal` misses handlers such as `faulthandler`'s.
    """
    return [number for number in (*_OTHERS, *_FAULTS) if not _installed(number)]


def let_crashes_through(number: int) -> None:
    """Make the handler of a fault signal act only once.

    One that `kill` sent is then handled like any other. A real fault repeats as soon as the handler
    returns, and must end the process instead of spinning for ever.
    """
    if _install_once and number in _FAULTS:
        _install_once(int(number), ctypes.c_void_p(_installed(number)))


def name_of(number: int) -> str:
    if number in _REAL_TIME[1:-1]:
        return f"SIGRTMIN+{number - _REAL_TIME[0]}"
    return signal.Signals(number).name
