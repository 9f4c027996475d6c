"""Make a figure, and save it whole or not at all."""

from io import BytesIO
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hwloop.core.errors import InputError
from hwloop.files.atomic import atomic_write

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
PANEL_INCHES = (5.4, 3.8)
DOTS_PER_INCH = 110


class NotebookFigure(Figure):
    """Shows as the last value of a cell, which a plain figure does only once pyplot is set up."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=DOTS_PER_INCH)
        return image.getvalue()


def new_figure(rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row."""
    width, height = PANEL_INCHES
    figure = NotebookFigure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def plot_format(path: str | Path) -> str:
    """The format that the file's name asks for; PNG if it has no suffix. Raises InputError."""
    suffix = Path(path).suffix.lower().removeprefix(".") or "png"
    if suffix not in FORMATS:
        raise InputError(f"cannot plot to {path}: its name must end in .{', .'.join(FORMATS)}")
    return suffix


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write `figure` in the format that the name's suffix gives."""
    image = BytesIO()
    figure.savefig(image, format=plot_format(path), dpi=DOTS_PER_INCH)
    with atomic_write(Path(path)) as stream:
        stream.write(image.getvalue())
