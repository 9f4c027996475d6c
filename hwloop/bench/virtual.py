"""Play a scenario's scene in software, behind a radio that is cabled to itself."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from typing import Literal

from firmware_config import load_profile
from firmware_config.identify import choose_profile
from hwloop.radios.protocol import Radio
from hwloop.radios.request import RadioRequest
from hwloop.radios.simulator.private import open_private
from hwloop.radios.simulator.remote import open_remote
from hwloop.radios.virtual.figures import KEY
from hwloop.radios.virtual.radio import VirtualRadio
from hwloop.receiver.stage import Stage
from hwloop.scenario import Scenario
from hwloop.scenario.loading import ScenarioSource, as_scenario
from hwloop.scenario.world import world_for
from sim.cables import CABLE_SNR_DB, cabled
from sim.world import World

Kind = Literal["private", "remote", "board"]


@contextmanager
def open_virtual(
    scenario: Scenario, kind: Kind, request: RadioRequest, seed: int = 0
) -> Iterator[Radio]:
    """Open the radio of `request` on the ports that it has, and put the scene behind it."""
    world, table = world_for(scenario), scenario.radio
    with _open_cabled(kind, request, world, seed) as radio:
        yield VirtualRadio(radio, world, table.backoff_db, table.auto_gain, seed)


def with_virtual_scene(scenario: ScenarioSource, radio: Radio, *, seed: int = 0) -> Radio:
    """The scene of `scenario` behind `radio`, which is open and cabled, and of any size.

    A radio whose scene is virtual already is returned as it is.
    """
    scenario = as_scenario(scenario)
    if KEY in radio.info.settings:
        return radio
    table = scenario.radio
    return VirtualRadio(radio, world_for(scenario), table.backoff_db, table.auto_gain, seed)


def cabled_world(
    scenario: ScenarioSource, ports: int | None = None, *, snr_db: float = CABLE_SNR_DB
) -> World:
    """The scenario's `[frontend]` with cables in place of its scene, for a simulator or emulator.

    By default there is a port for each transmitter. `snr_db` is that of a chip.
    """
    scenario = as_scenario(scenario)
    return cabled(world_for(scenario), ports or scenario.array.tx, snr_db)


def board_request(request: RadioRequest) -> RadioRequest:
    """`request`, for as many ports as the board has and the array's transmitters can use."""
    if request.board is not None:
        profile = load_profile(request.board)
    else:
        from hwloop.radios.boards.address import board_uri
        from hwloop.radios.boards.link import Link

        with closing(Link(board_uri(request.uri), request.timeout_s)) as link:
            profile = choose_profile(link.inventory, None)
    ports = min(request.tx, profile.antennas)
    return replace(request, tx=ports, rx=ports)


def assess(radio: Radio, stage: Stage, names: Sequence[str]) -> bool:
    """Have a virtual scene measure its loss on `stage`, just captured; false on other radios."""
    method = getattr(radio, "assess", None) if KEY in radio.info.settings else None
    if method is not None:
        # Of a design's cases, only the likeliest is assessed.
        method(replace(stage, filters=stage.filters[: len(names)]), names)
    return method is not None


def _open_cabled(
    kind: Kind, request: RadioRequest, world: World, seed: int
) -> AbstractContextManager[Radio]:
    if kind == "board":
        from hwloop.radios.boards.opening import open_board

        return open_board(board_request(request))
    if kind == "private":
        return open_private(replace(request, rx=request.tx), cabled(world, request.tx), seed)
    return open_remote(request, any_array=True)
