"""Detect the frame in a capture, and average its pilots about the strongest path."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import RESPONSE_CHIPS, Frame
from hwloop.receiver.sync.chips import average_to_chips, cut, moving_average, split_phases
from hwloop.receiver.sync.fit import PilotFit, likeliest_fits
from hwloop.receiver.sync.regression import PilotRegression, pilot_span
from hwloop.receiver.sync.search import Candidate, search
from hwloop.receiver.sync.tracking import Track, track_phase
from hwloop.receiver.sync.whitening import ORDER, Whitener, fit_whitener

FALSE_ALARM = 1e-6
"""The chance that one search takes noise for the frame."""

_GLANCE_PERIODS, _WORTH_A_GLANCE, _QUICK_SEARCH_PERIODS = 8, 24, 32
_STRETCHES_TO_WHITEN, _CHIPS_A_STRETCH = 61, 128
_DOPPLER_ALIASES = (0, -1, 1, -2, 2)
_TIMINGS_KEPT, _MOST_TIMINGS = 3, 64
_BEYOND_DOUBT = 10.0
"""An echo with this many times the energy of the response's noise needs no careful search."""


@dataclass(frozen=True)
class Faint:
    """How an echo was found with whole frames: its `energy`, and the `threshold` that it passed.

    If it is `as_expected`, it has the shape of the design's paths, and delay 0 is the direct one.
    `share` is the part of it that they explain. It is `steady` unless its level or timing changed.
    """

    energy: float
    threshold: float
    as_expected: bool
    share: float
    steady: bool


@dataclass(frozen=True, eq=False)
class Sighting:
    """The frame, found to within the spread of its paths.

    Delay 0 of `regression` is at sample `start`. `phasors` has the echo's phase in the frame
    there and in each later one. `pilots`, (rx, samples), is their average with that phase
    removed. `fits` has the likeliest timings, in samples after `start`, the best first.
    A `faint` echo may be too weak for any of them to have a tap. Fits that were `borrowed` from
    an earlier capture of the same echo rest on that many frames.
    """

    start: int
    phasors: Samples
    cycles_per_chip: float
    pilots: Samples
    regression: PilotRegression
    fits: dict[int, PilotFit]
    faint: Faint | None = None
    borrowed: int = 0

    @property
    def fit(self) -> PilotFit:
        """At the likeliest timing."""
        return next(iter(self.fits.values()))


def sample_response(
    regression: PilotRegression, pilots: Samples, samples_per_chip: int, cycles_per_chip: float = 0
) -> Samples:
    """The echo of one chip in averaged `pilots`, (delays * samples_per_chip, rx, tx)."""
    whitened = regression.whiten(split_phases(pilots, samples_per_chip), cycles_per_chip)
    taps = regression.taps(whitened).swapaxes(0, 1)
    return taps.reshape(-1, *taps.shape[2:])


def find_frame(
    samples: Samples,
    frame: Frame,
    samples_per_chip: int,
    near: int | None = None,
    searches: int = 1,
) -> Sighting | None:
    """Look for `frame` in `samples`, (rx, count); None if its pilots are not there.

    If it is known to begin `near` a sample, the search is whitened against its quiet stretches
    alone. Otherwise a strong echo is whitened too, and may then lose to a faint one. Where
    `samples` are the best of several `searches`, the chance of a false alarm is shared among them.
    """
    if near is None:
        whitener = capture_whitener(samples, samples_per_chip)
    else:
        whitener = _quiet_whitener(samples, frame, samples_per_chip, near)
    for candidate, offset in _candidates(samples, frame, samples_per_chip, whitener):
        sighting = _examine(samples, frame, samples_per_chip, candidate, offset)
        fit = sighting.fit
        # There are as many cells of timing and Doppler as there are samples.
        threshold = fit.threshold(FALSE_ALARM / (searches * samples.shape[1]))
        if fit.taps and fit.peak_energy() > threshold * fit.noise_inflation():
            return sighting
    return None


def follow_frame(
    samples: Samples, frame: Frame, samples_per_chip: int, earlier: Sighting
) -> Sighting | None:
    """The frame, if it is beyond doubt and the noise and the Doppler are much as in `earlier`.

    This is quick, because it fits no whitener and tries only one timing.
    """
    period, lead = frame.length * samples_per_chip, ORDER * samples_per_chip
    periods, whitener = cut(samples, 0, period, lead + period), earlier.regression.whitener
    # Pilots that wrap round the end of a period would otherwise have a step of phase in them.
    turns = np.exp(-2j * np.pi * earlier.cycles_per_chip * np.arange(ORDER + frame.length))
    glances = [periods[:_GLANCE_PERIODS]] if len(periods) > _WORTH_A_GLANCE else []
    for searched in (*glances, periods):
        steady = average_to_chips(searched, samples_per_chip) * turns.astype(np.complex64)
        if (candidate := next(search(steady, frame, whitener))).clear:
            break
    start, track, pilots = _tracked(samples, frame, samples_per_chip, candidate, lead)
    alias = round(earlier.cycles_per_chip * frame.length - track.cycles_per_frame)
    rate = (track.cycles_per_frame + alias) / frame.length
    regression = earlier.regression
    fit = PilotFit(regression, regression.whiten(average_to_chips(pilots, samples_per_chip), rate))
    if fit.peak_energy() < _BEYOND_DOUBT * fit.all_taps().size:
        return None
    return Sighting(start, track.phasors, rate, pilots, regression, {0: fit})


