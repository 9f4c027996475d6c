"""How the scenario's units map to the converters' full scale."""

import math

import numpy as np

from firmware_config.levels import DEFAULT_BACKOFF_DB
from sim.effects.mismatch import largest_gain
from sim.interference import interference_peak
from sim.world import World

CHIP_AMPLITUDE = 10 ** (-DEFAULT_BACKOFF_DB / 20)
"""The DAC amplitude of a chip of modulus 1."""

_HEADROOM = 2.0
_NOISE_DEVIATIONS = 4.0
_CLUTTER_DEVIATIONS = 2.5
_ROOMY_SAMPLES_PER_CHIP = 16


def adc_scale(world: World, samples_per_chip: int) -> float:
    """The ADC amplitude of a received amplitude of 1, at the reference RX gain.

    It counts an absent target and interferers yet to start, and no seed changes it, so that a
    background recorded in one run can be subtracted in another. Noise grows with oversampling,
    so the scale falls beyond 16 samples a chip.
    """
    if world.impairments.full_scale is not None:
        return 1 / world.impairments.full_scale
    echo = world.impairments["leakage"] * world.element_gain * world.tx
    if world.played_channel is not None:
        echo += world.played_channel.peak
    else:
        for coefficient, path in zip(world.coefficients, world.target_paths(), strict=True):
            echo += (abs(coefficient) + 2 * world.drift) * np.abs(path.matrix).sum(axis=1).max()
    # The scatterers' draws are independent, so their powers add, not their amplitudes.
    clutter = _CLUTTER_DEVIATIONS * math.sqrt(sum(scatterer.power for scatterer in world.clutter))
    clutter += sum(scatterer.magnitude for scatterer in world.clutter)
    echo += clutter * world.element_gain * world.tx
    antennas = echo * largest_gain(world, "tx") + interference_peak(world)
    noise_power = max(samples_per_chip, _ROOMY_SAMPLES_PER_CHIP) * world.noise_power
    peak = antennas * largest_gain(world, "rx") + _NOISE_DEVIATIONS * math.sqrt(noise_power / 2)
    return float(1 / (_HEADROOM * peak)) if peak else 1.0
