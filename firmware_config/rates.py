"""Choose sample rates for a chip rate."""

import math
from dataclasses import dataclass

from firmware_config.errors import BoardMayDiffer, PlanError
from firmware_config.levels import DEFAULT_SAMPLES_PER_CHIP
from firmware_config.profile import FixedRates, Profile
from firmware_config.units import hertz

MAX_SAMPLES_PER_CHIP = 1024
# Well inside a crystal's own error, so that a suggested rate may be typed with seven digits.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Rates:
    """`tx_ratio` is how many DAC samples pass for each ADC sample."""

    sample_rate_hz: int
    samples_per_chip: int
    tx_ratio: int = 1
    bandwidth_hz: int | None = None


def choose_rates(profile: Profile, chip_rate_hz: float, samples_per_chip: int | None) -> Rates:
    if not (math.isfinite(chip_rate_hz) and chip_rate_hz > 0):
        raise PlanError(f"chip_rate_hz must be above zero, not {chip_rate_hz}")
    if samples_per_chip is not None and not 1 <= samples_per_chip <= MAX_SAMPLES_PER_CHIP:
        raise PlanError(f"samples_per_chip must be 1 to {MAX_SAMPLES_PER_CHIP}")
    if profile.fixed_rates:
        return _divide(profile.name, profile.fixed_rates, chip_rate_hz, samples_per_chip)
    return _multiply(profile, chip_rate_hz, samples_per_chip)


def _multiply(profile: Profile, chip_rate_hz: float, asked: int | None) -> Rates:
    assert profile.sample_rate_hz and profile.bandwidth_hz
    (lowest_hz, highest_hz), (narrowest_hz, widest_hz) = (
        profile.sample_rate_hz,
        profile.bandwidth_hz,
    )
    # The filters smear a chip of one sample, so that is taken only when asked for.
    fewest = max(math.ceil(lowest_hz / chip_rate_hz * (1 - 1e-9)), 1 if asked else 2)
    most = min(math.floor(highest_hz / chip_rate_hz * (1 + 1e-9)), MAX_SAMPLES_PER_CHIP)
    count = asked or max(min(DEFAULT_SAMPLES_PER_CHIP, most), min(fewest, MAX_SAMPLES_PER_CHIP))
    rate_hz = count * chip_rate_hz
    nearest_hz = min(min(max(rate_hz, lowest_hz), highest_hz) / count, widest_hz)
    cure = f"The nearest chip_rate_hz that works is {hertz(nearest_hz)}"
    if chip_rate_hz > widest_hz:
        raise PlanError(
            f"a chip rate of {hertz(chip_rate_hz)} is wider than {profile.name}'s bandwidth of "
            f"{hertz(widest_hz)}. {cure}"
        )
    if not fewest <= count <= most:
        if fewest <= most:
            cure += f"; or set samples_per_chip = {min(max(count, fewest), most)}"
        raise PlanError(
            f"{count} samples a chip at {hertz(chip_rate_hz)} need {hertz(rate_hz, 'S/s')}, and "
            f"{profile.name} runs from {hertz(lowest_hz, 'S/s')} to {hertz(highest_hz, 'S/s')}. "
            + cure
        )
    bandwidth_hz = min(max(rate_hz, narrowest_hz), widest_hz)
    return Rates(round(rate_hz), count, bandwidth_hz=round(bandwidth_hz))


def _divide(board: str, fixed: FixedRates, chip_rate_hz: float, asked: int | None) -> Rates:
    tx_ratio = round(fixed.tx_hz / fixed.rx_hz)
    if not math.isclose(tx_ratio * fixed.rx_hz, fixed.tx_hz, rel_tol=_TOLERANCE):
        raise BoardMayDiffer(
            f"{board} transmits at {hertz(fixed.tx_hz, 'S/s')}, which is no whole multiple of the "
            f"{hertz(fixed.rx_hz, 'S/s')} at which it receives. Load a filter profile where it is"
        )
    derived = max(round(min(fixed.rx_hz / chip_rate_hz, MAX_SAMPLES_PER_CHIP)), 1)

    def works(count: int) -> bool:
        return math.isclose(count * chip_rate_hz, fixed.rx_hz, rel_tol=_TOLERANCE)

    count = asked or derived
    if works(count):
        return Rates(round(fixed.rx_hz), count, tx_ratio)
    start = f"{board} samples at a fixed {hertz(fixed.rx_hz, 'S/s')}, which "
    if works(derived):
        raise BoardMayDiffer(f"{start}gives {derived} samples a chip, not {count}. Use {derived}")
    message = (
        f"{start}a chip rate of {hertz(chip_rate_hz)} does not divide into "
        f"{asked or f'1 to {MAX_SAMPLES_PER_CHIP} whole'} samples. "
        f"The nearest chip_rate_hz that works is {hertz(fixed.rx_hz / count)}"
    )
    round_counts = [n for n in range(1, MAX_SAMPLES_PER_CHIP + 1) if fixed.rx_hz % (1000 * n) == 0]
    if not asked and round_counts and count not in round_counts:
        round_count = min(round_counts, key=lambda n: abs(fixed.rx_hz / n - chip_rate_hz))
        message += f", and the nearest round one {hertz(fixed.rx_hz / round_count)}"
    raise BoardMayDiffer(message)
