"""The experiments on the annular set. Each draws on its panels and yields what it finds."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hwloop.studies.reproduce import scenes
from hwloop.studies.reproduce.ascent import ascent_history_db
from hwloop.studies.reproduce.findings import Finding
from hwloop.studies.reproduce.scenes import Theta
from hwloop.studies.reproduce.study import ANGLES_DEG, Study, peaks_deg
from hwloop.views.plots.patterns import draw_patterns
from hwloop.views.plots.style import finish, line_style

FIRST: Theta = (2, 1, 0.5, 2)
VARIED: dict[Theta, str] = {
    FIRST: "",
    (2, 0.5, 1, 2): "b and c matter little",
    (2, 1, 0.5, 1): "mainly set by a",
    (3, 1, 0.5, 2): "mainly set by a",
    (1.5, 1, 0.5, 2): "mainly set by a",
}
"""With what the paper says of each. Its text names the first two sets; the rest are ours."""
SWAPPED: tuple[Theta, ...] = (FIRST, (1, 2, 0.5, 2), (0.5, 1, 2, 2))


def pattern_and_draws(study: Study, panels: list[Axes]) -> Iterator[Finding]:
    scene, method = scenes.annulus(FIRST), study.annulus_method
    study.draw_patterns(panels[0], scene, (method,))
    study.draw_sinrs(panels[1], scene, (method,))
    peak_deg = peaks_deg(study.pattern_db(scene, method))[0]
    yield Finding("main lobe", method, peak_deg, "deg", scenes.TARGET_DEG)
    yield Finding("worst case", method, study.design(scene, method).worst_case_sinr_db)
    yield from study.summarise_draws(scene, method)


def convergence(study: Study, panels: list[Axes]) -> Iterator[Finding]:
    histories_db = _draw_histories(study, panels[0], list(VARIED))
    for theta, says in VARIED.items():
        yield _worst_case(study, theta, says)
    if study.settings.full:
        fall_db = max(0.0, *(-np.diff(history_db).min() for history_db in histories_db))
        yield Finding("greatest fall in one step", "dmdsdr", fall_db, "dB", 0.0, "never falls")


def swapped(study: Study, panels: list[Axes]) -> Iterator[Finding]:
    _draw_histories(study, panels[0], SWAPPED)
    patterns_db = {}
    for theta in SWAPPED:
        scene = scenes.annulus(theta)
        patterns_db[scene.name] = study.pattern_db(scene, study.annulus_method)
        strongest_deg = [scenes.TARGET_DEG, *scene.multipaths_deg][np.argmax(theta[:3])]
        peak_deg = peaks_deg(patterns_db[scene.name])[0]
        yield _worst_case(study, theta, "" if theta == FIRST else "changes with the order")
        yield Finding(
            f"main lobe, {scene.name}", study.annulus_method, peak_deg, "deg", strongest_deg
        )
    draw_patterns(panels[1], ANGLES_DEG, patterns_db, scenes.TARGET_DEG, scene.multipaths_deg)


def _worst_case(study: Study, theta: Theta, paper_says: str) -> Finding:
    scene, method = scenes.annulus(theta), study.annulus_method
    worst_db = study.design(scene, method).worst_case_sinr_db
    return Finding(f"worst case, {scene.name}", method, worst_db, paper_says=paper_says)


def _draw_histories(study: Study, axes: Axes, thetas: Sequence[Theta]) -> list[np.ndarray]:
    histories_db = []
    for index, theta in enumerate(thetas):
        scene = scenes.annulus(theta)
        if study.settings.full:
            history_db = np.array(study.design(scene, "dmdsdr").details["history_db"], float)
            steps = np.arange(1, len(history_db) + 1) / 2
        else:
            history_db = ascent_history_db(study.problem(scene), study.rng("start"))
            steps = np.arange(len(history_db), dtype=float)
        # Several curves coincide, so the first is broad and lies under the rest.
        style = line_style(index)
        style.update({} if index else {"linewidth": 4, "alpha": 0.5, "zorder": 1})
        axes.plot(steps, history_db, label=scene.name, **style)
        histories_db.append(history_db)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if study.settings.full:
        finish(axes, "Convergence of dmdsdr", "Round of two programs", "Objective (dB)")
    else:
        finish(axes, "Ascent from one random code", "L-BFGS iteration", "Worst-case SINR (dB)")
    return histories_db
