import re
from pathlib import Path

import pytest

from hwloop.core.errors import InputError
from hwloop.designs.designing import design
from hwloop.examples import example_names, example_text, write_example
from hwloop.scenario import Scenario, load_scenario
from hwloop.scenario.world import world_for
from tests.designer.output.reference import peak_db
from tests.support import REFERENCE, ROOT


@pytest.mark.parametrize("name", example_names())
def test_each_example_designs_and_simulates(name):
    scenario = load_scenario(name)
    record = design(scenario)
    assert record.design.worst_case_sinr_db > 5
    assert world_for(scenario).tx == len(record.code)
    if name in ("pluto", "2x2", "constrained", "room", "lab"):
        assert peak_db(record.problem, record.code, record.filter) <= -15


@pytest.mark.parametrize("name", ["sphere", "annulus"])
def test_the_papers_scenes_are_the_reference_ones(name):
    assert load_scenario(name) == load_scenario(REFERENCE / f"{name}.toml")


@pytest.mark.parametrize("name", ["sphere", "constrained"])
def test_keys_that_are_commented_out_are_real(tmp_path, name):
    text = re.sub(r"(?m)^# (?=\[\w+\]( |$)|(?!reciprocal)\w+ = )", "", example_text(name))
    (tmp_path / "all.toml").write_text(text)
    assert load_scenario(tmp_path / "all.toml") != load_scenario(name)


def test_a_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "new folder" / "scene.toml"
    write_example(path, "Pluto")
    with pytest.raises(InputError, match="already exists"):
        write_example(path)
    with pytest.raises(InputError, match="did you mean annulus"):
        write_example(path, "anulus", overwrite=True)
    assert load_scenario(path) == load_scenario("pluto")
    write_example(path, overwrite=True)
    assert load_scenario(path) == load_scenario()


def test_the_manual_has_every_key_and_example():
    page = Path(ROOT, "docs", "scenario.md").read_text(encoding="utf-8")
    tables = Scenario.model_json_schema()["$defs"]
    keys = {key for name in tables if name.endswith("Table") for key in tables[name]["properties"]}
    assert {"radius", "max_fraction", "timeout_s"} < keys
    assert not [name for name in [*keys, *example_names()] if f"`{name}`" not in page]
