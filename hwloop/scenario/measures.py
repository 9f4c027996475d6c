"""Delays in seconds or metres, and spacings in metres, which become chips and wavelengths.

The scenario keeps each as it was stated too, so that 5 cm stays 5 cm when the carrier changes.
"""

import math
from collections.abc import Iterator
from typing import Any

from hwloop.scenario.quantities import SPEED_OF_LIGHT, Measure

Place = tuple[str | int, ...]


def convert_measures(data: dict[str, Any]) -> dict[Place, Measure]:
    """Put a number in place of each Measure in `data`, and return what stood there."""
    carrier_hz = _rate(data, "array", "carrier_hz")
    chip_rate_hz = _rate(data, "waveform", "chip_rate_hz")
    found = dict(_measures(data, ()))
    for place, measure in found.items():
        seconds = measure.value / (SPEED_OF_LIGHT if measure.unit == "m" else 1)
        value = seconds * (carrier_hz if place[0] == "array" else chip_rate_hz)
        # Twelve figures undo the rounding of the conversion.
        value = float(f"{value:.12g}")
        whole = place[-1] == "max_delay" and math.isfinite(value)
        _put(data, place, math.ceil(value) if whole else value)
    return found


def restore_measures(data: dict[str, Any], measures: dict[Place, Measure]) -> None:
    for place, measure in measures.items():
        _put(data, place, str(measure))


def _rate(data: dict[str, Any], table: str, key: str) -> float:
    """Any rate serves where the stated one is bad, since that is about to be refused."""
    rate = data[table].get(key) if isinstance(data.get(table), dict) else None
    rate = getattr(data.get(table), key, rate)
    return rate if isinstance(rate, int | float) and rate > 0 else 1.0


def _measures(data: Any, place: Place) -> Iterator[tuple[Place, Measure]]:
    if isinstance(data, Measure):
        yield place, data
    elif isinstance(data, dict | list):
        for step, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _measures(value, (*place, step))


def _put(data: Any, place: Place, value: Any) -> None:
    for step in place[:-1]:
        data = data[step]
    data[place[-1]] = value
