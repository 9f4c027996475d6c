"""What the receiver is told of one frame on the air."""

from dataclasses import dataclass

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.background import Background
from hwloop.receiver.frame import Frame
from hwloop.receiver.precision import Precision


@dataclass(frozen=True, eq=False)
class Stage:
    """One frame on the air, and the `pulses` to take of each of its codes.

    `filters` has one (rx, window) for each code. `paths`, if any, are the ones expected, and help
    to tell which arrival is the direct path. They are `measured` if they came from this radio.
    The first code and filter may have been designed `against_clutter`. `nominal` has each path's
    expected coefficient, if the phases are known. `dopplers` are the least and the most shift that
    the filters were made for, in cycles a chip.

    Unless the `background` was recorded under the `same_tuning`, the phases between transceivers
    of `channels_per_chip` may have changed since. A `clean_scene` is known to need no background.
    With a `precision`, `pulses` are the fewest to take, and the first code decides how many more.
    """

    frame: Frame
    filters: tuple[Samples, ...]
    pulses: int
    samples_per_chip: int
    paths: tuple[Path, ...] = ()
    measured: bool = False
    channels_per_chip: int | None = None
    background: Background | None = None
    same_tuning: bool = False
    against_clutter: bool = False
    clean_scene: bool = False
    chip_rate_hz: float | None = None
    nominal: Samples | None = None
    dopplers: tuple[float, float] = (0.0, 0.0)
    precision: Precision | None = None

    @property
    def has_room(self) -> bool:
        """Whether there is a background to subtract."""
        return self.background is not None and not self.background.is_empty

    def code(self, index: int) -> Samples:
        """That code, with zeros after it to the length of its filter."""
        start = self.frame.pulse_starts[index, 0]
        return self.frame.chips[:, start : start + self.filters[index].shape[1]]
