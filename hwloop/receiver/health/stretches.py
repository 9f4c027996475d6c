"""The frame's timing to a fraction of a sample: its drift, and its jumps of a few samples."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.receiver.sync.tracking import track_phase

_STEPS_A_CHIP, _MARGIN_CHIPS, _MARGIN_SAMPLES = 32, 2, 6
_FEWEST_FRAMES = 4
_COST = 22.0
"""The log-likelihood that a jump, or a drift, must gain."""

_LEAST_DRIFT_CHIPS, _LEAST_JUMP_CHIPS, _LEAST_GAIN = 0.06, 0.1, 0.04
_WANDER_A_CHIP, _MOST_WANDER = 0.25, 0.1


@dataclass(frozen=True)
class Stretch:
    """So many unbroken `frames`, whose template fits at sample `first` and then every `step`.

    `step` differs from the `period` if the clocks drift apart.
    """

    first: float
    frames: int
    step: float
    period: int

    @property
    def last(self) -> float:
        return self.first + (self.frames - 1) * self.step

    @property
    def places(self) -> NDArray[np.integer]:
        return np.rint(self.first + self.step * np.arange(self.frames)).astype(int)

    def jump_to(self, later: "Stretch") -> int:
        """By how many samples `later` is late, within half a period."""
        step = max(self, later, key=lambda each: each.frames).step
        return round((later.first - self.last + step / 2) % step - step / 2)


def best_path(scores: NDArray[np.floating], cost: float) -> tuple[float, int, NDArray[np.integer]]:
    """The best total of `scores`, (frames, groups, lags), where each change of lag has a `cost`.

    Also the group, which cannot change, and the lag in each frame. This is Viterbi's algorithm.
    """
    totals = scores[0].astype(float)
    leaders, jumped = np.zeros(scores.shape[:2], int), np.zeros(scores.shape, bool)
    for frame in range(1, len(scores)):
        leaders[frame] = totals.argmax(axis=1)
        floor = totals.max(axis=1, keepdims=True) - cost
        jumped[frame] = totals < floor
        totals = np.maximum(totals, floor) + scores[frame]
    group, lag = map(int, np.unravel_index(totals.argmax(), totals.shape))
    path = np.empty(len(scores), int)
    for frame in reversed(range(len(scores))):
        path[frame] = lag
        lag = leaders[frame, group] if jumped[frame, group, lag] else lag
    return float(totals.max()), group, path


def follow_finely(
    outputs: Samples,
    noise: float,
    weights: NDArray[np.floating],
    places: NDArray[np.integer],
    period: int,
    samples_per_chip: int,
) -> list[Stretch]:
    """The stretches of consecutive frames whose template's `outputs` peak near `places`.

    `noise` is an output's variance, and `weights` are less than 1 where it is more.
    """
    count = len(places)
    whole = [Stretch(float(places[0]), count, period, period)]
    if count < _FEWEST_FRAMES:
        return whole
    frames = np.arange(count)
    lags, margin = places - frames * period, _MARGIN_CHIPS * samples_per_chip + _MARGIN_SAMPLES
    window = np.arange(lags.min() - margin, lags.max() + margin + 1)
    nearby = outputs.take(frames[:, None] * period + window, mode="clip") / np.sqrt(noise)
    steady = nearby * track_phase(outputs[places] * weights).phasors.conj()[:, None]
    spectra, cycles = fft.rfft(steady.real * weights[:, None]), fft.rfftfreq(len(window))
    fine = -(-_STEPS_A_CHIP // samples_per_chip)

    def sheared(slope: float) -> Samples:
        return spectra * np.exp(2j * np.pi * slope * np.outer(frames - frames.mean(), cycles))

    def amplitudes(spectrum: Samples) -> NDArray[np.floating]:
        return fft.irfft(spectrum, len(window) * fine) * fine

    def peak(slope: float) -> float:
        return float(amplitudes(sheared(slope).sum(axis=0)).max()) / weights.sum()

    slope = float(np.polyfit(frames, lags, 1)[0])
    for chips in (1.5, 0.15):
        slope = max(slope + np.linspace(-1, 1, 21) * chips * samples_per_chip / count, key=peak)
    amplitude, fits = peak(slope), []
    for tried, least in ((0.0, 0.0), (slope, _LEAST_DRIFT_CHIPS)):
        if (drift_chips := abs(tried) * count / samples_per_chip) < least:
            continue
        levels = amplitudes(sheared(tried)).reshape(count, -1, fine).swapaxes(1, 2)
        total, group, path = best_path(2 * amplitude * levels, _COST)
        edges = [0, *(1 + np.flatnonzero(np.diff(path))), count]
        if _is_credible(levels[:, group], path, edges, weights, drift_chips, samples_per_chip):
            firsts = frames * period + window[0] + path + group / fine
            firsts += tried * (frames - frames.mean())
            found = [
                Stretch(float(firsts[start]), int(stop - start), period + tried, period)
                for start, stop in pairwise(edges)
            ]
            fits.append((total - _COST * bool(tried), found))
    return max(fits, key=lambda fit: fit[0])[1] if fits else whole


def _is_credible(
    levels: NDArray[np.floating],
    path: NDArray[np.integer],
    edges: list[int],
    weights: NDArray[np.floating],
    drift_chips: float,
    samples_per_chip: int,
) -> bool:
    """Paths that move against each other shift the peak too, but they move it to and fro.

    They also change its height, which neither a break nor a drift does.
    """
    if np.diff(path).min() < 0 < np.diff(path).max():
        return False
    calm = weights > 0.99
    calm[np.array(edges[1:-1], int)] = calm[np.array(edges[1:-1], int) - 1] = False
    heights = levels[np.arange(len(path)), path]
    height, allowed = heights.mean(), _WANDER_A_CHIP * drift_chips
    for start, edge, stop in zip(edges, edges[1:], edges[2:], strict=False):
        old, new = path[edge - 1], path[edge]
        gains = levels[start:stop, new] - levels[start:stop, old]
        gain = min(gains[edge - start :].mean(), -gains[: edge - start].mean())
        if abs(new - old) < _LEAST_JUMP_CHIPS * samples_per_chip or gain < _LEAST_GAIN * height:
            return False
        allowed = max(
            allowed, min(_MOST_WANDER, _WANDER_A_CHIP * abs(new - old) / samples_per_chip)
        )
    if not allowed or calm.sum() < _FEWEST_FRAMES:
        return True
    noise = np.var(np.diff(heights[calm])) / 2 * (1 + 3 / np.sqrt(calm.sum()))
    return bool(heights[calm].var() - noise < (allowed * height) ** 2)
