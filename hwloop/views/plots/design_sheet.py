"""One page that shows a design, with the stock codes to compare."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from hwloop.designs.case_views import one_case
from hwloop.designs.loading import DesignSource, as_design
from hwloop.designs.record import DesignRecord
from hwloop.views.plots.design_panels import DesignPanels
from hwloop.views.plots.figures import new_figure, plot_format, save_figure

_COLUMNS = 3


def design_sheet(record: DesignSource) -> Figure:
    """The guarantee, detection, code, patterns, spectrum, range profile and ambiguities."""
    record = as_design(record)
    drawings = list(DesignPanels(one_case(record, 0) if record.case_names else record))
    figure, panels = new_figure(math.ceil(len(drawings) / _COLUMNS), _COLUMNS)
    # The scene takes two places, which leaves all the colour bars in the last column.
    spare = panels.pop(-2)
    panels[-2].set_subplotspec(spare.get_gridspec()[-1, :-1])  # type: ignore[index]
    spare.remove()
    for draw, axes in zip(drawings, panels, strict=True):
        draw(axes)
    figure.set_layout_engine("constrained", h_pad=0.1, w_pad=0.08)
    figure.suptitle(_headline(record), fontsize=13, parse_math=False)
    return figure


def save_design_sheet(record: DesignRecord, path: str | Path) -> None:
    """Write the sheet as PNG, SVG, PDF or JPEG, as the name's suffix says. Raises InputError."""
    plot_format(path)
    save_figure(design_sheet(record), path)


def _headline(record: DesignRecord) -> str:
    problem, design = record.problem, record.design
    paths, guarantee_db = len(problem.paths), design.worst_case_sinr_db
    scene = (
        f"{problem.tx}x{problem.rx} array, {problem.length} chip{'s' * (problem.length > 1)}, "
        f"{paths} {'measured ' * record.measured}path{'s' * (paths > 1)}, "
        f"{type(problem.uncertainty).__name__.lower()}"
    )
    if problem.clutter:
        scene += ", in clutter"
    if len(names := record.case_names) > 1:
        scene += f", {len(names)} cases (the panels show {names[0]})"
    origin = "given code" if design.method == "given" else f"{design.method} method"
    if design.violations:
        origin += ", which breaks the rules"
    if not math.isfinite(guarantee_db):
        return f"{scene}: no guarantee ({origin})"
    return f"{scene}: worst-case SINR {guarantee_db:.2f} dB ({origin})"
