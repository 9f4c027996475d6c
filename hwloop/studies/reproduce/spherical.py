"""The experiments on the spherical set. Each draws on its panels and yields what it finds."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from hwloop.studies.reproduce import scenes
from hwloop.studies.reproduce.findings import Finding
from hwloop.studies.reproduce.study import Study, peaks_deg
from hwloop.views.plots.style import GUIDE, TARGET, finish, line_style

RADII = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
PAPER_RADIUS, PAPER_WORST_CASE_DB = 0.5, 10.4
"""The paper's text reads this off its plot."""
PAPER_DRAWS_DB = {"dmsdr": (18.8, 21.1, 22.8), "sampled": (18.1, 20.5, 22.2)}
"""The least, mean and greatest output SINR with 25 multipaths."""


def patterns(study: Study, panels: list[Axes]) -> Iterator[Finding]:
    scene = scenes.sphere()
    study.draw_patterns(panels[0], scene, study.sphere_methods)
    for method in study.sphere_methods:
        peaks = peaks_deg(study.pattern_db(scene, method))
        for angle_deg in (scenes.TARGET_DEG, *scene.multipaths_deg):
            nearest = peaks[np.argmin(np.abs(peaks - angle_deg))]
            quantity = f"peak nearest to the path at {angle_deg:g} deg"
            yield Finding(quantity, method, nearest, "deg", paper_says="near it")


def draws(study: Study, panels: list[Axes]) -> Iterator[Finding]:
    scene = scenes.sphere()
    study.draw_sinrs(panels[0], scene, study.sphere_methods)
    for method in study.sphere_methods:
        paper_db = None if method == "sampled" else PAPER_WORST_CASE_DB
        worst_db = study.design(scene, method).worst_case_sinr_db
        yield Finding("worst case", method, worst_db, paper=paper_db)
        yield from study.summarise_draws(scene, method)
    if study.settings.full:
        yield _sampling_loss(study, scene, paper_says="almost none")


def radius(study: Study, panels: list[Axes]) -> Iterator[Finding]:
    axes = panels[0]
    for index, method in enumerate(study.sphere_methods):
        designs = [study.design(scenes.sphere(size), method) for size in RADII]
        worst_db = [design.worst_case_sinr_db for design in designs]
        axes.plot(RADII, worst_db, marker=".", label=method, **line_style(index))
        for size, level_db in zip(RADII, worst_db, strict=True):
            stated = size == PAPER_RADIUS and method != "sampled"
            says = "" if size != RADII[-1] else "fluctuates" if index else "falls as r grows"
            paper_db = PAPER_WORST_CASE_DB if stated else None
            yield Finding(f"worst case at r = {size:g}", method, level_db, "dB", paper_db, says)
        if method == "sampled":
            seen_db = np.array([it.details["sampled_worst_case_db"] for it in designs], float)
            axes.plot(RADII, seen_db, marker=".", label="sampled, at its points", **line_style(2))
    bounds_db = np.array([design.upper_bound_db for design in designs], float)
    axes.plot(RADII, bounds_db, color=GUIDE, linestyle=":", label="upper bound")
    axes.plot(PAPER_RADIUS, PAPER_WORST_CASE_DB, "*", color=TARGET, label="the paper's text")
    finish(axes, "Worst case against the radius", "Radius r", "Worst-case SINR (dB)")


def crowded(study: Study, panels: list[Axes]) -> Iterator[Finding]:
    scene = scenes.crowded_sphere(study.rng("geometry"))
    study.draw_patterns(panels[0], scene, study.sphere_methods)
    study.draw_sinrs(panels[1], scene, study.sphere_methods)
    for method in study.sphere_methods:
        worst_db = study.design(scene, method).worst_case_sinr_db
        yield Finding("worst case", method, worst_db, paper_says="far below the draws")
        # The fast method solves the problem that DMSDR does.
        stated_db = PAPER_DRAWS_DB["dmsdr" if method == "fast" else method]
        yield from study.summarise_draws(scene, method, stated_db)
    if study.settings.full:
        loss_db = round(PAPER_DRAWS_DB["dmsdr"][1] - PAPER_DRAWS_DB["sampled"][1], 1)
        yield _sampling_loss(study, scene, paper=loss_db)


def _sampling_loss(
    study: Study, scene: scenes.Scene, paper: float | None = None, paper_says: str = ""
) -> Finding:
    losses_db = study.drawn_sinrs_db(scene, "dmsdr") - study.drawn_sinrs_db(scene, "sampled")
    return Finding("mean loss to dmsdr", "sampled", losses_db.mean(), "dB", paper, paper_says)
