"""The `libiio` marker, and the options that run the contract suite on a real board."""

import os
from functools import cache

import pytest


def pytest_addoption(parser):
    group = parser.getgroup("boards")
    group.addoption(
        "--board-uri",
        metavar="URI",
        help="Run the contract suite on this real board alone. It transmits: cable it first.",
    )
    group.addoption(
        "--board-scenario",
        metavar="FILE",
        help="With --board-uri: take the array's size, carrier, chip rate and [radio] from here.",
    )


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "libiio: needs libiio and libad9361; skips without them, or fails under CI=true"
    )
    if config.getoption("board_uri", None) and config.getoption("numprocesses", None):
        raise pytest.UsageError("a board serves one client at a time: leave out -n")


@cache
def why_libiio_is_unusable():
    from hwloop.core.errors import RadioError
    from hwloop.radios.boards.libraries import SYNC_CURE, load_sync_library

    try:
        return None if load_sync_library() else f"libad9361 is missing. {SYNC_CURE}"
    except RadioError as error:
        return str(error)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if item.get_closest_marker("libiio") and (cause := why_libiio_is_unusable()):
        if os.environ.get("CI", "").lower() in ("true", "1") or item.config.getoption("board_uri"):
            pytest.fail(f"this test may not skip here: {cause}", pytrace=False)
        # The summary folds skips that share a reason, so each reason carries its test's name.
        pytest.skip(f"{item.nodeid} needs libiio0 and libad9361-0; `hwloop doctor` says more")
