"""Lay the sections out as one HTML page that needs no other file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import PurePath

import jinja2

from hwloop.core.progress import Progress
from hwloop.core.terminal_text import printable
from hwloop.files.records import reading
from hwloop.runs.run import MANIFEST
from hwloop.scenario.named_files import named_files
from hwloop.views.report import bench, channel, design, returns, sinr, summary
from hwloop.views.report.blocks import Block, Table
from hwloop.views.report.pictures import Picture, Pictures
from hwloop.views.report.privacy import without_folders
from hwloop.views.report.subject import Subject

_DESIGN = "Design"
SECTIONS = {
    "SINR": sinr.blocks,
    "Channel and noise": channel.blocks,
    "Range, Doppler and detection": returns.blocks,
    _DESIGN: design.blocks,
    "Calibration": bench.calibration,
    "Captures": bench.captures,
    "Settings": bench.settings,
}


def render(subject: Subject, progress: Progress, workers: int = 1) -> str:
    sections: dict[str, list[Picture | Table]] = {}
    # The design has half of the panels and needs no capture, so other processes can begin on it.
    pictures, early = Pictures(), list(_blocks(subject, _DESIGN))
    with pictures.drawing_ahead(early, workers - 1):
        subject.read_echoes(progress)
        for done, title in enumerate(SECTIONS):
            progress("Drawing", done, len(SECTIONS))
            with _optional(subject, title):
                for block in early if title == _DESIGN else SECTIONS[title](subject):
                    sections.setdefault(title, []).append(pictures.of(block))
    with reading(subject.run.path / MANIFEST):
        warnings = list(summary.warnings(subject))
    return fill(
        [subject],
        name=subject.run.path.resolve().name,
        status=subject.status,
        description=subject.description,
        headlines=list(summary.headlines(subject.result)),
        warnings=warnings,
        notes=list(summary.notes(subject)),
        sections=sections,
    )


def fill(subjects: Sequence[Subject], **content: object) -> str:
    """The template with `content`, which may speak of the runs and the files of `subjects`."""
    runs = [subject.run.path for subject in subjects]
    paths = [path for subject in subjects for path in named_files(subject.scenario).values()]

    def shown(value: object) -> object:
        """Every piece of text passes here, so no section can forget to."""
        if isinstance(value, bytes):
            return value.decode()
        if isinstance(value, str | PurePath):
            text = str(value)
            if "/" in text or "\\" in text:
                text = without_folders(text, runs, paths)
            return printable(text)
        return value

    environment = jinja2.Environment(
        finalize=shown,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = files("hwloop.views.report").joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(**content)


def _blocks(subject: Subject, section: str) -> Iterator[Block]:
    with _optional(subject, section):
        yield from SECTIONS[section](subject)


@contextmanager
def _optional(subject: Subject, section: str) -> Iterator[None]:
    with subject.optional(f"Some of “{section}”"), reading(subject.run.path):
        yield
