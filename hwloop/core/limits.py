"""The largest inputs that hwloop takes. Past one it refuses at once, before allocating."""

from numbers import Integral

from hwloop.core.errors import InputError

MAX_ANTENNAS = 256
"""On each side of the array."""
MAX_LENGTH = 65_536
"""Chips in a code."""
MAX_DELAY = 65_536
"""Chips by which an echo may follow the direct one."""
MAX_WINDOW = MAX_LENGTH + MAX_DELAY
MAX_MULTIPATHS = 256
MAX_CLUTTER = 4096
FEWEST_PULSES, MAX_PULSES = 4, 10_000_000
"""In one measurement."""

MAX_MODEL_VALUES = 2**25
"""Complex values in a scene's echoes, or in its path matrices: 512 MiB."""

MAX_SCENARIO_BYTES = 2**20
MAX_CODE_BYTES = 2**28
MAX_DESIGN_BYTES = 2**31
"""Once decompressed."""
MAX_EXPORT_SAMPLES = 2**25
MAX_RECORDING_CHANNELS = 1024
MAX_RECORDING_SAMPLES = 2**27
"""Over all channels: 1 GiB in memory."""


def check_model_size(tx: int, rx: int, window: int, coefficients: int) -> None:
    """Refuse sizes that are each allowed, but that together would exhaust memory."""
    values = coefficients * max(max(tx, rx) * window, tx * rx)
    if values > MAX_MODEL_VALUES:
        raise InputError(
            f"{tx}x{rx} antennas, a window of {window} chips and {coefficients} coefficients "
            f"make a model of {values:,} values, and the limit is {MAX_MODEL_VALUES:,}; "
            "reduce one of them"
        )


def check_pulses(pulses: int) -> None:
    if not isinstance(pulses, Integral) or not FEWEST_PULSES <= pulses <= MAX_PULSES:
        raise InputError(
            f"pulses must be a whole number from {FEWEST_PULSES} to {MAX_PULSES:,}, not {pulses}"
        )
