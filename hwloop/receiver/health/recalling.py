"""Find a clear echo again from what the last search found, if nothing has changed since."""

from dataclasses import dataclass

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.health.frequency import shifted
from hwloop.receiver.health.locating import Located
from hwloop.receiver.health.template import Template
from hwloop.receiver.sync.chips import average_to_chips, cut
from hwloop.receiver.sync.fit import PilotFit, best_first
from hwloop.receiver.sync.regression import pilot_span
from hwloop.receiver.sync.sighting import Sighting
from hwloop.receiver.sync.tracking import track_phase
from hwloop.receiver.sync.whitening import ORDER, spatial_covariance

_CHIPS_TO_SEARCH, _QUIET_CHIPS = 2**13, 2**12
_CLEAR_CONTRAST = 40.0
_SAME_DOPPLER, _SAME_ECHO, _SAME_NOISE = 0.05, 1.4, 1.2
"""In cycles a frame, and as ratios of power."""


@dataclass(frozen=True, eq=False)
class Memory:
    """What a search `found`, without its samples, and the `template` of its strongest echo."""

    found: Located
    template: Template
    frame: Frame
    samples_per_chip: int

    def recall(self, samples: Samples) -> Located | None:
        """None unless the echo is clear, and its level, its Doppler and the noise are as before."""
        frame, per_chip, earlier = self.frame, self.samples_per_chip, self.found.sighting
        samples = shifted(samples, self.found.offset / per_chip)
        matched = Template(self.template.weights[:, ::per_chip], 0)
        lag = self._lag(samples, matched)
        if lag is None:
            return None
        regression, period = earlier.regression, frame.length * per_chip
        span = pilot_span(frame.pilot_length, regression.delays)
        first = (lag + ORDER + span.start) * per_chip % period
        start = first - span.start * per_chip
        if not self._noise_is_the_same(samples, start):
            return None

        frames = cut(samples, first, period, (len(span) + 1) * per_chip - 1)
        outputs = Template(self.template.weights, start - ORDER * per_chip).outputs(
            samples, period, 0
        )
        track = track_phase(outputs[: len(frames)])
        turns = earlier.cycles_per_chip * frame.length - track.cycles_per_frame
        if abs(turns - round(turns)) > _SAME_DOPPLER:
            return None
        rate = (track.cycles_per_frame + round(turns)) / frame.length
        pilots = track.phasors.conj().astype(np.complex64) @ frames.swapaxes(0, 1) / len(frames)
        sighting = Sighting(
            start, track.phasors, rate, pilots, regression, self._fits(pilots, rate)
        )
        change = _level(sighting) / _level(earlier)
        same = 1 / _SAME_ECHO < change < _SAME_ECHO and sighting.fit.taps
        return Located(samples, sighting, self.found.offset) if same else None

    def _lag(self, samples: Samples, matched: Template) -> int | None:
        """The chip at which the template fits the first few frames, if it stands clear there."""
        length, reach = self.frame.length, matched.weights.shape[1] - 1
        frames = min(
            -(-_CHIPS_TO_SEARCH // length), samples.shape[1] // self.samples_per_chip // length - 1
        )
        first = samples[:, : (frames * length + reach) * self.samples_per_chip]
        outputs = matched.outputs_everywhere(average_to_chips(first, self.samples_per_chip), length)
        power = np.sum(np.abs(outputs.reshape(frames, length)) ** 2, axis=0)
        return int(power.argmax()) if power.max() > _CLEAR_CONTRAST * np.median(power) else None

    def _noise_is_the_same(self, samples: Samples, start: int) -> bool:
        """Whether the earlier whitener leaves unit power in every direction of the quiet."""
        frame, per_chip = self.frame, self.samples_per_chip
        period, chips = frame.length * per_chip, min(frame.quiet_length, _QUIET_CHIPS // 4)
        quiet = cut(
            samples, (start + frame.quiet_start * per_chip) % period, period, chips * per_chip
        )
        quiet = average_to_chips(quiet[:: max(1, len(quiet) * chips // _QUIET_CHIPS)], per_chip)
        whitened = self.found.sighting.regression.whitener.apply(quiet)
        powers = np.linalg.eigvalsh(spatial_covariance(whitened))
        # Both the whitener and this test have an error, which grows with the array.
        most = _SAME_NOISE * (1 + 2 * len(powers) / np.sqrt(whitened.size)) ** 2
        return bool(1 / most < powers[0] and powers[-1] < most)

    def _fits(self, pilots: Samples, rate: float) -> dict[int, PilotFit]:
        """At as many timings as the search kept, the best first."""
        earlier, per_chip = self.found.sighting, self.samples_per_chip
        regression = earlier.regression
        chips = np.array([average_to_chips(pilots[:, lag:], per_chip) for lag in range(per_chip)])
        whitened = regression.whiten(chips, rate)
        powers = np.abs(regression.correlate(whitened)) ** 2
        peaks = powers.reshape(per_chip, len(regression.delays), -1).sum(axis=2).max(axis=1)
        likeliest = np.argsort(-peaks)[: len(earlier.fits)].tolist()
        leftover = regression.leftover_whitener(whitened[likeliest[0]])
        fits = {timing: PilotFit(regression, whitened[timing], leftover) for timing in likeliest}
        return best_first(fits)


def _level(sighting: Sighting) -> float:
    """The power of the echo, in the units of its regression's whitener."""
    fit = sighting.fit
    return sum(float(np.sum(np.abs(tap) ** 2)) for tap in fit.weighted_taps.values()) or np.inf
