"""Keep a run within a disk budget, by deleting the captures of its oldest stages."""

import math
import os
import re
from collections import Counter, deque
from contextlib import suppress
from pathlib import Path

from pydantic import ByteSize, TypeAdapter

from hwloop.core.errors import DiskError, InputError
from hwloop.files.records import read_record, write_record
from hwloop.runs.captures import open_capture
from hwloop.runs.schemas import Pruned

DISK_BUDGET = "disk_budget_bytes"
"""The option of a run that holds its budget."""

RESULT, _PRUNED = "result.json", "pruned.json"
_BLOCK_BYTES = 4096
_SLACK_BYTES = 2**18
"""For the metadata, results and manifests that are written between two captures."""


class PrunedError(InputError):
    """A stage's captures are gone, as the run's disk budget demanded."""


def budget_option(disk_budget: int | str | None) -> dict[str, int]:
    """The run's option for a number of bytes, or for text such as "2GB" or "500 MiB"."""
    if disk_budget is None:
        return {}
    size, text = 0, str(disk_budget).strip()
    # The library reads only as far as it understands, and would take "1,5GB" for one byte.
    if re.fullmatch(r"[\d.]+ *[A-Za-z]*", text) and text.count(".") < 2:
        with suppress(ValueError, OverflowError):
            size = int(TypeAdapter(ByteSize).validate_python(text))
    if not 0 < size < 2**63:
        raise InputError(
            f"the disk budget must be a size such as 2GB or 500MB, not {disk_budget!r:.40}"
        )
    return {DISK_BUDGET: size}


def check_budget(most_bytes: int, stage_bytes: int) -> None:
    """A loop needs the captures of its last finished round, and of the one on the air."""
    needed = 2 * stage_bytes + 4 * _SLACK_BYTES
    if most_bytes < needed:
        raise InputError(
            f"a disk budget of {most_bytes / 1e6:,g} MB cannot hold the captures of two rounds:"
            f" allow more than {math.ceil(needed / 1e6):,} MB, or take fewer pulses"
        )


def pruned_in(stage: Path) -> dict[str, int] | None:
    """How many captures of each status the folder `stage` has lost; None if it was not pruned."""
    if not (stage / _PRUNED).exists():
        return None
    saved = read_record(stage / _PRUNED)
    Pruned.check(saved, stage / _PRUNED)
    return saved["captures"]


class Budget:
    """Holds the folder `run`, whose stages are in its folder `stages`, to `most_bytes`.

    A stage loses all its captures or none, since some of them would replay to another figure.
    """

    def __init__(self, run: Path, stages: str, most_bytes: int) -> None:
        self._run, self._most_bytes = run, most_bytes
        self._unpruned: deque[Path] = deque()
        self._closed_bytes = 0
        self._open: Path | None = None
        self._last_finished: Path | None = None
        for stage in sorted((run / stages).glob("*/")):
            self._close(stage)

    def make_room(self, stage: Path, capture_bytes: int) -> None:
        """For a capture in `stage`, the newest. The last stage with a result keeps its own."""
        if self._open not in (None, stage):
            self._close(self._open)
        self._open = stage
        # The next stage's designs are written before its first capture asks for room.
        next_stage = 2 * _bytes_in(stage, ".npz")
        needed = _bytes_in(self._run) + _bytes_in(stage) + capture_bytes + next_stage + _SLACK_BYTES
        while self._closed_bytes + needed > self._most_bytes:
            oldest = next((each for each in self._unpruned if each != self._last_finished), None)
            if oldest is None:
                raise DiskError(
                    f"the disk budget of {self._most_bytes / 1e6:,g} MB is full, with only the"
                    " results, the designs and the captures of two rounds: give a larger"
                    " --disk-budget"
                )
            before = _bytes_in(oldest)
            _prune(oldest)
            self._unpruned.remove(oldest)
            self._closed_bytes += _bytes_in(oldest) - before

    def _close(self, stage: Path) -> None:
        self._closed_bytes += _bytes_in(stage)
        if any(stage.glob("capture-*")):
            self._unpruned.append(stage)
        if (stage / RESULT).exists():
            self._last_finished = stage


def _prune(stage: Path) -> None:
    """The record goes first, so that a kill midway leaves a stage that is known to be pruned."""
    if pruned_in(stage) is None:
        statuses = Counter(open_capture(each).status for each in stage.glob("capture-*.sigmf-meta"))
        write_record(stage / _PRUNED, {"captures": statuses})
    try:
        for path in stage.glob("capture-*.sigmf-*"):
            path.unlink()
    except OSError as error:
        raise DiskError(f"cannot delete {error.filename}: {error.strerror}") from error


def _bytes_in(folder: Path, ending: str = "") -> int:
    """Of what lies directly in `folder`, and the folder itself, in the disk's whole blocks."""
    with os.scandir(folder) as entries:
        sizes = [each.stat().st_size for each in entries if each.name.endswith(ending)]
    return sum(-(-size // _BLOCK_BYTES) * _BLOCK_BYTES for size in [folder.stat().st_size, *sizes])
