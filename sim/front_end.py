"""The simulated transceiver: DACs, the channel and ADCs, on a virtual clock."""

import hashlib
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from firmware_config.levels import DEFAULT_SAMPLES_PER_CHIP
from sim.clutter import VaryingClutter
from sim.echo import Echo
from sim.effects.amplifier import compress
from sim.effects.clocks import on_other_clock
from sim.effects.converters import convert
from sim.effects.demodulator import Demodulator
from sim.effects.leakage import leakage_paths
from sim.effects.mismatch import channel_gains, chip_steps
from sim.effects.oscillator import Oscillator
from sim.effects.wiring import listed_ports, swap_i_and_q
from sim.errors import WorldError
from sim.interference import Interference
from sim.levels import CHIP_AMPLITUDE, adc_scale
from sim.noise import Noise
from sim.signals import Real
from sim.target import Target
from sim.transmission import Transmission
from sim.world import Complex, Path, World

MAX_SAMPLES_PER_CHIP = 4096
_PIECE_SAMPLES = 2**17
"""Over all receivers. A piece this small stays in the cache from the noise to the ADCs."""

_GAP_S = (0.001, 0.003)
_TURN_IN_A_GAP = np.exp(2j * np.pi * (3 - 5**0.5) / 2)
"""An interferer has an oscillator of its own, so even one on the carrier moves in phase."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The truth at one moment, against which a test can judge a measurement.

    `tx_gains` and `rx_gains` are each channel's complex gain with its chip's phase step, apart
    from `set_gains`. `paths` has one entry for each of `coefficients`, with those gains in its
    matrix; `background` is the clutter and the leakage, likewise. `adc_scale` is the ADC
    amplitude of a received amplitude of 1, at the reference RX gain. `clutter` has each
    scatterer's coefficient in the latest capture, which `background` includes. A world's
    `channel` is not listed here, and leaves `paths` empty.
    """

    coefficients: Complex
    paths: tuple[Path, ...]
    background: tuple[Path, ...]
    tx_gains: Complex
    rx_gains: Complex
    adc_scale: float
    clutter: Complex = field(default_factory=lambda: np.zeros(0, complex))


