"""What every transceiver has: oscillators, gains and power switches."""

from abc import ABC, abstractmethod
from functools import partial

from firmware_config import Profile
from sim.iiod.cells import BuiltInTone, Cell, Choice, Computed, Gain, Number, switch
from sim.iiod.tree import Device, with_limits
from sim.iiod.wire import Command

_BOOT_CARRIER_HZ = 2_400_000_000
_BOOT_TX_GAIN_DB = -10.0


class Transceiver(ABC):
    """One transceiver, as it is after booting: gain control automatic, and the transmitter on.

    `tunings` counts, for each direction, the events after which its phase is new.
    `synchronised` is false while its sample clock may be out of step with the first transceiver's.
    `levels_db` holds each receiver's latest power, relative to full scale.
    """

    rx_lo: Number
    tx_lo: Number
    power_down: list[Number]
    rx_power_down: list[Number]
    state: Choice
    tone: BuiltInTone

    def __init__(self, profile: Profile, name: str, gain_modes: tuple[str, ...]) -> None:
        self.profile, self.name = profile, name
        self.tunings = {"tx": 0, "rx": 0}
        self.synchronised = True
        self.loopback = Number(0, lambda: (0, 2))
        ports = [channel for chip, channel in profile.ports if chip == name]
        self.gain_modes = [Choice("slow_attack", gain_modes) for _ in ports]
        tx_gain_db = profile.tx_gain.nearest(_BOOT_TX_GAIN_DB)
        self.tx_gains = [Gain(tx_gain_db, lambda: profile.tx_gain) for _ in ports]
        self.rx_gains = [
            Gain(
                profile.default_rx_gain_db,
                lambda: profile.rx_gain_at(self.rx_lo.value),
                partial(_is_automatic, mode),
            )
            for mode in self.gain_modes
        ]
        self.levels_db = [-90.0] * len(ports)
        self._tracking = [{loop: switch(True) for loop in profile.controls.tracking} for _ in ports]

    @property
    @abstractmethod
    def rx_rate_hz(self) -> float: ...

    @property
    @abstractmethod
    def tx_rate_hz(self) -> float: ...

    @abstractmethod
    def device(self) -> Device:
        """The transceiver's control device."""

    @property
    def running(self) -> bool:
        return self.state.value == self.profile.controls.running

    def connected(self, direction: str) -> bool:
        """Whether the ports that are selected for "tx" or "rx" lead to the antennas."""
        return True

    def dc_offset(self, port: int) -> complex:
        """What a receiver adds to every sample, with 1.0 as full scale."""
        return 0

    def admit(self, command: Command) -> None:  # noqa: B027
        """Called before each read or write of the control device, which it may refuse."""

    def retune(self, *directions: str) -> None:
        for direction in directions:
            self.tunings[direction] += 1

    def _oscillator(self, *directions: str) -> Number:
        lowest_hz, highest_hz = self.profile.carrier_hz
        return Number(
            min(max(_BOOT_CARRIER_HZ, lowest_hz), highest_hz),
            lambda: (lowest_hz, highest_hz),
            changed=partial(self._move_clocks, *directions),
        )

    def _move_clocks(self, *directions: str) -> None:
        self.retune(*directions)

    def _receiver_cells(self, port: int) -> dict[str, Cell]:
        gain, mode = self.rx_gains[port], self.gain_modes[port]
        # It grows as the signal at the antenna weakens.
        rssi = Computed(lambda: f"{max(gain.value - self.levels_db[port], 0):.2f} dB")
        return (
            with_limits(gain_control_mode=mode)
            | self._tracking[port]
            | {"hardwaregain": gain, "rssi": rssi}
        )


def _is_automatic(mode: Choice) -> bool:
    return mode.value != "manual"
