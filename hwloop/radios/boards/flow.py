"""The FPGA's flags for samples that the receiver dropped, or that the transmitter lacked."""

from functools import partial

from firmware_config import Profile
from firmware_config.families import Attribute
from hwloop.radios.boards.context import Context
from hwloop.radios.boards.link import Link, Refused

_STATUS_REGISTER = 0x80000088
_OVERFLOW, _UNDERFLOW, _EVERY_FLAG = 4, 1, 0xF


class FlowFlags:
    """A flag stays set until it is cleared. A board need not let its registers be used."""

    def __init__(self, link: Link, profile: Profile) -> None:
        self._link = link
        self._masks = {profile.rx_device: _OVERFLOW, profile.tx_devices[0]: _UNDERFLOW}
        self._cleared: set[str] = set()

    def clear(self) -> None:
        self._cleared.clear()
        for device, mask in self._masks.items():
            if Attribute(device, "debug", "", "direct_reg_access") in self._link.attributes:
                try:
                    self._link.call("clear its status", partial(_write, device, mask))
                except Refused:
                    continue
                self._cleared.add(device)

    def read(self) -> list[bool | None]:
        """Overflow and underflow since `clear`; None for one that the board cannot tell."""
        return [self._flag(device, mask) for device, mask in self._masks.items()]

    def _flag(self, device: str, mask: int) -> bool | None:
        if device not in self._cleared:
            return None
        try:
            status = self._link.call("read its status", partial(_read, device))
        except Refused:
            return None
        # Any other bit shows that this is not the register that we know.
        return None if status & ~_EVERY_FLAG else bool(status & mask)


def _write(device: str, mask: int, context: Context) -> None:
    context.iio.find_device(device).reg_write(_STATUS_REGISTER, mask)


def _read(device: str, context: Context) -> int:
    return int(context.iio.find_device(device).reg_read(_STATUS_REGISTER))
