"""Write a run's page, or one that compares runs."""

import logging
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.files.atomic import atomic_write
from hwloop.files.output_file import check_writable
from hwloop.runs.latest import latest_run
from hwloop.runs.results import RunResult
from hwloop.runs.run import open_run
from hwloop.views.report.subject import Subject

if TYPE_CHECKING:
    from hwloop.views.report.several.differences import Difference
    from hwloop.views.report.several.entries import ComparedRun

_log = logging.getLogger(__name__)

_NO_FIGURES = {
    "realized_sinr_db": None,
    "interval_db": None,
    "worst_case_sinr_db": None,
    "predicted_sinr_db": None,
    "pulses": 0,
    "design": None,
}


@dataclass(frozen=True)
class Report:
    """The page's `path`, and the run's figures: None for a calibration or with no good capture."""

    path: Path
    run: Path
    status: str
    result: RunResult | None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        figures = self.result.to_dict() if self.result else _NO_FIGURES
        return {**figures, "run": self.run, "status": self.status, "report": self.path}


@dataclass(frozen=True)
class Comparison:
    """The page's `path`, its `runs` in the order given, and where they differ."""

    path: Path
    runs: tuple["ComparedRun", ...]
    differences: tuple["Difference", ...]

    @property
    def comparable(self) -> bool:
        """Whether the runs record one scene, radio and gain, and no design breaks a rule."""
        return not any(each.bars_comparison for each in self.differences)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        runs = [
            {
                **(each.result.to_dict() if each.result else _NO_FIGURES),
                **each.figures,
                "run": each.run,
                "status": each.subject.status,
                "emulated": each.subject.run.emulated,
                "warnings": each.warnings,
            }
            for each in self.runs
        ]
        return {
            "report": self.path,
            "runs": runs,
            "comparable": self.comparable,
            "differences": [asdict(each) for each in self.differences],
        }


@overload
def write_report(  # type: ignore[overload-overlap]
    run: str | Path,
    output: str | Path | None = None,
    *,
    progress: Progress = silent,
    workers: int = 1,
) -> Report: ...
@overload
def write_report(
    run: Iterable[str | Path],
    output: str | Path | None = None,
    *,
    progress: Progress = silent,
    workers: int = 1,
) -> Comparison: ...
def write_report(
    run: str | Path | Iterable[str | Path],
    output: str | Path | None = None,
    *,
    progress: Progress = silent,
    workers: int = 1,
) -> Report | Comparison:
    """Write one self-contained HTML page on `run`, however it ended. Raises InputError.

    It goes to `output`, or to report.html in the run's folder. What cannot be read of the run is
    left out, with a warning that the page repeats. A folder of runs means its latest. On Linux,
    up to `workers` forked processes draw its plots.

    A list of runs is set side by side, by default in comparison.html in the current folder.
    """
    if not isinstance(run, str | PathLike):
        return _compare(run, _page_path(output, Path("comparison.html")), progress)

    from hwloop.views.report.page import render

    opened = open_run(latest_run(run))
    path = _page_path(output, opened.path / "report.html")
    subject = Subject(opened, progress, replay=False)
    _save(render(subject, progress, workers), path)
    return Report(path, opened.path, subject.status, subject.result)


def _compare(paths: Iterable[str | Path], path: Path, progress: Progress) -> Comparison:
    from hwloop.views.report.several.differences import differences
    from hwloop.views.report.several.entries import read_runs
    from hwloop.views.report.several.sections import render

    runs, refusals = read_runs(paths, progress)
    for refusal in refusals:
        _log.warning("left out of the comparison: %s", refusal)
    found = tuple(differences(runs))
    _save(render(runs, found, len(refusals), progress), path)
    return Comparison(path, tuple(runs), found)


def _page_path(output: str | Path | None, default: Path) -> Path:
    path = default if output is None else Path(output).expanduser()
    check_writable(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write the report to {path}: its name must end in .html")
    return path


def _save(page: str, path: Path) -> None:
    with atomic_write(path) as stream:
        # A file's name need not be valid Unicode.
        stream.write(page.encode(errors="replace"))
