"""Lay out a profile's devices."""

from collections.abc import Sequence

from firmware_config import Profile
from sim.iiod.ad936x import Ad936x
from sim.iiod.adrv9009 import Adrv9009
from sim.iiod.cells import Cell, Computed, constant, decimal
from sim.iiod.dac import Dacs
from sim.iiod.registers import Registers
from sim.iiod.transceiver import Transceiver
from sim.iiod.tree import Channel, Device
from sim.iiod.wire import Refusal

_FPGA_FILTER_RATIO = 8
# For each family: its chip, and the id of the I and of the Q channel of a receiver.
_FAMILIES = {
    "ad936x": (Ad936x, ("voltage{i}", "voltage{q}")),
    "adrv9009": (Adrv9009, ("voltage{antenna}_i", "voltage{antenna}_q")),
}


class DataRate:
    """A data device's rate. The Pluto's FPGA can divide it; that is reported, not simulated."""

    def __init__(self, chip: Transceiver, direction: str) -> None:
        self._chip, self._direction, self._ratio = chip, direction, 1

    def read(self) -> str:
        return f"{self._chip_rate_hz() / self._ratio:.0f}"

    def write(self, text: str) -> None:
        ratio = round(self._chip_rate_hz() / max(decimal(text), 1))
        if ratio != 1 and not (self._chip.profile.fpga_filters and ratio == _FPGA_FILTER_RATIO):
            raise Refusal
        self._ratio = ratio

    def cells(self) -> dict[str, Cell]:
        cells: dict[str, Cell] = {"sampling_frequency": self}
        if self._chip.profile.fpga_filters:
            cells["sampling_frequency_available"] = Computed(self._available)
        return cells

    def _available(self) -> str:
        return f"{self._chip_rate_hz():.0f} {self._chip_rate_hz() / _FPGA_FILTER_RATIO:.0f} "

    def _chip_rate_hz(self) -> float:
        return self._chip.rx_rate_hz if self._direction == "input" else self._chip.tx_rate_hz


def make_chips(profile: Profile) -> list[Transceiver]:
    return [_FAMILIES[profile.family][0](profile, name) for name in profile.chips]


def make_devices(profile: Profile, chips: Sequence[Transceiver], dacs: Dacs) -> dict[str, Device]:
    """Every device of the board, by its id."""
    rx_ids = [
        pattern.format(antenna=antenna, i=2 * antenna, q=2 * antenna + 1)
        for antenna in range(profile.antennas)
        for pattern in _FAMILIES[profile.family][1]
    ]
    tx_ids = [f"voltage{index}" for index in range(2 * profile.antennas)]
    transmit = _streaming(chips[0], profile.tx_devices[0], tx_ids, "output", bits=16)
    transmit.channels += dacs.tone_channels(0)
    if profile.tx_fifo_bytes:
        transmit.cells["debug"]["pl_ddr_fifo_enable"] = dacs.fifo
    devices = [
        *(chip.device() for chip in chips),
        transmit,
        *(
            Device(name, dacs.tone_channels(core))
            for core, name in enumerate(profile.tx_devices[1:], start=1)
        ),
        _streaming(chips[0], profile.rx_device, rx_ids, "input", profile.adc_bits),
    ]
    return {f"iio:device{index}": device for index, device in enumerate(devices)}


def _streaming(chip: Transceiver, name: str, ids: list[str], direction: str, bits: int) -> Device:
    cells = DataRate(chip, direction).cells()
    return Device(
        name,
        [
            Channel(id, direction, cells, sample_format=f"le:S{bits}/16>>0", shared=cells)
            for id in ids
        ],
        {
            "buffer": {"length_align_bytes": constant(chip.profile.align_bytes)},
            "debug": {"direct_reg_access": Registers()},
        },
    )
