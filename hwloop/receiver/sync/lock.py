"""Synchronise a capture: whole frames of chips, with the direct path at delay 0."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.frame import RESPONSE_CHIPS, Frame
from hwloop.receiver.sync.anchor import place_of, seen_paths
from hwloop.receiver.sync.chips import average_to_chips, cut
from hwloop.receiver.sync.origin import Origin, find_origin
from hwloop.receiver.sync.sighting import Faint, Sighting, at_every_timing, find_frame
from hwloop.receiver.sync.timing import has_fractions
from hwloop.receiver.sync.weak import find_weak_frame, is_weak
from hwloop.receiver.sync.whitening import ORDER

LEAD_CHIPS = RESPONSE_CHIPS + ORDER


@dataclass(frozen=True, eq=False)
class Lock:
    """A synchronised capture.

    `chips` is (frames, rx, frame length), averaged from `samples`, and begins `LEAD_CHIPS` before
    each frame. The first frame's direct path is at sample `start`. `phasors` has the echo's phase
    in each frame. `model_fit` is the share of the echo that the expected paths explain. `faint`
    is as in a `Sighting`, and `anchor` has the paths by which a later lock can find this delay 0.
    """

    frame: Frame
    samples: Samples
    chips: Samples
    start: int
    phasors: Samples
    cycles_per_chip: float
    model_fit: float
    faint: Faint | None = None
    anchor: Sequence[Path] = ()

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
    anchor: Sequence[Path] = (),
) -> Lock | None:
    """Lock on to `frame` in `samples`, (rx, count); None if its pilots are not there.

    `paths` are the ones expected, with any `nominal` coefficients. They help to tell which arrival
    is the direct path, and to time a weak echo. A `sighting` in these samples saves the search.
    The `anchor` of an earlier lock keeps a weak echo's delay 0 on the same path.
    """
    layout = samples, frame, samples_per_chip
    sighting = sighting or find_frame(*layout)
    if sighting is None:
        return None
    weak = sighting.faint is not None or is_weak(sighting)
    if weak and sighting.faint is None:
        sighting = find_weak_frame(*layout, paths, nominal, sighting.cycles_per_chip) or sighting
    faint = sighting.faint
    as_expected = faint is not None and faint.as_expected
    if faint and (as_expected or not sighting.fit.taps):
        origin = Origin(0, 0, faint.share)
    else:
        if not measured and has_fractions(paths):
            sighting = at_every_timing(sighting, samples_per_chip)
        origin = find_origin(sighting.fits, paths, measured, nominal=nominal)
    if weak and anchor and not (as_expected and anchor is paths):
        sighting = at_every_timing(sighting, samples_per_chip)
        origin = Origin(*place_of(sighting, anchor), origin.model_fit)
    direct = sighting.start + origin.timing + origin.delay * samples_per_chip
    lock = lock_at(*layout, sighting, direct, origin.model_fit)
    return replace(lock, anchor=anchor or (paths if as_expected else seen_paths(sighting, origin)))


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
    rate = sighting.cycles_per_chip
    return Lock(frame, framed, chips, first + lead, phasors, rate, model_fit, sighting.faint)


def _extended(phasors: Samples, frames: np.ndarray, cycles_per_frame: float) -> Samples:
    """`phasors[frames]`, continued at the steady rate for frames beyond either end."""
    nearest = np.clip(frames, 0, len(phasors) - 1)
    return phasors[nearest] * np.exp(2j * np.pi * cycles_per_frame * (frames - nearest))
