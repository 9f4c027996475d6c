"""Commands that cannot run inside the suite. Each is checked for naming something real."""

import re
import tomllib

from firmware_config import load_profile
from tests.support import ROOT


def _read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def recipe(target):
    found = re.search(rf"^{re.escape(target)}:.*\n((?:\t.*\n)*)", _read("Makefile"), re.MULTILINE)
    assert found, f"the Makefile has no target {target}"
    return found[1]


def _make(*targets):
    for target in targets:
        recipe(target)


def _pip(verb, *requirements):
    extras = tomllib.loads(_read("pyproject.toml"))["project"]["optional-dependencies"]
    assert verb == "install"
    for each in requirements:
        found = re.fullmatch(r"(?:hwloop|\.)(?:\[(.+)\])?", each)
        assert found, f"{each} is not this project"
        assert not found[1] or set(found[1].split(",")) <= set(extras), f"no such extra: {each}"


def _benchmarks(*cases):
    for case in cases:
        assert (ROOT / "benchmarks" / "cases" / f"{case}.py").is_file(), f"no benchmark {case}"


def _apt(*packages):
    installed = (_read(".ci/install-libiio") + _read(".ci/install-chromium")).split()
    assert set(packages) <= set(installed), f"the tests never install all of {packages}"


def _pytest(*words):
    for word in words:
        if word.startswith("tests"):
            assert (ROOT / word.partition("::")[0]).exists(), f"no test {word}"
        elif word.startswith("--"):
            assert f'"{word}"' in _read("tests/hwloop/radios/boards/plugin.py"), f"no flag {word}"


def _activate(script):
    assert f"VENV ?= {script.removesuffix('/bin/activate')}\n" in _read("Makefile"), script


def _log_in(address):
    assert address == "root@192.168.2.1", "that is not a Pluto's own address"


def _boot_variables(*words):
    assert " ".join(words) in load_profile("pluto-2r2t").setup


_CHECKS = {
    "make": _make,
    "pip": _pip,
    "python -m benchmarks": _benchmarks,
    "sudo apt install": _apt,
    ".venv/bin/pytest": _pytest,
    "pytest": _pytest,
    ".": _activate,
    "ssh": _log_in,
    "fw_setenv": _boot_variables,
}


def check(words):
    for start, checking in _CHECKS.items():
        if words[: len(start.split())] == start.split():
            return checking(*words[len(start.split()) :])
    raise AssertionError(f"the tests can neither run nor check: {' '.join(words)}")
