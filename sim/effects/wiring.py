"""Ports that are dead, or whose I and Q are swapped."""

import numpy as np
from numpy.typing import NDArray

from sim.errors import WorldError
from sim.world import Complex, World


def listed_ports(world: World, key: str) -> NDArray[np.bool_]:
    """Which ports `key`, such as `dead_rx`, lists."""
    side, listed = key[-2:], world.impairments[key] or ()
    count = getattr(world, side)
    if max(listed, default=0) > count:
        raise WorldError(f"frontend.{key} lists port {max(listed)}, but array.{side} is {count}")
    return np.isin(np.arange(1, count + 1), listed)


def swap_i_and_q(samples: Complex, ports: NDArray[np.bool_]) -> None:
    """Change those rows of `samples` in place."""
    if ports.any():
        samples[ports] = 1j * samples[ports].conj()
