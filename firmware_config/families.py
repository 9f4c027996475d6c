"""Where each family of transceivers keeps its controls."""

from dataclasses import dataclass
from typing import NamedTuple


class Attribute(NamedTuple):
    """An IIO attribute. `scope` is a channel's input or output; or device, debug or buffer."""

    device: str
    scope: str
    channel: str
    name: str

    def __str__(self) -> str:
        return " ".join(part for part in self if part and part != "device")


@dataclass(frozen=True)
class Family:
    """The controls of one kind of transceiver.

    `oscillators` are the output channels of the LOs, and `widest_hz` is what any part of the family
    can tune. `tracking` names the receiver's correction loops, which move phase and eat the code's
    mean; those of `usual_tracking` run after booting. `power_switches` are the output channels
    whose `powerdown` removes the carrier.

    The state machine is in `running` for full duplex, and sends nothing in the modes of `idle`.
    Of those, `standby` takes new settings. `leftovers` are the switches, by scope, channel and
    name, with which an earlier program may have cut the receivers off from their antennas; each
    has the value that turns it off. `usual_ports` are the RF ports of the input and the output.
    """

    chip_prefix: str
    lowest_tx_gain_db: float
    sets_rates: bool
    oscillators: tuple[str, ...]
    widest_hz: tuple[float, float]
    tracking: tuple[str, ...]
    usual_tracking: tuple[str, ...]
    tracking_channels: tuple[str, ...]
    power_switches: tuple[str, ...]
    running: str
    idle: tuple[str, ...]
    standby: str
    leftovers: tuple[tuple[str, str, str, int | str], ...]
    usual_ports: tuple[str, ...] = ()


_AD936X_LOOPS = ("quadrature_tracking_en", "rf_dc_offset_tracking_en", "bb_dc_offset_tracking_en")

FAMILIES = {
    "ad936x": Family(
        chip_prefix="ad9361-phy",
        lowest_tx_gain_db=-89.75,
        sets_rates=True,
        oscillators=("altvoltage0", "altvoltage1"),
        widest_hz=(70e6, 6e9),
        tracking=_AD936X_LOOPS,
        usual_tracking=_AD936X_LOOPS,
        tracking_channels=("voltage0",),
        power_switches=("altvoltage1",),
        running="fdd",
        idle=("sleep", "wait", "alert"),
        standby="alert",
        leftovers=(
            ("debug", "", "loopback", 0),
            ("debug", "", "bist_tone", "0 0 0 0"),
            ("debug", "", "bist_prbs", 0),
            ("debug", "", "calibration_switch_control", 0),
            ("output", "altvoltage0", "powerdown", 0),
        ),
        usual_ports=("A_BALANCED", "A"),
    ),
    "adrv9009": Family(
        chip_prefix="adrv9009-phy",
        lowest_tx_gain_db=-41.95,
        sets_rates=False,
        oscillators=("altvoltage0",),
        widest_hz=(75e6, 6e9),
        tracking=("quadrature_tracking_en", "hd2_tracking_en", "bb_dc_offset_tracking_en"),
        usual_tracking=("bb_dc_offset_tracking_en",),
        tracking_channels=("voltage0", "voltage1"),
        power_switches=("voltage0", "voltage1"),
        running="radio_on",
        idle=("radio_off",),
        standby="radio_off",
        leftovers=(
            ("debug", "", "bist_tone", "0 0 0"),
            ("input", "voltage0", "powerdown", 0),
            ("input", "voltage1", "powerdown", 0),
        ),
    ),
}
