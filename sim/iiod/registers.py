"""A device's registers, and the flags in its status register."""

from dataclasses import dataclass, field

from sim.iiod.wire import Refusal

OVERFLOW, UNDERFLOW = 4, 1
_STATUS_REGISTER = 0x80000088


@dataclass
class Registers:
    """`direct_reg_access`: an address selects a register, and a value after it writes one.

    In the status register of a data device, writing a flag clears it.
    """

    selected: int = 0
    values: dict[int, int] = field(default_factory=dict)

    def read(self) -> str:
        return f"0x{self.values.get(self.selected, 0):X}"

    def write(self, text: str) -> None:
        try:
            address, *value = (int(word[:12], 0) for word in text.split()[:2])
        except ValueError:
            raise Refusal from None
        self.selected = address & 0xFFFF
        if value and address == _STATUS_REGISTER:
            self.values[self.selected] = self.values.get(self.selected, 0) & ~value[0]
        elif value:
            self.values[self.selected] = value[0] & 0xFFFFFFFF

    def flag(self, mask: int) -> None:
        register = _STATUS_REGISTER & 0xFFFF
        self.values[register] = self.values.get(register, 0) | mask
