"""The JESD204 link that carries samples between an ADRV9009 and its FPGA.

Firmware that brings this link up also aligns the transceivers, so pyadi-iio's `mcs_chips` does
nothing there. While the link is down, the transceivers answer only that they are busy.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from firmware_config.families import Attribute
from hwloop.core.errors import RadioError
from hwloop.radios.boards.link import Link, LinkLost

_STATE, _ERROR, _PAUSED = "jesd204_fsm_state", "jesd204_fsm_error", "jesd204_fsm_paused"


def converter_link_readings(link: Link) -> dict[Attribute, str | float]:
    """What the board tells of the link; nothing, if it has none."""
    listed = sorted(each for each in link.attributes if each.name in (_STATE, _ERROR, _PAUSED))
    return {each: reading for each in listed if (reading := link.find(each)) not in (None, "")}


def converter_link_fault(link: Link) -> str:
    """The state of a link that is not running, and the cure; empty if there is no such link."""
    readings = converter_link_readings(link)
    for attribute, reading in readings.items():
        # The two good states are link_running and opt_post_running_stage.
        if "running" not in str(reading) if attribute.name == _STATE else reading != 0:
            told = [f"{key.name} is {readings[key]}" for key in readings if key[0] == attribute[0]]
            return (
                f"the JESD204 link of {attribute.device} is not running ({', '.join(told)}). "
                "Check the reference clock and the filter profile, then restart the board"
            )
    return ""


def check_converter_link(link: Link) -> None:
    if fault := converter_link_fault(link):
        raise RadioError(f"the board at {link.uri} cannot stream: {fault}")


@contextmanager
def naming_converter_link(link: Link) -> Iterator[None]:
    """Add the link's state to a radio's error, if the link explains it."""
    try:
        yield
    except LinkLost:
        # Asking again would only delay muting.
        raise
    except RadioError as error:
        with suppress(LinkLost):
            if fault := converter_link_fault(link):
                error.args = (f"{error}. The likely cause is that {fault}",)
        raise
