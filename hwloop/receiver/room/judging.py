"""Decide whether what is left after a subtraction is a target that can be measured."""

from typing import NamedTuple

import numpy as np

from hwloop.core.arrays import Samples, decibels, power
from hwloop.core.errors import RadioError
from hwloop.receiver.room.likenesses import can_hide
from hwloop.receiver.room.placement import Placement
from hwloop.receiver.room.remains import Remains
from hwloop.receiver.room.scatter import Scatter, flatten
from hwloop.receiver.room.shifting import arrival, window
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.origin import main_delay

NO_TARGET = "no target above the background"

_DEEPEST_SUBTRACTION = 1e-6
"""An echo this far below the background may be the radio's own distortion of it."""

_ALIGNED_CLUTTER = 0.25
"""With no still echo to give the phase, aligning the captures leaves some clutter in their mean."""

_FALSE_TARGET = 1e-8
_MOST_DOUBT = 0.1
_CLOSE_CHIPS, _SAME_CHIP = 0.25, 0.6
_NO_STRONGER, _DOMINANT = 2.0, 30.0
_MOST_LEFT_IN = 0.03

_HIDDEN = (
    "it has the same range and direction as the background's own echo, so it only changes that"
    " echo's level and phase, as the radio's drift does. Move the target farther away, raise the"
    " chip rate, or use more antennas"
)


class NoTargetError(RadioError):
    """The captures hold the background, and no target that can be told from it."""


class LeftIn(NamedTuple):
    """A background that was not subtracted, and is about this `share` of the echo's power."""

    share: float
    warning: str


def no_target(placement: Placement, samples_per_chip: int) -> NoTargetError:
    message = f"{NO_TARGET}: the captures hold nothing that was not there with the target away."
    if can_hide(placement.background.response, samples_per_chip):
        message += (
            f" The background's level has changed by {placement.level_db:+z.2f} dB. A"
            f" target cannot be told from the background if {_HIDDEN}."
        )
    return NoTargetError(message)


def stands_out(fit: PilotFit, remains: Remains) -> bool:
    """Whether the taps of `fit` are more than clutter and the background's errors can explain."""
    background, beams = remains.background, fit.regression.whitener.spatial
    delays = fit.regression.delays
    taps = np.zeros((len(delays), *background.response.shape[1:]), complex)
    for delay, tap in fit.taps.items():
        taps[delays.index(delay)] = tap
    if power(taps) < _DEEPEST_SUBTRACTION * power(background.response):
        return False

    def weighted(stack: Samples) -> Samples:
        return flatten(beams @ window(stack, delays.start - remains.delay, len(delays)))

    target, share = flatten(beams @ taps), background.share_in_mean(remains.captures)
    if not background.response.any():
        share += _ALIGNED_CLUTTER
    noise = power(target) / max(fit.energy, 1)
    template = Scatter(weighted(background.components) * np.sqrt(share), noise).solve(target)
    variance = noise * power(template)
    if count := len(background.held_out):
        held, error = (
            power(flatten(weighted(stack)) @ template.conj().ravel()) / count
            for stack in (background.held_out, background.held_out_noise)
        )
        variance += error / background.captures + (
            share * (held - error) if held > 2 * error else 0
        )
    else:
        variance *= 2
    chance = fit.threshold(_FALSE_TARGET) + taps[0].size * (len(fit.taps) - 1)
    return bool(abs(np.vdot(template, target)) ** 2 > chance * variance)


def faintest_tap(fit: PilotFit, remains: Remains) -> float:
    """The power up to which a weighted tap may be the noise that the subtraction has left."""
    background, recorded = remains.background, fit.tap_noise
    if background.captures:
        noise = fit.regression.whitener.spatial @ background.held_out_noise
        recorded = float(np.mean(np.abs(noise) ** 2)) / background.captures
    return (fit.tap_noise + recorded) * fit.threshold(_FALSE_TARGET)


def is_merged(placement: Placement, arrives: float, energy: float, stage: Stage) -> bool:
    """Whether the target overlaps the background too closely for the subtraction to be trusted.

    The echo that was found has this `energy`, and `arrives` at that sample of the background.
    """
    response, per_chip = placement.background.response, stage.samples_per_chip
    if placement.doubt_share > _MOST_DOUBT:
        return True
    if not can_hide(response, per_chip):
        return False
    behind = (arrives - arrival(response, per_chip)) / per_chip
    level_matters, ratio = placement.level_matters(energy), power(response) / energy
    # What was found may be a multipath, whose direct path went with the background.
    later = () if stage.measured else stage.paths[1:]
    if level_matters and any(abs(main_delay(path) - behind) < 0.5 for path in later):
        return True
    if response[0].size > 1 or placement.pinned:
        return False
    # One antenna can split two close echoes in several ways, unless the background dominates.
    if ratio < _NO_STRONGER:
        return abs(behind) < _SAME_CHIP
    return abs(behind) < _CLOSE_CHIPS and (ratio < _DOMINANT or level_matters)


def left_in(stage: Stage, energy: float, *, merged: bool) -> LeftIn:
    """What to make of an echo of this `energy`, from which the background was not subtracted.

    If it was not `merged` with the target, it was not found. Raises `NoTargetError`.
    """
    assert stage.background is not None
    response = stage.background.response
    if 0 < (share := power(response) / energy) < _MOST_LEFT_IN:
        return LeftIn(
            share,
            f"the background is {-decibels(share):.0f} dB below the echo, and could not be placed"
            " beneath it. It was not subtracted, and the interval allows for that",
        )
    if merged or (stage.same_tuning and can_hide(response, stage.samples_per_chip)):
        raise NoTargetError(f"the target cannot be told from the background: {_HIDDEN}")
    return LeftIn(
        0.0,
        "the background was not found at its recorded level, so it was not subtracted, and the"
        " figure counts every echo as the target's. The room or the radio has changed: record"
        " the background again",
    )
