"""Find a clear echo again from what the last search found, if nothing has changed since."""

from dataclasses import dataclass, replace

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.health.frequency import shifted
from hwloop.receiver.health.locating import Located
from hwloop.receiver.health.template import Template
from hwloop.receiver.sync.chips import average_to_chips, cut
from hwloop.receiver.sync.fit import fits_to, likeliest_fits
from hwloop.receiver.sync.regression import pilot_span
from hwloop.receiver.sync.sighting import Sighting
from hwloop.receiver.sync.tracking import track_phase
from hwloop.receiver.sync.whitening import ORDER, spatial_covariance

_CHIPS_TO_SEARCH, _QUIET_CHIPS = 2**13, 2**12
_CLEAR_CONTRAST = 25.0
_SAME_DOPPLER, _SAME_ECHO, _SAME_NOISE = 0.05, 1.4, 1.2
"""In cycles a frame, and as ratios of power."""

_SHIFTS, _MARGIN_CHIPS = range(-2, 3), 3
_SAME_SHAPE, _STRONG = 0.98, 10.0
"""A likeness, which can be judged only of an echo with so many times the energy of its noise."""


@dataclass(frozen=True, eq=False)
class Memory:
    """What a search `found`, without its samples, and the `template` of its strongest echo."""

    found: Located
    template: Template
    frame: Frame
    samples_per_chip: int

    @classmethod
    def of(
        cls, found: Located, template: Template, frame: Frame, samples_per_chip: int
    ) -> "Memory":
        found = replace(found, samples=found.samples[:, :0].copy())
        return cls(found, template, frame, samples_per_chip)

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
        margin = _MARGIN_CHIPS * per_chip
        first = ((lag + ORDER + span.start) * per_chip - margin) % period
        start = first + margin - span.start * per_chip
        if not self._noise_is_the_same(samples, start):
            return None

        frames = cut(samples, first, period, (len(span) + 1) * per_chip - 1 + 2 * margin)
        template = replace(self.template, first=start - ORDER * per_chip)
        outputs = template.outputs(samples, period)[0]
        track = track_phase(outputs[: len(frames)])
        turns = earlier.cycles_per_chip * frame.length - track.cycles_per_frame
        if abs(turns - round(turns)) > _SAME_DOPPLER:
            return None
        rate = (track.cycles_per_frame + round(turns)) / frame.length
        wide = track.phasors.conj().astype(np.complex64) @ frames.swapaxes(0, 1) / len(frames)
        pilots = wide[:, margin:-margin]
        chips = np.array([average_to_chips(pilots[:, lag:], per_chip) for lag in range(per_chip)])
        whitened = regression.whiten(chips, rate)
        seen = Sighting(start, track.phasors, rate, pilots, regression, {})
        sighting = self._unchanged(seen, whitened, wide) or self._fitted(seen, whitened)
        return Located(samples, sighting, self.found.offset) if sighting else None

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

    def _unchanged(self, seen: Sighting, whitened: Samples, wide: Samples) -> Sighting | None:
        """With the earlier fits, if `whitened` shows their echo at some timing.

        `wide` is the pilots of `seen`, with a margin on each side.
        """
        earlier, per_chip = self.found.sighting, self.samples_per_chip
        known_timing, known = next(iter(earlier.fits.items()))
        noise, fewer = known.all_taps().size, len(earlier.phasors) / len(seen.phasors)
        if known.most_energy < _STRONG * noise * max(1, fewer):
            return None
        fits = fits_to(known.regression, whitened, known.leftover)
        overlaps = np.array([[known.overlap(fit, shift) for shift in _SHIFTS] for fit in fits])
        timing, shift = np.unravel_index(np.abs(overlaps).argmax(), overlaps.shape)
        before, now = known.most_energy - noise, fits[timing].most_energy - fewer * noise
        gain = overlaps[timing, shift] / before
        if not (abs(gain) ** 2 * before > _SAME_SHAPE * now and _is_same_level(now / before)):
            return None
        later, turn = int(timing) - known_timing + _SHIFTS[shift] * per_chip, gain / abs(gain)
        pilots = wide[:, _MARGIN_CHIPS * per_chip + later :][:, : seen.pilots.shape[1]] / turn
        moved = replace(seen, start=seen.start + later, phasors=seen.phasors * turn, pilots=pilots)
        return replace(moved, fits=earlier.fits, borrowed=len(earlier.phasors))

    def _fitted(self, seen: Sighting, whitened: Samples) -> Sighting | None:
        """With fits at as many timings as the search kept, if the echo has its earlier level."""
        earlier, regression = self.found.sighting, seen.regression
        peaks = regression.peak_powers(whitened)
        sighting = replace(
            seen, fits=likeliest_fits(regression, whitened, peaks, len(earlier.fits))
        )
        same = sighting.fit.taps and _is_same_level(_level(sighting) / _level(earlier))
        return sighting if same else None


def _is_same_level(change: float) -> bool:
    return 1 / _SAME_ECHO < change < _SAME_ECHO


def _level(sighting: Sighting) -> float:
    """The power of the echo, in the units of its regression's whitener."""
    fit = sighting.fit
    return sum(float(np.sum(np.abs(tap) ** 2)) for tap in fit.weighted_taps.values()) or np.inf
