"""The part of the clutter that differs from one capture to the next, or moves."""

import numpy as np

from sim.delays import Rows, delay_response
from sim.signals import Complex, looped, phasor
from sim.site import doppler_of
from sim.transmission import Transmission
from sim.world import World


class VaryingClutter:
    """A complex Gaussian coefficient for each scatterer that has a `power`.

    `latest` holds the latest draw for every scatterer of the world, with 0 for the still ones.
    """

    def __init__(self, world: World, rng: np.random.Generator) -> None:
        self._world, self._rng = world, rng
        self._moving: dict[float, list[int]] = {}
        for index, item in enumerate(world.clutter):
            if doppler_hz := doppler_of(item, world.carrier_hz):
                self._moving.setdefault(doppler_hz, []).append(index)
        self._varying = [index for index, item in enumerate(world.clutter) if item.power]
        scatterers = [world.clutter[index] for index in self._varying]
        self._deviations = np.sqrt([item.power / 2 for item in scatterers])
        self._matrices = np.array(
            [
                world.bounce(item.angle_deg, item.angle_deg, item.elevation_deg)
                for item in scatterers
            ]
        )
        self._delays, self._groups = np.unique(
            [item.delay for item in scatterers], return_inverse=True
        )
        self.varies = bool(scatterers)
        self.latest: Complex = np.zeros(len(world.clutter), complex)
        self.draw()

    def draw(self) -> None:
        draws = self._rng.standard_normal(2 * len(self._varying)).view(complex)
        self.latest[self._varying] = self._deviations * draws

    def response(self, size: int, samples_per_chip: int) -> Rows:
        """That of the latest draw. Scatterers at one delay act as one path."""
        by_delay = np.zeros((len(self._delays), *self._matrices.shape[1:]), complex)
        np.add.at(by_delay, self._groups, self.latest[self._varying, None, None] * self._matrices)
        return delay_response(self._delays * samples_per_chip, by_delay, size)

    def add_motion(self, echo: Complex, sent: Transmission, start: int, began: int) -> None:
        """Turn the moving scatterers in `echo` (rx, count), which holds them as if they were still.

        It begins at sample `start` of the clock, and `sent` has looped since sample `began`.
        """
        if not self._moving:
            return
        paths = self._world.clutter_paths(self._world.clutter_coefficients() + self.latest)
        times_s = (start + np.arange(echo.shape[1])) / sent.rate_hz
        for doppler_hz, indices in self._moving.items():
            period = np.sum([sent.along(paths[index]) for index in indices], axis=0)
            turns = phasor(doppler_hz * times_s)
            echo += looped(period, start - began, echo.shape[1]) * (turns - 1)
