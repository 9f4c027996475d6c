"""The amplitude at each ADC that stands for a transmitted chip of modulus 1."""

import numpy as np
from numpy.typing import NDArray

Amplitudes = NDArray[np.floating]


class Level:
    """The first references to arrive unclipped set it, so a cable's loss does not matter.

    A signal that weakens after that weakens the echo. A change of RX gain does not, since it
    would change the noise alike: the level follows the step that the receivers really made.
    """

    def __init__(self) -> None:
        self._unit: Amplitudes | None = None
        self._strength: Amplitudes | float = 1.0
        self._rx_gain_db = 0.0

    def unit(self, amplitudes: Amplitudes, rx_gain_db: float, clipped: bool) -> Amplitudes:
        """The level of each port, in a capture whose references had these `amplitudes`."""
        if self._unit is None or rx_gain_db != self._rx_gain_db:
            if clipped:
                return amplitudes / self._strength
            self._unit, self._rx_gain_db = amplitudes / self._strength, rx_gain_db
        if not clipped:
            self._strength = amplitudes / self._unit
        return self._unit
