"""Dotted keys, such as "multipath.0.delay", in a scenario's plain data."""

from typing import Any

from hwloop.core.errors import InputError
from hwloop.core.spelling import fold
from hwloop.scenario.quantities import split_unit
from hwloop.scenario.scene_tables import ALTERNATIVES

_OTHER_WAY = {key: other for pair in ALTERNATIVES for key, other in (pair, pair[::-1])}


def steps_of(key: str) -> list[str]:
    return [fold(step) for step in key.split(".")]


def assign(data: Any, key: str, value: Any) -> None:
    """Set `key`, in place of any key of its table that says the same in another way."""
    steps = steps_of(key)
    for depth, step in enumerate(steps):
        parent = ".".join(steps[:depth])
        place: int | str = step
        if isinstance(data, list):
            if not (step.isdecimal() and int(step) < len(data)):
                raise InputError(f"{key}: {parent} is a list of {len(data)}, numbered from 0")
            place = int(step)
        elif not isinstance(data, dict):
            raise InputError(f"{key}: {parent} is a single value, with no keys of its own")
        if depth == len(steps) - 1:
            if isinstance(data, dict) and value is not None:
                _make_way(data, step, value, parent)
            data[place] = value
        elif isinstance(data, list):
            data = data[int(place)]
        else:
            # A case names the entries of a list that it changes, and does not hold that list.
            listed = steps[depth + 1].isdecimal() and not (depth and steps[0] == "case")
            data = data.setdefault(place, [] if listed else {})


def look_up(data: Any, key: str) -> Any:
    """What stands at `key`; None if nothing does."""
    for step in steps_of(key):
        if isinstance(data, list):
            data = data[int(step)] if step.isdecimal() and int(step) < len(data) else None
        else:
            data = data.get(step) if isinstance(data, dict) else None
    return data


def _make_way(table: dict[str, Any], key: str, value: Any, parent: str) -> None:
    stem, unit = split_unit(key)
    if unit:
        table.pop(stem, None)
    if parent.split(".")[0] in ("target", "clutter"):
        table.pop(_OTHER_WAY.get(stem, ""), None)
    if parent == "array" and stem.endswith("_spacing"):
        table.pop(stem.replace("spacing", "positions"), None)
    if parent == "array" and stem.endswith("_positions"):
        table.pop(stem.replace("positions", "spacing"), None)
    if (parent, key) == ("uncertainty", "kind") and fold(str(value)) != table.get("kind"):
        own = {"sphere": ("magnitude", "phase_deg", "radius"), "annulus": ("lower", "upper")}
        for name in own.get(table.get("kind", ""), ()):
            table.pop(name, None)
