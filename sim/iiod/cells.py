"""The kinds of attribute that a board has, each refusing what its Linux driver would."""

import errno
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from firmware_config.profile import GainRange
from sim.iiod.wire import Refusal


class Cell(Protocol):
    def read(self) -> str: ...

    def write(self, text: str) -> None: ...


def _nothing() -> None:
    pass


def decimal(text: str) -> float:
    """The kernel's fixed-point parser knows no exponent, and ignores a unit of dB."""
    match = re.fullmatch(r"([-+]?[0-9]{1,18}(?:\.[0-9]*)?)(?: ?dB)?", text)
    if match is None:
        raise Refusal
    return float(match[1])


def integer(text: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        raise Refusal
    return int(text)


@dataclass
class Number:
    """A number within `limits`, which may depend on other settings."""

    value: float
    limits: Callable[[], tuple[float, float]]
    parse: Callable[[str], float] = integer
    digits: int = 0
    changed: Callable[[], None] = _nothing

    def read(self) -> str:
        return f"{self.value:.{self.digits}f}"

    def write(self, text: str) -> None:
        value, (lowest, highest) = self.parse(text), self.limits()
        if not lowest <= value <= highest:
            raise Refusal
        self.value = value
        self.changed()

    @property
    def available(self) -> Cell:
        return Computed(lambda: "[{:.0f} 1 {:.0f}]".format(*self.limits()))


def switch(on: bool, changed: Callable[[], None] = _nothing) -> Number:
    return Number(int(on), lambda: (0, 1), changed=changed)


@dataclass
class Gain:
    """A gain in steps, which cannot be written while the transceiver is `automatic`."""

    value: float
    gains: Callable[[], GainRange]
    automatic: Callable[[], bool] = lambda: False

    def read(self) -> str:
        return f"{self.value:.6f} dB"

    def write(self, text: str) -> None:
        if self.automatic():
            raise Refusal(errno.EOPNOTSUPP)
        gain_db = decimal(text)
        if gain_db not in self.gains():
            raise Refusal
        self.value = self.gains().nearest(gain_db)

    @property
    def available(self) -> Cell:
        return Computed(
            lambda: "[{0.lowest_db:g} {0.step_db:g} {0.highest_db:g}]".format(self.gains())
        )


@dataclass
class HeldGain(Gain):
    """An ADRV9009's transmit gain. While the path is off, it reads as it did when last `active`."""

    active: Callable[[], bool] = lambda: True
    _held: str | None = None

    def read(self) -> str:
        if self.active():
            self._held = None
        return self._held or super().read()

    def write(self, text: str) -> None:
        shown = self.read()
        super().write(text)
        self._held = None if self.active() else shown


@dataclass
class BuiltInTone:
    """`bist_tone`: it is set by `count` numbers, and reads as the first, which is its mode."""

    count: int
    mode: int = 0

    def read(self) -> str:
        return str(self.mode)

    def write(self, text: str) -> None:
        numbers = [integer(word) for word in text.split()]
        if len(numbers) != self.count:
            raise Refusal
        self.mode = numbers[0]


@dataclass
class Choice:
    value: str
    choices: tuple[str, ...]

    def read(self) -> str:
        return self.value

    def write(self, text: str) -> None:
        if text not in self.choices:
            raise Refusal
        self.value = text

    @property
    def available(self) -> Cell:
        return constant(" ".join(self.choices))


@dataclass
class Computed:
    """An attribute that is read or written through functions; one left out is refused."""

    reader: Callable[[], str] | None = None
    writer: Callable[[str], None] | None = None

    def read(self) -> str:
        if self.reader is None:
            raise Refusal
        return self.reader()

    def write(self, text: str) -> None:
        if self.writer is None:
            raise Refusal(errno.EACCES)
        self.writer(text)


def constant(value: object) -> Cell:
    return Computed(lambda: str(value))
