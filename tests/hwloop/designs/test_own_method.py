"""`--method module:function` and `--filter`, and what must never cause an import."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import designer
import hwloop
from tests.hwloop.quick import SMALL, command, run_of
from tests.manual import python_examples
from tests.support import run_hwloop

MINE = python_examples("own-method.md")[0]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


def designed(*flags, **options):
    return json.loads(command("design", "sphere", *flags, "--json", **options).stdout)


@pytest.mark.parametrize(
    ("file", "place"),
    [("Mine.py", "Mine"), ("lab/a b.py", "lab/a b.py"), ("lab/m.py", "lab.m"), ("json.py", "json")],
)
def test_a_method_is_found_by_module_or_by_path(file, place):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text(MINE)
    exec(MINE, names := {})
    expected = hwloop.design(
        "sphere", code=names["design"](hwloop.load_scenario("sphere").problem(), 3)
    )
    found = designed("--method", f"{place}:design", "--seed", 3)
    assert found["worst_case_sinr_db"] == pytest.approx(expected.design.worst_case_sinr_db)
    assert (found["method"], found["violations"]) == (f"{place}:design", [])
    assert found["worst_case_sinr_db"] < found["upper_bound_db"]
    assert sys.modules["json"] is json


def test_whatever_a_method_prints_json_stays_one_object(tmp_path):
    Path("loud.py").write_text(
        "import ctypes, os, sys, numpy\nprint('on import')\n"
        "def design(problem):\n"
        "    print('from Python'); print('past it', file=sys.__stdout__)\n"
        "    os.system('echo from a child'); ctypes.CDLL(None).puts(b'from C')\n"
        "    return numpy.eye(problem.tx, problem.length)\n"
    )
    result = run_hwloop("design", "sphere", "--method", "loud:design", "--json", cwd=tmp_path)
    assert json.loads(result.stdout)["violations"][0].startswith("constant modulus")
    for text in ("on import", "from Python", "past it", "from a child", "from C", "breaks"):
        assert text in result.stderr


@pytest.mark.parametrize(
    ("source", "method", "cause"),
    [
        (MINE, "absent:design", "no such module"),
        (MINE, "absent.py:design", "No such file"),
        (MINE, "mine:desing", "did you mean design"),
        (MINE, "mine:np", "not a function"),
        (MINE, "mine.py", "module:function"),
        ("def design(:", "mine:design", "SyntaxError"),
        ("\nimport absent", "mine:design", "No module named 'absent' (FOLDER/mine.py, line 2)"),
        ("raise SystemExit", "mine:design", "SystemExit"),
        ("def design(p):\n  1 / 0", "mine:design", "by zero (FOLDER/mine.py, line 2)"),
        ("def design(): pass", "mine:design", "takes 0 positional arguments"),
    ],
)
def test_a_method_that_cannot_run_is_explained(source, method, cause, tmp_path):
    Path("mine.py").write_text(source)
    error = designed("--method", method, exit_code=2)["error"]
    assert cause.replace("FOLDER", str(tmp_path)) in error
    assert not Path("design.npz").exists()


def test_no_file_and_no_string_given_to_the_library_causes_an_import(tmp_path):
    Path("mine.py").write_text(f"open('imported', 'w').close()\n{MINE}")
    sys.path.insert(0, str(tmp_path))
    name = designed("--method", "mine:design")["method"]
    Path("imported").unlink()
    del sys.modules["mine"]

    record = hwloop.load_design("design.npz")
    assert record.design.method == name == "mine:design"
    run = run_of(hwloop.loop, "runs", record.scenario, record, rounds=1).run
    for arguments in (["analyze", run], ["export", "design.npz", "--format", "csv"]):
        command(*arguments)
    for text in (name, "mine.py:design"):
        for call in (
            lambda text: designer.design(record.problem, method=text),
            lambda text: hwloop.design(SMALL, method=text),
            lambda text: hwloop.Sweep(SMALL, method=text),
            lambda text: hwloop.Sweep(SMALL, {"method": ["fast", text]}),
        ):
            with pytest.raises(ValueError, match="only the command line imports"):
                call(text)
    Path("scene.toml").write_text(f'method = "{name}"\n{hwloop.examples.example_text("sphere")}')
    assert "method" in command("design", "scene.toml", exit_code=2).stderr
    Path("sweep.json").write_text(
        json.dumps({"format": "hwloop-sweep", "format_version": 1, "method": name})
    )
    assert "different sweep" in command("sweep", "sphere", "--out", ".", exit_code=2).stderr
    assert not Path("imported").exists() and "mine" not in sys.modules


def test_a_method_is_held_to_the_rules_of_every_case(caplog):
    def one_chip_toward_the_target(problem):
        signs = np.array([[1] * 8, [1] + [-1] * 7])
        return signs / problem.constraints[0].steering[:, None], np.ones((2, 8))

    alone = SMALL.with_values({"constraints.sidelobe_db": -10})
    assert not hwloop.design(alone, method=one_chip_toward_the_target).design.violations
    scenario = hwloop.parse_scenario(alone.to_dict() | {"case": [{"target": {"angle_deg": -40}}]})
    record = hwloop.design(scenario, method=one_chip_toward_the_target)
    assert len(record.design.filters) == 2
    assert record.design.worst_case_sinr_db <= record.design.upper_bound_db
    assert "breaks sidelobe_db = -10" in record.design.caution in caplog.text
    assert "the method's own is not used" in caplog.text
    with pytest.raises(hwloop.InputError, match="give the code alone"):
        hwloop.design(scenario, code=record.code, filter=record.filter)


def test_a_filter_is_read_from_each_kind_of_file():
    ours = hwloop.design("sphere")
    ours.save("ours.npz")
    np.save("turned.npy", ours.filter.T)
    scipy.io.savemat("pair.mat", {"s": ours.code, "w": 5 * ours.filter})
    hwloop.export(ours, "filter.csv", what="filter")
    for file in ("ours.npz", "turned.npy", "pair.mat", "filter.csv"):
        found = designed("--code", "ours.npz", "--filter", file)
        assert found["worst_case_sinr_db"] == pytest.approx(ours.design.worst_case_sinr_db)
        assert found["upper_bound_db"] == pytest.approx(ours.design.upper_bound_db, abs=0.01)
    tapered = ours.filter * np.arange(ours.filter.shape[1])
    given = hwloop.design("sphere", code=ours.code, filter=tapered).design
    assert given.worst_case_sinr_db == pytest.approx(
        designer.worst_case_sinr_db(ours.problem, ours.code, tapered)
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--filter small.npy", "needs the code"),
        ("--code lfm --filter small.npy", "(array.rx)"),
        ("--code lfm --filter absent.csv", "no such filter file"),
        ("--code lfm --filter code.npz", "call the one to use `filter`"),
        ("--code lfm --filter code.npz -o code.npz", "one of this command's inputs"),
    ],
)
def test_a_filter_that_cannot_be_used_is_explained(flags, cause):
    np.save("small.npy", np.ones((2, 3)))
    np.savez("code.npz", code=np.ones((2, 3)))
    assert cause in designed(*flags.split(), exit_code=2)["error"]
