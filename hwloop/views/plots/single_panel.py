"""One panel as a PNG, quickly.

matplotlib's own layout measures every tick's label many times over, which takes longer than the
drawing does. A lone panel needs far less: its margins follow from which parts it has. All sizes
here are in points.
"""

import warnings
from collections.abc import Callable
from io import BytesIO
from typing import cast

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory
from PIL import Image

from hwloop.views.plots.figures import PANEL_INCHES
from hwloop.views.plots.style import legend_rows, scale_points, set_title, shift

_DOTS_PER_INCH = 150
_EDGE, _LINE, _TICK, _LETTER, _COLOUR_BAR = 5, 13, 9, 5.1, 14
_NUMBERS = _TICK + 10
"""The height of a level axis's ticks and their labels."""


class Painter:
    """Draws panels in turn on one canvas, which remembers the size of each text that it meets."""

    def __init__(self) -> None:
        self._figure = Figure(figsize=PANEL_INCHES, dpi=_DOTS_PER_INCH)
        self._figure.set_layout_engine("none")
        self._canvas = FigureCanvasAgg(self._figure)

    def paint(self, draw: Callable[[Axes], None]) -> tuple[str, bytes]:
        """The title of the panel that `draw` makes, and its picture."""
        axes = self._figure.add_axes((0.1, 0.1, 0.8, 0.8))
        try:
            draw(axes)
            _lay_out(axes)
            # Hinting fits letters to the pixels, which is slow, and a browser scales them anyway.
            with rc_context({"text.hinting": "none"}), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing")  # A table has the text whole.
                self._canvas.draw()
        finally:
            self._figure.delaxes(axes)
        size, image = self._canvas.get_width_height(), BytesIO()
        pixels = Image.frombuffer("RGBA", size, self._canvas.buffer_rgba())
        pixels.convert("RGB").save(image, "png", compress_level=2)
        title = axes.get_title("left") or " ".join(text.get_text() for text in axes.texts)
        return title, image.getvalue()


def _lay_out(axes: Axes) -> None:
    """Place `axes` in its figure, and its title, labels and legend around it."""
    width, height = (72 * inches for inches in PANEL_INCHES)
    left = _EDGE + _pin_upright_label(axes, 0)
    right = _EDGE + max(10, scale_points(axes, "right"))
    top = _EDGE + scale_points(axes, "top") + _LINE + 3
    _pin(axes, axes.xaxis, (0.5, 0), (0, -_NUMBERS))
    bottom = _EDGE + _NUMBERS + _LINE
    for bar in cast(list[Axes], axes.child_axes):
        # A title that is left to find its own place measures the whole of its Axes.
        bar.set_title("", y=1)
        _pin(bar, bar.xaxis, (0.5, 0), (0, 0))
        right = _EDGE + scale_points(axes, "right") + _COLOUR_BAR + _pin_upright_label(bar, 1)
    if legend := axes.get_legend():
        # Centred on the figure, since long names may push the panel to one side.
        under = blended_transform_factory(axes.figure.transFigure, axes.transAxes)
        legend.set_bbox_to_anchor((0.5, 0), under + shift(axes, 0, _EDGE + 3 - bottom))
        bottom += _LINE * legend_rows(axes) + 3
    across, up = width - left - right, height - bottom - top
    axes.set_position((left / width, bottom / height, across / width, up / height))
    set_title(axes, axes.get_title("left")).set_x((_EDGE - left) / across)


def _pin_upright_label(axes: Axes, side: int) -> float:
    """Put the label beyond the ticks on the left (0) or right (1), and give the width of both."""
    axis, (low, high) = axes.yaxis, sorted(axes.get_ylim())
    places = axis.get_majorticklocs()
    texts = zip(places, axis.get_major_formatter().format_ticks(list(places)), strict=True)
    lines = [line for at, text in texts if low <= at <= high for line in text.splitlines()]
    numbers = _TICK + 3 + _LETTER * max(map(len, lines), default=0)
    _pin(axes, axis, (side, 0.5), (numbers if side else -numbers, 0))
    return numbers + _LINE * bool(axis.get_label_text())


def _pin(axes: Axes, axis: Axis, place: tuple[float, float], by: tuple[float, float]) -> None:
    axis.set_label_coords(*place, transform=axes.transAxes + shift(axes, *by))
