"""The suite's own options, in a pytest of their own."""

import os

import pytest

from tests.hwloop.radios.boards.bench import emulated, python

WITHOUT_LIBIIO = """
import ctypes.util
ctypes.util.find_library = lambda name: None
"""
PYTEST = """
import sys, pytest
plugin = "tests.hwloop.radios.boards.plugin"
sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", "-p", plugin, *sys.argv[1:]]))
"""
ENVIRONMENT = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}


@pytest.mark.parametrize(("ci", "exit_code"), [("", 0), ("true", 1)])
def test_without_libiio_tests_skip_by_name_but_fail_under_ci(ci, exit_code, tmp_path):
    file = tmp_path / "test_marked.py"
    file.write_text("import pytest\n@pytest.mark.libiio\ndef test_on_a_board():\n    assert 0\n")
    process = python(WITHOUT_LIBIIO + PYTEST, "-ra", file, env=ENVIRONMENT | {"CI": ci})
    output = process.communicate(timeout=120)[0]
    assert process.returncode == exit_code, output
    assert "test_marked.py::test_on_a_board" in output and "libiio0" in output


@pytest.mark.libiio
def test_one_option_points_the_contract_suite_at_a_board():
    with emulated("pluto") as (emulator, _):
        arguments = [
            "tests/hwloop/radios/boards/test_contract.py",
            f"--board-uri={emulator.uri}",
            "-k",
            "heard",
        ]
        output = python(PYTEST, *arguments, env=ENVIRONMENT).communicate(timeout=120)[0]
        assert "1 passed" in output, output
        assert emulator.silent
