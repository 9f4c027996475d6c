"""A folder of runs stands for the latest run in it."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from hwloop.core.errors import InputError
from hwloop.files.records import read_record

MANIFEST = "manifest.json"
MEASURING = ("transmit", "loop")

_NAME = re.compile(r"(\d{8}-\d{6})-([a-z]+)(?:-(\d+))?")


class _Candidate(NamedTuple):
    began: tuple[float, str]
    """The second that its manifest gives, and then the time in its name."""
    number: int
    written_ns: int
    command: str
    path: Path


def latest_run(path: str | Path, commands: Collection[str] = ()) -> Path:
    """The run in the folder `path` that began last; `path` itself if it is a run, or holds none.

    Runs that one of `commands` made come before any other.
    """
    path = Path(path)
    try:
        if (path / MANIFEST).is_file():
            return path
        # A hidden folder is a run that is still being created.
        found = [each for each in path.glob(f"[!.]*/{MANIFEST}") if each.is_file()]
        runs = [_candidate(each.parent) for each in sorted(found)]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    runs = [run for run in runs if run.command in commands] or [r for r in runs if r.command]
    if not runs:
        return path
    last = max(run.began for run in runs)
    # Within one second, -2 and -10 order the runs of a command. Only the disk orders the commands.
    of_each = {run.command: run for run in sorted(runs) if run.began == last}
    return max(of_each.values(), key=lambda run: run.written_ns).path


def _candidate(path: Path) -> _Candidate:
    """A damaged run still counts, by its name: an older one must not pass for the latest."""
    named = _NAME.fullmatch(path.name)
    stamp, command, number = named.groups("1") if named else ("", "", "1")
    written_ns = (path / MANIFEST).stat().st_mtime_ns
    began = written_ns / 1e9
    with suppress(ValueError, OverflowError):
        began = datetime.strptime(stamp, "%Y%m%d-%H%M%S").timestamp()
    # A name is in local time and may be changed, so the manifest has the last word.
    with suppress(InputError, LookupError, TypeError, ValueError, OverflowError):
        manifest = read_record(path / MANIFEST)
        command = str(manifest["command"])
        began = datetime.fromisoformat(manifest["attempts"][0]["started"]).timestamp()
    return _Candidate((began, stamp), int(number), written_ns, command, path)
