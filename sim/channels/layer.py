"""What the simulator needs of a channel, whichever form it came in."""

from typing import Protocol

from sim.delays import Rows
from sim.signals import Real


class Layer(Protocol):
    """A part of a channel, known at one or more moments, which are called packets."""

    @property
    def times_s(self) -> Real:
        """When each packet was measured, counted from the first."""

    @property
    def levels(self) -> Real:
        """A number for each packet that is larger for a stronger one."""

    @property
    def span_s(self) -> float:
        """A time that the impulse response does not outlast."""

    def response(self, packet: int, size: int, rate_hz: float) -> Rows:
        """The response at the frequencies of an FFT of `size` samples, taken at `rate_hz`."""
