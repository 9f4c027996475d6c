"""The designer's dataclasses as JSON beside named arrays, so that no file needs pickle."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

import designer


def pack(value: Any, name: str, arrays: dict[str, np.ndarray]) -> Any:
    """Describe `value` in JSON data, adding its arrays to `arrays` under names from `name`."""
    if dataclasses.is_dataclass(value):
        fields = (field.name for field in dataclasses.fields(value) if field.init)
        packed = {key: pack(getattr(value, key), f"{name}.{key}", arrays) for key in fields}
        return {"type": type(value).__name__, **packed}
    if isinstance(value, list | tuple):
        return [pack(item, f"{name}.{index}", arrays) for index, item in enumerate(value)]
    if isinstance(value, np.ndarray | complex):
        arrays[name] = np.asarray(value)
        return {"array": name}
    return value


def unpack(packed: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    """Undo `pack`. Only the dataclasses that `designer` exports are ever built."""
    if isinstance(packed, list):
        return tuple(unpack(item, arrays) for item in packed)
    if not isinstance(packed, dict):
        return packed
    if "type" not in packed:
        return arrays[packed["array"]][()]
    fields = dict(packed)
    name = fields.pop("type")
    kind: Any = getattr(designer, name) if name in designer.__all__ else None
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        raise ValueError(f"it holds a {name!r:.40}, which this version of hwloop does not know")
    return kind(**{key: unpack(item, arrays) for key, item in fields.items()})
