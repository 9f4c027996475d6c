"""Bring a silenced board's carrier up, never at more than the lowest gain."""

from dataclasses import replace

from firmware_config.settings import Setting
from hwloop.radios.boards.configuration import Configuration
from hwloop.radios.boards.link import Link, Refused
from hwloop.radios.boards.switches import Switches, state_of


def stand_by(configuration: Configuration, link: Link, switches: Switches) -> None:
    """Write the lowest gains, even on paths that are off, which muting lets pass.

    A sleeping transceiver refuses them, so it first goes to a waking state that sends nothing.
    """
    for chip, family in switches.families.items():
        state = link.find(state_of(chip))
        if state in family.idle and state != family.standby:
            try:
                link.write(state_of(chip), family.standby)
            except Refused:
                link.write(state_of(chip), family.running)
    configuration.write(switches.gains)


def power_up(configuration: Configuration, link: Link, switches: Switches) -> None:
    """Turn every path on, after `stand_by`. Only then does each report the gain that it has."""
    powered = [replace(switch, value=0) for switch in switches.power]
    woken = [
        Setting(state_of(chip), family.running)
        for chip, family in switches.families.items()
        if link.find(state_of(chip)) in family.idle
    ]
    configuration.write([*powered, *woken])
    configuration.confirm([*switches.gains, *powered, *woken])
