"""Read the chosen part of any recording, check it, and say what was taken from where."""

import logging
import math
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.files.recordings.datatypes import parse_datatype
from hwloop.files.recordings.kinds import open_source
from hwloop.files.recordings.names import Name, parse_name
from hwloop.files.recordings.recording import (
    Recording,
    Source,
    Stated,
    Tuning,
    check_size,
    tuned_to,
)

_LARGEST_VALUE = 1e15
# Names are often rounded to kilohertz.
_SAME_CENTRE_HZ = 1e3

_log = logging.getLogger(__name__)


def read_recording(
    path: str | Path,
    *,
    datatype: str | None = None,
    channels: int | None = None,
    sample_rate_hz: float | None = None,
    header_bytes: int | None = None,
    skip_s: float | None = None,
    duration_s: float | None = None,
    variable: str | None = None,
) -> Recording:
    """Read SigMF, WAV, `.sdriq`, NumPy, MATLAB, text or raw samples. Raises InputError.

    A raw file's `channels` are interleaved, and it may start with `header_bytes` that are not
    samples. A `sample_rate_hz` overrides the file's own. `skip_s` and `duration_s` choose a part,
    and `variable` one of several arrays. What the file gave is logged at the level INFO.
    """
    path = Path(path).expanduser()
    try:
        _check_stated(channels, sample_rate_hz, header_bytes, skip_s, duration_s)
        parsed = None if datatype is None else parse_datatype(datatype)
        stated = Stated(
            parsed, channels, variable, lambda doubt: _log.warning("%s: %s", path, doubt)
        )
        name = parse_name(path.name)
        with ExitStack() as stack:
            source = open_source(path, stated, name, header_bytes, stack)
            _check_channels(source.channels, channels)
            rate_hz, rate_note = _rate(source, name, sample_rate_hz, stated)
            first, last = _part(source, rate_hz, skip_s, duration_s, stated)
            samples = np.ascontiguousarray(source.read(first, last), np.complex64)
        _check_values(samples)
    except ValueError as error:
        named = str(error).startswith(f"{path}: ")
        raise InputError(str(error) if named else f"{path}: {error}") from error
    tunings, origin = _tunings(source, name, stated)
    tunings = _within(tunings, first, last)
    part = f"samples {first:,} to {last:,} of " * (last - first < source.count)
    notes = [f"read as {source.kind}", f"{part}{source.channels} x {source.count:,} samples"]
    notes += [rate_note] * bool(rate_note)
    if tunings:
        notes.append(f"centre {tunings[0].centre_hz / 1e6:.10g} MHz, from {origin}")
    _log.info("%s: %s", path, "; ".join(notes))
    return Recording(samples, rate_hz, tunings)


def _check_stated(
    channels: int | None,
    sample_rate_hz: float | None,
    header_bytes: int | None,
    skip_s: float | None,
    duration_s: float | None,
) -> None:
    if channels is not None and not 1 <= channels <= limits.MAX_RECORDING_CHANNELS:
        raise ValueError(f"channels must be from 1 to {limits.MAX_RECORDING_CHANNELS}")
    for key, value in (("sample_rate_hz", sample_rate_hz), ("duration_s", duration_s)):
        if value is not None and not 0 < value < math.inf:
            raise ValueError(f"{key} must be a positive number, not {value}")
    for key, value in (("header_bytes", header_bytes), ("skip_s", skip_s)):
        if value is not None and not 0 <= value < math.inf:
            raise ValueError(f"{key} must be 0 or more, not {value}")


def _rate(
    source: Source, name: Name, stated_hz: float | None, stated: Stated
) -> tuple[float | None, str]:
    """The sample rate, and a note of where it came from if the user did not state it."""
    own_hz = source.sample_rate_hz or name.sample_rate_hz
    if stated_hz or not own_hz:
        if own_hz and stated_hz and not math.isclose(own_hz, stated_hz, rel_tol=1e-6):
            stated.warn(f"was recorded at {own_hz:g} S/s, but is taken at the stated {stated_hz:g}")
        return stated_hz, ""
    origin = "the file" if source.sample_rate_hz else "its name"
    return own_hz, f"{own_hz / 1e6:.10g} MS/s, from {origin}"


def _tunings(source: Source, name: Name, stated: Stated) -> tuple[tuple[Tuning, ...], str]:
    if name.centre_hz and source.tunings:
        gap_hz = name.centre_hz - source.tunings[0].centre_hz
        if abs(gap_hz) <= _SAME_CENTRE_HZ:
            return source.tunings, "the file"
        # A WAV file has 32 bits for its centre, which overflow at 4.29 GHz.
        if len(source.tunings) == 1 and abs(math.remainder(gap_hz, 2**32)) <= _SAME_CENTRE_HZ:
            return tuned_to(name.centre_hz), "its name"
        stated.warn(f"its name says {name.centre_hz / 1e6:.10g} MHz, but its header is believed")
    return (
        (source.tunings, "the file") if source.tunings else (tuned_to(name.centre_hz), "its name")
    )


def _within(tunings: tuple[Tuning, ...], first: int, last: int) -> tuple[Tuning, ...]:
    """The changes of tuning within a part, counted from its start."""
    by_start = {max(0, start - first): centre for start, centre in tunings if start < last}
    kept: list[Tuning] = []
    for start, centre_hz in by_start.items():
        if not kept or centre_hz != kept[-1].centre_hz:
            kept.append(Tuning(start if kept else 0, centre_hz))
    return tuple(kept)


def _part(
    source: Source,
    rate_hz: float | None,
    skip_s: float | None,
    duration_s: float | None,
    stated: Stated,
) -> tuple[int, int]:
    first, last = 0, source.count
    if source.count and (skip_s or duration_s):
        if rate_hz is None:
            raise ValueError("states no sample rate, which a part needs: give its sample_rate_hz")
        lasts = f"lasts {source.count / rate_hz:.6g} s"
        first = round(min((skip_s or 0) * rate_hz, last))
        if first == last:
            raise ValueError(f"{lasts}, so skip_s = {skip_s:g} leaves nothing")
        if duration_s and duration_s * rate_hz > last - first + 0.5:
            stated.warn(f"{lasts}, so the part is shorter than duration_s = {duration_s:g}")
        elif duration_s:
            last = min(last, first + max(1, round(duration_s * rate_hz)))
    advice = "choose a part with skip_s and duration_s, such as duration_s = 0.1"
    check_size(source.channels * (last - first), advice)
    return first, last


def _check_channels(found: int, stated: int | None) -> None:
    if stated not in (None, found):
        raise ValueError(f"has {found} channels, not the {stated} stated")
    if found > limits.MAX_RECORDING_CHANNELS:
        raise ValueError(f"has {found} channels; the limit is {limits.MAX_RECORDING_CHANNELS}")


def _check_values(samples: np.ndarray) -> None:
    parts = (samples.real, samples.imag)
    if not all(part.min() > -_LARGEST_VALUE and part.max() < _LARGEST_VALUE for part in parts):
        raise ValueError(
            "holds samples that are NaN, infinite or absurdly large; is its datatype right, and "
            "has it a header that header_bytes should skip?"
        )
    if not samples.any():
        raise ValueError("holds nothing but zeros")
