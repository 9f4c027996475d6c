"""Unequal channels: the gain and phase lists, their spreads, and `channels_per_chip`."""

from typing import Literal

import numpy as np

from sim.effects.wiring import listed_ports
from sim.world import Complex, World

Side = Literal["tx", "rx"]


def channel_gains(world: World, side: Side, rng: np.random.Generator) -> Complex:
    """Each channel's lasting complex gain."""
    keys = world.impairments
    # Both are always drawn, so that stating one leaves the other as it was.
    gain_draw, phase_draw = rng.uniform(-1, 1, (2, getattr(world, side)))
    gain_db = keys[f"{side}_gain_db"] or keys["gain_spread_db"] * gain_draw
    phase_deg = keys[f"{side}_phase_deg"] or keys["phase_spread_deg"] * phase_draw
    gains = 10 ** (np.asarray(gain_db) / 20) * np.exp(1j * np.radians(phase_deg))
    return gains * ~listed_ports(world, f"dead_{side}")


def largest_gain(world: World, side: Side) -> float:
    """A bound on `channel_gains` that holds for every seed."""
    keys = world.impairments
    return 10 ** (max(keys[f"{side}_gain_db"] or [keys["gain_spread_db"]]) / 20)


def chip_steps(world: World, side: Side, rng: np.random.Generator) -> Complex:
    """Each channel's phase factor under a new tuning; the first transceiver's is 1."""
    channels = getattr(world, side)
    per_chip = min(world.impairments["channels_per_chip"] or channels, channels)
    steps = np.exp(2j * np.pi * rng.uniform(size=channels))
    steps[0] = 1
    return steps[np.arange(channels) // per_chip]
