"""Read a scenario from a file, or from the examples that ship with hwloop."""

import os
from pathlib import Path

from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.core.spelling import find_name, suggest
from hwloop.examples import DEFAULT_EXAMPLE, example_names, example_text
from hwloop.files.text_file import read_text
from hwloop.scenario.model import Scenario, parse_scenario
from hwloop.scenario.toml_text import parse_toml

ScenarioSource = Scenario | str | os.PathLike[str]
"""A scenario, an example's name, or the path of a scenario file."""


def as_scenario(source: ScenarioSource) -> Scenario:
    """`source` itself, or the scenario that it names. Raises InputError."""
    if isinstance(source, Scenario):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a scenario is a Scenario, an example's name or a path; not {type(source).__name__}"
        )
    return load_scenario(os.fspath(source))


def load_scenario(source: str | Path | None = None) -> Scenario:
    """The scenario in a TOML file, or the example of that name; None is the paper's first scene.

    A file wins over an example of the same name. Raises InputError.
    """
    if source is None:
        return _load_example(DEFAULT_EXAMPLE)
    path = Path(os.path.expanduser(source))
    if str(source) == path.stem and not os.path.isfile(path):
        if example := find_name(path.stem, example_names()):
            return _load_example(example)
        if not os.path.exists(path) and not os.path.exists(f"{path}.toml"):
            raise InputError(
                f"{source}: no such scenario file or example; {suggest(path.stem, example_names())}"
            )
    text = read_text(path, "scenario", limits.MAX_SCENARIO_BYTES)
    return parse_scenario(parse_toml(text, path), str(path), folder=path.parent)


def _load_example(name: str) -> Scenario:
    return parse_scenario(parse_toml(example_text(name), name), name)
