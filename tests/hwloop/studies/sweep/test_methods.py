"""Sweeps that compare methods, users' own among them."""

import json
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import hwloop
from hwloop import InputError, Sweep, run_sweep
from hwloop.designs.own_method import typed_method
from hwloop.studies.sweep.identity import definition_of
from hwloop.studies.sweep.methods import pack, unpack
from tests.hwloop.quick import SMALL, command

MINE = """import numpy as np
def design(problem):
    from lab_parts.shape import SLOPE
    print("working")
    return np.ones((problem.tx, 1)) * (1 + SLOPE * np.arange(problem.length))
def ask(problem):
    input()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("hwloop.studies.sweep.plot.save_plot", lambda *_: None)
    Path("swept.py").write_text(MINE)
    Path("lab_parts").mkdir()
    Path("lab_parts/shape.py").write_text("SLOPE = 1")
    yield
    sys.modules.pop("swept", None)


def test_the_command_compares_methods_and_resumes_only_unchanged_ones():
    flags = ["sweep", "sphere", "--vary", "Method=FAST,swept:design,./swept.py:ask", "--out", "o"]
    result = command(*flags, "--workers", 1, "--json")
    ours, mine, asking = json.loads(result.stdout)["rows"]
    assert (ours["method"], mine["method"]) == ("fast", "swept:design")
    assert mine["upper_bound_db"] == pytest.approx(ours["upper_bound_db"], abs=0.01)
    assert ours["seconds"] > 0 < mine["seconds"]
    assert not ours["violations"] and mine["violations"].startswith("constant modulus")
    assert "1 of 3 designs break the rules" in result.stderr
    assert (asking["status"], "EOFError" in asking["message"]) == ("failed", True)

    Path("lab_parts/shape.py").write_text("SLOPE = 0")
    assert "differs in: method_source)" in command(*flags, exit_code=2).stderr


def test_functions_from_a_notebook_run_with_the_values_that_they_hold():
    def chirp(problem, rate):
        return np.ones((problem.tx, 1)) * np.exp(1j * rates[rate] * np.arange(problem.length) ** 2)

    rates = [0.1, 0.3]
    methods = [partial(chirp, rate=0), partial(chirp, rate=1)]
    sweep = Sweep("sphere", {"method": methods})
    result = run_sweep(sweep, "out", workers=1)
    for row, method in zip(result.rows, methods, strict=True):
        expected = hwloop.design("sphere", method=method).design
        assert row["worst_case_sinr_db"] == pytest.approx(expected.worst_case_sinr_db)
    assert result.rows[1]["method"] == f"{result.rows[0]['method']} #2"
    assert "chirp #2" in result._repr_html_()
    assert run_sweep(sweep, "out").resumed == 2
    rates[0] = 0.2
    with pytest.raises(InputError, match="differs in: method_source"):
        run_sweep(sweep, "out")


def test_an_edit_during_a_sweep_is_noticed():
    parcel = pack(typed_method("swept:design"))
    assert parcel == pack(typed_method("swept:design"))
    Path("swept.py").write_text(MINE.replace("1 +", "2 +"))
    with pytest.raises(InputError, match="has changed since the sweep began"):
        unpack(parcel)


@pytest.mark.parametrize(
    "cell",
    [
        "import swept\nmethod = lambda problem: swept.design(problem)",
        "def method(problem):\n    import swept",
    ],
)
def test_the_modules_that_a_notebooks_function_uses_are_part_of_it(cell, tmp_path):
    sys.path.append(str(tmp_path))
    exec(cell, names := {"__name__": "notebook"})
    assert [Path(name).name for name in pack(names["method"])["files"]] == ["shape.py", "swept.py"]


def test_only_the_papers_methods_get_the_solver():
    sweep = Sweep(SMALL, {"method": ["fast", "dmsdr", np.ones]}, solver="SCS")
    assert [sweep.settings(sweep.point(n))["solver"] for n in range(3)] == [None, "SCS", None]


def test_a_sweep_of_our_methods_keeps_the_definition_that_names_its_folder():
    keys = "hwloop scenario vary seeds method solver pulses draw files"
    assert list(definition_of(Sweep(SMALL), {})) == keys.split()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"vary": {"method": ["fats"]}}, "did you mean fast"),
        ({"vary": {"method": ["fast"]}, "method": "dmsdr"}, "both given and varied"),
        ({"method": np.ones, "solver": "SCS"}, "takes no solver"),
        ({"method": partial(np.ones, threading.Lock())}, "cannot send"),
    ],
)
def test_methods_that_cannot_be_swept_are_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        run_sweep(Sweep(SMALL, **fields), "out")
    assert not Path("out").exists()
