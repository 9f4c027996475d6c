"""Run a sweep, or what is left of it."""

import logging
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path

from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.scenario.world import world_for
from hwloop.studies.sweep.cluster import run_on_cluster
from hwloop.studies.sweep.grid import Sweep
from hwloop.studies.sweep.identity import definition_of, short_name
from hwloop.studies.sweep.journal import PLOT, TABLE, Journal, open_journal
from hwloop.studies.sweep.local import MAX_WORKERS, Numbered, available_cores, run_locally
from hwloop.studies.sweep.methods import Parcel, pack
from hwloop.studies.sweep.point import failure, task_for
from hwloop.studies.sweep.result import SweepResult
from hwloop.studies.sweep.table import rows_of, write_table
from sim.errors import WorldError

_log = logging.getLogger(__name__)

_POINTS_CHECKED = 256


def run_sweep(
    sweep: Sweep,
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> SweepResult:
    """Work out the points that the folder `out` still lacks, and write the table and the plot.

    The default folder is named after the sweep, under `sweeps`. Points go to `workers` local
    processes, by default one a core, or to the Dask cluster at the address `scheduler`.
    A point that fails is a row like any other, and is tried again by the next call.
    """
    _check_executor(workers, scheduler)
    _check_some_point_works(sweep)
    if sweep.pulses and sweep.base.radio.uri != "sim":
        _log.warning("a sweep uses the simulator, not the radio %s", sweep.base.radio.uri)
    parcels = {name: pack(each) for name, each in sweep.methods.items() if callable(each)}
    definition = definition_of(sweep, parcels)
    folder = Path("sweeps", short_name(definition)) if out is None else Path(out)
    with open_journal(folder, definition, len(sweep)) as journal:
        kept = {index for index, found in journal.outcomes.items() if found["status"] == "ok"}
        pending = [index for index in range(len(sweep)) if index not in kept]
        try:
            if pending:
                _work(sweep, pending, journal, parcels, workers, scheduler, progress)
        except BaseException as error:
            if journal.outcomes:
                error.add_note(f"Finished points are in {folder}; the same command resumes.")
                with suppress(InputError):
                    write_table(rows_of(sweep, journal.outcomes), folder / TABLE)
            raise
        rows = rows_of(sweep, journal.outcomes)
        write_table(rows, folder / TABLE)
        progress("Plotting", 0, None)
        from hwloop.studies.sweep.plot import save_plot

        save_plot(sweep, rows, folder / PLOT)
    if broken := [row for row in rows if row.get("violations")]:
        _log.warning(
            "%d of %d designs break the rules, so their guarantees cannot be compared with the "
            "upper bound. The first breaks %s",
            *(len(broken), len(rows), broken[0]["violations"]),
        )
    return SweepResult(rows, len(kept), folder, folder / TABLE, folder / PLOT)


def _work(
    sweep: Sweep,
    pending: Sequence[int],
    journal: Journal,
    parcels: Mapping[str, Parcel],
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> None:
    done = len(sweep) - len(pending)

    def finish(index: int, outcome: str) -> None:
        nonlocal done
        journal.add(index, outcome)
        done += 1
        progress("Sweeping", done, len(sweep))

    def tasks() -> Iterator[Numbered]:
        for index in pending:
            point = sweep.point(index)
            try:
                scenario = sweep.scenario_at(point)
            except InputError as error:
                finish(index, failure(error))
            else:
                settings = sweep.settings(point)
                name = settings["method"]
                settings["method"] = parcels.get(name) or sweep.methods[name]
                yield index, task_for(scenario, point.seed, settings)

    progress("Sweeping", done, len(sweep))
    if scheduler is None:
        outcomes = run_locally(tasks(), workers or available_cores())
    else:
        outcomes = run_on_cluster(tasks(), scheduler)
    with closing(outcomes):
        for index, outcome in outcomes:
            finish(index, outcome)


def _check_executor(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be from 1 to {MAX_WORKERS}, not {workers}")
    if scheduler is not None and not scheduler.strip():
        raise InputError("the scheduler needs an address, such as tcp://127.0.0.1:8786")


def _check_some_point_works(sweep: Sweep) -> None:
    """A fault that points all over the grid share, such as a misspelt key, is the sweep's own."""
    combinations = len(sweep) // len(sweep.seeds)
    places = list(range(combinations))
    random.Random(0).shuffle(places)
    errors = {}
    for place in places[:_POINTS_CHECKED]:
        try:
            scenario = sweep.scenario_at(sweep.point(place * len(sweep.seeds)))
            if sweep.pulses:
                world_for(scenario)
        except (InputError, WorldError) as error:
            errors[place] = str(error)
        else:
            return
    raise InputError(errors[min(errors)])
