"""One period of a looped frame as it leaves the transmitters, and what a path makes of it."""

from functools import cached_property

import numpy as np

from sim.delays import Rows
from sim.effects.passband import passband_response
from sim.signals import Complex, phasor
from sim.world import Path, World

_SHORTEST_PERIOD = 1024


class Transmission:
    """`frame` (tx, samples), sent through `tx_gains` and received through `rx_gains`.

    A period is `size` samples long. Every echo of it has the passband and the `fractional_delay`.
    """

    def __init__(
        self,
        world: World,
        samples_per_chip: int,
        frame: Complex,
        tx_gains: Complex,
        rx_gains: Complex,
    ) -> None:
        self.samples_per_chip = samples_per_chip
        self.rate_hz = samples_per_chip * world.chip_rate_hz
        self._tx_gains, self._rx_gains = tx_gains, rx_gains
        self._lag = world.impairments["fractional_delay"]
        self._sent = np.tile(frame, -(-_SHORTEST_PERIOD // frame.shape[1]))
        self.size: int = self._sent.shape[1]
        self._cycles_per_sample = np.fft.fftfreq(self.size)
        if width := world.impairments["passband"]:
            # The transmitters' filter and the receivers' commute with every path.
            both = passband_response(self._cycles_per_sample * samples_per_chip, width) ** 2
            self._sent = _filtered(self._sent, both)

    def silence(self) -> Complex:
        """One period (rx, size) of no echo."""
        return np.zeros((len(self._rx_gains), self.size), np.complex64)

    def along(self, path: Path) -> Complex:
        """One period (rx, size) of the echo along `path`."""
        delay = (path.delay + self._lag) * self.samples_per_chip
        if delay == round(delay):
            delayed = np.roll(self._sent, round(delay), axis=1)
        else:
            delayed = _filtered(self._sent, phasor(-delay * self._cycles_per_sample))
        return path.between(self._tx_gains, self._rx_gains).matrix.astype(np.complex64) @ delayed

    def through(self, response: Rows) -> Complex:
        """One period (rx, size) of the echo through a frequency response."""
        spectra = np.array([(row * self._spectrum).sum(axis=0) for row in response], np.complex64)
        return np.fft.ifft(spectra) * self._rx_gains.astype(np.complex64)[:, None]

    @cached_property
    def _spectrum(self) -> Complex:
        lag = phasor(-self._lag * self.samples_per_chip * self._cycles_per_sample)
        return np.fft.fft(self._sent) * lag * self._tx_gains.astype(np.complex64)[:, None]


def _filtered(period: Complex, response: Complex) -> Complex:
    return np.fft.ifft(np.fft.fft(period) * response.astype(np.complex64))
