"""Find the settings that silence a board, whatever its kind."""

from collections.abc import Iterator
from dataclasses import dataclass

from firmware_config import Profile
from firmware_config.families import FAMILIES, Attribute, Family
from firmware_config.settings import Setting
from hwloop.radios.boards.link import Link

_GAIN_TOLERANCE_DB = 0.3


@dataclass(frozen=True)
class Switches:
    """They cover every transceiver found, in use or not. `families` gives the kind of each."""

    gains: list[Setting]
    tones: list[Setting]
    power: list[Setting]
    families: dict[str, Family]

    @property
    def chips(self) -> list[str]:
        """The transceivers that can transmit."""
        return sorted({gain.attribute.device for gain in self.gains})

    def is_off(self, link: Link, switch: Setting) -> bool:
        """Whether the board says that the path behind a gain or a power switch is off.

        Such a path is silent, though it may refuse a gain or go on reporting an old one.
        """
        chip, channel = switch.attribute.device, switch.attribute.channel
        family = self.families.get(chip)
        if family is None:
            return False
        if link.find(state_of(chip)) in family.idle:
            return True
        # Each transmitter has its own switch, or else they share their oscillator's.
        channel = channel if channel in family.power_switches else family.power_switches[0]
        return link.find(Attribute(chip, "output", channel, "powerdown")) == 1


def state_of(chip: str) -> Attribute:
    return Attribute(chip, "device", "", "ensm_mode")


def find_switches(link: Link, profile: Profile | None) -> Switches:
    chips = dict(_chips(link, profile))
    outputs = sorted(attribute for attribute in link.attributes if attribute.scope == "output")
    own = [
        (attribute, *chips[attribute.device]) for attribute in outputs if attribute.device in chips
    ]
    scales = [
        attribute
        for attribute in outputs
        if attribute.name == "scale"
        and attribute.channel.startswith("altvoltage")
        and attribute._replace(name="raw") in link.attributes
    ]
    return Switches(
        gains=[
            Setting(attribute, lowest_db, _GAIN_TOLERANCE_DB)
            for attribute, _, lowest_db in own
            if attribute.name == "hardwaregain"
        ],
        # Scales go first: the generators take over whenever a buffer closes, enabled or not.
        tones=[Setting(scale, 0.0) for scale in scales]
        + [Setting(scale._replace(name="raw"), 0) for scale in scales],
        power=[
            Setting(attribute, 1)
            for attribute, family, _ in own
            if attribute.name == "powerdown" and attribute.channel in family.power_switches
        ],
        families={chip: family for chip, (family, _) in chips.items()},
    )


def _chips(link: Link, profile: Profile | None) -> Iterator[tuple[str, tuple[Family, float]]]:
    """Each transceiver, with its family and its lowest transmit gain."""
    for device in link.inventory.streams:
        if profile is not None and device in profile.chips:
            yield device, (profile.controls, profile.tx_gain.lowest_db)
            continue
        for family in FAMILIES.values():
            if device.startswith(family.chip_prefix):
                yield device, (family, family.lowest_tx_gain_db)
