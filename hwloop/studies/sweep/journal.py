"""A sweep's folder: its definition, and a line for each point as it finishes."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from hwloop.core.errors import InputError
from hwloop.core.signals import deferring_signals
from hwloop.files import plain_json
from hwloop.files.atomic import atomic_write
from hwloop.files.locking import try_lock
from hwloop.files.versions import check_version

FORMAT, VERSION = "hwloop-sweep", 1
MANIFEST, JOURNAL, TABLE, PLOT = "sweep.json", "points.jsonl", "results.csv", "results.png"


class Journal:
    """`outcomes` holds the latest of each point, by index. A line cut short is passed over."""

    def __init__(self, stream: BinaryIO, points: int) -> None:
        self._stream = stream
        self.outcomes: dict[int, dict[str, Any]] = {}
        stream.seek(0)
        content = stream.read()
        for line in content.splitlines():
            with suppress(ValueError, TypeError, KeyError):
                outcome = json.loads(line)
                if outcome["point"] in range(points) and outcome["status"] in ("ok", "failed"):
                    self.outcomes[outcome["point"]] = outcome
        self._separator = b"\n" if content and not content.endswith(b"\n") else b""

    def add(self, index: int, outcome: str) -> None:
        entry = {"point": index, **json.loads(outcome)}
        line = self._separator + json.dumps(entry).encode() + b"\n"
        with deferring_signals():
            try:
                while line:
                    line = line[self._stream.write(line) :]
                os.fsync(self._stream.fileno())
            except OSError as error:
                raise InputError(f"cannot write {self._stream.name}: {error.strerror}") from error
            self.outcomes[index], self._separator = entry, b""


@contextmanager
def open_journal(folder: Path, definition: dict[str, Any], points: int) -> Iterator[Journal]:
    """Begin the sweep in `folder`, or resume it, keeping any other sweep out meanwhile."""
    manifest = folder / MANIFEST
    _check_folder(folder, definition)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stream = (folder / JOURNAL).open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"cannot keep a sweep in {folder}: {error.strerror}") from error
    with stream:
        if not try_lock(stream):
            raise InputError(f"another sweep is running in {folder}")
        # Another sweep may have claimed the folder between the first look and the lock.
        _check_folder(folder, definition)
        if not manifest.exists():
            record = {"format": FORMAT, "format_version": VERSION, **definition}
            with atomic_write(manifest) as file:
                file.write(plain_json.dumps(record, indent=1).encode())
        yield Journal(stream, points)


def _check_folder(folder: Path, definition: dict[str, Any]) -> None:
    manifest = folder / MANIFEST
    if not manifest.is_file():
        for name in (JOURNAL, TABLE, PLOT, "results.svg", "results.pdf"):
            if (folder / name).exists() and (folder / name).stat().st_size:
                raise InputError(f"{folder} has a {name} but no {MANIFEST}: choose another folder")
        return
    try:
        found = json.loads(manifest.read_bytes())
    except ValueError:
        found = None
    if not isinstance(found, dict) or found.get("format") != FORMAT:
        raise InputError(f"{manifest} is damaged, or is not a sweep's: choose another folder")
    check_version("sweep", found.get("format_version"), VERSION, manifest)
    if differences := [key for key, value in definition.items() if found.get(key) != value]:
        raise InputError(
            f"{folder} holds a different sweep (it differs in: {', '.join(differences)}). "
            "Choose another folder, or delete that one"
        )
