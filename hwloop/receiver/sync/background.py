"""Leakage and static clutter: recorded with the target absent, and subtracted later."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sync.lock import extend_phasors
from hwloop.receiver.sync.placing import place
from hwloop.receiver.sync.sighting import Sighting, find_frame


@dataclass(frozen=True, eq=False)
class Background:
    """The echo of one chip with no target there, sample by sample, (samples, rx, tx)."""

    response: Samples


def background_of(sighting: Sighting, samples_per_chip: int) -> Background:
    """Keep the chips of the response that stand clear of the noise."""
    timing, fit = next(iter(sighting.fits.items()))
    response = sighting.sample_response(samples_per_chip)
    kept = np.zeros(len(response), bool)
    for delay in fit.taps:
        start = sighting.regression.delays.index(delay) * samples_per_chip + timing
        kept[max(0, start - samples_per_chip // 2) : start + samples_per_chip * 3 // 2] = True
    first, last = np.flatnonzero(kept)[[0, -1]]
    return Background((response * kept[:, None, None])[first : last + 1])


def subtract_background(
    samples: Samples,
    frame: Frame,
    samples_per_chip: int,
    background: Background,
    channels_per_chip: int | None,
) -> Samples | None:
    """`samples` without the background; None if it is not in them at its recorded level.

    Neither its timing nor its phase repeats between captures, so both are fitted. Each pair of
    transceiver chips gets a phase of its own.
    """
    sighting = find_frame(samples, frame, samples_per_chip)
    if sighting is None:
        return None
    seen = sighting.sample_response(samples_per_chip)
    placed = place(seen, background.response, samples_per_chip, channels_per_chip)
    if placed is None:
        return None
    shift, gains = placed
    start = sighting.start + sighting.regression.delays.start * samples_per_chip + shift

    period = frame.length * samples_per_chip
    impulses = np.zeros((len(frame.chips), period), complex)
    impulses[:, ::samples_per_chip] = frame.chips
    spectrum = fft.fft(background.response * gains, period, axis=0)
    echo = fft.ifft(np.einsum("frt,tf->rf", spectrum, fft.fft(impulses)))
    chips_from_start = (np.arange(period) + start - sighting.start) / samples_per_chip
    echo *= np.exp(2j * np.pi * sighting.cycles_per_chip * chips_from_start)

    frames, within = np.divmod(np.arange(samples.shape[1]) - start, period)
    phasors = extend_phasors(
        sighting.phasors,
        np.arange(frames[0], frames[-1] + 1),
        sighting.cycles_per_chip * frame.length,
    ).astype(np.complex64)
    return samples - echo.astype(np.complex64)[:, within] * phasors[frames - frames[0]]
