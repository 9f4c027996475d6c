"""Measured SINR beside its guarantee."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hwloop.runs.results import Round
from hwloop.views.plots.style import COLOURS, GUIDE, finish, line_style

_MOST_MARKED_ROUNDS = 40


def draw_rounds(axes: Axes, rounds: Sequence[Round]) -> None:
    """Each round's new design with its 95% interval and its guarantee, and the LFM baseline."""
    numbers = [each.number for each in rounds]
    marked = len(rounds) <= _MOST_MARKED_ROUNDS
    curves = (
        ("measured", [each.new.sinr_db for each in rounds], "o", line_style(0)),
        ("guarantee", [each.new.worst_case_sinr_db for each in rounds], "^", line_style(3)),
        ("LFM, measured", [each.lfm.sinr_db for each in rounds], "s", line_style(1)),
    )
    for label, levels_db, marker, style in curves:
        axes.plot(numbers, levels_db, marker=marker * marked, markersize=5, label=label, **style)
    if rejected := [each for each in rounds if each.best is not each.new]:
        axes.plot(
            [each.number for each in rejected],
            [each.best.sinr_db for each in rejected],
            "x",
            color=GUIDE,
            markersize=5 if marked else 2,
            zorder=4,
            label="earlier, kept",
        )
    # An interval that reaches down to no signal at all runs off the foot of the panel.
    bottom_db = axes.get_ylim()[0]
    low_db, high_db = np.array([each.new.interval_db for each in rounds]).T
    if np.isinf(low_db).any():
        axes.set_ylim(bottom_db, max(axes.get_ylim()[1], high_db.max() + 1))
    axes.vlines(numbers, np.where(np.isinf(low_db), bottom_db, low_db), high_db, colors=COLOURS[0])
    axes.set_xlim(numbers[0] - 0.3, numbers[-1] + 0.3)
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))
    finish(axes, "SINR by round", "Round", "SINR (dB)")


def draw_stretches(axes: Axes, ends: np.ndarray, sinrs_db: np.ndarray, guarantee_db: float) -> None:
    """The SINR of consecutive stretches of pulses, each of which stops at one of `ends`."""
    middles = ends - np.diff(ends, prepend=0) / 2
    axes.plot(middles, sinrs_db, marker=".", label="measured", **line_style(0))
    if np.isfinite(guarantee_db):
        axes.axhline(guarantee_db, label="guarantee", **line_style(3))
    low_db, high_db = axes.get_ylim()
    axes.set_ylim(low_db - 1, high_db + 1)
    axes.set_xlim(0, ends[-1])
    finish(axes, "SINR through the measurement", "Pulse", "SINR (dB)")
