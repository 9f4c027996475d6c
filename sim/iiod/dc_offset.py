"""The DC offset of an AD936x's receivers, which shows only while a tracking loop is off."""

import time
from collections.abc import Mapping, Sequence

from sim.iiod.cells import Gain, Number

# The sizes, of full scale, and the time are made up: Analog Devices publishes none.
_RF_OFFSET, _BASEBAND_OFFSET = 0.02, 0.01j
_SETTLE_S = 0.02


class DcOffset:
    """One part follows the LO until it is calibrated away. The other follows the gain.

    The baseband loop removes the second for good once it has run for a while at that gain and LO.
    """

    def __init__(
        self, oscillator: Number, gains: Sequence[Gain], loops: Mapping[str, Number]
    ) -> None:
        self._oscillator, self._gains = oscillator, gains
        self._rf_loop = loops["rf_dc_offset_tracking_en"]
        self._baseband_loop = loops["bb_dc_offset_tracking_en"]
        self._calibrated_hz = oscillator.value
        self._settled = self._tracked = self._conditions()
        self._since = self._written = time.monotonic()

    def calibrate(self) -> None:
        self._calibrated_hz = self._oscillator.value

    def track(self) -> None:
        """Call before each write, to credit the loop with the time since the one before."""
        now = time.monotonic()
        tracked = self._conditions() if self._baseband_loop.value else []
        if tracked != self._tracked:
            self._tracked, self._since = tracked, self._written
        if tracked and now - self._since >= _SETTLE_S:
            self._settled = tracked
        self._written = now

    def offset(self, port: int) -> complex:
        rf = not self._rf_loop.value and self._calibrated_hz != self._oscillator.value
        baseband = not self._baseband_loop.value and self._settled[port] != self._conditions()[port]
        return rf * _RF_OFFSET + baseband * _BASEBAND_OFFSET

    def _conditions(self) -> list[tuple[float, float]]:
        return [(self._oscillator.value, gain.value) for gain in self._gains]
