"""Write a design's code, its filter, both, or its whole frame for another tool."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.core.spelling import choose
from hwloop.designs.loading import DesignSource, as_design
from hwloop.designs.writers import FORMATS, INT16_FULL_SCALE, Signal, write_matrices
from hwloop.files.output_file import check_writable

if TYPE_CHECKING:
    from hwloop.designs.record import DesignRecord

PARTS = ("code", "filter", "frame", "both")


@dataclass(frozen=True)
class Export:
    """What was written. The files hold the values times `scale`, which is 1 but for int16."""

    files: tuple[Path, ...]
    what: str
    format: str
    channels: int
    samples: int
    sample_rate_hz: float
    scale: float


def export(
    record: DesignSource,
    path: str | Path,
    *,
    what: str = "code",
    format: str | None = None,
    samples_per_chip: int | None = None,
    split: bool = False,
) -> Export:
    """Write the "code", "filter" or "frame" of `record`, in the format that `path` ends in.

    "both" is one MATLAB file with `code` and `rx_filter`, and the result gives the code's size.
    Each chip is held for `samples_per_chip`: by default once, and in a frame as the radio holds
    it. `split` writes a file for each antenna. Raises InputError.
    """
    record = as_design(record)
    path = Path(path).expanduser()
    what, format = _choice("what", what, PARTS), _choose_format(format, path)
    check_writable(path)
    signal = _signal(record, "code" if what == "both" else what, samples_per_chip)
    files = []
    if what == "both":
        if format != "mat" or split:
            raise InputError("the code and the filter go together only in one .mat file")
        # A variable called `filter` would hide MATLAB's function of that name.
        taps = _signal(record, "filter", samples_per_chip).samples
        files += write_matrices({"code": signal.samples, "rx_filter": taps}, signal, path)
    elif split:
        for name, samples in zip(signal.channel_names, signal.samples, strict=True):
            channel = replace(signal, samples=samples[None], channel_names=[name])
            files += FORMATS[format].write(channel, path.with_stem(f"{path.stem}_{name}"))
    else:
        files += FORMATS[format].write(signal, path)
    if format == "iio":
        logging.getLogger(__name__).warning(
            "IIO Oscilloscope scales each file so that its largest value is full scale, which "
            "undoes any back-off; set the level there, and the sample rate to %g MS/s",
            signal.sample_rate_hz / 1e6,
        )
    scale = INT16_FULL_SCALE / signal.full_scale if format == "int16" else 1.0
    channels, count = signal.samples.shape
    return Export(tuple(files), what, format, channels, count, signal.sample_rate_hz, scale)


def default_path(design: Path, what: str, format: str | None) -> Path:
    """Beside the file `design`, and named after it."""
    what = _choice("what", what, PARTS)
    format = _choose_format(format or ("mat" if what == "both" else None), None)
    return design.with_name(f"{design.stem}_{what}{FORMATS[format].suffixes[0]}")


def _choose_format(format: str | None, path: Path | None) -> str:
    """The format that is named, or else the one that `path` ends in."""
    suffix = path.suffix.lower() if path else ""
    implied = next((name for name, known in FORMATS.items() if suffix in known.suffixes), None)
    if format is None and implied is None:
        usual = ", ".join(known.suffixes[0] for known in FORMATS.values())
        raise InputError(f"give an output file that ends in one of {usual}, or name a --format")
    chosen = _choice("format", format or str(implied), tuple(FORMATS))
    # Any text may be named .txt.
    if implied not in (None, chosen) and suffix != ".txt":
        raise InputError(f"{path} is named as a {implied} file, but the format is {chosen}")
    return chosen


def _choice(name: str, typed: str, choices: tuple[str, ...]) -> str:
    try:
        return choose(typed, choices)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def _signal(record: "DesignRecord", what: str, samples_per_chip: int | None) -> Signal:
    scenario = record.scenario
    if what == "frame":
        from hwloop.receiver.frame import build_frame

        rx, window = record.filter.shape
        frame = build_frame([record.code], window, scenario.max_delay, rx)
        hold = _checked_hold(samples_per_chip, scenario.samples_per_chip, frame.chips.size)
        samples = frame.samples(hold, scenario.radio.backoff_db)
        # Rounding may leave a chip at the DAC's full scale a hair above it.
        full_scale = max(1.0, float(np.abs(samples).max()))
    else:
        chips = record.code if what == "code" else record.filter
        hold = _checked_hold(samples_per_chip, 1, chips.size)
        samples, full_scale = np.repeat(chips, hold, axis=1), float(np.abs(chips).max())
    side, chip_rate_hz = "rx" if what == "filter" else "tx", scenario.waveform.chip_rate_hz
    return Signal(
        name=what,
        samples=samples.astype(np.complex128),
        channel_names=[f"{side}{index}" for index in range(len(samples))],
        sample_rate_hz=hold * chip_rate_hz,
        chip_rate_hz=chip_rate_hz,
        carrier_hz=scenario.array.carrier_hz,
        full_scale=full_scale,
    )


def _checked_hold(asked: int | None, default: int, chips: int) -> int:
    hold, most = default if asked is None else asked, limits.MAX_EXPORT_SAMPLES // chips
    if not 1 <= hold <= most:
        raise InputError(
            f"samples per chip must be from 1 to {most:,} here, not {hold}: the limit for an "
            f"export is {limits.MAX_EXPORT_SAMPLES:,} samples"
        )
    return hold
