"""Write a run's page."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.files.atomic import atomic_write
from hwloop.files.output_file import check_writable
from hwloop.runs.results import RunResult
from hwloop.runs.run import open_run
from hwloop.views.report.subject import Subject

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


def write_report(
    run: str | Path, output: str | Path | None = None, *, progress: Progress = silent
) -> Report:
    """Write one self-contained HTML page on `run`, however it ended. Raises InputError.

    It goes to `output`, or to report.html in the run's folder. What cannot be read of the run is
    left out, with a warning that the page repeats.
    """
    from hwloop.views.report.page import render

    opened = open_run(run)
    path = opened.path / "report.html" if output is None else Path(output).expanduser()
    check_writable(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write the report to {path}: its name must end in .html")
    subject = Subject(opened, progress)
    page = render(subject, progress)
    with atomic_write(path) as stream:
        # A file's name need not be valid Unicode.
        stream.write(page.encode(errors="replace"))
    return Report(path, opened.path, subject.status, subject.result)
