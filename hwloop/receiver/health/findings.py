"""What was wrong with captures, as data and in words."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

from hwloop.core.errors import RadioError

_JUMPS_KEPT = 8
PORT_FAULTS = ("dead_port", "iq_swapped")

_SWAPPED = (
    "I and Q are swapped: the captures hold the mirror image of the frame, and not the frame. It"
    " cannot be told whether the transmitter or the receiver swaps them, and each gives different"
    " angles, so nothing was measured. Check the order of the channels in the FPGA design and the"
    " driver, and any mixer that inverts the spectrum"
)
_BROKEN = (
    "samples are lost so often that no capture has five whole frames in a row, so nothing can be"
    " measured. Lower the sample rate, use fewer antennas or a faster link, and check that the"
    " transmitter and the receiver share a sample clock"
)


class FaultyCaptureError(RadioError):
    """The frame is in the captures, and a fault keeps it from being measured."""


@dataclass(frozen=True)
class Health:
    """The faults of one capture, or of several together. The defaults mean that there were none.

    `dc_offset` has each receiver's, as a share of full scale. `breaks` counts the places where
    the frame jumps, and `lost_samples` says by how much at the first few: negative if samples
    were repeated. `silent_frames` hold no echo though their neighbours do. A capture is
    `unusable` if no stretch between its breaks is long enough to measure.
    """

    dc_offset: tuple[float, ...] = ()
    frequency_offset_hz: float = 0.0
    clock_offset_ppm: float = 0.0
    breaks: int = 0
    lost_samples: tuple[int, ...] = ()
    silent_frames: int = 0
    unusable: bool = False
    iq_swapped: bool = False

    def then(self, later: "Health") -> "Health":
        """Counts add up, and an offset is the latest that was seen."""
        return replace(
            Health(**self.to_dict() | later.to_dict()),
            breaks=self.breaks + later.breaks,
            lost_samples=(self.lost_samples + later.lost_samples)[:_JUMPS_KEPT],
            silent_frames=self.silent_frames + later.silent_frames,
        )

    def refuse_if_unmeasurable(self) -> None:
        if self.iq_swapped or self.unusable:
            raise FaultyCaptureError(_SWAPPED if self.iq_swapped else _BROKEN)

    def to_dict(self) -> dict[str, Any]:
        """Only the faults that there were."""
        return {key: value for key, value in asdict(self).items() if value}


@dataclass(frozen=True)
class Fault:
    """`kind` is a fixed name, for programs. `message` says what was found, and what was done."""

    kind: str
    message: str


def warn_of_faults(faults: Iterable[Fault], told: set[str]) -> None:
    """Warn of those that are not yet in `told`. An offset is told once, whatever its size."""
    for fault in faults:
        key = fault.kind if fault.kind.endswith("_offset") else fault.message
        if key not in told:
            told.add(key)
            logging.getLogger(__name__).warning("%s", fault.message)


def port_label(side: str, index: int, count: int, channels_per_transceiver: int | None) -> str:
    """The name on the board of port `index`, counted from 0, of the `count` on one `side`."""
    label = f"{side}{index + 1}"
    if not channels_per_transceiver or count <= channels_per_transceiver:
        return label
    transceiver, port = divmod(index, channels_per_transceiver)
    return f"{label} ({side}{port + 1} of transceiver {chr(ord('A') + transceiver % 26)})"


def describe(health: Health, notable_dc: float, receivers: list[str]) -> Iterator[Fault]:
    """A DC offset under `notable_dc` is ordinary, and is not mentioned."""
    if health.breaks:
        yield Fault("lost_samples", _of_breaks(health))
    if count := health.silent_frames:
        yield Fault(
            "silent_frames",
            f"the echo drops out of {count:,} frame{'s' * (count > 1)} within the captures, as"
            " when a transmitter runs dry or a cable is loose. Only whole frames with an echo"
            " were measured",
        )
    offsets = [
        f"{100 * share:.2g}% on {label}"
        for label, share in zip(receivers, health.dc_offset, strict=False)
        if share >= notable_dc
    ]
    if offsets:
        yield Fault(
            "dc_offset",
            f"the receiver has a DC offset, which was removed: of full scale, {', '.join(offsets)}",
        )
    if offset_hz := health.frequency_offset_hz:
        yield Fault(
            "frequency_offset",
            f"the echo has a frequency offset of {offset_hz / 1e3:+.{1 + (abs(offset_hz) < 1e3)}f}"
            " kHz, which was removed. Unless the target is that fast, the transmitter and the"
            " receiver do not share an oscillator, or are tuned apart",
        )
    if ppm := health.clock_offset_ppm:
        yield Fault(
            "clock_offset",
            f"the sample clocks of the transmitter and the receiver are {abs(ppm):.1f} ppm apart."
            " The drift was followed; give both the same reference clock to be rid of it",
        )


def _of_breaks(health: Health) -> str:
    sizes = sorted(set(health.lost_samples), key=abs)
    jumps = [f"{abs(size):,} {'lost' if size > 0 else 'repeated'}" for size in sizes[:3]]
    extent = f" ({', '.join(jumps)}, apart from whole frames)" if jumps else ""
    places = "1 break" if health.breaks == 1 else f"{health.breaks:,} breaks"
    used = (
        "Some captures had no unbroken stretch long enough to measure"
        if health.unusable
        else "Only the whole frames on each side of a break were measured"
    )
    return (
        f"samples were lost: the captures have {places}{extent}. {used}. A lower sample rate or a"
        " faster link may cure it"
    )
