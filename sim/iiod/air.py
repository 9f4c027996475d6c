"""Connect a board's transceivers and converters to the simulated channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firmware_config import Profile
from sim.front_end import MAX_SAMPLES_PER_CHIP, FrontEnd
from sim.iiod.dac import Dacs
from sim.iiod.transceiver import Transceiver
from sim.world import Complex, World

_OFF_DB = -300.0
_RSSI_SAMPLES = 1024
_TONE_INTO_RECEIVER, _TONE_PERIOD = 2, 32


class Air:
    """The array is on the first ports; the default gains are the front end's reference."""

    def __init__(
        self,
        world: World,
        profile: Profile,
        chips: Sequence[Transceiver],
        dacs: Dacs,
        seed: int,
        chip_phases: bool,
    ) -> None:
        self.front = FrontEnd(_cut(world, profile.antennas), seed)
        self._profile, self._chips, self._dacs = profile, chips, dacs
        self._ports = [(chip, port) for chip in chips for port in range(len(chip.tx_gains))]
        self._seed, self._chip_phases = seed, chip_phases
        self._tunings: list[dict[str, int]] = []
        self._current = False

    def changed(self) -> None:
        self._current = False

    def phases(self, direction: str) -> Complex:
        """The phase factor that its transceiver's oscillator gives each port, under this tuning."""
        if not self._chip_phases:
            return np.ones(len(self._ports), complex)
        seeds = (
            (self._seed, self._chips.index(chip), direction == "tx", chip.tunings[direction])
            for chip, _ in self._ports
        )
        return np.exp([2j * np.pi * np.random.default_rng(seed).uniform() for seed in seeds])

    def tx_gains_db(self) -> NDArray[np.float64]:
        return np.array([chip.tx_gains[port].value for chip, port in self._ports])

    def powered(self) -> NDArray[np.bool_]:
        """Which transmitters have a carrier."""
        return np.array([c.running and not c.power_down[port].value for c, port in self._ports])

    def dac_output(self) -> Complex:
        return self._dacs.output(self._chips[0].tx_rate_hz)

    def receive(self, count: int, contiguous: bool) -> NDArray[np.int16]:
        """The ADCs' words, shaped (count, 2 * antennas)."""
        self.refresh()
        first, start_s = self._chips[0], self.front.time_s
        heard = self.front.capture(count, contiguous)
        samples = np.zeros((count, len(self._ports)), np.complex64)
        phases = self.phases("rx").astype(np.complex64)
        for antenna, row in enumerate(heard):
            chip = self._ports[antenna][0]
            if offset_hz := first.tx_lo.value - chip.rx_lo.value:
                row *= np.exp(
                    2j * np.pi * offset_hz * (start_s + np.arange(count) / chip.rx_rate_hz)
                )
            samples[:, antenna] = self._skewed(chip, row) * phases[antenna]
        for antenna, (chip, port) in enumerate(self._ports):
            column = samples[:, antenna]
            if offset := chip.dc_offset(port):
                column += offset
            if chip.loopback.value == 1:
                column[:] = np.resize(self.dac_output()[antenna], count)
            if chip.tone.mode == _TONE_INTO_RECEIVER:
                column[:] = 0.5 * np.exp(2j * np.pi * np.arange(count) / _TONE_PERIOD)
            power = np.mean(np.abs(column[:_RSSI_SAMPLES]) ** 2)
            chip.levels_db[port] = float(10 * np.log10(power + 1e-9))
        full_scale = 2 ** (self._profile.adc_bits - 1)
        words = samples.view(np.float32)
        words *= full_scale
        return np.clip(np.rint(words, out=words), -full_scale, full_scale - 1).astype("<i2")

    def refresh(self) -> None:
        """Bring the front end up to date with the board's settings."""
        if self._current:
            return
        world, profile, first = self.front.world, self._profile, self._chips[0]
        tunings = [dict(chip.tunings) for chip in self._chips]
        if tunings != self._tunings:
            samples_per_chip = round(first.rx_rate_hz / world.chip_rate_hz)
            self.front.tune(min(max(samples_per_chip, 1), MAX_SAMPLES_PER_CHIP))
            self._tunings = tunings
        self.front.play(self._radiated() if any(map(self._in_band, self._chips)) else None)
        rx_gains_db = np.array([chip.rx_gains[port].value for chip, port in self._ports])
        if self._in_band(first):
            # One front end serves every chip, so one that is tuned elsewhere can only be deaf.
            rx_gains_db[[not self._in_band(chip) for chip, _ in self._ports]] = _OFF_DB
        rx_gains_db[[bool(chip.rx_power_down[port].value) for chip, port in self._ports]] = _OFF_DB
        rx_gains_db[[not chip.connected("rx") for chip, _ in self._ports]] = _OFF_DB
        self.front.set_gains(
            self.tx_gains_db()[: world.tx] - profile.default_tx_gain_db,
            rx_gains_db[: world.rx] - profile.default_rx_gain_db,
        )
        self._current = True

    def _in_band(self, chip: Transceiver) -> bool:
        first = self._chips[0]
        near = abs(first.tx_lo.value - chip.rx_lo.value) < first.rx_rate_hz / 2
        return near and chip.running and chip.rx_rate_hz == first.rx_rate_hz

    def _radiated(self) -> Complex | None:
        first, antennas = self._chips[0], self.front.world.tx
        frame = self.dac_output()[:antennas]
        if (ratio := round(first.tx_rate_hz / first.rx_rate_hz)) > 1:
            frame = np.tile(frame, ratio if frame.shape[1] % ratio else 1)
            frame = frame.reshape(antennas, -1, ratio).mean(axis=2)
        factors = self.phases("tx") * self.powered()
        factors *= [chip.connected("tx") for chip, _ in self._ports]
        for antenna, (chip, _) in enumerate(self._ports[:antennas]):
            alike = (chip.tx_lo.value, chip.tx_rate_hz) == (first.tx_lo.value, first.tx_rate_hz)
            frame[antenna] = self._skewed(chip, frame[antenna]) * (factors[antenna] * alike)
        return frame if frame.any() else None

    def _skewed(self, chip: Transceiver, samples: Complex) -> Complex:
        """Until multichip sync follows a tuning, later transceivers run a sample behind."""
        first = self._chips[0]
        in_step = chip is first or (chip.synchronised and first.synchronised)
        return samples if in_step else np.roll(samples, 1)


def _cut(world: World, antennas: int) -> World:
    """`world` without the antennas for which the board has no port."""
    tx, rx = min(world.tx, antennas), min(world.rx, antennas)
    return replace(world, tx=tx, rx=rx, impairments=world.impairments.on_ports(tx, rx))
