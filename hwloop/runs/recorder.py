"""Create a run, and keep its manifest true through each attempt at it."""

import logging
import os
import platform
import shlex
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import UTC, datetime
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any

from hwloop.calibration.file import Calibration
from hwloop.core.errors import DiskError, InputError, RadioError
from hwloop.core.signals import deferring_signals
from hwloop.core.terminal_text import one_line
from hwloop.designs.record import DesignRecord
from hwloop.files.atomic import PARTIAL_SUFFIX, atomic_write
from hwloop.files.locking import try_lock
from hwloop.files.records import write_record
from hwloop.radios.protocol import RadioInfo
from hwloop.runs import run as layout
from hwloop.runs.pruning import DISK_BUDGET, Budget
from hwloop.runs.run import Run
from hwloop.runs.stages import StageFolder
from hwloop.scenario import Scenario

_PACKAGES = ("hwloop", "numpy", "scipy", "pyzmq", "pyadi-iio", "pylibiio")
_MOST_WARNINGS = 100
_RESERVE, _RESERVE_BYTES = ".reserve", 2**18
"""Space held back, and given up at the end, so that a full disk still takes the last manifest."""


def create_run(
    out: Path,
    command: str,
    scenario: Scenario,
    options: Mapping[str, Any],
    design: DesignRecord | None = None,
    calibration: Calibration | None = None,
) -> Run:
    """A new folder in `out`, which appears with all that resuming it needs."""
    manifest = {
        "format": layout.FORMAT,
        "format_version": layout.VERSION,
        "command": command,
        "status": "running",
        "options": dict(options),
        "scenario": scenario.to_dict(),
        "attempts": [],
        "warnings": [],
    }
    name = f"{datetime.now():%Y%m%d-%H%M%S}-{command}"
    staging = out / f".{name}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}"
    try:
        staging.mkdir(parents=True)
        if design is not None:
            design.save(staging / layout.GIVEN_DESIGN)
        if calibration is not None:
            calibration.save(staging / layout.GIVEN_CALIBRATION)
        write_record(staging / layout.MANIFEST, manifest)
        return Run(_rename_to_new(staging, out / name), manifest)
    except OSError as error:
        raise InputError(f"cannot create a run in {out}: {error.strerror}") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _rename_to_new(staging: Path, wanted: Path) -> Path:
    """A rename cannot replace a folder with files in it, so two runs never share a name."""
    for number in count(1):
        path = wanted if number == 1 else wanted.with_name(f"{wanted.name}-{number}")
        try:
            return staging.rename(path)
        except OSError:
            if not path.exists():
                raise
    raise AssertionError("unreachable")


def keep_warning(run: Run, warning: str) -> None:
    """Add `warning` to the manifest, for the next time that it is saved."""
    warnings = run.manifest.setdefault("warnings", [])
    if warning not in warnings and len(warnings) < _MOST_WARNINGS:
        warnings.append(warning)


class Recorder(logging.Handler):
    """One attempt at a run. It adds stages, and copies warnings into the manifest."""

    def __init__(self, run: Run) -> None:
        super().__init__(logging.WARNING)
        self.run = run
        self.attempt: dict[str, Any] = {
            "started": _now(),
            "status": "running",
            "software": _software(),
        }
        numbers = [path.name.partition("-")[0] for path in (run.path / layout.STAGES).glob("*")]
        self._numbers = count(1 + max(map(int, filter(str.isdecimal, numbers)), default=0))
        self._saved: tuple[object, list[str]] | None = None
        most_bytes = run.manifest["options"].get(DISK_BUDGET)
        self._budget = Budget(run.path, layout.STAGES, most_bytes) if most_bytes else None

    def emit(self, record: logging.LogRecord) -> None:
        keep_warning(self.run, record.getMessage())

    def next_folder(
        self, purpose: str, designs: Mapping[str, DesignRecord], info: RadioInfo
    ) -> StageFolder:
        """For a new stage, which is still to be saved in it."""
        self.note_radio(info)
        path = self.run.path / layout.STAGES / f"{next(self._numbers):06d}-{purpose}"
        return StageFolder(path, self._budget, dict(designs))

    def note_radio(self, info: RadioInfo) -> None:
        self.attempt["radio"] = asdict(info)
        # Most rounds change nothing here, and a write must wait for the disk.
        if self._saved != (self.attempt["radio"], self.run.manifest.get("warnings", [])):
            self.save()

    def save(self) -> None:
        self.run.manifest["status"] = self.attempt["status"]
        write_record(self.run.path / layout.MANIFEST, self.run.manifest)
        self._saved = self.attempt.get("radio"), list(self.run.manifest.get("warnings", []))

    def end(self, status: str, **details: str) -> None:
        self.attempt.update(status=status, ended=_now(), **details)
        with deferring_signals():
            (self.run.path / _RESERVE).unlink(missing_ok=True)
            self.save()


@contextmanager
def recording(run: Run) -> Iterator[Recorder]:
    """Hold `run` for one attempt, and record how that ends."""
    try:
        lock = (run.path / layout.LOCK).open("ab")
    except OSError as error:
        raise DiskError(f"cannot write {error.filename}: {error.strerror}") from error
    with lock:
        if not try_lock(lock):
            raise InputError(f"{run.path} is still running in another process")
        for leftover in run.path.rglob(f".*{PARTIAL_SUFFIX}"):
            with suppress(OSError):
                leftover.unlink()
        for attempt in run.manifest["attempts"]:
            if attempt["status"] == "running":
                attempt["status"] = "killed"
        recorder = Recorder(run)
        run.manifest["attempts"].append(recorder.attempt)
        logging.getLogger("hwloop").addHandler(recorder)
        try:
            with atomic_write(run.path / _RESERVE) as reserve:
                reserve.write(os.urandom(_RESERVE_BYTES))
            recorder.save()
            yield recorder
        except BaseException as error:
            status = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
            with suppress(InputError):
                recorder.end(status, error=str(error) or type(error).__name__)
            error.add_note(_where_kept(run, error))
            raise
        else:
            recorder.end("completed")
        finally:
            logging.getLogger("hwloop").removeHandler(recorder)


def _where_kept(run: Run, error: BaseException) -> str:
    command, path = run.manifest["command"], shlex.quote(str(run.path))
    # A resumed run keeps its scenario and options, so a fault in those would only come again.
    curable = command != "calibrate" and isinstance(
        error, KeyboardInterrupt | RadioError | DiskError
    )
    resume = f"; go on with: hwloop {command} --resume {path}" if curable else ""
    return one_line(f"All that had finished is in {path}{resume}")


def _software() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
