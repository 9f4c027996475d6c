"""Synchronise a capture: whole frames of chips, with the direct path at delay 0."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.frame import RESPONSE_CHIPS, Frame
from hwloop.receiver.sync.chips import average_to_chips, cut
from hwloop.receiver.sync.origin import find_origin
from hwloop.receiver.sync.sighting import Sighting, at_every_timing, find_frame
from hwloop.receiver.sync.timing import has_fractions
from hwloop.receiver.sync.whitening import ORDER

LEAD_CHIPS = RESPONSE_CHIPS + ORDER


@dataclass(frozen=True, eq=False)
class Lock:
    """A synchronised capture.

    `chips` is (frames, rx, frame length), averaged from `samples`, and begins `LEAD_CHIPS` before
    each frame. The first frame's direct path is at sample `start`. `phasors` has the echo's phase
    in each frame. `model_fit` is the share of the echo that the expected paths explain.
    """

    frame: Frame
    samples: Samples
    chips: Samples
    start: int
    phasors: Samples
    cycles_per_chip: float
    model_fit: float

    def stretch(self, chips: range) -> Samples:
        """The same `chips` of every frame, (frames, rx, chips)."""
        return self.chips[..., LEAD_CHIPS + chips.start : LEAD_CHIPS + chips.stop]

    def pulses(self, code: int, window: int) -> Samples:
        """The echoes of one code with their signs undone, (frames, pulses, rx, window)."""
        windows = sliding_window_view(self.chips, window, axis=-1)
        pulses = windows[:, :, LEAD_CHIPS + self.frame.pulse_starts[code]].swapaxes(1, 2)
        return pulses * self.frame.pulse_signs[:, None, None]

    def shifted(self, cycles_per_chip: float) -> "Lock":
        """With a Doppler shift that was removed to find the frame put back into each frame."""
        if not cycles_per_chip:
            return self
        per_chip = self.samples.shape[-1] // self.frame.length
        times = (np.arange(self.samples.shape[-1]) + 0.5) / per_chip - 0.5 - LEAD_CHIPS
        samples = self.samples * np.exp(2j * np.pi * cycles_per_chip * times).astype(np.complex64)
        rate = self.cycles_per_chip + cycles_per_chip
        chips = average_to_chips(samples, per_chip)
        return replace(self, samples=samples, chips=chips, cycles_per_chip=rate)

    def quiet(self) -> Samples:
        start = self.frame.quiet_start
        return self.stretch(range(start, start + self.frame.quiet_length))

    def quiet_at_every_timing(self) -> Samples:
        """As `quiet`, with pairs of frames averaged from each sample of a chip in turn.

        A periodic interferer aliases differently at each, and the next capture may meet any.
        """
        quiet, per_chip = self.quiet().copy(), self.samples.shape[-1] // self.frame.length
        first, count = (LEAD_CHIPS + self.frame.quiet_start) * per_chip, quiet.shape[-1] * per_chip
        timings = np.arange(len(quiet)) // 2 % per_chip
        for timing in range(1, timings.max() + 1):
            later = self.samples[timings == timing, :, first + timing : first + timing + count]
            quiet[timings == timing] = average_to_chips(later, per_chip)
        return quiet


def synchronise(
    samples: Samples,
    frame: Frame,
    samples_per_chip: int,
    paths: Sequence[Path],
    *,
    measured: bool = False,
    nominal: Samples | None = None,
    sighting: Sighting | None = None,
) -> Lock | None:
    """Lock on to `frame` in `samples`, (rx, count); None if its pilots are not there.

    `paths` are the ones expected, with any `nominal` coefficients. They only help to tell which
    arrival is the direct path. A `sighting` in these samples saves the search.
    """
    sighting = sighting or find_frame(samples, frame, samples_per_chip)
    if sighting is None:
        return None
    if not measured and has_fractions(paths):
        sighting = at_every_timing(sighting, samples_per_chip)
    origin = find_origin(sighting.fits, paths, measured, nominal=nominal)
    direct = sighting.start + origin.timing + origin.delay * samples_per_chip
    return lock_at(samples, frame, samples_per_chip, sighting, direct, origin.model_fit)


def lock_at(
    samples: Samples,
    frame: Frame,
    samples_per_chip: int,
    sighting: Sighting,
    direct: int,
    model_fit: float,
) -> Lock:
    """The lock whose direct path lies at sample `direct`, near the start of `sighting`."""
    period, lead = frame.length * samples_per_chip, LEAD_CHIPS * samples_per_chip
    skipped, first = divmod(direct - lead, period)
    framed = cut(samples, first, period, period)
    chips = average_to_chips(framed, samples_per_chip)
    frames = np.arange(len(chips)) - skipped
    phasors = _extended(sighting.phasors, frames, sighting.cycles_per_chip * frame.length)
    return Lock(frame, framed, chips, first + lead, phasors, sighting.cycles_per_chip, model_fit)


def _extended(phasors: Samples, frames: np.ndarray, cycles_per_frame: float) -> Samples:
    """`phasors[frames]`, continued at the steady rate for frames beyond either end."""
    nearest = np.clip(frames, 0, len(phasors) - 1)
    return phasors[nearest] * np.exp(2j * np.pi * cycles_per_frame * (frames - nearest))
