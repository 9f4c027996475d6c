"""A plan as the values of a board's attributes."""

from collections.abc import Iterator
from dataclasses import dataclass

from firmware_config.families import Attribute
from firmware_config.plan import Plan
from firmware_config.profile import Profile

_LO_TOLERANCE_HZ = 8
_RATE_TOLERANCE_HZ = 4


@dataclass(frozen=True)
class Setting:
    """A value for an attribute, and how far from it the board's reading may be."""

    attribute: Attribute
    value: str | int | float
    tolerance: float = 0.0

    def agrees(self, reading: str | float) -> bool:
        if isinstance(self.value, str) or isinstance(reading, str):
            return reading == self.value
        return abs(reading - self.value) <= self.tolerance


def sample_rates(plan: Plan) -> Iterator[Setting]:
    """What each transceiver should report. pyadi-iio sets the rate, with its FIR filter."""
    for chip in plan.profile.chips:
        attribute = Attribute(chip, "input", "voltage0", "sampling_frequency")
        yield Setting(attribute, plan.rates.sample_rate_hz, _RATE_TOLERANCE_HZ)


def tuning(plan: Plan) -> Iterator[Setting]:
    """What must be set before the transceivers are synchronised."""
    controls = plan.profile.controls
    for chip in plan.profile.chips:
        yield Setting(Attribute(chip, "device", "", "ensm_mode"), controls.running)
        for channel in controls.oscillators:
            attribute = Attribute(chip, "output", channel, "frequency")
            yield Setting(attribute, plan.carrier_hz, _LO_TOLERANCE_HZ)
        if bandwidth_hz := plan.rates.bandwidth_hz:
            for direction in ("input", "output"):
                attribute = Attribute(chip, direction, "voltage0", "rf_bandwidth")
                yield Setting(attribute, bandwidth_hz, 0.01 * bandwidth_hz)


def manual_gain(profile: Profile) -> Iterator[Setting]:
    for chip, channel in profile.ports:
        yield Setting(Attribute(chip, "input", channel, "gain_control_mode"), "manual")


def tracking_loops(profile: Profile) -> Iterator[Attribute]:
    """The switch of each loop by which a receiver adapts. A board need not have them all."""
    for chip, channel in profile.ports:
        if channel in profile.controls.tracking_channels:
            for loop in profile.controls.tracking:
                yield Attribute(chip, "input", channel, loop)


def tx_gains(plan: Plan, *, playing: bool) -> Iterator[Setting]:
    """The planned gain on the antennas that are playing, and the lowest on all others."""
    gains = plan.profile.tx_gain
    for antenna, (chip, channel) in enumerate(plan.profile.ports):
        gain_db = plan.tx_gain_db if playing and antenna < plan.tx else gains.lowest_db
        attribute = Attribute(chip, "output", channel, "hardwaregain")
        yield Setting(attribute, gain_db, 1.01 * gains.step_db)


def rx_gains(plan: Plan, gain_db: float) -> Iterator[Setting]:
    step_db = plan.profile.rx_gain_at(plan.carrier_hz).step_db
    for chip, channel in plan.profile.ports:
        yield Setting(Attribute(chip, "input", channel, "hardwaregain"), gain_db, 1.01 * step_db)
