"""`init`, `design` and `export`, as a user runs them."""

import json
import subprocess
import sys

import numpy as np
import pytest

from hwloop.core.errors import InputError
from hwloop.files.output_file import check_writable
from tests.support import run_hwloop, run_json


def test_from_an_example_to_a_spreadsheet_and_back(tmp_path):
    run_hwloop("init", "my scène.toml", cwd=tmp_path)
    designed = run_json("design", "my scène.toml", "--seed", 2, cwd=tmp_path)
    assert designed["worst_case_sinr_db"] == pytest.approx(13.155, abs=0.05)
    assert designed["upper_bound_db"] == pytest.approx(13.2, abs=0.05)
    assert (designed["method"], designed["design"]) == ("fast", "design.npz")
    assert 0 < designed["seconds"] < np.inf

    (sheet,) = run_json("export", "design.npz", "--format", "csv", cwd=tmp_path)["files"]
    summary = run_hwloop("design", "my scène.toml", "--code", sheet, "--plot", cwd=tmp_path).stdout
    assert f"{designed['worst_case_sinr_db']:.2f} dB worst-case SINR" in summary
    assert "design-2.npz" in summary
    assert (tmp_path / "design-2.png").read_bytes().startswith(b"\x89PNG")


def test_a_plain_design_is_light_and_gives_advice(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "hwloop", "design"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "designer" in imported
    assert not imported & {"cvxpy", "matplotlib", "adi", "scipy.io", "sigmf"}
    assert "poor range resolution" in result.stdout
    assert "sidelobe_db" in result.stdout


def test_the_output_is_checked_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    result = run_hwloop("design", "-o", "file/d.npz", "--json", cwd=tmp_path, exit_code=2)
    assert result.stderr.startswith("error: cannot write file/d.npz")
    assert json.loads(result.stdout)["exit_code"] == 2


def test_neither_a_folder_nor_an_input_is_written_over(tmp_path):
    (tmp_path / "code.npz").touch()
    with pytest.raises(InputError, match="it is a folder"):
        check_writable(tmp_path)
    with pytest.raises(InputError, match="one of this command's inputs"):
        check_writable(tmp_path / "code.npz", inputs=[None, "sphere", f"{tmp_path}/./code.npz"])
    check_writable(tmp_path / "new" / "d.npz")
    assert [path.name for path in tmp_path.iterdir()] == ["code.npz"]
