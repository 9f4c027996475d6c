"""What the program loads before it does anything."""

import subprocess
import sys

HEAVY = {"cvxpy", "designer", "matplotlib", "numpy", "pydantic", "scipy", "sim", "zmq"}


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "hwloop", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in loaded and not loaded & HEAVY
