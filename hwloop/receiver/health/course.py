"""Follow the frame's place through a capture in which it jumps, drifts or drops out.

A lag is where the pilots lie in a period, in samples. The search has two scales. The coarse one
takes powers at every lag, and finds the jumps of more than a chip or so. The fine one takes
amplitudes between samples, and finds the small jumps and the drift.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from hwloop.core.arrays import Samples
from hwloop.receiver.health.stretches import Stretch, best_path, follow_finely

_FLOOR_CHIPS = 128
_FULL_SCORE, _TIE, _JUMP_COST = 25.0, 18.0, 28.0
"""No one frame can pay for a jump, and lags within about 1.5 dB of the best are as good."""

_DISTINCT_CHIPS, _FINE_CHIPS = 0.75, 1.5
_CLEAR_ECHO, _ABSENT, _JAMMED, _STEADY_SCATTER = 40.0, 1 / 16, 3.0, 0.2
_LEFT, _ENERGY_TO_COMPARE, _CLEAR_FALL = 0.6, 30.0, 6.0


@dataclass(frozen=True)
class Course:
    """The unbroken `stretches`, in order; and the samples `lost` at each break between them.

    `doubt` is how many frames from a break may be on its other side.
    """

    stretches: tuple[Stretch, ...]
    lost: tuple[int, ...]
    silent_frames: int
    doubt: int

    @property
    def longest(self) -> Stretch:
        return max(self.stretches, key=lambda each: each.frames)


def follow(outputs: Samples, period: int, samples_per_chip: int, spread_chips: int) -> Course:
    """From a template's `outputs` at every sample. Echoes lie within `spread_chips` of another."""
    frames = -(-len(outputs) // period)
    power = outputs.real**2 + outputs.imag**2
    nearby = uniform_filter1d(power, _FLOOR_CHIPS * samples_per_chip)
    noise = float(np.median(nearby[::samples_per_chip])) or 1.0
    contrast = np.ones(frames * period, np.float32)
    contrast[: len(power)] = power / np.maximum(nearby, noise)
    rows = contrast.reshape(frames, period)
    scale = _FULL_SCORE / np.maximum(rows.max(axis=1, keepdims=True), _FULL_SCORE)
    lags = best_path(np.minimum(rows * scale, _TIE)[:, None], _JUMP_COST)[2]

    places = np.arange(frames) * period + np.unwrap(lags, period=period).round().astype(int)
    places = places[(places >= 0) & (places < len(power))]
    absent = _absent(power[places], contrast[places], nearby[places])
    echo = max(float(contrast[places[~absent]].mean()) - 1, 1e-3)
    weights = np.minimum(1, np.median(nearby[places[~absent]]) * _JAMMED / (nearby + 1e-9 * noise))

    stretches: list[Stretch] = []
    lost, silent = list[int](), int(absent.sum())
    earlier = None
    for part in _parts(places[~absent], period, _FINE_CHIPS * samples_per_chip):
        found = follow_finely(outputs, noise, weights[part], part, period, samples_per_chip)
        if not all(_is_a_break(power, *pair, samples_per_chip) for pair in pairwise(found)):
            found = [Stretch(float(part[0]), len(part), period, period)]
        if earlier is not None:
            jump = stretches[-1].jump_to(found[0])
            near = abs(jump) <= spread_chips * samples_per_chip
            count = max(3, round(_ENERGY_TO_COMPARE / echo)) if near else frames
            if jump and _has_moved(power, earlier[-count:], part[:count], jump):
                lost.append(_lost(jump, period, samples_per_chip))
                # The frame that a break falls in is spoilt, and is no dropout.
                silent -= min(2, round((part[0] - earlier[-1]) / period) - 1, silent)
            elif part[0] - earlier[-1] < 1.5 * period:
                # Another path has become the strongest, and nothing has jumped.
                before = stretches.pop()
                found[0] = replace(before, frames=before.frames + found[0].frames)
        lost += [_lost(a.jump_to(b), period, samples_per_chip) for a, b in pairwise(found)]
        stretches, earlier = stretches + found, part
    # One frame at an end is too little to tell a dropout from a break.
    silent -= int(absent[0] > absent[1]) + int(absent[-1] > absent[-2])
    return Course(tuple(stretches), tuple(lost), max(silent, 0), int(8 / echo))


def _absent(
    power: NDArray[np.floating], contrast: NDArray[np.floating], nearby: NDArray[np.floating]
) -> NDArray[np.bool_]:
    """The frames without an echo, where it is otherwise strong and steady."""
    clear = contrast > _CLEAR_ECHO
    if clear.sum() < 3:
        return np.zeros(len(power), bool)
    absent = power < _ABSENT * np.median(power[clear])
    calm = nearby < _JAMMED * np.median(nearby[clear])
    levels = np.sqrt(power[calm & ~absent])
    low, high = np.quantile(levels, [0.1, 0.9]) / np.median(levels)
    return absent & calm & (high - low < 2 * _STEADY_SCATTER)


def _parts(places: NDArray[np.integer], period: int, fine: float) -> Iterator[NDArray[np.integer]]:
    """Runs of consecutive frames with no large jump between them."""
    yield from np.split(places, 1 + np.flatnonzero(np.abs(np.diff(places) - period) > fine))


def _is_a_break(
    power: NDArray[np.floating], before: Stretch, after: Stretch, samples_per_chip: int
) -> bool:
    """A small jump that is most of a chip may be a change from one path to the next."""
    jump = before.jump_to(after)
    if abs(jump) < _DISTINCT_CHIPS * samples_per_chip:
        return True
    # Paths that beat against each other make the power swing, so its fall must stand out of that.
    there, gone = (power.take(each, mode="clip") for each in (before.places, after.places - jump))
    error = np.sqrt(there.var() / len(there) + gone.var() / len(gone))
    clear = there.mean() - gone.mean() > _CLEAR_FALL * error
    return bool(clear) and _has_moved(power, before.places, after.places, jump)


def _has_moved(
    power: NDArray[np.floating], before: NDArray[np.integer], after: NDArray[np.integer], jump: int
) -> bool:
    """Whether the echo has left its old lag, and was not already at its new one."""

    def mean(places: NDArray[np.integer]) -> float:
        return float(power.take(places, mode="clip").mean())

    return mean(after - jump) < _LEFT * mean(before) and mean(before + jump) < _LEFT * mean(after)


def _lost(jump: int, period: int, samples_per_chip: int) -> int:
    """A loss is known only up to whole periods. Nearly a whole one is likelier a repeat."""
    return -jump if 0 < jump <= 4 * samples_per_chip else -jump % period
