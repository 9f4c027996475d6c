"""The designs that the experiments share, and what several of them measure."""

import zlib
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

import designer
from designer.analysis import transmit_receive_pattern_db
from hwloop.studies.reproduce.findings import Finding, Settings
from hwloop.studies.reproduce.scenes import ARRAY, TARGET_DEG, Scene
from hwloop.views.plots.patterns import draw_patterns
from hwloop.views.plots.style import finish, line_style

ANGLES_DEG = np.linspace(-90, 90, 1801)
DRAWS = 50


class Study:
    """Designs each scene once with each method. `announce` is told what is being worked on."""

    def __init__(
        self, settings: Settings, solver: str | None, announce: Callable[[str], None]
    ) -> None:
        self.settings, self._solver, self._announce = settings, solver, announce
        self._designs: dict[tuple[str, str], designer.Design] = {}
        self.sphere_methods = ("dmsdr", "sampled") if settings.full else ("fast",)
        self.annulus_method = "dmdsdr" if settings.full else "fast"

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream for `purpose` alone, so that no figure depends on which experiments ran."""
        return np.random.default_rng([self.settings.seed, zlib.crc32(purpose.encode())])

    def problem(self, scene: Scene) -> designer.Problem:
        return scene.problem(self.settings.stacking)

    def design(self, scene: Scene, method: str) -> designer.Design:
        if (scene.name, method) not in self._designs:
            if self.settings.full:
                self._announce(f"{method}, {scene.name}")
            self._designs[scene.name, method] = designer.design(
                self.problem(scene), method=method, seed=self.settings.seed, solver=self._solver
            )
        return self._designs[scene.name, method]

    def pattern_db(self, scene: Scene, method: str) -> np.ndarray:
        """The paper's P(theta) at `ANGLES_DEG`, below its peak."""
        design = self.design(scene, method)
        steering = ARRAY.transmit_steering(ANGLES_DEG), ARRAY.receive_steering(ANGLES_DEG)
        pattern_db = transmit_receive_pattern_db(design.code, design.filter, *steering)
        return pattern_db - pattern_db.max()

    def drawn_sinrs_db(self, scene: Scene, method: str) -> np.ndarray:
        """The output SINR for members drawn from the set, the same ones for every method."""
        problem, design, rng = self.problem(scene), self.design(scene, method), self.rng(scene.name)
        members = [scene.uncertainty.draw(rng) for _ in range(DRAWS)]
        return np.array([designer.sinr_db(problem, design.code, design.filter, u) for u in members])

    def summarise_draws(
        self, scene: Scene, method: str, paper_db: Sequence[float | None] = (None, None, None)
    ) -> list[Finding]:
        """The least, mean and greatest of the drawn SINRs in dB, beside the paper's."""
        sinrs_db, (least_db, mean_db, greatest_db) = self.drawn_sinrs_db(scene, method), paper_db
        return [
            Finding("least draw", method, sinrs_db.min(), "dB", least_db, "above the worst case"),
            Finding("mean draw", method, sinrs_db.mean(), "dB", mean_db),
            Finding("greatest draw", method, sinrs_db.max(), "dB", greatest_db),
        ]

    def draw_patterns(self, axes: Axes, scene: Scene, methods: tuple[str, ...]) -> None:
        patterns_db = {method: self.pattern_db(scene, method) for method in methods}
        title = f"Transmit-receive pattern, {scene.name}"
        draw_patterns(axes, ANGLES_DEG, patterns_db, TARGET_DEG, scene.multipaths_deg, title=title)

    def draw_sinrs(self, axes: Axes, scene: Scene, methods: tuple[str, ...]) -> None:
        for index, method in enumerate(methods):
            colour = line_style(index)["color"]
            sinrs_db = self.drawn_sinrs_db(scene, method)
            numbers = range(1, DRAWS + 1)
            axes.plot(numbers, sinrs_db, "ox"[index], color=colour, markersize=4, label=method)
            worst_db = self.design(scene, method).worst_case_sinr_db
            if np.isfinite(worst_db):
                axes.axhline(worst_db, label=f"{method}, worst case", **line_style(index))
            else:
                axes.plot([], [], " ", label=f"{method} guarantees nothing")
        finish(axes, f"Output SINR of {DRAWS} draws, {scene.name}", "Draw", "SINR (dB)")


def peaks_deg(pattern_db: np.ndarray) -> np.ndarray:
    """The angles of a pattern's local maxima, highest first."""
    padded = np.pad(pattern_db, 1, constant_values=-np.inf)
    tops = np.flatnonzero((pattern_db > padded[:-2]) & (pattern_db >= padded[2:]))
    return ANGLES_DEG[tops[np.argsort(-pattern_db[tops])]]
