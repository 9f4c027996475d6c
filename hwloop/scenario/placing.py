"""Read an interferer's recording, and place it in frequency: once, for designer and simulator."""

import logging
import math

import numpy as np
from scipy import fft

from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.files.recordings import Recording, read_recording
from sim.truth import RECORDING_KEYS, Interferer

_WEAKEST_DB = -200

_log = logging.getLogger(__name__)


def place_recording(
    source: Interferer, rx: int, carrier_hz: float, rate_hz: float
) -> tuple[Interferer, np.ndarray]:
    """`source` with its rate, offset and power settled, and its samples, (channels, count).

    The radio samples a band of `rate_hz` around `carrier_hz`. Raises InputError.
    """
    name = str(source.recording)
    recording = read_recording(name, **{key: getattr(source, key) for key in RECORDING_KEYS})
    if recording.sample_rate_hz is None:
        _log.warning(
            "%s states no sample rate, so it is taken at the radio's; set its sample_rate_hz", name
        )
    is_stated = "frequency_hz" in source.model_fields_set
    source = source.model_copy(update={"sample_rate_hz": recording.sample_rate_hz})
    offsets_hz = [tuning.centre_hz - carrier_hz for tuning in recording.tunings]
    reach_hz = (rate_hz + (recording.sample_rate_hz or rate_hz)) / 2
    unheard = sum(abs(offset_hz) >= reach_hz for offset_hz in offsets_hz)
    band = f"the radio's band of {carrier_hz / 1e6:.10g} +- {rate_hz / 2e6:.6g} MHz"
    if not offsets_hz:
        return source, recording.samples
    if is_stated:
        log = _log.warning if len(offsets_hz) > 1 else _log.info
        log(
            "%s was recorded at %s, but all of it is placed at the stated frequency_hz = %g",
            *(name, _centres(recording), source.frequency_hz),
        )
    elif unheard == len(offsets_hz):
        _log.warning(
            "%s was recorded at %s, wholly outside %s. It is borrowed as an example of "
            "interference, and kept at the carrier; state frequency_hz to place it yourself",
            *(name, _centres(recording), band),
        )
    elif len(offsets_hz) > 1:
        _log.warning(
            "%s was retuned among %s. Each segment is placed at its own frequency, and the %d of "
            "%d outside %s count as silence. power_db is of the whole recording; to use one "
            "segment alone, choose it with skip_s and duration_s",
            *(name, _centres(recording), unheard, len(offsets_hz), band),
        )
        return _retuned(source, recording, rx, offsets_hz, rate_hz)
    elif offsets_hz[0]:
        _log.info("%s is placed %+.10g MHz from the carrier", name, offsets_hz[0] / 1e6)
        source = source.model_copy(update={"frequency_hz": offsets_hz[0]})
    return source, recording.samples


def resampled_length(source: Interferer, shape: tuple[int, ...], rate_hz: float) -> int:
    """How many samples a recording of `shape` has at the radio's rate."""
    wanted = shape[1] * rate_hz / (source.sample_rate_hz or rate_hz)
    if shape[0] * wanted > limits.MAX_RECORDING_SAMPLES:
        raise InputError(
            f"{source.recording}: would have {shape[0] * wanted:,.0f} samples at {rate_hz:g} S/s, "
            f"and the limit is {limits.MAX_RECORDING_SAMPLES:,}; is sample_rate_hz right? If so, "
            "choose a part with duration_s"
        )
    return round(wanted)


def heard_spectrum(samples: np.ndarray, length: int, cycles: float) -> np.ndarray | None:
    """The spectrum of one channel in `length` bins, moved by `cycles` a sample of the result.

    What falls outside is lost. None says that all of it does.
    """
    recorded = len(samples)
    # Bin b of the centred spectrum lands in bin b + offset of the radio's.
    offset = round(cycles * length) - recorded // 2 + length // 2
    first, last = max(0, -offset), min(recorded, length - offset)
    if first >= last:
        return None
    heard = np.zeros(length, np.complex64)
    heard[first + offset : last + offset] = fft.fftshift(fft.fft(samples))[first:last]
    return fft.ifftshift(heard / recorded)


def mean_power(samples: np.ndarray) -> float:
    return float(np.mean([np.mean(np.square(np.abs(row), dtype=float)) for row in samples]))


def _retuned(
    source: Interferer, recording: Recording, rx: int, offsets_hz: list[float], rate_hz: float
) -> tuple[Interferer, np.ndarray]:
    """What the radio would have sampled, had each segment been on the air at its own frequency."""
    samples = recording.samples[:rx]
    count, length = samples.shape[1], resampled_length(source, samples.shape, rate_hz)
    heard = np.zeros((len(samples), length), np.complex64)
    edges = [*(tuning.start for tuning in recording.tunings), count]
    for first, last, offset_hz in zip(edges, edges[1:], offsets_hz, strict=False):
        start, end = first * length // count, last * length // count
        for row, channel in zip(heard, samples, strict=True):
            spectrum = heard_spectrum(channel[first:last], end - start, offset_hz / rate_hz)
            if spectrum is not None:
                row[start:end] = fft.ifft(spectrum, norm="forward")
    if not heard.any():
        raise InputError(f"{source.recording}: holds nothing but zeros within the radio's band")
    share_db = 10 * math.log10(mean_power(heard) / mean_power(samples))
    update = {"sample_rate_hz": rate_hz, "power_db": max(_WEAKEST_DB, source.power_db + share_db)}
    return source.model_copy(update=update), heard


def _centres(recording: Recording) -> str:
    centres = list(dict.fromkeys(f"{each.centre_hz / 1e6:.10g}" for each in recording.tunings))
    return ", ".join(centres[:4]) + ", ..." * (len(centres) > 4) + " MHz"
