"""`KEY=VALUES`, as typed after `--vary`."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

from hwloop.core.errors import InputError
from hwloop.core.spelling import fold
from hwloop.scenario.quantities import parse_measure, parse_quantity
from hwloop.studies.sweep.grid import MAX_POINTS

_PIECE = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)


def parse_variations(texts: Iterable[str]) -> dict[str, list[Any]]:
    """Each text is `KEY=A,B,C` in TOML's values, or `KEY=START:STOP:STEP`, which includes STOP.

    Text needs no quotes, numbers may have units, and `none` leaves the key unset.
    """
    variations: dict[str, list[Any]] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not values:
            raise InputError(f"--vary {text!r:.80}: write KEY=A,B,C or KEY=START:STOP:STEP")
        if key in variations:
            raise InputError(f"{key} is varied twice")
        name = next((fold(step) for step in key.split(".")[::-1] if not step.isdecimal()), key)
        try:
            variations[key] = [value for item in _items(values) for value in _values(item, name)]
        except ValueError as error:
            raise InputError(f"--vary {key}: {error}") from None
    return variations


def _items(text: str) -> Iterator[str]:
    """Split at the commas that are outside brackets and quotes."""
    depth, item = 0, ""
    for piece in _PIECE.findall(text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and not depth:
            yield item.strip()
            item = ""
        else:
            item += piece
    yield item.strip()


def _values(item: str, name: str) -> list[Any]:
    if not item:
        raise ValueError("a value between commas is missing")
    if re.fullmatch(r"[-+.\d][^:]*(:\s*[-+.\d][^:]*)+", item):
        return _range(item, name)
    words = {"none": None, "true": True, "false": False}
    if item.lower() in words:
        return [words[item.lower()]]
    try:
        return [tomllib.loads(f"value = {item}")["value"]]
    except (tomllib.TOMLDecodeError, RecursionError):
        if item[0] in "[{\"'":
            raise ValueError(f"{item!r:.60} is not a whole TOML value") from None
    with suppress(ValueError):
        return [parse_quantity(item, name)]
    return [item]


def _range(item: str, name: str) -> list[Any]:
    if item.count(":") != 2:
        raise ValueError(f"write the range {item!r:.60} as START:STOP:STEP")
    measures = [parse_measure(part, name) for part in item.split(":")]
    if units := {each.unit for each in measures if each}:
        if len(units) > 1 or not all(measures):
            raise ValueError(f"give every part of the range {item!r:.60} in time, or all in length")
        plain = ":".join(repr(each.value) for each in measures if each)
        return [f"{value!r} {''.join(units)}" for value in _range(plain, name)]
    # In decimal, so that three steps of 0.1 make 0.3 and the last value is not lost.
    start, stop, step = (Decimal(repr(parse_quantity(part, name))) for part in item.split(":"))
    if not all(part.is_finite() for part in (start, stop, step)) or not step:
        raise ValueError(f"the range {item!r:.60} needs finite ends and a step other than 0")
    steps = (stop - start) / step
    if steps < 0:
        raise ValueError(f"the range {item!r:.60} steps away from its end")
    if steps >= MAX_POINTS:
        raise ValueError(f"the range {item!r:.60} is past the limit of {MAX_POINTS:,} points")
    kind = int if start == int(start) and step == int(step) else float
    return [kind(start + index * step) for index in range(int(steps) + 1)]
