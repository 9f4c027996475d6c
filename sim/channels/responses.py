"""A channel given as frequency responses, as a network analyser or a Wi-Fi card measures them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from sim.channels.checks import Axes, complex_array, rising
from sim.channels.interpolation import Interpolated
from sim.channels.layer import Layer
from sim.errors import WorldError
from sim.signals import Complex, Real

MAX_FREQUENCIES = 2**17


@dataclass(frozen=True, eq=False)
class ResponseChannel:
    """`H` (time, frequency, rx, tx) at `time_s`, or a still `H` (frequency, rx, tx).

    `freq_hz` holds offsets from the carrier. With the target away, the channel is `background_H`
    (frequency, rx, tx), or nothing.
    """

    freq_hz: Real
    H: Complex
    time_s: Real | None = None
    background_H: Complex | None = None

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        keep("freq_hz", rising("freq_hz", self.freq_hz, {"frequency": None}))
        count = len(self.freq_hz)
        if not 2 <= count <= MAX_FREQUENCIES:
            raise WorldError(f"it needs from 2 to {MAX_FREQUENCIES:,} frequencies, not {count:,}")
        if not self.freq_hz[0] <= 0 <= self.freq_hz[-1]:
            raise WorldError(
                f"freq_hz runs from {self.freq_hz[0]:g} to {self.freq_hz[-1]:g} Hz, which leaves "
                "out 0: it must hold offsets from the carrier"
            )
        axes: Axes = {"frequency": count, "rx": None, "tx": None}
        if np.ndim(self.H) > len(axes):
            axes = {"time": None, **axes}
        keep("H", complex_array("H", self.H, axes))
        if not self.H.size:
            raise WorldError(f"H is empty: it is shaped {self.H.shape}")
        packets = len(self.H) if "time" in axes else 1
        if self.time_s is not None:
            keep("time_s", rising("time_s", np.atleast_1d(self.time_s), {"time": packets}))
        elif packets > 1:
            raise WorldError(f"H has {packets} packets, and time_s is missing")
        if self.background_H is not None:
            rx, tx = self.ports
            axes = {"frequency": count, "rx": rx, "tx": tx}
            keep("background_H", complex_array("background_H", self.background_H, axes))

    @property
    def ports(self) -> tuple[int, int]:
        """How many receivers and transmitters it has."""
        return self.H.shape[-2], self.H.shape[-1]

    def doubts(self, chip_rate_hz: float) -> Iterator[str]:
        """Each way in which the frequencies say too little about a code of this chip rate."""
        lowest, highest, half = self.freq_hz[0], self.freq_hz[-1], chip_rate_hz / 2
        if lowest > -half or highest < half:
            yield (
                f"its frequencies reach from {lowest / 1e6:g} to {highest / 1e6:g} MHz about the "
                f"carrier, and the code needs {half / 1e6:g} MHz each way; the rest is extrapolated"
            )
        if (step_hz := np.median(np.diff(self.freq_hz))) > chip_rate_hz:
            yield (
                f"its frequencies are {step_hz / 1e6:g} MHz apart, which is more than the chip "
                f"rate; an echo later than about {1e9 / step_hz:.3g} ns is played too early"
            )

    def layers(self, rx: int, tx: int, gain: float) -> tuple[Layer, Layer]:
        """What the target adds, and the background, on the first ports and times `gain`.

        The two are interpolated apart, so the background is the same with or without the target.
        """
        whole = gain * self.H[..., :rx, :tx].reshape(-1, len(self.freq_hz), rx, tx)
        background = np.zeros_like(whole[:1])
        if self.background_H is not None:
            background[0] = gain * self.background_H[:, :rx, :tx]
        times_s = np.zeros(1) if self.time_s is None else self.time_s - self.time_s[0]
        return (
            Interpolated(self.freq_hz, whole - background, times_s),
            Interpolated(self.freq_hz, background, np.zeros(1)),
        )
