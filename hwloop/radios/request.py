"""What is asked of a radio before it is opened."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RadioRequest:
    """Each field means what the scenario's key of that name does. None takes the radio's default.

    `length`, `window` and `max_delay` set the size of the frame, which must fit a board's buffers.
    """

    uri: str
    board: str | None
    tx: int
    rx: int
    carrier_hz: float
    chip_rate_hz: float
    length: int
    window: int
    max_delay: int
    samples_per_chip: int | None
    tx_gain_db: float | None
    max_tx_gain_db: float | None
    rx_gain_db: float | None
    backoff_db: float
    timeout_s: float
