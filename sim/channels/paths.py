"""A channel given as a list of paths, as a ray tracer finds them."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sim.channels.checks import complex_array, flags, real_array
from sim.channels.layer import Layer
from sim.delays import Rows, delay_response
from sim.errors import WorldError
from sim.signals import Complex, Real

MAX_PATHS = 2**17
MAX_DELAY_S = 1e-3


@dataclass(frozen=True, eq=False)
class PathChannel:
    """`H(f) = sum(gains[p] exp(-2j pi f delays_s[p]))`, with `gains` shaped (paths, rx, tx).

    With the target away, the channel is the background's paths. Without those it is the paths
    that are not `via_target`, and without that either, nothing.
    """

    delays_s: Real
    gains: Complex
    via_target: NDArray[np.bool_] | None = None
    background_delays_s: Real | None = None
    background_gains: Complex | None = None

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        keep("delays_s", _delays("delays_s", self.delays_s))
        paths = len(self.delays_s)
        keep("gains", complex_array("gains", self.gains, {"paths": paths, "rx": None, "tx": None}))
        if not self.gains.size:
            raise WorldError(f"gains is empty: it is shaped {self.gains.shape}")
        if self.via_target is not None:
            keep("via_target", flags("via_target", self.via_target, {"paths": paths}))
        if self.background_delays_s is not None and self.background_gains is not None:
            keep("background_delays_s", _delays("background_delays_s", self.background_delays_s))
            rx, tx = self.ports
            gains = complex_array(
                "background_gains",
                self.background_gains,
                {"paths": len(self.background_delays_s), "rx": rx, "tx": tx},
            )
            keep("background_gains", gains)
        elif self.background_delays_s is not None or self.background_gains is not None:
            raise WorldError("background_delays_s and background_gains must be given together")

    @property
    def ports(self) -> tuple[int, int]:
        """How many receivers and transmitters it has."""
        return self.gains.shape[1], self.gains.shape[2]

    def layers(self, rx: int, tx: int, gain: float) -> tuple[Layer, Layer]:
        """What the target adds, and the background, on the first ports and times `gain`."""
        delays_s, gains = self.delays_s, gain * self.gains[:, :rx, :tx]
        if self.background_delays_s is None or self.background_gains is None:
            via = np.ones(len(gains), bool) if self.via_target is None else self.via_target
            return _Paths(delays_s[via], gains[via]), _Paths(delays_s[~via], gains[~via])
        # A target also casts a shadow, so what it adds is the whole scene less the background.
        background = _Paths(self.background_delays_s, gain * self.background_gains[:, :rx, :tx])
        target = _Paths(
            np.concatenate([delays_s, background.delays_s]),
            np.concatenate([gains, -background.gains]),
        )
        return target, background


class _Paths:
    def __init__(self, delays_s: Real, gains: Complex) -> None:
        self.delays_s, self.gains = delays_s, gains
        self.times_s, self.levels = np.zeros(1), np.ones(1)
        self.span_s = float(np.ptp(delays_s)) if len(delays_s) else 0.0

    def response(self, packet: int, size: int, rate_hz: float) -> Rows:
        return delay_response(self.delays_s * rate_hz, self.gains, size)


def _delays(name: str, values: Real) -> Real:
    delays_s = real_array(name, values, {"paths": None})
    if len(delays_s) > MAX_PATHS:
        raise WorldError(f"{name} has {len(delays_s):,} paths, and the limit is {MAX_PATHS:,}")
    for delay_s in delays_s[np.abs(delays_s) > MAX_DELAY_S][:1]:
        raise WorldError(
            f"{name} holds a delay of {delay_s:g} s, and the limit is {MAX_DELAY_S:g} s either "
            "way: give delays in seconds, and leave out paths that are marked as invalid"
        )
    return delays_s
