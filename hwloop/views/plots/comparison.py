"""A design beside the stock codes."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

import designer
from designer.stock import stock_codes
from hwloop.designs.baseline import stock_design
from hwloop.designs.record import DesignRecord
from hwloop.designs.scene import target_steering
from hwloop.views.plots.style import COLOURS, GUIDE, finish, literal


def compare_with_stock(record: DesignRecord) -> dict[str, designer.Design]:
    """Each stock code with its own best robust filter, in the design's scene.

    The codes are held to none of its constraints, and the filters as `stock_design` says.
    A code that has no echo at all is left out.
    """
    problem = record.problem
    codes = stock_codes(target_steering(record), problem.length, np.random.default_rng(record.seed))
    return {
        name: stock_design(problem, code)[0]
        for name, code in codes.items()
        if problem.echoes(code).any()
    }


def draw_comparison(
    axes: Axes,
    guarantees_db: Mapping[str, float],
    upper_bound_db: float | None = None,
    *,
    title: str = "Guarantee, each code with its best filter",
) -> None:
    """A bar for each named worst-case SINR, and a line at the bound."""
    levels_db = [*guarantees_db.values(), -math.inf if upper_bound_db is None else upper_bound_db]
    finite_db = [level_db for level_db in levels_db if math.isfinite(level_db)] or [0.0]
    high_db = max(finite_db)
    left_db = 5 * math.floor(max(min(finite_db), high_db - 60) / 5 - 0.5)
    for row, level_db in enumerate(guarantees_db.values()):
        end_db = max(level_db, left_db)
        axes.barh(row, end_db - left_db, 0.6, left=left_db, color=COLOURS[row % len(COLOURS)])
        axes.annotate(
            f"{level_db:.2f}" if math.isfinite(level_db) else "none",
            (end_db, row),
            xytext=(6, 0),
            textcoords="offset points",
            va="center",
            fontsize=9,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
        )
    if math.isfinite(levels_db[-1]):
        label = f"upper bound, {levels_db[-1]:.2f} dB"
        axes.axvline(levels_db[-1], color=GUIDE, linestyle=":", label=label)
    axes.set_yticks(range(len(guarantees_db)), [literal(name) for name in guarantees_db])
    axes.set_ylim(len(guarantees_db) - 0.4, -0.6)
    axes.set_xlim(left_db, high_db + 0.2 * (high_db - left_db))
    finish(axes, title, "Worst-case SINR (dB)", "")
