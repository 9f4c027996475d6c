"""Programs and scripts written against a release keep working."""

import json
from importlib.metadata import entry_points
from pathlib import Path

import pytest

from tests.released import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


def still_accepts(released, present):
    """Whether every call that fitted the `released` parameters fits the `present` ones."""
    positional = [each for each in released if not each.startswith("*")]
    by_name = {each.lstrip("*") for each in present}
    added = by_name - {each.lstrip("*") for each in released}
    return (
        present[: len(positional)] == positional
        and all(each.lstrip("*") in by_name for each in released)
        and all("=" in each or f"**{each}" in present for each in added)
    )


@pytest.mark.parametrize(
    ("present", "accepted"),
    [
        (["a", "b=1", "*c=2"], True),
        (["a", "b=1", "d=0", "*c=2", "*e=3"], True),
        (["a", "b=1"], False),
        (["b=1", "a", "*c=2"], False),
        (["a", "*b=1", "*c=2"], False),
        (["a", "b=2", "*c=2"], False),
        (["a", "b=1", "*c=2", "*required"], False),
    ],
)
def test_the_comparison_tells_an_addition_from_a_break(present, accepted):
    assert still_accepts(["a", "b=1", "*c=2"], present) == accepted


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_names_and_signatures_stand(release):
    released, present = json.loads(release.read_text())["python"], surface.python_names()
    assert not released.keys() - present.keys()
    changed = {
        name: (parameters, present[name])
        for name, parameters in released.items()
        if parameters is not None
        and (present[name] is None or not still_accepts(parameters, present[name]))
    }
    assert not changed


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_flags_keep_their_defaults(release):
    assert not json.loads(release.read_text())["flags"].items() - surface.flags().items()


def test_the_entry_points_load():
    (program,) = entry_points(group="console_scripts", name="hwloop")
    (plugin,) = entry_points(group="pytest11", name="hwloop")
    assert (program.value, plugin.value) == ("hwloop.cli.main:main", "hwloop.pytest_plugin")
    assert callable(program.load()) and plugin.load().simulated_radio
