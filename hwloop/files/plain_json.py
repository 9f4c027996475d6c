"""JSON that any parser accepts."""

import json
import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any


def dumps(value: Any, *, indent: int | None = None) -> str:
    """Serialise `value`, with paths as text and infinities, such as 0 in dB, as null."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    if value is None or type(value) in (str, int, bool):
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value
