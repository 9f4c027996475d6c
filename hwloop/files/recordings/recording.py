"""What a user states of a recording, what its file offers, and what it is read into."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hwloop.core import limits
from hwloop.files.recordings.datatypes import Datatype


class Tuning(NamedTuple):
    """From sample `start` on, the recorder was tuned to `centre_hz`."""

    start: int
    centre_hz: float


@dataclass(frozen=True, eq=False)
class Recording:
    """`samples` is (channels, count); an integer format's full scale becomes 1.0.

    `tunings` is empty if the file gives no centre frequency, and has several if it was retuned.
    """

    samples: NDArray[np.complex64]
    sample_rate_hz: float | None
    tunings: tuple[Tuning, ...] = ()


@dataclass(frozen=True)
class Stated:
    """What a user says of a file. `warn` takes a doubt about it, which is then shown."""

    datatype: Datatype | None
    channels: int | None
    variable: str | None
    warn: Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Source:
    """A file whose size is known, and whose samples are not yet read.

    `read(first, last)` gives (channels, last - first). `kind` ends the words "read as".
    """

    kind: str
    channels: int
    count: int
    read: Callable[[int, int], np.ndarray]
    sample_rate_hz: float | None = None
    tunings: tuple[Tuning, ...] = ()


def tuned_to(centre_hz: float | None) -> tuple[Tuning, ...]:
    """Recorders write a centre of 0 when they know of none."""
    return (Tuning(0, float(centre_hz)),) if centre_hz else ()


def check_size(samples: int, advice: str = "cut a shorter stretch from it") -> None:
    """Raise ValueError unless a recording may have so many samples, over all its channels."""
    if samples == 0:
        raise ValueError("holds no samples")
    if samples > limits.MAX_RECORDING_SAMPLES:
        raise ValueError(
            f"has {samples:,} samples, and the limit is {limits.MAX_RECORDING_SAMPLES:,} over "
            f"all channels; {advice}"
        )
