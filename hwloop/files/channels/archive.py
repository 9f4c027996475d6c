"""A channel in a `.npz` archive, whose arrays are named as the simulator's channels name them."""

import difflib
import logging
import math
from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from hwloop.files.numpy_file import read_npz
from sim.channels import Channel, PathChannel, ResponseChannel

MAX_ARCHIVE_BYTES = 2**28
MAX_ARRAY_VALUES = 2**23
"""A limit in bytes is not enough, since each value becomes 16 bytes whatever its type."""

_NEEDED = {PathChannel: ("delays_s", "gains"), ResponseChannel: ("H", "freq_hz")}
_NAMES = {form: [field.name for field in fields(form)] for form in _NEEDED}
_CARRIER = "carrier_hz"
# Single precision, in which a ray tracer may keep the carrier, rounds by less than this.
_SAME_CARRIER = 1e-7

_log = logging.getLogger(__name__)


def read_archive(path: Path, carrier_hz: float) -> Channel:
    """Paths or frequency responses, on all of the file's ports. Raises ValueError."""
    arrays = read_npz(path, "channel", MAX_ARCHIVE_BYTES)
    form = _form_of(arrays)
    given: dict[str, Any] = {name: arrays[name] for name in _NAMES[form] if name in arrays}
    for name, array in given.items():
        if array.size > MAX_ARRAY_VALUES:
            raise ValueError(
                f"{name} has {array.size:,} values, and the limit is {MAX_ARRAY_VALUES:,}"
            )
    channel = form(**given)
    _warn_of_misspellings(path, arrays, [*_NAMES[form], _CARRIER])
    if _CARRIER in arrays:
        _compare_carriers(path, arrays[_CARRIER], carrier_hz)
    return channel


def _form_of(names: Collection[str]) -> type[Channel]:
    found = {form: [name for name in _NAMES[form] if name in names] for form in _NEEDED}
    if all(found.values()):
        paths, responses = map(", ".join, found.values())
        raise ValueError(
            f"mixes paths ({paths}) with frequency responses ({responses}); keep one of the two"
        )
    for form, needed in _NEEDED.items():
        if all(name in names for name in needed):
            return form
    raise ValueError(
        "a channel needs the arrays delays_s and gains, or H and freq_hz, "
        f"and this file holds {', '.join(names) or 'none':.200}"
    )


def _warn_of_misspellings(path: Path, names: Collection[str], known: list[str]) -> None:
    """Other arrays are notes, but a misspelt background would silently count as the target."""
    unused = {name.casefold(): name for name in names if name not in known}
    for wanted in (name for name in known if name not in names):
        for close in difflib.get_close_matches(wanted.casefold(), unused, n=1, cutoff=0.8):
            _log.warning(
                "%s: the array %s is not used; did you mean %s?", path, unused[close], wanted
            )


def _compare_carriers(path: Path, stated: np.ndarray, carrier_hz: float) -> None:
    if stated.size != 1 or stated.dtype.kind not in "iuf" or not 0 < stated.item() < math.inf:
        raise ValueError(f"{_CARRIER} must be one positive number")
    if not math.isclose(stated.item(), carrier_hz, rel_tol=_SAME_CARRIER):
        _log.warning(
            "%s holds the channel at a carrier of %.9g MHz, and array.carrier_hz is %.9g MHz; "
            "it is played unchanged",
            *(path, stated.item() / 1e6, carrier_hz / 1e6),
        )
