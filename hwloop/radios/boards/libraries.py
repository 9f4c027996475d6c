"""Load libiio and its bindings, and explain the ways in which that fails."""

import importlib
from ctypes.util import find_library
from importlib import metadata
from types import ModuleType

from firmware_config import Plan
from hwloop.core.errors import RadioError

_INSTALL_LIBIIO = "Install libiio 0.2x (on Debian or Ubuntu: sudo apt install libiio0)"
_INSTALL_BINDING = 'Run: pip install "pyadi-iio==0.0.21" "pylibiio>=0.25,<1"'
SYNC_CURE = "Run: sudo apt install libad9361-0, and pip install pylibad9361"


def installed_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def load_iio() -> ModuleType:
    """The `iio` module, over a libiio that is safe to transmit with."""
    try:
        iio = importlib.import_module("iio")
        major = iio.version[0]
    except (ImportError, OSError, AttributeError) as error:
        raise RadioError(
            explain_failure(error, installed_version("pylibiio"), find_library("iio"))
        ) from error
    if major >= 1:
        raise RadioError(
            f"libiio {major}.x is loaded, with which pyadi-iio truncates frames and cannot stop "
            f"the transmitter. {_INSTALL_LIBIIO}. {_INSTALL_BINDING}"
        )
    return iio


def load_adi() -> ModuleType:
    load_iio()
    try:
        return importlib.import_module("adi")
    except (ImportError, OSError, AttributeError) as error:
        raise RadioError(f"pyadi-iio does not load ({error}). {_INSTALL_BINDING}") from error


def load_sync_library() -> ModuleType | None:
    """libad9361, which synchronises the FMCOMMS5's transceivers. pyadi-iio may lack it."""
    return load_adi().fmcomms5.libad9361


def check_sync_library(plan: Plan) -> None:
    if plan.spans_chips and plan.profile.family == "ad936x" and load_sync_library() is None:
        raise RadioError(
            f"libad9361 is missing, without which {plan.profile.name}'s transceivers sample out of"
            f" step. {SYNC_CURE}"
        )


def explain_failure(error: Exception, binding: str | None, library: str | None) -> str:
    """The cause and the cure, from pylibiio's version and the C library that the system finds."""
    if binding is None:
        return (
            f"the libiio binding pylibiio is not installed ({error}); the package named iio is "
            f"another project. {_INSTALL_BINDING}"
        )
    if not binding.startswith("0."):
        return (
            f"pylibiio {binding} needs libiio 1.x, which pyadi-iio cannot use ({error}). "
            + _INSTALL_BINDING
        )
    if library is None:
        return (
            f"pylibiio {binding} is only a wrapper, and the C library libiio is missing ({error}). "
            + _INSTALL_LIBIIO
        )
    return (
        f"pylibiio {binding} needs libiio 0.x and does not match the system's {library} ({error}). "
        f"{_INSTALL_LIBIIO}, and remove any other"
    )
