"""The FPGA's transmit side, which feeds each DAC from a buffer, from tone generators, or zeros."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from firmware_config import Profile
from sim.iiod.cells import Cell, Computed, Number, decimal, integer, switch
from sim.iiod.tree import Channel

# Tones are looped like any frame, so each is rounded to a whole number of cycles in this many.
_TONE_SAMPLES = 4096
_BOOT_SCALE = 0.25


@dataclass
class _Tone:
    scale: Number
    phase: Number
    frequency: Number = field(default_factory=lambda: Number(1_000_000, lambda: (0, 2**31)))


class Dacs:
    """Two converters an antenna, I then Q, each with two tone generators.

    They boot playing tones, and go back to their tones whenever a buffer closes. While `fifo` is
    on, they loop only as much of a buffer as it holds.
    """

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.fifo = switch(False)
        self._count = 2 * profile.antennas
        self._sources = ["tones"] * self._count
        self._loaded: NDArray[np.int16] | None = None
        self._tones = [
            _Tone(
                Number(0 if index % 2 else _BOOT_SCALE, lambda: (-1, 1), decimal, digits=6),
                Number(0 if index // 2 % 2 else 90_000, lambda: (0, 360_000)),
            )
            for index in range(2 * self._count)
        ]

    @property
    def tones_zeroed(self) -> bool:
        return not any(tone.scale.value for tone in self._tones)

    def tone_channels(self, core: int) -> list[Channel]:
        """The tone generators of the `core`-th transmit device."""
        count = self._count // len(self._profile.tx_devices)
        converters = range(core * count, (core + 1) * count)
        raw = Computed(partial(self._enabled, converters), partial(self._enable, converters))
        channels = []
        for index, tone in enumerate(self._tones[2 * converters.start : 2 * converters.stop]):
            cells: dict[str, Cell] = {"raw": raw, **vars(tone)}
            name = f"TX{index // 4 + 1}_{'IQ'[index // 2 % 2]}_F{index % 2 + 1}"
            channels.append(Channel(f"altvoltage{index}", "output", cells, name))
        return channels

    def open(self, enabled: list[int]) -> None:
        self._sources = ["buffer" if index in enabled else "tones" for index in range(self._count)]
        self._loaded = None

    def load(self, enabled: list[int], data: bytes) -> None:
        if self.fifo.value:
            room = self._profile.tx_fifo_bytes
            data = data[: room - room % (2 * len(enabled))]
        words = np.frombuffer(data, "<i2").reshape(-1, len(enabled))
        self._loaded = np.zeros((len(words), self._count), np.int16)
        self._loaded[:, enabled] = words & np.int16(-(1 << (16 - self._profile.dac_bits)))

    def run_dry(self) -> None:
        self._loaded = None

    def close(self) -> None:
        self._sources, self._loaded = ["tones"] * self._count, None

    def output(self, rate_hz: float) -> NDArray[np.complex64]:
        """One period (antennas, samples) of what the converters play, with 1.0 as full scale."""
        loaded = self._loaded if "buffer" in self._sources else None
        length = _TONE_SAMPLES if loaded is None else len(loaded)
        levels = np.zeros((length, self._count), np.float32)
        for index, source in enumerate(self._sources):
            if source == "buffer" and loaded is not None:
                levels[:, index] = loaded[:, index] / np.float32(2**15)
            for tone in self._tones[2 * index : 2 * index + 2]:
                if source == "tones" and tone.scale.value:
                    cycles = round(tone.frequency.value / rate_hz * length)
                    turns = cycles * np.arange(length) / length + tone.phase.value / 360_000
                    levels[:, index] += tone.scale.value * np.sin(2 * np.pi * turns)
        return levels.view(np.complex64).T

    def _enabled(self, converters: range) -> str:
        return str(int(self._sources[converters.start] == "tones"))

    def _enable(self, converters: range, text: str) -> None:
        """Any generator's `raw` switches its whole device, even away from an open buffer."""
        source = "tones" if integer(text) else "zeros"
        for index in converters:
            self._sources[index] = source
