"""Turn a request into checked settings for one board."""

import math
from dataclasses import dataclass
from typing import Any

from firmware_config.catalog import board_names, load_profile
from firmware_config.errors import BoardMayDiffer, PlanError
from firmware_config.gains import check_gain, choose_tx_gain
from firmware_config.profile import CHANNELS_PER_CHIP, Profile
from firmware_config.rates import Rates, choose_rates
from firmware_config.units import hertz

# The shortest buffer that a DMA loops cleanly is not published; this is far above any reported.
MIN_BUFFER_SAMPLES = 4096


@dataclass(frozen=True)
class Request:
    """What a measurement needs. A value of None takes the profile's default."""

    tx: int
    rx: int
    carrier_hz: float
    chip_rate_hz: float
    samples_per_chip: int | None = None
    tx_gain_db: float | None = None
    max_tx_gain_db: float | None = None
    rx_gain_db: float | None = None


@dataclass(frozen=True)
class Plan:
    """Settings within the board's limits. Antennas are taken from its first port on."""

    profile: Profile
    tx: int
    rx: int
    carrier_hz: int
    rates: Rates
    tx_gain_db: float
    tx_ceiling_db: float
    rx_gain_db: float
    warnings: tuple[str, ...]

    @property
    def spans_chips(self) -> bool:
        return max(self.tx, self.rx) > CHANNELS_PER_CHIP

    @property
    def sample_multiple(self) -> int:
        """The number of samples in a buffer is a multiple of this."""
        profile = self.profile
        return profile.align_bytes // math.gcd(profile.align_bytes, profile.sample_bytes)

    @property
    def max_capture_samples(self) -> int:
        """The longest capture, which fills one block."""
        most = self.profile.block_bytes // self.profile.sample_bytes
        return most - most % self.sample_multiple

    @property
    def max_tx_buffer_samples(self) -> int:
        """The longest transmit buffer, in samples at the DAC's rate."""
        profile = self.profile
        room = min(profile.block_bytes, profile.tx_block_bytes or profile.block_bytes)
        return room // profile.sample_bytes

    @property
    def max_samples(self) -> int:
        """Every frame up to this length fits, even if it must be repeated to be aligned."""
        return self.max_tx_buffer_samples // math.lcm(self.rates.tx_ratio, self.sample_multiple)

    def tx_buffer_size(self, samples: int) -> int:
        """The size of the buffer that loops a frame of `samples`."""
        return samples * self.rates.tx_ratio * self.frame_repeats(samples)

    def frame_repeats(self, samples: int) -> int:
        """How many copies of a frame of `samples` make an aligned buffer of a sensible size."""
        length = samples * self.rates.tx_ratio
        aligned = math.lcm(length, self.sample_multiple)
        return aligned // length * math.ceil(MIN_BUFFER_SAMPLES / aligned)

    def capture_size(self, count: int) -> int:
        """The size of the buffer that holds a capture of `count` samples."""
        return -(-max(count, MIN_BUFFER_SAMPLES) // self.sample_multiple) * self.sample_multiple

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain data."""
        return {
            "board": self.profile.name,
            "driver": f"adi.{self.profile.driver}",
            "tx": self.tx,
            "rx": self.rx,
            "chips": list(self.profile.chips),
            "carrier_hz": self.carrier_hz,
            "sample_rate_hz": self.rates.sample_rate_hz,
            "tx_sample_rate_hz": self.rates.sample_rate_hz * self.rates.tx_ratio,
            "samples_per_chip": self.rates.samples_per_chip,
            "bandwidth_hz": self.rates.bandwidth_hz,
            "tx_gain_db": self.tx_gain_db,
            "max_tx_gain_db": self.tx_ceiling_db,
            "idle_tx_gain_db": self.profile.tx_gain.lowest_db,
            "rx_gain_db": self.rx_gain_db,
            "gain_control": "manual",
            "tracking_loops": "off",
            "multichip_sync": len(self.profile.chips) > 1,
            "sample_multiple": self.sample_multiple,
            "min_buffer_samples": MIN_BUFFER_SAMPLES,
            "max_samples": self.max_samples,
            "max_capture_samples": self.max_capture_samples,
            "max_tx_buffer_samples": self.max_tx_buffer_samples,
        }


def make_plan(profile: Profile, request: Request) -> Plan:
    """Plan `request`, or raise `PlanError` with the limit and the nearest value that works."""
    _check_antennas(profile, request)
    _check_carrier(profile, request.carrier_hz)
    rates = choose_rates(profile, request.chip_rate_hz, request.samples_per_chip)
    tx_gain_db, ceiling_db = choose_tx_gain(profile, request.tx_gain_db, request.max_tx_gain_db)
    rx_range = profile.rx_gain_at(request.carrier_hz)
    rx_gain_db = profile.default_rx_gain_db if request.rx_gain_db is None else request.rx_gain_db
    check_gain(profile, "rx_gain_db", rx_gain_db, rx_range)
    rx_gain_db = rx_range.nearest(rx_gain_db)

    warnings = [
        f"{key} = {asked:g} is between {profile.name}'s steps: using {used:g}"
        for key, asked, used in (
            ("tx_gain_db", request.tx_gain_db, tx_gain_db),
            ("rx_gain_db", request.rx_gain_db, rx_gain_db),
        )
        if asked is not None and abs(asked - used) > 1e-6
    ]
    lowest_hz, highest_hz = profile.rated_carrier_hz or profile.carrier_hz
    if not lowest_hz <= request.carrier_hz <= highest_hz:
        warnings.append(
            f"{profile.name} is rated for {hertz(lowest_hz)} to {hertz(highest_hz)}: "
            f"expect more loss at {hertz(request.carrier_hz)}"
        )
    if rates.samples_per_chip == 1:
        warnings.append("at one sample a chip the board's filters smear the chips; use two or more")
    return Plan(
        profile=profile,
        tx=request.tx,
        rx=request.rx,
        carrier_hz=round(request.carrier_hz),
        rates=rates,
        tx_gain_db=tx_gain_db,
        tx_ceiling_db=ceiling_db,
        rx_gain_db=rx_gain_db,
        warnings=tuple(warnings),
    )


def _check_antennas(profile: Profile, request: Request) -> None:
    if min(request.tx, request.rx) < 1:
        raise PlanError("an array needs at least one antenna each way")
    needed, ports = max(request.tx, request.rx), profile.antennas
    if needed > ports:
        larger = [name for name in board_names() if load_profile(name).antennas >= needed]
        raise PlanError(
            f"the array is {request.tx}x{request.rx}, and {profile.name} is {ports}x{ports}. "
            f"The nearest that works is tx = {min(request.tx, ports)}, "
            f"rx = {min(request.rx, ports)}"
            + (f"; boards that are large enough: {', '.join(larger)}" if larger else "")
        )


def _check_carrier(profile: Profile, carrier_hz: float) -> None:
    lowest_hz, highest_hz = profile.carrier_hz
    if not lowest_hz <= carrier_hz <= highest_hz:
        widest_hz = profile.controls.widest_hz
        raise (BoardMayDiffer if widest_hz[0] <= carrier_hz <= widest_hz[1] else PlanError)(
            f"carrier_hz is {hertz(carrier_hz)}, and {profile.name} tunes from {hertz(lowest_hz)} "
            f"to {hertz(highest_hz)}. The nearest that works is "
            f"{hertz(highest_hz if carrier_hz > highest_hz else lowest_hz)}"
        )
