"""What hwloop needs of a radio."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from hwloop.core.arrays import Samples


@dataclass(frozen=True)
class Capture:
    """Gap-free `samples`, complex64 and shaped (rx, count), with 1.0 as full scale in I and in Q.

    `clipped` is the share of samples at the ADC's rails. `adc_bits` is None when they are not
    quantised; otherwise each is a whole multiple of `2 ** (1 - adc_bits)`.

    `overflow` says that the receiver dropped samples, and `underflow` that the transmitter ran out
    of them, between the start of the capture and a moment after its end. None means that the radio
    cannot tell. A flag is evidence and not proof: an overflow after the block is normal.
    """

    samples: Samples
    clipped: float = 0.0
    adc_bits: int | None = None
    overflow: bool | None = None
    underflow: bool | None = None


@dataclass(frozen=True)
class RadioInfo:
    """A radio's present settings, as read back from it.

    `tx` and `rx` count the antennas in use. `max_samples` limits both a frame and a capture; a
    board's transmitter may hold less, as its plan in `settings` says.
    `rx_gain_range_db` is (lowest, highest). `channels_per_chip` is set when the antennas span
    transceivers whose relative phase is new at each tuning. `tuning` names this tuning:
    phases measured under one name do not hold under another. `settings` is plain JSON data.
    `clean_scene` is true only if a simulator says that there is no background worth subtracting.
    `unit_amplitude` is set if the receivers' level is calibrated: it is the size of a sample, at
    0 dB of RX gain, when an amplitude of 1 in the scenario's units arrives. `emulated` is true
    when a board says that it is hwloop's emulator.
    """

    uri: str
    board: str
    tx: int
    rx: int
    carrier_hz: float
    sample_rate_hz: float
    samples_per_chip: int
    max_samples: int
    tx_gain_db: float
    rx_gain_db: float
    rx_gain_range_db: tuple[float, float]
    tuning: str
    channels_per_chip: int | None = None
    serial: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    clean_scene: bool = False
    unit_amplitude: float | None = None
    emulated: bool = False


class Radio(Protocol):
    """A coherent transceiver that plays one frame in a loop. Its faults are `RadioError`s."""

    @property
    def info(self) -> RadioInfo: ...

    def play(self, frame: Samples) -> None:
        """Start looping `frame`, shaped (tx, samples), with 1.0 as full scale."""

    def capture(self, count: int) -> Capture:
        """Return `count` gap-free samples a channel, all newer than the last change."""

    def set_rx_gain(self, gain_db: float) -> None:
        """Set every receiver to the available gain nearest `gain_db`."""

    def mute(self) -> None:
        """Stop transmitting, until the next `play`."""


def target_mover(radio: Radio) -> Callable[[bool], None] | None:
    """A function that takes the target away (True) or puts it back, if `radio` can do that.

    A radio offers it as a method `set_target_away(away)`. Every later capture shows the new scene,
    and closing the radio puts the target back. A radio whose method works with only some servers
    also has `movable_target`, which is false with the others.
    """
    move = getattr(radio, "set_target_away", None)
    return move if callable(move) and getattr(radio, "movable_target", True) else None
