"""A channel as one world plays it: which packets sound at each time, and how strong it is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sim.channels.layer import Layer
from sim.signals import Real

_PROBE_SAMPLES_PER_CHIP = 4
_PROBE_SAMPLES = (64, 2**14)
_PROBED_PACKETS = 64


@dataclass(frozen=True, eq=False)
class PlayedChannel:
    """`background` is always heard and stands still; `target` adds to it while it is there.

    The target's packets play from `start_s` on, at `speed` times the pace of the virtual clock.
    """

    target: Layer
    background: Layer
    chip_rate_hz: float
    start_s: float
    speed: float

    @property
    def drifts(self) -> bool:
        return bool(self.speed) and len(self.target.times_s) > 1

    def place(self, clock_s: Real) -> tuple[NDArray[np.intp], Real]:
        """For each time, the packet just before it, and the share of the way to the next one."""
        times_s = self.target.times_s
        length_s = times_s[-1]
        if not length_s:
            return np.zeros(len(clock_s), np.intp), np.zeros(len(clock_s))
        there_and_back_s = (self.start_s + self.speed * clock_s) % (2 * length_s)
        position_s = length_s - np.abs(there_and_back_s - length_s)
        places = np.interp(position_s, times_s, np.arange(len(times_s)))
        packets = np.minimum(places.astype(np.intp), len(times_s) - 2)
        return packets, places - packets

    @cached_property
    def peak(self) -> float:
        """The largest amplitude that chips of modulus 1 are likely to give at a receiver."""
        return self._peak(self.target) + self._peak(self.background)

    def _peak(self, layer: Layer) -> float:
        """The sum of the magnitudes of the response to a smooth pulse of area 1.

        A sum over the paths' own magnitudes would waste several of the ADCs' bits, since a ray
        tracer finds thousands of paths within a chip, and they largely cancel.
        """
        rate_hz = _PROBE_SAMPLES_PER_CHIP * self.chip_rate_hz
        size = 2 ** int(np.ceil(np.log2(np.clip(2 * layer.span_s * rate_hz, *_PROBE_SAMPLES))))
        pulse = np.cos(np.pi * np.fft.fftfreq(size)) ** 2
        return max(
            float(np.abs(np.fft.ifft(row * pulse)).sum())
            for packet in np.argsort(layer.levels)[-_PROBED_PACKETS:]
            for row in layer.response(packet, size, rate_hz)
        )
