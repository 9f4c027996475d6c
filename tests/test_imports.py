"""What the quick commands load, and the public names. `make lint` checks the layers."""

import importlib
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("arguments", [["--help"], ["design"], ["design", "constrained"]])
def test_quick_commands_load_nothing_heavy(arguments, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "hwloop", *arguments]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"cvxpy", "matplotlib", "adi", "iio"}
    assert arguments != ["--help"] or not loaded & {"numpy", "pydantic"}


@pytest.mark.parametrize("package", ["designer", "firmware_config", "hwloop", "sim"])
def test_every_public_name_exists_and_the_package_is_typed(package):
    module = importlib.import_module(package)
    assert all(hasattr(module, name) for name in module.__all__)
    assert (ROOT / package / "py.typed").is_file()
