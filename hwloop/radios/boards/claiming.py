"""Take a board, without a burst and without touching another client's measurement."""

import time
from contextlib import suppress
from dataclasses import replace

from firmware_config import Profile
from firmware_config.families import Attribute
from firmware_config.settings import Setting
from hwloop.radios.boards.busy import Busy, when_free
from hwloop.radios.boards.driver import Driver
from hwloop.radios.boards.link import Link, Refused
from hwloop.radios.boards.switches import Switches

_GIVE_WAY_S = 0.3


def claim(link: Link, driver: Driver, switches: Switches, profile: Profile) -> None:
    """Make the board `driver`'s, or raise if another client keeps it.

    Only opening the transmit buffer shows whether the board is free, and that can emit a burst.
    So raised gains are lowered first, and put back if it proves busy. A board under manual gain
    control may be in the midst of a measurement, and is not touched until it is ours.
    """
    control = Attribute(profile.chips[0], "input", "voltage0", "gain_control_mode")
    gains, power = switches.gains, switches.power
    # A transceiver that sleeps may tell nothing, and then it sends nothing either.
    readings = {
        attribute: reading
        for attribute in (control, *(switch.attribute for switch in gains + power))
        if (reading := link.find(attribute)) is not None
    }
    raised = [gain for gain in gains if not gain.agrees(readings.get(gain.attribute, gain.value))]
    # Between two frames, another hwloop has its gains down and its carrier up.
    contested = not raised and not any(off.agrees(readings.get(off.attribute, 1)) for off in power)
    if raised and readings.get(control) != "manual":
        _write(link, raised)
        with suppress(Busy):
            when_free(link, driver.hold, deadline=time.monotonic())
            return
        _write(link, [replace(gain, value=readings[gain.attribute]) for gain in raised])
        contested = True
    _hold_for_good(link, driver, contested)


def _hold_for_good(link: Link, driver: Driver, contested: bool) -> None:
    """A client lets go for an instant between frames. So where one may be at work, as `contested`
    says or a refusal shows, the board must still be free after it has had time to come back.
    """
    deadline = time.monotonic() + link.timeout_s
    while when_free(link, driver.hold, deadline)[1] or contested:
        driver.give_way()
        time.sleep(_GIVE_WAY_S)
        contested = False


def _write(link: Link, gains: list[Setting]) -> None:
    for gain in gains:
        # Muting follows a claim, and reports a gain that cannot be set.
        with suppress(Refused):
            link.write(gain.attribute, gain.value)
