"""A network analyser's S-parameters as a channel, read with scikit-rf."""

import io
import re
from pathlib import Path

import numpy as np

from hwloop.files.channels.touchstone_text import screen
from hwloop.files.text_file import read_text
from sim.channels import ResponseChannel

MAX_TOUCHSTONE_BYTES = 2**25

_SUFFIX = re.compile(r"\.(?:s([0-9]+)p|ts)", re.IGNORECASE)
# A frequency in GHz, once scaled, can miss a carrier at the sweep's very edge by a rounding error.
_HZ_DECIMALS = 3


def is_touchstone(path: Path) -> bool:
    return _SUFFIX.fullmatch(path.suffix) is not None


def read_touchstone(path: Path, carrier_hz: float) -> ResponseChannel:
    """The response from every port to every port, about `carrier_hz`. Raises ValueError."""
    suffix = _SUFFIX.fullmatch(path.suffix)
    named_ports = int(suffix[1]) if suffix and suffix[1] else None
    text = read_text(path, "Touchstone", MAX_TOUCHSTONE_BYTES)
    stream = io.StringIO(screen(text, named_ports))
    stream.name = "channel.ts"

    # This class only parses text. `skrf.Network` would first try to unpickle the file.
    from skrf.io.touchstone import Touchstone

    try:
        # The channel's own checks name a value that overflows.
        with np.errstate(all="ignore"):
            freq_hz, parameters = Touchstone(stream).get_sparameter_arrays()
    except ValueError as error:
        raise ValueError(f"cannot be read as Touchstone: {str(error).strip():.200}") from error
    offsets_hz = np.round(freq_hz - carrier_hz, _HZ_DECIMALS)
    if offsets_hz[0] > 0 or offsets_hz[-1] < 0:
        raise ValueError(
            f"covers {freq_hz[0] / 1e6:.9g} to {freq_hz[-1] / 1e6:.9g} MHz, "
            f"which leaves out array.carrier_hz, {carrier_hz / 1e6:.9g} MHz"
        )
    return ResponseChannel(offsets_hz, parameters)
