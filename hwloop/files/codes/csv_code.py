"""What the columns of a CSV code mean: its header says, or else the shape that is wanted."""

import logging
from pathlib import Path

import numpy as np

from hwloop.files.codes.layout import Shape, has_constant_modulus, misfit, orient
from hwloop.files.tables.columns import join_columns, role_of, words_of
from hwloop.files.tables.sheet import Sheet, parse_sheet

_ANTENNA = {"tx", "ant", "antenna", "channel", "ch", "element"}
_CHIP = {"chip", "sample"}
_COUNTER = _CHIP | {"", "n", "k", "t", "index", "idx", "time", "no"}


def parse_csv_code(text: str, shape: Shape | None, path: Path) -> np.ndarray:
    """Complex (tx, length). Raises ValueError where the file could mean two things."""
    sheet = parse_sheet(text)
    names = [words_of(name) for name in sheet.header or ()]
    values, names, counters = _take_counters(sheet.values, names)
    named_parts = not sheet.written_complex and any(map(role_of, names))
    if named_parts:
        values = join_columns(values, names)
    if values.shape[1] == 1 and set(counters) == {"antenna", "chip"}:
        return orient(_pivot(values[:, 0], counters["antenna"], counters["chip"]), shape, path)

    rows_are = _what_rows_are(sheet, names, counters, named_parts)
    if rows_are == "chips":
        values = values.T
    if not (named_parts or sheet.written_complex):
        return _from_plain_numbers(values.real, shape, may_turn=rows_are is None)
    if shape is not None and rows_are is not None and values.shape != shape:
        # One column that names no antenna may hold them all.
        if rows_are == "chips" and len(values) == 1 and not any(map(_ANTENNA.intersection, names)):
            return np.ascontiguousarray(orient(values.T, shape, path))
        raise misfit(f"{len(values)} antennas by {values.shape[1]} chips", shape)
    if rows_are is None and len(values) == values.shape[1] > 1:
        logging.getLogger(__name__).warning(
            "%s is square and has no header, so each row is taken as an antenna", path
        )
    return np.ascontiguousarray(orient(values, shape, path))


def _take_counters(
    values: np.ndarray, names: list[list[str]]
) -> tuple[np.ndarray, list[list[str]], dict[str, np.ndarray]]:
    """Set aside the columns that only number the rows."""
    if not names:
        return values, names, {}
    counters: dict[str, np.ndarray] = {}
    kept = []
    for index, words in enumerate(names):
        column = values[:, index]
        bare = not role_of(words) and not any(map(str.isdigit, words)) and not column.imag.any()
        first = words[0] if words else ""
        if bare and first in _ANTENNA and _counts(column.real):
            counters["antenna"] = column.real
        elif bare and first in _COUNTER and (first in ("t", "time") or _counts(column.real)):
            counters["chip" if first in _CHIP | {"t", "time"} or counters else "row"] = column.real
        else:
            kept.append(index)
    if not kept:
        raise ValueError("has no columns but those that number its rows")
    if {"antenna", "row"} == set(counters):
        counters["chip"] = counters.pop("row")
    return values[:, kept], [names[index] for index in kept], counters


def _counts(column: np.ndarray) -> bool:
    steps = np.unique(column)
    return bool(steps[0] in (0, 1) and (np.diff(steps) == 1).all())


def _pivot(chips: np.ndarray, antenna: np.ndarray, chip: np.ndarray) -> np.ndarray:
    """The matrix from a row for each chip of each antenna."""
    rows, columns = (np.unique(key, return_inverse=True)[1] for key in (antenna, chip))
    shape = (rows.max() + 1, columns.max() + 1)
    if not len(chips) == shape[0] * shape[1] == len(set(zip(rows, columns, strict=True))):
        raise ValueError("needs exactly one row for each chip of each antenna")
    return chips[np.lexsort((columns, rows))].reshape(shape)


def _what_rows_are(
    sheet: Sheet, names: list[list[str]], counters: dict[str, np.ndarray], named_parts: bool
) -> str | None:
    """Whether the rows are "antennas" or "chips", if the file says."""
    for key, counter in counters.items():
        if (np.diff(counter) <= 0).any():
            raise ValueError(f"its rows are not in order of {key}; was the sheet sorted?")
    labels = [words_of(label) for label in sheet.labels or ()]
    if _all_name(names, _ANTENNA) or _all_name(labels, _CHIP) or "chip" in counters:
        return "chips"
    if _all_name(names, _CHIP) or _all_name(labels, _ANTENNA) or "antenna" in counters:
        return "antennas"
    return "chips" if named_parts and len(names) <= 2 < len(sheet.values) else None


def _all_name(names: list[list[str]], kind: set[str]) -> bool:
    # The text above a single column may be a title, which says nothing of the layout.
    return len(names) > 1 and all(kind.intersection(words) for words in names)


def _from_plain_numbers(values: np.ndarray, shape: Shape | None, *, may_turn: bool) -> np.ndarray:
    """Unnamed real columns are signs, or real and imaginary parts: whichever has one modulus."""
    readings = [values.astype(complex)]
    for turned in (False, True):
        lying = values.T if turned else values
        half, odd = divmod(lying.shape[1], 2)
        # Without a shape to go by, only pairs of columns are considered.
        if not odd and (shape is not None or not turned):
            pairs = [lying[:, 0::2] + 1j * lying[:, 1::2], lying[:, :half] + 1j * lying[:, half:]]
            readings += [pair.T if turned else pair for pair in pairs]
    if shape is not None:
        readings += [reading.T for reading in readings if may_turn and reading.shape != shape]
        readings = [reading for reading in readings if reading.shape == shape]
        if not readings:
            raise misfit(f"{len(values)} by {values.shape[1]} real numbers", shape)
    elif has_constant_modulus(values):
        return readings[0]
    constant = [reading for reading in readings if has_constant_modulus(reading)]
    if constant and all(np.array_equal(reading, constant[0]) for reading in constant):
        return np.ascontiguousarray(constant[0])
    raise ValueError(
        "it is not clear what its numbers are: parts of complex chips, phases, bits or amplitudes. "
        "Name the columns, as in tx0_re, tx0_im, tx1_re, ... or tx0_phase_deg, tx1_phase_deg, ..."
    )
