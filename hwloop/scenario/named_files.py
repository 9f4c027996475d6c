"""The files that a scenario names, for one that came inside a design or a run."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

from hwloop.core.terminal_text import one_line
from hwloop.scenario.file_names import FILE_KEYS
from hwloop.scenario.model import Scenario


def named_files(scenario: Scenario) -> dict[str, str]:
    """Each absolute path, by its dotted key."""
    return dict(_files_in(scenario.to_dict(), ()))


def warn_of_files(scenario: Scenario, source: object, *, simulated: bool) -> None:
    """Say which files `source` has chosen for us to open. Call it before any is.

    Those of `[truth]` are opened only if the scene is `simulated` by this command.
    """
    for key, path in named_files(scenario).items():
        truth = key.startswith("truth.")
        if simulated or not truth:
            opener = "the simulator" if truth else "hwloop"
            logging.getLogger(__name__).warning(
                "%s", one_line(f"{source} makes {opener} open {path} ({key})")
            )


def _files_in(value: Any, steps: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    if isinstance(value, list):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _files_in(item, (*steps, str(key)))
    # A built-in name, such as "lfm" or "pluto", has no folder.
    elif steps[-1] in FILE_KEYS and isinstance(value, str) and ("/" in value or "\\" in value):
        yield ".".join(steps), value
