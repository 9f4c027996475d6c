"""Run the experiments in the paper's order, saving each as it ends."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib.axes import Axes

from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.core.signals import deferring_signals
from hwloop.core.spelling import choose
from hwloop.files.output_file import check_writable
from hwloop.studies.reproduce import annular, folder, spherical
from hwloop.studies.reproduce.findings import Finding, Outcome, Reproduction, Settings
from hwloop.studies.reproduce.study import Study
from hwloop.views.plots.figures import new_figure, save_figure

PLOT_SUFFIXES = ("svg", "pdf", "png")


@dataclass(frozen=True)
class Experiment:
    title: str
    run: Callable[[Study, list[Axes]], Iterator[Finding]]
    panels: int = 1


# The figures are numbered as in arXiv 2009.13261.
EXPERIMENTS = {
    "patterns": Experiment("Figure 3(a): antenna pattern, spherical set", spherical.patterns),
    "draws": Experiment("Figure 3(b): output SINR, spherical set", spherical.draws),
    "radius": Experiment("Figure 4: worst-case SINR against the radius", spherical.radius),
    "25-paths": Experiment(
        "Figure 5: pattern and output SINR, 25 multipaths", spherical.crowded, 2
    ),
    "annulus": Experiment(
        "Figure 6: pattern and output SINR, annular set", annular.pattern_and_draws, 2
    ),
    "convergence": Experiment(
        "Figure 7: convergence for several annular sets", annular.convergence
    ),
    "swapped": Experiment("Figure 8: swapping the bounds of an annular set", annular.swapped, 2),
}


def reproduce(
    out: str | Path | None = None,
    experiments: Iterable[str] = (),
    *,
    full: bool = False,
    seed: int = 0,
    solver: str | None = None,
    stacking: str = "paper",
    resume: bool = False,
    progress: Progress = silent,
) -> Reproduction:
    """Run the named experiments, or all, and write their plots and tables to the folder `out`.

    Experiments that the folder holds from the same settings stay in its tables, and with `resume`
    they are not run again. The default folder is under `reproduction/`, named for the settings.
    """
    if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0, not {seed!r}")
    settings = Settings(bool(full), seed, _choose("stacking", stacking, ("paper", "physical")))
    named = [experiments] if isinstance(experiments, str) else experiments
    wanted = {_choose("experiment", name, EXPERIMENTS) for name in named} or set(EXPERIMENTS)
    solver = _solver_for(settings, solver)
    default = Path("reproduction", f"{settings.mode}-{settings.stacking}-seed{seed}")
    where = Path(default if out is None else out).expanduser()
    check_writable(where / folder.RESULTS)
    outcomes = folder.earlier_outcomes(where, settings)
    if resume:
        wanted -= {name for name in outcomes if (where / f"{name}.png").is_file()}
    names = [name for name in EXPERIMENTS if name in wanted]

    def so_far() -> Reproduction:
        return Reproduction(where, settings, {n: outcomes[n] for n in EXPERIMENTS if n in outcomes})

    study = Study(settings, solver, lambda design: progress(f"{name}: {design}", done, len(names)))
    try:
        for done, name in enumerate(names):
            progress(name, done, len(names))
            began, experiment = time.perf_counter(), EXPERIMENTS[name]
            figure, panels = new_figure(1, experiment.panels)
            findings = tuple(map(_plain, experiment.run(study, panels)))
            seconds = time.perf_counter() - began
            figure.suptitle(f"After the paper's {experiment.title}", fontsize=10)
            with deferring_signals():
                for suffix in PLOT_SUFFIXES:
                    save_figure(figure, where / f"{name}.{suffix}")
                outcomes[name] = Outcome(experiment.title, findings, f"{name}.png", solver, seconds)
                folder.save(so_far())
    except BaseException as error:
        if outcomes:
            error.add_note(f"{where} keeps {', '.join(outcomes)}; --resume runs the rest.")
        raise
    return so_far()


def _choose(kind: str, typed: str, names: Iterable[str]) -> str:
    try:
        return choose(typed, names)
    except ValueError as error:
        raise InputError(f"{kind} {error}") from None


def _solver_for(settings: Settings, solver: str | None) -> str | None:
    if settings.full:
        from designer.paper.solvers import choose_solver

        return choose_solver(solver)
    if solver is not None:
        raise InputError("a solver is for the paper's methods; add --full")
    return None


def _plain(finding: Finding) -> Finding:
    ours = math.nan if finding.ours is None else float(finding.ours)
    return replace(finding, ours=ours if math.isfinite(ours) else None)