class FrontEnd:
    """A radio in `world`. It starts silent, at the reference gains and 4 samples a chip.

    `tuning` changes whenever the phases between channels do.
    """

    def __init__(self, world: World, seed: int = 0) -> None:
        self.world = world
        # Each part draws from its own stream, so switching one on leaves the others as they were.
        board_seed = seed if world.impairments.seed is None else world.impairments.seed
        tx_rng, rx_rng, leakage_rng, offset_rng = _generators(board_seed, stream=0, count=4)
        target_rng, oscillator_rng, *others = _generators(seed, stream=1, count=6)
        self._gap_rng, self._noise_rng, self._tuning_rng, self._interference_rng = others
        self._mismatch = channel_gains(world, "tx", tx_rng), channel_gains(world, "rx", rx_rng)
        self._leakage = leakage_paths(world, leakage_rng)
        self._still = [path for path in world.clutter_paths() + self._leakage if path.matrix.any()]
        self._clutter = VaryingClutter(world, *_generators(seed, stream=2, count=1))
        self._demodulator = Demodulator(world, offset_rng)
        self._oscillator = Oscillator(world.impairments, oscillator_rng)
        self._target = Target(world, target_rng)
        self._swapped = listed_ports(world, "swapped_tx"), listed_ports(world, "swapped_rx")
        self._clock = self._began = self._gaps = 0
        self._echo: Echo | None = None
        self._sent: Complex | None = None
        self.samples_per_chip = DEFAULT_SAMPLES_PER_CHIP
        self.set_gains(0.0, 0.0)
        self.tune(DEFAULT_SAMPLES_PER_CHIP)

    @property
    def sample_rate_hz(self) -> float:
        return self.samples_per_chip * self.world.chip_rate_hz

    @property
    def time_s(self) -> float:
        """The virtual clock, which only captures move."""
        return self._clock / self.sample_rate_hz

    @property
    def truth(self) -> Snapshot:
        """A copy of what is hidden from clients; reading it changes nothing."""
        gains = self._tx_gains.copy(), self._rx_gains.copy()
        clutter = self.world.clutter_coefficients() + self._clutter.latest
        background = self.world.clutter_paths(clutter) + self._leakage
        return Snapshot(
            self._target.latest(self.time_s),
            tuple(path.between(*gains) for path in self.world.target_paths()),
            tuple(path.between(*gains) for path in background),
            *gains,
            self._scale,
            clutter,
        )

    @property
    def target_away(self) -> bool:
        return self._target.away

    def set_target_away(self, away: bool) -> None:
        """Take the target and its multipaths out of the scene, or put the world back as stated.

        The tuning, the clock and the ADC scale stay as they are.
        """
        self._target.away, self._echo = bool(away), None

    def tune(self, samples_per_chip: int) -> None:
        """Set the sample rate, and draw the phases between transceivers anew."""
        if not 1 <= samples_per_chip <= MAX_SAMPLES_PER_CHIP:
            raise WorldError(
                f"samples_per_chip must be from 1 to {MAX_SAMPLES_PER_CHIP}, not {samples_per_chip}"
            )
        world = self.world
        self._interference = Interference(world, samples_per_chip, self._interference_rng)
        self._clock = -(-self._clock * samples_per_chip // self.samples_per_chip)
        self.samples_per_chip = samples_per_chip
        self._scale = adc_scale(world, samples_per_chip)
        self._noise = Noise(world, samples_per_chip, self._scale, self._noise_rng)
        steps = chip_steps(world, "tx", self._tuning_rng), chip_steps(world, "rx", self._tuning_rng)
        self._tx_gains, self._rx_gains = self._mismatch[0] * steps[0], self._mismatch[1] * steps[1]
        gains = np.concatenate([self._tx_gains, self._rx_gains]).round(9) + 0  # No negative zeros.
        digest = hashlib.sha256(gains.tobytes()).hexdigest()[:12]
        self.tuning = f"sim-{world.carrier_hz:.0f}-{self.sample_rate_hz:.0f}-{digest}"
        self._echo = None

    def play(self, frame: ArrayLike | None) -> None:
        """Loop `frame` (tx, samples), with 1.0 as full scale; None is silence."""
        self._sent = None if frame is None else self._amplified(frame)
        self._began, self._echo = self._clock, None

    def set_gains(self, tx_gain_db: ArrayLike, rx_gain_db: ArrayLike) -> None:
        """Set gains, one for all channels or one each, relative to the reference."""
        levels = _levels(tx_gain_db, self.world.tx), _levels(rx_gain_db, self.world.rx)
        self._tx_levels, self._rx_levels = levels
        self._echo = None

    def capture(self, count: int, contiguous: bool = False) -> Complex:
        """Return complex64 (rx, count), after an unknown gap unless `contiguous`."""
        if count < 1:
            raise WorldError(f"a capture needs at least one sample, not {count}")
        keys = self.world.impairments
        if lost := keys["lost_samples"]:
            kept = round(keys["lost_at"] * count)
            samples = self._capture(count + lost, contiguous)
            return np.concatenate([samples[:, :kept], samples[:, kept + lost :]], axis=1)
        return self._capture(count, contiguous)

    def _capture(self, count: int, contiguous: bool) -> Complex:
        keys = self.world.impairments
        if not contiguous:
            self._gaps += 1
            period = 1 if self._sent is None else self._sent.shape[1]
            gap_s, share = self._gap_rng.uniform(*_GAP_S), self._gap_rng.uniform()
            self._clock += int(gap_s * self.sample_rate_hz) + int(share * period)
            self._clutter.draw()
        start = self._clock
        self._clock += count

        if self._sent is None:
            samples: Complex = np.zeros((self.world.rx, count), np.complex64)
        else:
            self._echo = self._echo or self._echo_of(self._sent)
            samples = on_other_clock(self._echo.samples, start, count, keys["clock_offset_ppm"])
            self._oscillator.rotate(samples, start, self.sample_rate_hz)
        self._target.track(self.time_s)
        run = self._noise.run_samples
        width = run * max(_PIECE_SAMPLES // (self.world.rx * run), 1)
        for first in range(0, count, width):
            piece = samples[:, first : first + width]
            piece[:] = self._received(piece, start + first, contiguous or first > 0)
        return samples

    def _received(self, echo: Complex, start: int, contiguous: bool) -> Complex:
        """What the ADCs give for `echo` (rx, count), from sample `start` of the clock."""
        keys = self.world.impairments
        samples = self._noise.draw(echo.shape[1], contiguous)
        samples += echo
        turn = _TURN_IN_A_GAP ** max(self._gaps - 1, 0)
        self._interference.add(samples, start, self._scale * turn * self._rx_gains)
        if (self._rx_levels != 1).any():
            samples *= self._rx_levels.astype(np.float32)[:, None]
        self._demodulator.distort(samples)
        swap_i_and_q(samples, self._swapped[1])
        convert(samples, keys["adc_bits"], keys["clipping"])
        return samples

    def _amplified(self, frame: ArrayLike) -> Complex:
        samples, keys = np.array(frame, np.complex64, order="C"), self.world.impairments
        if samples.ndim != 2 or len(samples) != self.world.tx or not samples.size:
            raise WorldError(
                f"a frame must be shaped ({self.world.tx}, samples), not {samples.shape}"
            )
        if not np.isfinite(samples).all():
            raise WorldError("the frame holds NaN or infinity")
        swap_i_and_q(samples, self._swapped[0])
        convert(samples, keys["dac_bits"], keys["clipping"])
        return compress(samples, keys["compression_db"])

    def _echo_of(self, frame: Complex) -> Echo:
        gains = self._tx_gains * self._tx_levels / CHIP_AMPLITUDE, self._rx_gains * self._scale
        sent = Transmission(self.world, self.samples_per_chip, frame, *gains)
        return Echo(self.world, sent, self._began, self._target, self._still, self._clutter)


def _generators(seed: int, stream: int, count: int) -> list[np.random.Generator]:
    seeds = np.random.SeedSequence(seed, spawn_key=(stream,)).spawn(count)
    return [np.random.Generator(np.random.SFC64(child)) for child in seeds]


def _levels(gain_db: ArrayLike, channels: int) -> Real:
    gains_db = np.asarray(gain_db, float)
    if gains_db.shape not in ((), (channels,)) or not (gains_db <= 200).all():
        raise WorldError(f"gains must be one number or {channels}, up to 200 dB, not {gains_db}")
    return np.broadcast_to(10 ** (gains_db / 20), (channels,))
