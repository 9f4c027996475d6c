"""pytest fixtures that give a test a simulated radio or an emulated board.

pytest loads this module in every project that has hwloop installed, so it imports the rest of
hwloop only when a fixture is used. Each fixture is a function of a scenario: a `Scenario`, a
file, an example's name, or None for the default. What it opens is closed when the test ends.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from hwloop.core.shadowing import check_not_shadowed

if TYPE_CHECKING:
    from hwloop.radios.protocol import Radio
    from hwloop.scenario import Scenario

    Source = Scenario | str | Path | None

__all__ = ["emulated_board", "emulated_board_uri", "simulated_radio"]


@pytest.fixture
def simulated_radio() -> Iterator[Callable[..., Radio]]:
    """`simulated_radio(scenario, seed=0)` opens the simulator, never the scenario's radio."""
    check_not_shadowed()
    from hwloop.bench.connecting import open_simulated
    from hwloop.scenario.world import world_for
    from sim import FrontEnd

    def open_simulator(scenario: Source = None, *, seed: int = 0) -> Radio:
        loaded = _loaded(scenario)
        return stack.enter_context(open_simulated(loaded, FrontEnd(world_for(loaded), seed)))

    with ExitStack() as stack:
        yield open_simulator


@pytest.fixture
def emulated_board_uri() -> Iterator[Callable[..., str]]:
    """`emulated_board_uri(scenario, board=NAME, seed=0)` starts an emulator and gives its URI."""
    check_not_shadowed()
    from hwloop.core.errors import InputError
    from hwloop.scenario.world import world_for
    from sim.iiod import EmulatedBoard

    def start(scenario: Source = None, *, board: str | None = None, seed: int = 0) -> str:
        loaded = _loaded(scenario).with_radio(board=board)
        if loaded.radio.board is None:
            raise InputError('name the board to emulate, as in board="fmcomms5"')
        emulator = EmulatedBoard(world_for(loaded), loaded.radio.board, seed=seed)
        return stack.enter_context(emulator).uri

    with ExitStack() as stack:
        yield start


@pytest.fixture
def emulated_board(emulated_board_uri: Callable[..., str]) -> Iterator[Callable[..., Radio]]:
    """`emulated_board(scenario, board=NAME, seed=0)` opens an emulator through pyadi-iio."""
    from hwloop.bench.connecting import open_radio

    def open_emulator(scenario: Source = None, *, board: str | None = None, seed: int = 0) -> Radio:
        loaded = _loaded(scenario).with_radio(board=board)
        uri = emulated_board_uri(loaded, seed=seed)
        return stack.enter_context(open_radio(loaded.with_radio(uri=uri)))

    with ExitStack() as stack:
        yield open_emulator


def _loaded(scenario: Source) -> Scenario:
    from hwloop.scenario import Scenario, load_scenario

    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
