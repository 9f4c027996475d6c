"""What every kind of recording is read into."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hwloop.core import limits


@dataclass(frozen=True, eq=False)
class Recording:
    """`samples` is (channels, count); an integer format's full scale becomes 1.0."""

    samples: NDArray[np.complex64]
    sample_rate_hz: float | None


def check_size(samples: int) -> None:
    """Raise ValueError unless a recording may have so many samples, over all its channels."""
    if samples == 0:
        raise ValueError("holds no samples")
    if samples > limits.MAX_RECORDING_SAMPLES:
        raise ValueError(
            f"has {samples:,} samples, and the limit is {limits.MAX_RECORDING_SAMPLES:,} over "
            "all channels; cut a shorter stretch from it"
        )
