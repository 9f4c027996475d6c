"""Find an echo too faint for the pilots alone, by adding up whole frames with their phases."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sync.chips import average_to_chips, cut, moving_average, split_phases
from hwloop.receiver.sync.shapes import AnyPath, Mixture, Shape, responses_of
from hwloop.receiver.sync.whitening import ORDER, Whitener

FEWEST_FRAMES = 16
_ROWS_A_BIN, _ALIASES, _MOST_TIMINGS = 2, (0, -1, 1), 8
_CELLS_A_BIN = 8
"""Refining a Doppler gives noise about this many chances in each bin, at the most."""

_CHANCE_INFLATION, _CLEAR_STEP = 1.25, 5.0
_PRICE_OF_AN_UNKNOWN = 2.5
"""A shape with more freedom must explain this much more energy for each unknown."""


@dataclass(frozen=True, eq=False)
class Match:
    """An echo of some `shape` that begins at sample `start` of each period.

    Its `energy` and the `threshold` for it are in units of the noise. `outputs` are those of its
    matched filter, the conjugate `weights` (rx, samples), in each period.
    """

    shape: Shape
    start: int
    cycles_per_chip: float
    weights: Samples
    outputs: Samples
    energy: float
    threshold: float


class FaintSearch:
    """A search of `samples`, (rx, count), for the `expected` shapes and for any one path."""

    def __init__(
        self,
        samples: Samples,
        frame: Frame,
        samples_per_chip: int,
        whitener: Whitener,
        expected: Sequence[Mixture],
    ) -> None:
        self._samples, self._per_chip, self._length = samples, samples_per_chip, frame.length
        self._period = frame.length * samples_per_chip
        self._periods = cut(samples, 0, self._period, self._period)
        self._whitener, self._responses = whitener, responses_of(whitener, frame.length)
        self._shapes: list[Shape] = [*expected, AnyPath.of(frame, whitener)]
        self._timings = range(0, samples_per_chip, -(-samples_per_chip // _MOST_TIMINGS))

    def best(self, likely_rate: float, false_alarm: float) -> tuple[list[Match], Match] | None:
        """Each shape's match, the best first, and the one that shows the echo to be there.

        Noise passes for an echo with probability `false_alarm`. Half of that goes to the
        `likely_rate`, in cycles a chip, and half to every other Doppler.
        """
        chance = false_alarm / (2 * len(self._shapes) * self._length * len(self._timings))
        proof = max(self._matches(likely_rate, chance), key=_clearness)
        if _clearness(proof) < 1:
            chance /= len(_ALIASES) * _CELLS_A_BIN * len(self._periods)
            rates = self._likeliest_rates()
            rough = (self._match(shape, self._fold(rate), rate, chance) for shape, rate in rates)
            refined = self._matches(self._refined_rate(max(rough, key=_clearness)), chance)
            proof = max(refined, key=_clearness)
        else:
            refined = self._matches(self._refined_rate(proof), chance)
        refined.sort(key=_merit, reverse=True)
        return (refined, proof) if _clearness(proof) >= 1 else None

    def is_steady(self, match: Match, phasors: Samples) -> bool:
        """Whether the echo stays through the capture, and keeps its timing."""
        spacing = max(1, self._per_chip // 4)
        late, early = (np.roll(match.weights, lag, axis=1) for lag in (spacing, -spacing))
        level, slope = (
            (outputs * phasors.conj()).real
            for outputs in (match.outputs, self._outputs(late - early))
        )
        return not (_steps(level, level.mean() / 2) or _steps(slope, level.mean() / 4))

    def _matches(self, rate: float, chance: float) -> list[Match]:
        spectra = self._fold(rate)
        return [self._match(shape, spectra, rate, chance) for shape in self._shapes]

    def _turns(self, rate: float) -> tuple[Samples, Samples]:
        """What undoes a Doppler from period to period, and within one."""
        between = np.exp(-2j * np.pi * rate * self._length * np.arange(len(self._periods)))
        within = np.exp(-2j * np.pi * rate / self._per_chip * np.arange(self._period))
        return between.astype(np.complex64), within

    def _fold(self, rate: float) -> Samples:
        """The sum of the periods at one Doppler, in unit noise: (timings, beams, lines)."""
        between, within = self._turns(rate)
        total = between @ self._periods.swapaxes(0, 1)
        total = (total - total.mean(axis=1, keepdims=True)) * within
        wrapped = np.hstack([total, total[:, : self._per_chip - 1]])
        chips = split_phases(moving_average(wrapped, self._per_chip), self._per_chip)
        spectra = fft.fft(self._whitener.spatial @ chips[self._timings], norm="ortho")
        whitened = _without_seam(spectra * self._responses, 0)
        return (whitened / math.sqrt(len(between))).astype(np.complex64)

    def _match(self, shape: Shape, spectra: Samples, rate: float, chance: float) -> Match:
        timing, lag = divmod(int(shape.energies(spectra).argmax()), self._length)
        start = lag * self._per_chip + self._timings[timing]
        spectrum = spectra[timing] * np.exp(2j * np.pi * lag * fft.fftfreq(self._length))
        echo = shape.fitted(spectrum)

        between, within = self._turns(rate)
        chips = self._whitener.spatial.conj().T @ fft.ifft(
            _without_seam(echo, lag) * self._responses.conj()
        )
        weights = np.roll(np.repeat(chips.conj(), self._per_chip, axis=1), start, axis=1) * within
        weights = (weights - weights.mean(axis=1, keepdims=True)) / (np.abs(weights).max() or 1)
        outputs = self._outputs(weights)
        # The noise is judged by the outputs' own scatter, so that a burst cannot pass for an echo.
        steady, count = (outputs * between).astype(complex), len(outputs)
        noise = float(steady.var(ddof=1))
        energy = count * abs(steady.mean()) ** 2 / noise if noise else 0.0
        threshold = (count - 1) * math.expm1(min(shape.threshold(chance) / (count - 1), 50))

        # The lines of a periodic interferer add up as an echo does, but they do so at every lag.
        amplitude = np.vdot(echo, spectrum)
        elsewhere = float(Mixture(echo[None]).energies(spectrum - amplitude * echo).mean())
        energy = min(energy, _CHANCE_INFLATION * abs(amplitude) ** 2 / (elsewhere or 1))
        return Match(shape, start, rate, weights, outputs, energy, threshold)

    def _outputs(self, weights: Samples) -> Samples:
        rows = enumerate(weights.astype(np.complex64))
        return np.sum([self._periods[:, row] @ each for row, each in rows], axis=0)

    def _refined_rate(self, match: Match) -> float:
        """The peak within a bin of the Doppler of `match`, at the best of its aliases."""
        count = len(self._periods)
        steps = np.linspace(-1, 1, 65) / count
        steady = match.outputs * self._turns(match.cycles_per_chip)[0]
        sums = np.exp(-2j * np.pi * np.outer(steps, np.arange(count))) @ steady
        cycles = match.cycles_per_chip * self._length + steps[np.abs(sums).argmax()]
        rates = [(cycles + alias) / self._length for alias in _ALIASES]
        peaks = [match.shape.energies(self._fold(rate)).max() for rate in rates]
        peaks[0] += _PRICE_OF_AN_UNKNOWN
        return float(rates[int(np.argmax(peaks))])

    def _likeliest_rates(self) -> Iterator[tuple[Shape, float]]:
        """For each shape, the Doppler at which it stands out most."""
        rows = _ROWS_A_BIN * fft.next_fast_len(len(self._periods))
        best = [(0.0, 0.0)] * len(self._shapes)
        for timing in sorted({0, self._per_chip // 2}):
            chips = average_to_chips(self._samples[:, timing:], self._per_chip)
            chips -= chips.mean(axis=1, keepdims=True)
            beams = np.pad(self._whitener.apply(chips), ((0, 0), (ORDER, 0)))
            # Each row of one long transform is a comb of lines: a period's spectrum at one Doppler.
            lines = np.roll(fft.fft(beams, rows * self._length), rows // 2, axis=1)
            combs = lines.reshape(len(beams), self._length, rows).transpose(2, 0, 1).copy()
            for index, shape in enumerate(self._shapes):
                for alias in _ALIASES if shape.freedom == 1 else (0,):
                    energies = shape.energies(np.roll(combs, -alias, axis=2) if alias else combs)
                    # A burst lifts one lag at every Doppler, and a tone one Doppler at every lag.
                    energies /= energies.mean(axis=0) + np.finfo(np.float32).tiny
                    peaks = energies.max(axis=1)
                    peaks /= np.maximum(energies.mean(axis=1) - peaks / 8, _CHANCE_INFLATION)
                    rate = (alias + (int(peaks.argmax()) - rows // 2) / rows) / self._length
                    best[index] = max(best[index], (float(peaks.max()), rate))
        return zip(self._shapes, (rate for _, rate in best), strict=True)


def _without_seam(spectra: Samples, lag: int) -> Samples:
    """Blank the whitened chips that straddle a period's end, which lies `lag` before their start.

    A strong tone has a step of phase there, which the whitener turns into a pulse.
    """
    chips = fft.ifft(spectra)
    chips[..., (np.arange(-1, ORDER) - lag) % chips.shape[-1]] = 0
    return fft.fft(chips)


def _steps(values: NDArray[np.floating], least: float) -> bool:
    """Whether the means before and after some period differ by `least`, and beyond doubt."""
    before = np.arange(1, len(values))
    weight = before * (len(values) - before) / len(values)
    step = np.abs(np.cumsum(values - values.mean())[:-1]) / weight
    clear = step > np.maximum(least, _CLEAR_STEP * values.std() / np.sqrt(weight))
    # A burst in the first or last few periods is no step.
    return bool(clear[weight > len(values) / 16].any())


def _clearness(match: Match) -> float:
    return match.energy / match.threshold


def _merit(match: Match) -> float:
    return match.energy - _PRICE_OF_AN_UNKNOWN * match.shape.freedom
