"""Recordings as text: a row a sample, under any titles, settings and names of columns."""

import io
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from hwloop.files.input_file import read_bytes
from hwloop.files.recordings.arrays import even_step, numbers_source
from hwloop.files.recordings.recording import Source, Stated
from hwloop.files.recordings.settings import settings_in, with_settings
from hwloop.files.tables.columns import join_columns, role_of, words_of
from hwloop.files.tables.sheet import Sheet, parse_sheet
from hwloop.files.text_file import decode_text

_MAX_BYTES = 2**29
# What NumPy cannot read is read cell by cell, which takes far more time and memory.
_MAX_UNEVEN_BYTES = 2**23
_HEAD_LINES = 1000
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_COUNTERS = {"t", "time", "timestamp", "n", "index", "idx", "sample"}
_DECIMAL_COMMA = re.compile(r",0\d|-0,")
_WHOLE_PAIR = re.compile(r"^ *[+-]?\d+,[+-]?\d+ *$", re.MULTILINE)


def text_source(path: Path, stated: Stated, header_bytes: int = 0) -> Source:
    text = decode_text(read_bytes(path, "recording", _MAX_BYTES)[header_bytes:], path, "recording")
    if '"core:datatype"' in text[:4096]:
        raise ValueError("is SigMF metadata, whose name must end in .sigmf-meta")
    try:
        sheet, above = _parse(text)
    except ValueError as error:
        raise ValueError(f"is text, but not a table of samples: {error}") from error
    values, names = sheet.values, [words_of(name) for name in sheet.header or ()]
    if not names and len(values) < values.shape[1]:
        values = values.T
    values, names, rate_hz = _without_counters(values, names)
    if not sheet.written_complex:
        values = _named_parts(values.real, names)
    source = numbers_source(values.squeeze(), stated, "text")
    source = with_settings(source, settings_in(above))
    return replace(source, sample_rate_hz=source.sample_rate_hz or rate_hz)


def _parse(text: str) -> tuple[Sheet, str]:
    """The table, and the text above it. Its first lines show NumPy how to read the rest."""
    *lines, rest = text.split("\n", _HEAD_LINES)
    is_long = len(lines) == _HEAD_LINES
    head = "\n".join(lines) if is_long else text
    if len(head) > _MAX_UNEVEN_BYTES:
        raise ValueError("its lines are too long; write a row for each sample")
    # "127,130" could be one number with a decimal comma, but here it is far likelier I and Q.
    pairs = len(_WHOLE_PAIR.findall(head)) > len(lines) / 2 and not _DECIMAL_COMMA.search(head)
    sheet = parse_sheet(head, "," if pairs else None)
    above = "\n".join(lines[: sheet.first_line - 1])[: 2**16]
    if not is_long:
        return sheet, above
    cause = "it holds NaN or infinite values"
    try:
        more = _plain_rows(rest, sheet)
        if np.isfinite(more).all():
            return replace(sheet, values=np.concatenate([_typed(sheet), more])), above
    except ValueError as error:
        cause = str(error)
    if len(text) > _MAX_UNEVEN_BYTES:
        raise ValueError(f"after line {_HEAD_LINES}, {cause:.200}")
    return parse_sheet(text, sheet.delimiter), above


def _typed(sheet: Sheet) -> np.ndarray:
    return sheet.values if sheet.written_complex else sheet.values.real


def _plain_rows(text: str, sheet: Sheet) -> np.ndarray:
    if sheet.delimiter != ",":
        text = text.replace(",", ".")
    if sheet.written_complex:
        text = text.replace("i", "j")
    # NumPy warns of a table that has no rows.
    with warnings.catch_warnings(action="ignore"):
        rows = np.loadtxt(
            io.BytesIO(text.encode()),
            _typed(sheet).dtype,
            delimiter=None if sheet.delimiter == " " else sheet.delimiter,
            usecols=sheet.columns,
            quotechar='"',
            ndmin=2,
        )
    return rows.reshape(-1, len(sheet.columns))


def _without_counters(
    values: np.ndarray, names: list[list[str]]
) -> tuple[np.ndarray, list[list[str]], float | None]:
    """Drop the columns that count or time the rows. Times give the sample rate."""
    kept, rate_hz = [], None
    for index, column in enumerate(values.T):
        words, step = names[index] if names else [], even_step(column)
        is_named = bool(words) and words[0] in _COUNTERS and not role_of(words)
        if not step and not (is_named and (np.diff(column.real) >= 0).all()):
            kept.append(index)
            continue
        unit = next((_SECONDS[word] for word in words if word in _SECONDS), None)
        # Without a unit, only steps too small to be anything else are taken as seconds.
        if step and (unit or step < 1e-4):
            rate_hz = float(f"{1 / step / (unit or 1):.7g}")
    if not kept:
        raise ValueError("has no columns but those that number its rows")
    return values[:, kept], [names[index] for index in kept] if names else [], rate_hz


def _named_parts(values: np.ndarray, names: list[list[str]]) -> np.ndarray:
    """Complex columns if the header says which part is which, and otherwise `values`."""
    roles = [role_of(words) for words in names]
    for wanted in ({"real", "imag"}, {"modulus", "angle"}, {"modulus", "phase"}):
        if wanted <= set(roles):
            columns = [index for index, role in enumerate(roles) if role in wanted]
            return join_columns(values[:, columns], [names[index] for index in columns])
    return values
