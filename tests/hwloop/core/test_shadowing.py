"""A user's own file under the name of one of our packages."""

import subprocess
import sys

import pytest

from tests.support import run_hwloop


def python(*arguments, cwd):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["sim.py", "designer.py", "firmware_config/__init__.py"])
def test_a_command_names_the_file_and_never_runs_it(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("open('ran', 'w')")
    message = run_hwloop("design", cwd=tmp_path, exit_code=2).stderr
    assert f"{tmp_path / name.partition('/')[0]} hides" in message and "Rename it" in message
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "script",
    [
        "import hwloop; hwloop.load_scenario()",
        "import sim; from hwloop import transmit",
        "import hwloop.reproduce",
        "from hwloop.sweep import Sweep",
    ],
)
def test_a_script_is_told_the_file_and_the_cure(script, tmp_path):
    (tmp_path / "sim.py").touch()
    (tmp_path / "script.py").write_text(script)
    last_line = python("script.py", cwd=tmp_path).stderr.splitlines()[-1]
    assert f"{tmp_path / 'sim.py'} hides" in last_line and "my_sim.py" in last_line


def test_another_projects_tests_may_have_a_sim_of_their_own(tmp_path):
    (tmp_path / "sim.py").write_text("OWN = True")
    (tmp_path / "test_own.py").write_text("import sim\ndef test_own():\n    assert sim.OWN\n")
    assert "1 passed" in python("-m", "pytest", "-q", cwd=tmp_path).stdout


def test_a_plain_folder_of_that_name_does_no_harm(tmp_path):
    (tmp_path / "sim").mkdir()
    assert "Guarantee" in run_hwloop("design", cwd=tmp_path).stdout
