"""Ports that are dead, or whose I and Q are swapped."""

import numpy as np
from numpy.typing import NDArray

from sim.world import Complex, World


def listed_ports(world: World, key: str) -> NDArray[np.bool_]:
    """Which ports `key`, such as `dead_rx`, lists."""
    return np.isin(np.arange(1, getattr(world, key[-2:]) + 1), world.impairments[key] or ())


def swap_i_and_q(samples: Complex, ports: NDArray[np.bool_]) -> None:
    """Change those rows of `samples` in place."""
    if ports.any():
        samples[ports] = 1j * samples[ports].conj()
