"""Whether the echo of a scene can be taken for the target's, with no background subtracted."""

from collections.abc import Sequence

import numpy as np

from sim.channels.layer import Layer
from sim.delays import delay_response, mean_power
from sim.world import Path, World

CLEAN_MARGIN_DB = 30.0

# A prime, so that paths a round number of chips apart do not look alike at every frequency.
_FREQUENCIES = 251
_PACKETS = 16


def is_clean(world: World) -> bool:
    """Whether all that is not the target has no power, or is 30 dB or more below the target.

    Powers are averaged over the pairs of antennas, and over a band as wide as the chip rate.
    """
    incoherent = world.impairments["leakage"] ** 2 + sum(item.power for item in world.clutter)
    others = incoherent * world.element_gain**2 + _path_power(world.clutter_paths())
    if (channel := world.played_channel) is not None:
        others += _layer_power(channel.background, world.chip_rate_hz)
        target = _layer_power(channel.target, world.chip_rate_hz)
    else:
        pairs = zip(world.coefficients, world.target_paths(), strict=True)
        target = _path_power([Path(value * path.matrix, path.delay) for value, path in pairs])
    # The slack keeps rounding from deciding a scene that is stated at exactly the margin.
    return others * 10 ** (CLEAN_MARGIN_DB / 10) <= target * world.target_present * (1 + 1e-5)


def _path_power(paths: Sequence[Path]) -> float:
    if not paths:
        return 0.0
    delays, matrices = np.array([p.delay for p in paths]), np.array([p.matrix for p in paths])
    return mean_power(delay_response(delays, matrices, _FREQUENCIES))


def _layer_power(layer: Layer, chip_rate_hz: float) -> float:
    count = len(layer.times_s)
    packets = range(0, count, -(-count // _PACKETS))
    powers = [mean_power(layer.response(packet, _FREQUENCIES, chip_rate_hz)) for packet in packets]
    return float(np.mean(powers))
