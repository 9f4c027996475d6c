"""Rebuild a saved frame, and refuse one whose layout does not describe its chips.

A layout that is merely possible is not enough: pulses read from the wrong place give a wrong SINR.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hwloop.core.errors import InputError
from hwloop.designs.record import DesignRecord
from hwloop.receiver.frame import MAX_PILOT_UNKNOWNS, RESPONSE_CHIPS, Frame

LAYOUT = ("pilot_length", "quiet_start", "quiet_length", "max_delay")
_SHORTEST_QUIET = 128


def chips_in(arrays: Mapping[str, np.ndarray], tx: int, path: Path) -> np.ndarray:
    chips = arrays.get("chips")
    if chips is None:
        raise InputError(f"{path}: chips: is missing")
    if chips.ndim != 2 or len(chips) != tx:
        raise InputError(f"{path}: chips: has shape {chips.shape}, and needs {tx} rows")
    if chips.dtype.kind not in "fc" or not np.isfinite(chips).all():
        raise InputError(f"{path}: chips: holds values that are not finite numbers")
    return chips.astype(complex)


def frame_from(
    chips: np.ndarray, saved: Mapping[str, Any], designs: Sequence[DesignRecord], path: Path
) -> Frame:
    """`saved` is the description in `path`, whose types have been checked."""

    def require(holds: object, key: str, cause: str) -> None:
        if not holds:
            raise InputError(f"{path}: {key}: {cause}")

    rows = saved["pulse_starts"]
    even = len(rows) == len(designs) and len({len(row) for row in rows}) == 1
    require(even, "pulse_starts", f"needs {len(designs)} lists of one length, one for each design")
    alike = len({(len(each.code), len(each.filter)) for each in designs}) == 1
    require(alike, "designs", "they are for arrays of different sizes")
    frame = Frame(chips, pulse_starts=np.array(rows), **{key: saved[key] for key in LAYOUT})
    for name, design, starts in zip(saved["designs"], designs, rows, strict=True):
        require(
            _holds_pulses(frame, design, starts),
            "pulse_starts",
            f"the chips of frame.npz do not hold the code of {name}.npz there",
        )
    sounding = np.abs(chips).sum(axis=0) > 0
    require(
        frame.pilot_length == np.argmin(sounding) < frame.pulse_starts.min(),
        "pilot_length",
        "the pilots in the chips of frame.npz have another length",
    )
    window = max(each.filter.shape[1] for each in designs)
    require(
        frame.pulse_starts.max() + window <= frame.quiet_start < frame.length,
        "quiet_start",
        "must lie after the last pulse, and within the chips of frame.npz",
    )
    require(
        frame.quiet_length >= max(_SHORTEST_QUIET, 2 * window)
        and frame.quiet_start + frame.quiet_length + window <= frame.length
        and not sounding[frame.quiet_start :].any(),
        "quiet_length",
        "is too short, or reaches past the silent chips of frame.npz",
    )
    unknowns = len(chips) * (2 * (frame.max_delay + RESPONSE_CHIPS) + 1)
    require(
        unknowns <= min(frame.pilot_length, MAX_PILOT_UNKNOWNS),
        "max_delay",
        "is more than the pilots can sound",
    )
    return frame


def _holds_pulses(frame: Frame, design: DesignRecord, starts: Sequence[int]) -> bool:
    length = design.code.shape[1]
    return (
        max(starts) + design.filter.shape[1] <= frame.length
        and len(set(starts)) == len(starts)
        and all(
            np.allclose(frame.chips[:, start : start + length], sign * design.code, atol=1e-6)
            for start, sign in zip(starts, frame.pulse_signs, strict=True)
        )
    )
