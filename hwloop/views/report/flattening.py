"""Nested settings as rows of a table."""

import json
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

from hwloop.views.report.privacy import is_absolute


def leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys, as `hwloop sweep` takes them, with the values that are set."""
    if isinstance(value, list | tuple) and all(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from leaves(item, f"{key}.{name}" if key else str(name))
    elif value not in (None, ""):
        yield key, value


def shown(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return f"{value:,.0f}"
    if isinstance(value, str):
        return PureWindowsPath(value).name if is_absolute(value) else value
    return "" if value is None else json.dumps(value, ensure_ascii=False, default=str)
