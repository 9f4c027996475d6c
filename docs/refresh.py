"""Run the commands of the README and the tutorials, and rewrite their output and pictures.

`make docs` runs this. To rewrite the output on other pages, name them:
`python -m docs.refresh docs/rooms.md`. It needs libiio and Chromium, as the tests do.
"""

import io
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import hwloop
from hwloop.receiver.frame import build_frame
from tests.browser import open_page
from tests.support import ROOT
from tests.transcripts.comparing import excerpt
from tests.transcripts.reader import Reader, Server
from tests.transcripts.steps import Commands, read_steps

IMAGES = ROOT / "docs" / "images"
PICTURES = {
    "README.md": {"design.png": "design.png"},
    "first-steps.md": {"first-report.png": "report.html"},
    "room.md": {"room-report.png": "report.html"},
}
"""For each page, its pictures and the files that they show, which its commands make."""


def save(picture: Path | io.BytesIO, name: str) -> None:
    image = Image.open(picture).convert("RGB")
    image.thumbnail((1200, 2400), Image.Resampling.LANCZOS)
    small = image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(IMAGES / name, optimize=True)


def photograph(url: str, name: str, last: str, wait_s: float = 0) -> None:
    """Save a page from its top down to the element `last`."""
    with open_page() as page:
        page.set_viewport_size({"width": 1200, "height": 700})
        page.goto(url)
        page.wait_for_timeout(1000 * wait_s)
        box = page.locator(last).bounding_box()
        top = {"x": 0, "y": 0, "width": 1200, "height": box["y"] + box["height"] + 16}
        save(io.BytesIO(page.screenshot(full_page=True, clip=top)), name)


def refresh(page: Path, store: Path) -> None:
    text, changes = page.read_text(encoding="utf-8"), []
    with TemporaryDirectory() as folder, chdir(folder), Reader(store) as reader:
        for step in read_steps(text):
            printed = reader.follow(step)
            if not isinstance(step, Commands):
                continue
            if step.span:
                changes.append(
                    (step.span, excerpt(step.shown, printed) if step.excerpt else printed)
                )
            if page.name == "pluto.md" and step.lines[0][1:2] == ["monitor"]:
                with Server(reader.redirected(step.lines[0])) as monitor:
                    photograph(monitor.first_line.split()[-1], "monitor.png", "body", wait_s=8)
        for name, made in PICTURES.get(page.name, {}).items():
            if made.endswith(".html"):
                photograph(Path(made).resolve().as_uri(), name, "#section-2")
            else:
                save(Path(made), name)
    for (start, end), printed in reversed(changes):
        text = text[:start] + printed + text[end:]
    page.write_text(text, encoding="utf-8")


def draw_frame() -> None:
    record = hwloop.design(hwloop.load_scenario("2x2"))
    rx, window = record.filter.shape
    length = record.code.shape[1]
    frame = build_frame([record.code], window, max_delay=16, rx=rx)
    parts = [("Pilots", 0, frame.pilot_length, "#E69F00")]
    for start, sign in zip(frame.pulse_starts[0], frame.pulse_signs, strict=True):
        parts.append((f"Pulse\n{'+' if sign > 0 else '-'}code", start, length, "#0072B2"))
    parts.append(("Quiet stretch", frame.quiet_start, frame.quiet_length, "#999999"))

    figure = Figure(figsize=(10, 3.4), dpi=120, layout="constrained")
    rows = figure.subplots(len(frame.chips), sharex=True)
    for number, (axes, chips) in enumerate(zip(rows, frame.chips, strict=True), 1):
        axes.stairs(chips.real, np.arange(frame.length + 1), color="#222222", linewidth=0.6)
        axes.set(ylabel=f"TX{number}, real part", xlim=(0, frame.length), yticks=[-1, 0, 1])
        for _, start, count, colour in parts:
            axes.axvspan(start, start + count, color=colour, alpha=0.2, linewidth=0)
    for name, start, count, _ in parts:
        rows[0].text(start + count / 2, 1.2, name, ha="center", va="bottom")
    rows[-1].set_xlabel("Time in chips. The white gaps are guards. At its end, the frame repeats.")
    figure.suptitle("One frame of the 2x2 example")
    figure.savefig(picture := io.BytesIO(), format="png")
    save(picture, "frame.png")


def main(names: list[str]) -> None:
    pages = [Path(name).resolve() for name in names]
    with TemporaryDirectory() as store:
        for page in pages or [ROOT / "README.md", *sorted(ROOT.glob("docs/tutorials/*.md"))]:
            print(page.relative_to(ROOT), flush=True)
            refresh(page, Path(store))
    if not pages:
        draw_frame()


if __name__ == "__main__":
    main(sys.argv[1:])
