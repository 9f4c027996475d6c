"""The scene as it really is, and the paths that follow from its geometry."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sim.channels import Channel
from sim.channels.played import PlayedChannel
from sim.errors import WorldError
from sim.impairments import Impairments
from sim.signals import Complex
from sim.site import Bearing, Image, pointing
from sim.truth import Clutter, Interferer, Multipath

Positions = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, eq=False)
class Path:
    """Receivers get `matrix` (rx, tx) times what was sent `delay` chips earlier."""

    matrix: Complex
    delay: float

    def between(self, tx_gains: Complex, rx_gains: Complex) -> "Path":
        """This path with a gain for each transmitter before it, and for each receiver after it."""
        return Path(rx_gains[:, None] * self.matrix * tx_gains, self.delay)


@dataclass(frozen=True, eq=False)
class World:
    """Everything that the simulator knows and its clients must find out.

    `coefficients` has the direct path's first, then one a multipath, or two without reciprocity,
    and then one for each of the `images` in walls. Positions are rows of across, up and ahead.
    `doppler_hz` has one entry or one a coefficient. `recordings` holds the samples
    (channels, count) of each interferer that is a recording, by its index in `interferers`.
    A `channel` takes the place of the geometric target, so `coefficients` is then unused.
    The other fields mean what the scenario keys of the same names do.
    """

    tx: int
    rx: int
    chip_rate_hz: float = 1.5e6
    carrier_hz: float = 3e9
    tx_spacing: float = 0.5
    rx_spacing: float = 0.5
    unit_norm: bool = False
    target_angle_deg: float = 0.0
    target_present: bool = True
    reciprocal: bool = True
    multipaths: tuple[Multipath, ...] = ()
    coefficients: tuple[complex, ...] = (1.0,)
    doppler_hz: tuple[float, ...] = (0.0,)
    drift: float = 0.0
    drift_time_s: float = 10.0
    noise_power: float = 1.0
    noise_correlation: float = 0.0
    clutter: tuple[Clutter, ...] = ()
    interferers: tuple[Interferer, ...] = ()
    recordings: Mapping[int, Complex] = field(default_factory=dict)
    impairments: Impairments = field(default_factory=Impairments)
    channel: Channel | None = None
    channel_gain_db: float = 0.0
    channel_start_s: float = 0.0
    channel_speed: float = 1.0
    tx_positions: Positions | None = None
    rx_positions: Positions | None = None
    target_elevation_deg: float = 0.0
    images: tuple[Image, ...] = ()

    def __post_init__(self) -> None:
        needed = 1 + len(self.multipaths) * (1 if self.reciprocal else 2) + len(self.images)
        if len(self.coefficients) != needed:
            raise WorldError(
                f"the true paths have {needed} coefficients, but {len(self.coefficients)} are given"
            )
        if len(self.doppler_hz) not in (1, needed):
            raise WorldError(
                f"truth.doppler_hz has {len(self.doppler_hz)} entries: "
                f"give one, or {needed} for one a coefficient"
            )
        for key in ("tx_gain_db", "tx_phase_deg", "rx_gain_db", "rx_phase_deg"):
            values, channels = self.impairments[key], getattr(self, key[:2])
            if values is not None and len(values) != channels:
                raise WorldError(
                    f"frontend.{key} has {len(values)} entries, but array.{key[:2]} is {channels}"
                )
        for side, rows in (("tx", self.tx_positions), ("rx", self.rx_positions)):
            if rows is not None and np.shape(rows) != (getattr(self, side), 3):
                raise WorldError(f"{side}_positions needs three numbers for each antenna")
        if any(item.range_m is not None or item.rcs_dbsm is not None for item in self.clutter):
            raise WorldError("clutter with range_m or rcs_dbsm needs the scenario's target.range_m")
        for key in ("dead_tx", "dead_rx", "swapped_tx", "swapped_rx"):
            last, channels = max(self.impairments[key] or [0]), getattr(self, key[-2:])
            if last > channels:
                raise WorldError(
                    f"frontend.{key} lists port {last}, but array.{key[-2:]} is {channels}"
                )
        for index, interferer in enumerate(self.interferers):
            if interferer.recording is not None:
                self._check_recording(interferer.recording, self.recordings.get(index))
        if self.channel is not None:
            self._check_channel(self.channel)

    def _check_channel(self, channel: Channel) -> None:
        if self.multipaths or self.images or self.drift or any(self.doppler_hz):
            raise WorldError("a world with a channel can have no multipaths, drift or doppler_hz")
        rx, tx = channel.ports
        if self.rx > rx or self.tx > tx:
            raise WorldError(
                f"the channel has {tx} transmit and {rx} receive ports, too few for "
                f"array.tx = {self.tx} and array.rx = {self.rx}"
            )

    def _check_recording(self, name: str, samples: Complex | None) -> None:
        if samples is None or not samples.any() or not np.isfinite(samples).all():
            raise WorldError(f"the interferer's recording {name} is empty, all zero or not finite")
        if 1 < len(samples) < self.rx:
            raise WorldError(
                f"the interferer's recording {name} has {len(samples)} channels: "
                f"it needs one, or at least the array's {self.rx}"
            )

    @property
    def element_gain(self) -> float:
        """The magnitude of each entry in the direct path's matrix."""
        return (self.tx * self.rx) ** -0.5 if self.unit_norm else 1.0

    @property
    def played_channel(self) -> PlayedChannel | None:
        """The channel on this array's ports, at its gain and pace."""
        return self._played_channel

    # Private, since the check of released signatures takes a cached property for a method.
    @cached_property
    def _played_channel(self) -> PlayedChannel | None:
        if self.channel is None:
            return None
        layers = self.channel.layers(self.rx, self.tx, 10 ** (self.channel_gain_db / 20))
        return PlayedChannel(*layers, self.chip_rate_hz, self.channel_start_s, self.channel_speed)

    def arrival(self, angle_deg: float, elevation_deg: float = 0.0) -> Complex:
        """A plane wave of amplitude 1 at each receiver."""
        return _plane_wave(self.rx, self.rx_spacing, self.rx_positions, (angle_deg, elevation_deg))

    def target_paths(self) -> list[Path]:
        """One path a coefficient, whether or not the target is present; none with a channel."""
        if self.channel is not None:
            return []
        target = self.target_angle_deg, self.target_elevation_deg
        paths = [Path(self._between(target, target), 0.0)]
        for multipath in self.multipaths:
            reflector = multipath.angle_deg, multipath.elevation_deg
            outward, homeward = self._between(reflector, target), self._between(target, reflector)
            matrices = [outward + homeward] if self.reciprocal else [outward, homeward]
            paths += [Path(matrix, multipath.delay) for matrix in matrices]
        for image in self.images:
            matrix = self._between(image.departure, image.arrival)
            if image.both_ways:
                matrix = matrix + self._between(image.arrival, image.departure)
            paths.append(Path(matrix, image.delay))
        return paths

    def clutter_coefficients(self) -> Complex:
        """The still part of each scatterer's coefficient."""
        return np.array(
            [item.magnitude * np.exp(1j * np.radians(item.phase_deg)) for item in self.clutter],
            complex,
        )

    def clutter_paths(self, coefficients: Complex | None = None) -> list[Path]:
        """One path a scatterer, with its coefficient, by default the still one, in its matrix."""
        if coefficients is None:
            coefficients = self.clutter_coefficients()
        return [
            Path(
                coefficient * self.bounce(item.angle_deg, item.angle_deg, item.elevation_deg),
                item.delay,
            )
            for coefficient, item in zip(coefficients, self.clutter, strict=True)
        ]

    def bounce(
        self, departure_deg: float, arrival_deg: float, elevation_deg: float = 0.0
    ) -> Complex:
        """The matrix (rx, tx) of a path that leaves at one angle and returns at another."""
        return self._between((departure_deg, elevation_deg), (arrival_deg, elevation_deg))

    def _between(self, departure: Bearing, arrival: Bearing) -> Complex:
        leaving = _plane_wave(self.tx, self.tx_spacing, self.tx_positions, departure)
        return self.element_gain * np.outer(self.arrival(*arrival), leaving)


def _plane_wave(
    count: int, spacing: float, positions: Positions | None, bearing: Bearing
) -> Complex:
    toward = pointing(bearing)
    if positions is None:
        return np.exp(2j * np.pi * spacing * toward[0] * np.arange(count))
    return np.exp(2j * np.pi * (np.array(positions) @ toward))
