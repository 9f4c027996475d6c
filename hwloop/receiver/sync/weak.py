"""Sight a weak echo with whole frames, where the pilots are lost or place it poorly."""

import math
from collections.abc import Sequence

import numpy as np

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sync.chips import average_to_chips, cut
from hwloop.receiver.sync.faint import FEWEST_FRAMES, FaintSearch, Match
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.regression import PilotRegression, pilot_span
from hwloop.receiver.sync.shapes import Mixture, expected_shapes
from hwloop.receiver.sync.sighting import (
    FALSE_ALARM,
    Faint,
    Sighting,
    capture_whitener,
    searched_delays,
)
from hwloop.receiver.sync.tracking import track_phase

_LUCK = 5.0
_CLEAR_PILOTS = 5.0
"""Pilots with this many times the energy of a false alarm need no help from the pulses."""


def is_weak(sighting: Sighting) -> bool:
    """Whether the pilots are too near the noise to time the echo, or to show all of its paths."""
    return sighting.fit.energy < _clear_energy(sighting.fit)


def frames_to_be_clear(sighting: Sighting) -> float:
    """How many frames of such an echo it takes, for the pilots not to be weak."""
    fit, frames = sighting.fit, sighting.borrowed or len(sighting.phasors)
    return frames * _clear_energy(fit) / fit.energy if fit.energy > 0 else math.inf


def _clear_energy(fit: PilotFit) -> float:
    return _CLEAR_PILOTS * fit.threshold(FALSE_ALARM**2)


def find_weak_frame(
    samples: Samples,
    frame: Frame,
    samples_per_chip: int,
    paths: Sequence[Path],
    nominal: Samples | None = None,
    likely_rate: float = 0.0,
) -> Sighting | None:
    """Look for the echo of `paths`, or of any one path, first at `likely_rate` cycles a chip."""
    period = frame.length * samples_per_chip
    if samples.shape[1] < FEWEST_FRAMES * period:
        return None
    whitener = capture_whitener(samples, samples_per_chip)
    expected = expected_shapes(frame, whitener, paths, nominal)
    search = FaintSearch(samples, frame, samples_per_chip, whitener, expected)
    if (found := search.best(likely_rate, FALSE_ALARM / 10)) is None:
        return None
    matches, proof = found
    match = matches[0]
    phasors = track_phase(match.outputs, match.cycles_per_chip * frame.length).phasors
    steady = search.is_steady(match, phasors)

    delays, rate = searched_delays(frame), match.cycles_per_chip
    span = pilot_span(frame.pilot_length, delays)
    lead = -span.start * samples_per_chip
    first = (match.start - lead) % period
    frames = cut(samples, first, period, (len(span) + 1) * samples_per_chip - 1)
    phasors = np.append(phasors, phasors[-1] * np.exp(2j * np.pi * rate * frame.length))
    phasors = phasors[: len(frames)]
    pilots = phasors.conj().astype(np.complex64) @ frames.swapaxes(0, 1) / len(frames)
    regression = PilotRegression(frame.pilots, delays, whitener)
    fit = PilotFit(regression, regression.whiten(average_to_chips(pilots, samples_per_chip), rate))
    as_expected = isinstance(match.shape, Mixture)
    faint = Faint(proof.energy, proof.threshold, as_expected, _share(fit, paths, matches), steady)
    return Sighting(first + lead, phasors, rate, pilots, regression, {0: fit}, faint)


def _share(fit: PilotFit, paths: Sequence[Path], matches: Sequence[Match]) -> float:
    """The most of the echo that `paths` may explain, by the pilots if they show any tap."""
    best = matches[0]
    if fit.taps and isinstance(best.shape, Mixture):
        # A tap that only just stands clear owes some of its energy to the noise.
        luck = _LUCK * np.sqrt(sum(tap.size for tap in fit.taps.values()))
        return min(1.0, float(fit.project(paths)[2] + luck) / fit.energy)
    explained = max((each.energy for each in matches if isinstance(each.shape, Mixture)), default=0)
    return min(1.0, explained / max(best.energy - best.shape.freedom, 1))
