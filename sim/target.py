"""The target's coefficients as the virtual clock runs: Doppler and drift."""

import numpy as np

from sim.signals import Walk, phasor
from sim.world import Complex, World


class Target:
    """`u_k(t) = (u_k + drift w_k(t)) exp(2j pi doppler_k t)`, with each walk `w_k` from 0.

    While it is `away` its coefficients are 0, and its Doppler and drift run on unheard.
    """

    def __init__(self, world: World, rng: np.random.Generator) -> None:
        self._stated = np.array(world.coefficients if world.channel is None else (), complex)
        self._spread = world.drift / np.sqrt(2)
        self._walk = Walk(np.zeros(2 * len(self._stated)), world.drift_time_s, rng)
        self.doppler_hz = np.broadcast_to(np.array(world.doppler_hz, float), self._stated.shape)
        self._exists = world.target_present
        self.away = False

    @property
    def present(self) -> bool:
        return self._exists and not self.away

    @property
    def moves(self) -> bool:
        return self.present and bool(self._spread or self.doppler_hz.any())

    def track(self, start_s: float, step_s: float = 0.0, count: int = 1) -> Complex:
        """Coefficients (paths, count) at times `step_s` apart, which moves the drift on."""
        real, imaginary = np.split(self._walk.at(start_s, step_s, count), 2)
        turns = phasor(np.outer(self.doppler_hz, start_s + step_s * np.arange(count)))
        values = self._stated[:, None] + self._spread * (real + 1j * imaginary)
        return values * turns * self.present

    def latest(self, time_s: float) -> Complex:
        """Coefficients (paths,) at `time_s`, with the drift where `track` left it."""
        real, imaginary = np.split(self._walk.value, 2)
        turns = np.exp(2j * np.pi * self.doppler_hz * time_s)
        return (self._stated + self._spread * (real + 1j * imaginary)) * turns * self.present
