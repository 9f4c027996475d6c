"""Detect the frame in a capture, and average its pilots about the strongest path."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import RESPONSE_CHIPS, Frame
from hwloop.receiver.sync.chips import average_to_chips, cut, moving_average, split_phases
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.regression import PilotRegression, pilot_span
from hwloop.receiver.sync.search import Candidate, search
from hwloop.receiver.sync.tracking import track_phase
from hwloop.receiver.sync.whitening import ORDER, fit_whitener

FALSE_ALARM = 1e-6
"""The chance that one search takes noise for the frame."""

_QUICK_SEARCH_PERIODS = 32
_STRETCHES_TO_WHITEN, _CHIPS_A_STRETCH = 61, 128
_DOPPLER_ALIASES = (0, -1, 1, -2, 2)
_TIMINGS_KEPT = 3


@dataclass(frozen=True, eq=False)
class Sighting:
    """The frame, found to within the spread of its paths.

    Delay 0 of `regression` is at sample `start`. `phasors` has the echo's phase in the frame
    there and in each later one. `pilots`, (rx, samples), is their average with that phase
    removed. `fits` has the likeliest timings, in samples after `start`, the best first.
    """

    start: int
    phasors: Samples
    cycles_per_chip: float
    pilots: Samples
    regression: PilotRegression
    fits: dict[int, PilotFit]

    def sample_response(self, samples_per_chip: int) -> Samples:
        """The echo of one chip, sample by sample, (delays * samples_per_chip, rx, tx)."""
        phases = split_phases(self.pilots[:, : 1 - samples_per_chip or None], samples_per_chip)
        whitened = self.regression.whiten(phases, self.cycles_per_chip)
        taps = np.stack([PilotFit(self.regression, phase).all_taps() for phase in whitened], axis=1)
        return taps.reshape(-1, *taps.shape[2:])


def find_frame(samples: Samples, frame: Frame, samples_per_chip: int) -> Sighting | None:
    """Look for `frame` in `samples`, (rx, count); None if its pilots are not there."""
    for candidate, offset in _candidates(samples, frame, samples_per_chip):
        sighting = _examine(samples, frame, samples_per_chip, candidate, offset)
        fit = next(iter(sighting.fits.values()))
        # There are as many cells of timing and Doppler as there are samples.
        threshold = fit.threshold(FALSE_ALARM / samples.shape[1])
        if fit.taps and fit.peak_energy() > threshold * fit.noise_inflation():
            return sighting
    return None


def _candidates(
    samples: Samples, frame: Frame, samples_per_chip: int
) -> Iterator[tuple[Candidate, int]]:
    """Search cheaply first; then with every period; then half a chip later."""
    # Stretches from the whole capture, since an interferer may start partway through it.
    size = _CHIPS_A_STRETCH * samples_per_chip
    stretches = cut(samples, 0, max(size, samples.shape[1] // _STRETCHES_TO_WHITEN), size)
    whitener = fit_whitener(average_to_chips(stretches, samples_per_chip))
    for offset in sorted({0, samples_per_chip // 2}):
        period = frame.length * samples_per_chip
        lead = ORDER * samples_per_chip
        periods = cut(samples, offset, period, lead + period)
        if offset == 0 and len(periods) > _QUICK_SEARCH_PERIODS:
            first = average_to_chips(periods[:_QUICK_SEARCH_PERIODS], samples_per_chip)
            yield next(search(first, frame, whitener)), lead
        for candidate in search(average_to_chips(periods, samples_per_chip), frame, whitener):
            yield candidate, lead + offset


def _examine(
    samples: Samples, frame: Frame, samples_per_chip: int, candidate: Candidate, offset: int
) -> Sighting:
    reach = frame.max_delay + RESPONSE_CHIPS
    delays = range(-reach, reach + 1)
    span = pilot_span(frame.pilot_length, delays)
    period = frame.length * samples_per_chip
    lead = (reach + ORDER) * samples_per_chip
    start = offset + candidate.lag * samples_per_chip
    first = (start - lead) % period
    frames = cut(samples, first, period, (len(span) + 1) * samples_per_chip - 1)
    template = np.take(candidate.template, np.array(span) + candidate.lag, axis=1, mode="wrap")
    chips = average_to_chips(frames, samples_per_chip)
    track = track_phase(chips.reshape(len(chips), -1) @ template.conj().ravel())
    pilots = track.phasors.conj().astype(np.complex64) @ frames.swapaxes(0, 1) / len(frames)

    quiet_start = (start + frame.quiet_start * samples_per_chip) % period
    quiet = cut(samples, quiet_start, period, frame.quiet_length * samples_per_chip)
    whitener = fit_whitener(average_to_chips(quiet[:: max(1, len(quiet) // 64)], samples_per_chip))
    regression = PilotRegression(frame.pilots, delays, whitener)
    timings = split_phases(moving_average(pilots, samples_per_chip), samples_per_chip)

    # Frames tell the Doppler only up to multiples of their rate; the pilots' own span tells which.
    rates = [(track.cycles_per_frame + alias) / frame.length for alias in _DOPPLER_ALIASES]
    whitened = whitener.apply(timings.astype(complex))
    steadied = [regression.steady(whitened, rate) for rate in rates]
    peaks = np.array([_peak_powers(regression, each) for each in steadied])
    alias = int(peaks.max(axis=1).argmax())
    likeliest = np.argsort(-peaks[alias])[:_TIMINGS_KEPT]
    leftover = regression.leftover_whitener(steadied[alias][likeliest[0]])
    fits = {
        int(timing): PilotFit(regression, steadied[alias][timing], leftover) for timing in likeliest
    }
    ranked = dict(sorted(fits.items(), key=lambda item: -item[1].energy))
    return Sighting(first + lead, track.phasors, rates[alias], pilots, regression, ranked)


def _peak_powers(regression: PilotRegression, whitened: Samples) -> np.ndarray:
    """The strongest tap's matched power, for each timing in `whitened`."""
    power = np.abs(regression.correlate(whitened)) ** 2
    return power.reshape(len(whitened), len(regression.delays), -1).sum(axis=2).max(axis=1)
