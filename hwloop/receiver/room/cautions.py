"""Warnings about a figure from which a background was subtracted."""

from collections.abc import Iterator

import numpy as np

from hwloop.core.arrays import decibels, power
from hwloop.receiver.frame import RESPONSE_CHIPS
from hwloop.receiver.measurement import Tally
from hwloop.receiver.room.likenesses import can_hide
from hwloop.receiver.room.placement import CLEAR_GROWTH, Placement
from hwloop.receiver.room.remains import Remains
from hwloop.receiver.sync.fit import PilotFit

_SAME_RANGE_CHIPS, _LIKE_DRIFT = 0.15, 3e-3
_MUCH_CALMER, _CLEAR_VARIATION = 0.1, 2.3
_NEGLIGIBLE = 0.05


def of_placement(
    placement: Placement, behind_leakage: float | None, energy: float, samples_per_chip: int
) -> Iterator[str]:
    background = placement.background
    if can_hide(background.response, samples_per_chip) and placement.level_matters(energy):
        yield (
            f"the background's level has changed by {placement.level_db:+.2f} dB, which"
            " was taken for the radio's drift: any part of the target's echo that has the"
            " background's own range went with it"
        )
    at_leakage = behind_leakage is not None and abs(behind_leakage) < _SAME_RANGE_CHIPS
    if at_leakage and energy < _LIKE_DRIFT * power(background.response):
        yield (
            "the echo looks like leakage: it has the leakage's own range, and a slight drift of the"
            " leakage would explain it. Record the background again to check"
        )
    if not _MUCH_CALMER < placement.growth < CLEAR_GROWTH:
        yield (
            f"the clutter has changed by {decibels(placement.growth):+.0f} dB since the background"
            " was recorded, so the figure is only roughly right. Record the background again"
        )


def of_reach(fit: PilotFit, remains: Remains, max_delay: int) -> Iterator[str]:
    """Tell of an echo at delays where the background's pilots could not have heard the room."""
    taps, strongest = fit.weighted_taps, remains.delay + remains.background.peak
    far = [d for d in taps if abs(d - strongest) > max_delay + RESPONSE_CHIPS]
    if sum(power(taps[d]) for d in far) > _NEGLIGIBLE * sum(map(power, taps.values())):
        needed = max(abs(d - strongest) for d in far)
        yield (
            f"some of the echo lies {needed} chips from the background's strongest, which is"
            " farther than the background reaches, so it may be the room's: raise [waveform]"
            f" max_delay to {needed} or more, and record the background again"
        )


def of_variation(tally: Tally, captures: int) -> Iterator[str]:
    """Tell of an output that varies over so many `captures` far more than the clutter did."""
    pulses, noise, clutter = tally.pulses, tally.quiet.mean, tally.leftover.power
    echo = max(pulses.mean - noise, 0)
    seen = captures * pulses.relative_variance * pulses.mean**2
    of_noise = noise * (2 * echo + noise) * captures / pulses.count
    # Where clutter is most of the echo, its power has a long tail.
    clear = _CLEAR_VARIATION * (1 + clutter / max(echo, clutter, noise))
    if seen < clear * (clutter * max(2 * echo - clutter, clutter) + of_noise):
        return
    # A steady power T and a Gaussian one C give a variance of 2 T C + C^2.
    steady = np.sqrt(max(echo**2 - seen + of_noise, 0))
    if echo - steady > 2 * clutter + noise:
        yield (
            "the echo varies from capture to capture more than the background did, and that is"
            " counted as the target's. If it is new clutter, the SINR is about"
            f" {decibels(max(steady, echo / 10) / (echo - steady + noise)):.0f} dB or less: record"
            " the background again"
        )
