"""Find and undo what an earlier program left switched: loopbacks, test tones and RF ports."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

from firmware_config import Profile
from firmware_config.families import Attribute, Family
from firmware_config.settings import Setting
from hwloop.core.errors import RadioError
from hwloop.radios.boards.link import Link, Refused

_log = logging.getLogger(__name__)

_PORT = "rf_port_select"
_INNER_PORTS = ("C_BALANCED", "TX_MONITOR")


@dataclass(frozen=True)
class Leftover:
    """`setting` is the usual state of a switch. One that is `kept` may be the user's own choice."""

    setting: Setting
    reading: str | float
    kept: bool = False

    @property
    def usual(self) -> bool:
        # A test tone is set by several numbers, of which the first turns it on.
        return str(self.reading).split()[:1] == str(self.setting.value).split()[:1]


def find_leftovers(link: Link, families: Mapping[str, Family]) -> list[Leftover]:
    """Every such switch that the board has and tells, usual or not. It only reads."""
    found = []
    for chip, family in families.items():
        ports = [
            Setting(Attribute(chip, direction, "voltage0", _PORT), port)
            for direction, port in zip(("input", "output"), family.usual_ports, strict=False)
        ]
        others = [Setting(Attribute(chip, *each[:3]), each[3]) for each in family.leftovers]
        readings = {each: link.find(each.attribute) for each in others + ports}
        # A card with one transceiver may have a second pair of connectors. Other ports are used
        # only by calibrations, such as libad9361's phase sync.
        chosen = len(families) == 1 and not any(
            str(readings[port]).startswith(_INNER_PORTS) for port in ports
        )
        found += [
            Leftover(setting, reading, kept=chosen and setting in ports)
            for setting, reading in readings.items()
            if reading not in (None, "")
        ]
    return found


def undo_leftovers(link: Link, families: Mapping[str, Family]) -> dict[Attribute, str | float]:
    """Put the switches in their usual state, and return each as it was found."""
    leftovers = find_leftovers(link, families)
    for leftover in leftovers:
        if leftover.usual:
            continue
        attribute, usual = leftover.setting.attribute, leftover.setting.value
        if leftover.kept:
            _log.warning(
                "%s is %s and not the usual %s. It stays so: check that your cable is on that port",
                *(attribute, leftover.reading, usual),
            )
        elif _reset(link, leftover):
            _log.warning(
                "an earlier program left %s at %s: it is now %s", attribute, leftover.reading, usual
            )
    return {leftover.setting.attribute: leftover.reading for leftover in leftovers}


def undo_fpga_filters(link: Link, profile: Profile) -> None:
    for device, direction in ((profile.rx_device, "input"), (profile.tx_devices[0], "output")):
        rate = Attribute(device, direction, "voltage0", "sampling_frequency")
        # The Pluto's FPGA can divide the rate by 8.
        rates = [int(word) for word in link.available(rate).split() if word.isdigit()]
        if len(rates) > 1 and link.read(rate) == min(rates):
            link.write(rate, max(rates))


def _reset(link: Link, leftover: Leftover) -> bool:
    setting = leftover.setting
    try:
        link.write(setting.attribute, setting.value)
    except Refused as refusal:
        # Some firmware locks its ports, to those that are wired.
        if setting.attribute.name != _PORT:
            raise
        _log.warning("%s. It stays at %s", refusal, leftover.reading)
        return False
    if not Leftover(setting, reading := link.read(setting.attribute)).usual:
        raise RadioError(
            f"the board at {link.uri} reports {setting.attribute} as {reading}, where "
            f"{setting.value} was set. Restart the board"
        )
    return True
