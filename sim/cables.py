"""A radio with a cable from each transmitter to its own receiver, in place of a scene."""

import numpy as np

from sim.channels import PathChannel
from sim.world import World

CABLE_SNR_DB = 60.0
_MOST_LEAKAGE = 0.01
"""What couples inside a board. Any more is between antennas, which the cables replace."""


def cabled(world: World, ports: int, snr_db: float = CABLE_SNR_DB) -> World:
    """The front end of `world` on so many `ports`, with `snr_db` a chip at the reference gains.

    Nothing of the scene remains. Ports beyond those that `[frontend]` lists are nominal.
    """
    # A full scale is stated in the scene's units, which mean nothing on a cable.
    levels = {"full_scale": None, "leakage": min(world.impairments["leakage"], _MOST_LEAKAGE)}
    return World(
        tx=ports,
        rx=ports,
        chip_rate_hz=world.chip_rate_hz,
        carrier_hz=world.carrier_hz,
        noise_power=10 ** (-snr_db / 10),
        impairments=world.impairments.on_ports(ports, ports).model_copy(update=levels),
        channel=PathChannel(np.zeros(1), np.eye(ports, dtype=complex)[None], np.zeros(1, bool)),
    )
