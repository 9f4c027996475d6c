"""From a RUN argument to the run that it means."""

from collections.abc import Collection
from pathlib import Path

from hwloop.cli.output import print_note


def chosen_run(path: Path, commands: Collection[str] = ()) -> Path:
    """Say which run is taken, if `path` is a folder of runs. `commands` are as for `latest_run`."""
    from hwloop.runs.latest import latest_run

    run = latest_run(path, commands)
    if run != path:
        which = "run" if run == latest_run(path) else f"{' or '.join(commands)} run"
        print_note(f"Taking the latest {which} in {path}: {run.name}")
    return run
