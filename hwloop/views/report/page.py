"""Lay the sections out as one HTML page that needs no other file."""

from base64 import b64encode
from dataclasses import dataclass
from importlib.resources import files
from io import BytesIO
from pathlib import PurePath

import jinja2

from hwloop.core.progress import Progress
from hwloop.core.terminal_text import printable
from hwloop.files.records import reading
from hwloop.runs.run import MANIFEST
from hwloop.scenario.named_files import named_files
from hwloop.views.plots.figures import new_figure
from hwloop.views.report import bench, channel, design, returns, sinr, summary
from hwloop.views.report.blocks import Block, Panel, Table
from hwloop.views.report.privacy import without_folders
from hwloop.views.report.subject import Subject

SECTIONS = {
    "SINR": sinr.blocks,
    "Channel and noise": channel.blocks,
    "Range, Doppler and detection": returns.blocks,
    "Design": design.blocks,
    "Calibration": bench.calibration,
    "Captures": bench.captures,
    "Settings": bench.settings,
}
_DOTS_PER_INCH = 150


@dataclass(frozen=True)
class Picture:
    """A panel, drawn. `png` is in base 64."""

    title: str
    png: bytes
    caption: str


def render(subject: Subject, progress: Progress) -> str:
    sections: dict[str, list[Picture | Table]] = {}
    for done, (title, blocks) in enumerate(SECTIONS.items()):
        progress("Drawing", done, len(SECTIONS))
        with subject.optional(f"Some of “{title}”"), reading(subject.run.path):
            for block in blocks(subject):
                sections.setdefault(title, []).append(_drawn(block))
    with reading(subject.run.path / MANIFEST):
        warnings, board = list(summary.warnings(subject)), subject.radio.get("board")
    if board and subject.run.emulated:
        board = f"emulated {board}"
    if board and subject.scenario.radio.virtual_scene:
        board = f"{board}, with a virtual scene applied in software"
    paths = named_files(subject.scenario).values()

    def shown(value: object) -> object:
        """Every piece of text passes here, so no section can forget to."""
        if isinstance(value, bytes):
            return value.decode()
        if isinstance(value, str | PurePath):
            return printable(without_folders(str(value), subject.run.path, paths))
        return value

    environment = jinja2.Environment(
        finalize=shown,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = files("hwloop.views.report").joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        name=subject.run.path.resolve().name,
        command=subject.run.manifest["command"],
        status=subject.status,
        scenario=subject.scenario,
        board=board,
        headlines=list(summary.headlines(subject.result)),
        warnings=warnings,
        advice=summary.advice(subject),
        sections=sections,
    )


def _drawn(block: Block) -> Picture | Table:
    if not isinstance(block, Panel):
        return block
    figure, (axes,) = new_figure()
    block.draw(axes)
    image = BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    title = axes.get_title("left") or " ".join(text.get_text() for text in axes.texts)
    return Picture(title, b64encode(image.getvalue()), block.caption)
