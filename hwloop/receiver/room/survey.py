"""Learn a background from many short captures, taken with the target away."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.background import Background
from hwloop.receiver.frame import SHORT_CAPTURE_FRAMES, Frame
from hwloop.receiver.health.cutting import Piece
from hwloop.receiver.health.inspection import Inspector
from hwloop.receiver.room.aligning import align, register, undo
from hwloop.receiver.room.gathering import MARGIN_CHIPS, Weighting, gather, support
from hwloop.receiver.room.hearing import Heard, hear
from hwloop.receiver.room.scatter import Scatter, energies, flatten
from hwloop.receiver.room.shifting import delayed, window
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.chips import cut
from hwloop.receiver.sync.whitening import unit_beams

_CAPTURES_IF_FAINT, _FEWEST_CAPTURES, _MOST_CAPTURES = 8, 32, 512
_CAPTURES_IF_VARYING, _CAPTURES_A_COMPONENT = 128, 16
_ENOUGH = 1.3
"""A shortfall of less than this factor is not worth fitting the background again."""

_MOST_VALUES = 2**24

_STEADY_MEAN = 8.0
"""A mean's power over its variance. Aligning phases gives 3.7 to clutter that has no mean."""

_CLEAR_PHASE_NOISE = 3.0


class Survey:
    """Takes captures of a stage until it has enough, which is more if the background varies."""

    fewest_frames: int | None = None

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.background: Background | None = None
        self._heard: list[Heard] = []
        self._jitters: list[float] = []
        # Each transmitter adds to the noise in a response, so more of them need longer captures.
        self.short_frames = SHORT_CAPTURE_FRAMES * (2 if len(stage.frame.chips) > 2 else 1)
        self.inspector = Inspector(stage, in_room=True, short_frames=self.short_frames)
        pulses = self.short_frames * stage.frame.pulse_starts.shape[1]
        self._wanted = min(max(-(-stage.pulses // pulses), _FEWEST_CAPTURES), _MOST_CAPTURES)

    @property
    def progress(self) -> tuple[int, int]:
        """The captures taken, and those wanted."""
        return len(self._heard), self._wanted

    def take(self, samples: Samples, gain_db: float = 0.0) -> bool:
        """Add a capture that was made at this total gain, and say whether it could be used."""
        pieces = self.inspector.inspect(samples, gain_db)
        for piece in pieces or ():
            self._add(piece)
        return pieces is not None

    def _add(self, piece: Piece) -> None:
        frame, samples_per_chip = self.stage.frame, self.stage.samples_per_chip
        samples = piece.samples
        heard = hear(samples, piece.sighting, frame, samples_per_chip)
        self._jitters.append(_phase_jitter(heard, frame, samples_per_chip))
        self._heard.append(replace(heard, samples=heard.samples[:, :0].copy()))
        # Only a background that is near the noise needs long captures, and its variation is moot.
        faint = samples.shape[1] > 3 * self.short_frames * frame.length * samples_per_chip
        if faint:
            self._wanted = max(len(self._heard), min(self._wanted, _CAPTURES_IF_FAINT))
        if len(self._heard) == self._wanted:
            learnt = learn_background(self._heard, samples_per_chip)
            self.background = replace(learnt, phase_noise=_clear_mean(self._jitters))
            if not faint and _captures_for(learnt) > _ENOUGH * self._wanted:
                self._wanted = _captures_for(learnt)


def _captures_for(background: Background) -> int:
    """Enough to fit the components, and to measure the clutter that a filter lets through.

    A small array can reject little of it, so there the second needs the most.
    """
    if not background.varies:
        return 0
    pairs = background.response[0].size
    fitting = _FEWEST_CAPTURES * -(
        -_CAPTURES_A_COMPONENT * len(background.components) // _FEWEST_CAPTURES
    )
    most = min(_MOST_CAPTURES, _MOST_VALUES // background.response.size)
    return min(most, max(_CAPTURES_IF_VARYING, fitting, 2 * _MOST_CAPTURES // pairs))


def learn_background(heard: Sequence[Heard], samples_per_chip: int) -> Background:
    """Fit the earlier half of the captures, and hold the later half out."""
    gathered = gather(heard, samples_per_chip)
    weighting, half = Weighting(gathered.noise), len(heard) // 2
    spectra, reach = weighting.apply(gathered.responses), MARGIN_CHIPS * samples_per_chip
    fitted = align(spectra[:half], weighting.apply(gathered.noise[:half]), reach)
    scatter = Scatter(fitted.components)
    later = register(
        spectra[half:], fitted.mean, scatter, reach, fractions=not fitted.whole_samples
    )
    delays, phasors = np.append(fitted.delays, later[0]), np.append(fitted.phasors, later[1])
    held = undo(spectra[half:], *later)

    steady = replace(fitted, phasors=phasors).steady_phase
    # The mean keeps the radio's own phase, in case that stands still.
    responses, noise = _aligned_in_full(
        heard,
        gathered.firsts + delays,
        phasors * np.exp(-1j * np.angle(phasors.sum())),
        samples_per_chip,
    )
    mean = responses.mean(axis=0)
    components = np.tensordot(fitted.mixing, responses[:half] - responses[:half].mean(axis=0), 1)
    if len(components) and not _is_steady(fitted.mean, held, scatter):
        # It is the alignment's own doing, and is clutter like the rest.
        components = np.concatenate([responses[:half].mean(axis=0)[None], components])
        mean, error = np.zeros_like(mean), 0.0
    else:
        error = max(1 / len(heard), _wander(held.mean(axis=0) - fitted.mean, scatter))
    unused = np.s_[half if len(components) else 0 :]
    deviations = (responses[unused] - mean) * np.sqrt(len(heard) / (len(heard) - 1))
    return Background(mean, components, deviations, noise[unused], error, steady_phase=steady)


def _aligned_in_full(
    heard: Sequence[Heard], firsts: np.ndarray, phasors: Samples, samples_per_chip: int
) -> tuple[Samples, Samples]:
    """The responses from `firsts`, widened to hold what only their mean shows; and their noise."""
    size = len(heard[0].response)
    lead = size // 2
    responses, noise = (
        np.array(
            [
                delayed(getattr(each, name), lead - first, size + 2 * lead) * phasor.conjugate()
                for each, first, phasor in zip(heard, firsts, phasors, strict=True)
            ]
        )
        for name in ("response", "noise")
    )
    beams, pairs = unit_beams(np.array([each.noise for each in heard]))[0], responses[0, 0].size
    varying = np.mean(np.abs(beams @ responses) ** 2, axis=(0, 2, 3))
    still = len(heard) * np.mean(np.abs(beams @ responses.mean(axis=0)) ** 2, axis=(1, 2))
    spans = [
        support(varying, len(heard) * pairs, samples_per_chip),
        support(still, pairs, samples_per_chip),
    ]
    first, stop = min(span.start for span in spans), max(span.stop for span in spans)
    return window(responses, first, stop - first), window(noise, first, stop - first)


def _is_steady(mean: Samples, held: Samples, scatter: Scatter) -> bool:
    amplitudes = np.abs(flatten(held) @ flatten(scatter.solve(mean)).conj())
    # Noise alone makes a faint mean look unsteady, and does no harm.
    noise = energies(scatter.solve(mean)) / 2
    return bool(amplitudes.mean() ** 2 > _STEADY_MEAN * (amplitudes.var() - noise))


def _wander(difference: Samples, scatter: Scatter) -> float:
    """The mean's error, from the `difference` of its halves. Slow clutter does not average out."""
    coefficients = scatter.coefficients(difference)
    return float(np.mean(np.abs(coefficients) ** 2)) / 4 if len(coefficients) else 0.0


def _phase_jitter(heard: Heard, frame: Frame, samples_per_chip: int) -> float:
    """The variance of the pulses' phase, less that of their level, which noise shares."""
    period, starts = frame.length * samples_per_chip, frame.pulse_starts[0] * samples_per_chip
    first, length = heard.start + len(heard.response) // 2, int(starts[1] - starts[0])
    pulses = np.concatenate(
        [
            sign * cut(heard.samples, (first + start - length // 4) % period, period, length)
            for start, sign in zip(starts, frame.pulse_signs, strict=True)
        ]
    )
    flat = pulses.reshape(len(pulses), -1).astype(complex)
    mean = flat.mean(axis=0)
    gains = flat @ mean.conj() / np.vdot(mean, mean).real
    return float(gains.imag.var(ddof=1) - gains.real.var(ddof=1))


def _clear_mean(values: Sequence[float]) -> float:
    mean = float(np.mean(values))
    return mean if mean > _CLEAR_PHASE_NOISE * np.std(values) / np.sqrt(len(values)) else 0.0
