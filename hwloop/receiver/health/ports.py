"""Name the transmitters and receivers that the pilots do not pass through."""

from collections.abc import Iterator

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.health.energies import SIDES, Energies, PilotFrames
from hwloop.receiver.health.findings import Fault, port_label
from hwloop.receiver.sync.sighting import Sighting

_SUSPECT, _SURELY_BELOW, _CROSSTALK = 0.25, 0.15, 0.01
"""Shares of the strongest port's energy. A dead port may still pick up that much crosstalk."""

_RAIL_SAMPLES = 64


class Ports:
    """Pools the captures of a stage, so that a port in a passing fade is not called dead.

    Where `leakage` is known to be heard, it may well be far stronger on some ports than on others.
    """

    def __init__(self, frame: Frame, samples_per_chip: int, leakage: bool) -> None:
        self._layout, self._crosstalk = (frame, samples_per_chip), 0.0 if leakage else _CROSSTALK
        self._heard: Energies | None = None
        self._swapped: set[tuple[str, int]] = set()
        self._dead_rails: dict[int, str] = {}

    def add(self, samples: Samples, sighting: Sighting) -> None:
        fit = sighting.fit
        heard = Energies.of(fit, fit.clear_indices())
        frames = PilotFrames(samples, sighting, *self._layout)
        for side in SIDES:
            least, most = heard.bounds(side)
            if (weak := least + most < 2 * _SUSPECT * least.max()).any():
                mirrored = Energies.of(frames.mirrored(side), fit.clear_indices()).bounds(side)[0]
                swapped = weak & (mirrored > np.maximum(most, _SUSPECT * least.max()))
                self._swapped |= {(side, int(port)) for port in np.flatnonzero(swapped)}
        if any(self._dead(heard, side) for side in SIDES):
            # One path may have a null on a port, which a path at another Doppler reaches.
            for moving in frames.at_other_dopplers():
                heard += Energies.of(moving, moving.clear_indices())
        self._heard = heard if self._heard is None else self._heard + heard

    def check_rails(self, samples: Samples) -> None:
        """I and Q should both move, in the `samples` as the radio gave them."""
        for port, row in enumerate(samples):
            for name, rail, other in (("I", row.real, row.imag), ("Q", row.imag, row.real)):
                if not (np.ptp(rail[:_RAIL_SAMPLES]) or np.ptp(rail)) and np.ptp(other):
                    self._dead_rails[port] = name

    def faults(self, channels_per_transceiver: int | None) -> Iterator[Fault]:
        if self._heard is None:
            return
        counts = dict(zip(SIDES, self._heard.energy.shape, strict=True))
        for port, rail in self._dead_rails.items():
            label = port_label("RX", port, counts["RX"], channels_per_transceiver)
            yield Fault("dead_port", f"the {rail} channel of {label} is dead: it never changes")
        for side, others in (("RX", "receivers"), ("TX", "transmitters")):
            swapped = {port for each, port in self._swapped if each == side}
            for port in sorted(swapped.union(self._dead(self._heard, side))):
                label = port_label(side, port, counts[side], channels_per_transceiver)
                if port in swapped:
                    yield Fault(
                        "iq_swapped",
                        f"I and Q are swapped on {label}, so it adds nothing to the echo: check"
                        " the order of its channels",
                    )
                else:
                    yield Fault(
                        "dead_port",
                        f"{label} seems dead: beside the other {others}, next to nothing of the"
                        " frame passes through it. The figures are those of the array without it."
                        " Check its antenna, cable and gain",
                    )

    def _dead(self, heard: Energies, side: str) -> list[int]:
        least, most = heard.bounds(side)
        dead = (most < _SURELY_BELOW * least.max()) & (least <= self._crosstalk * least.max())
        return np.flatnonzero(dead).tolist()