def at_every_timing(sighting: Sighting, samples_per_chip: int) -> Sighting:
    """`sighting`, with fits for the unlikely timings within a chip as well."""
    regression, leftover = sighting.regression, sighting.fit.leftover
    chips = split_phases(moving_average(sighting.pilots, samples_per_chip), samples_per_chip)
    whitened = regression.whiten(chips, sighting.cycles_per_chip)
    timings = range(0, samples_per_chip, -(-samples_per_chip // _MOST_TIMINGS))
    others = [timing for timing in timings if timing not in sighting.fits]
    more = {timing: PilotFit(regression, whitened[timing], leftover) for timing in others}
    return replace(sighting, fits=sighting.fits | more)


def _candidates(
    samples: Samples, frame: Frame, samples_per_chip: int, whitener: Whitener
) -> Iterator[tuple[Candidate, int]]:
    """Search a few periods first; then more; then all of them; then half a chip later."""
    for offset in sorted({0, samples_per_chip // 2}):
        period = frame.length * samples_per_chip
        lead = ORDER * samples_per_chip
        periods = cut(samples, offset, period, lead + period)
        if offset == 0 and len(periods) > _WORTH_A_GLANCE:
            first = average_to_chips(periods[:_GLANCE_PERIODS], samples_per_chip)
            if (glance := next(search(first, frame, whitener))).clear:
                yield glance, lead
        if offset == 0 and len(periods) > _QUICK_SEARCH_PERIODS:
            first = average_to_chips(periods[:_QUICK_SEARCH_PERIODS], samples_per_chip)
            yield next(search(first, frame, whitener)), lead
        for candidate in search(average_to_chips(periods, samples_per_chip), frame, whitener):
            yield candidate, lead + offset


def searched_delays(frame: Frame) -> range:
    reach = frame.max_delay + RESPONSE_CHIPS
    return range(-reach, reach + 1)


def _tracked(
    samples: Samples, frame: Frame, samples_per_chip: int, candidate: Candidate, offset: int
) -> tuple[int, Track, Samples]:
    """The sample of delay 0 in the first whole frame, the phase's track, and the mean pilots."""
    span = pilot_span(frame.pilot_length, searched_delays(frame))
    period, lead = frame.length * samples_per_chip, -span.start * samples_per_chip
    first = (offset + candidate.lag * samples_per_chip - lead) % period
    frames = cut(samples, first, period, (len(span) + 1) * samples_per_chip - 1)
    template = np.take(candidate.template, np.array(span) + candidate.lag, axis=1, mode="wrap")
    chips = average_to_chips(frames, samples_per_chip)
    track = track_phase(chips.reshape(len(chips), -1) @ template.conj().ravel())
    pilots = track.phasors.conj().astype(np.complex64) @ frames.swapaxes(0, 1) / len(frames)
    return first + lead, track, pilots


def capture_whitener(samples: Samples, samples_per_chip: int) -> Whitener:
    """Fitted to stretches from the whole capture, since an interferer may start partway through."""
    size = _CHIPS_A_STRETCH * samples_per_chip
    stretches = cut(samples, 0, max(size, samples.shape[1] // _STRETCHES_TO_WHITEN), size)
    return fit_whitener(average_to_chips(stretches, samples_per_chip))


def _quiet_whitener(samples: Samples, frame: Frame, samples_per_chip: int, start: int) -> Whitener:
    period = frame.length * samples_per_chip
    quiet_start = (start + frame.quiet_start * samples_per_chip) % period
    quiet = cut(samples, quiet_start, period, frame.quiet_length * samples_per_chip)
    return fit_whitener(average_to_chips(quiet[:: max(1, len(quiet) // 64)], samples_per_chip))


def _examine(
    samples: Samples,
    frame: Frame,
    samples_per_chip: int,
    candidate: Candidate,
    offset: int,
) -> Sighting:
    start, track, pilots = _tracked(samples, frame, samples_per_chip, candidate, offset)
    whitener = _quiet_whitener(samples, frame, samples_per_chip, start)
    regression = PilotRegression(frame.pilots, searched_delays(frame), whitener)
    timings = split_phases(moving_average(pilots, samples_per_chip), samples_per_chip)

    # Frames tell the Doppler only up to multiples of their rate; the pilots' own span tells which.
    rates = [(track.cycles_per_frame + alias) / frame.length for alias in _DOPPLER_ALIASES]
    whitened = regression.whitener.apply(timings.astype(complex))
    steadied = regression.steady(whitened, rates[0])
    peaks = regression.peak_powers(steadied)
    aliased = np.array([regression.steady(whitened[peaks.argmax()], rate) for rate in rates[1:]])
    if alias := int(np.argmax([peaks.max(), *regression.peak_powers(aliased)])):
        steadied = regression.steady(whitened, rates[alias])
        peaks = regression.peak_powers(steadied)
    fits = likeliest_fits(regression, steadied, peaks, _TIMINGS_KEPT)
    return Sighting(start, track.phasors, rates[alias], pilots, regression, fits)
