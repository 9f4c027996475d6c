"""Serve a scenario's world to other processes: over ZMQ, as an emulated board, or both."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

from firmware_config import load_profile
from hwloop.bench.virtual import cabled_world
from hwloop.core.errors import InputError
from hwloop.scenario import Scenario
from hwloop.scenario.world import world_for
from sim.wire.address import Address
from sim.wire.server import Server

DEFAULT_BIND = "tcp://127.0.0.1:5555"


@dataclass(frozen=True)
class Serving:
    """Where clients find the simulator. Each server has its own clock in its copy of the world."""

    zmq_uri: str | None
    iiod_uri: str | None
    board: str | None
    cabled: bool = False


def serve(
    scenario: Scenario,
    ready: Callable[[Serving], None],
    *,
    bind: str | None = None,
    iiod_port: int | None = None,
    seed: int = 0,
    cabled: bool = False,
) -> None:
    """Call `ready` once clients can connect, then serve until interrupted.

    With `iiod_port`, the scenario's board is emulated on `bind`'s host, and ZMQ is served only
    if `bind` is given. If `cabled`, each transmitter is cabled to its own receiver, and of the
    scenario's world only the front end remains.
    """
    cabled = cabled or scenario.radio.virtual_scene
    board, host = scenario.radio.board, Address.parse(bind or DEFAULT_BIND).host
    if iiod_port is not None and board is None:
        raise InputError("--iiod needs a board to emulate, such as --board fmcomms5")
    world = cabled_world(scenario) if cabled else world_for(scenario)
    with ExitStack() as stack:
        server = iiod_uri = None
        if bind is not None or iiod_port is None:
            server = stack.enter_context(Server(world, seed=seed, bind=bind or DEFAULT_BIND))
        if iiod_port is not None and board is not None:
            from sim.iiod import EmulatedBoard

            if cabled:
                # A client's array may be larger than this scenario's, and use every port.
                world = cabled_world(scenario, load_profile(board).antennas)
            emulated = EmulatedBoard(world, board, seed=seed, host=host, port=iiod_port)
            iiod_uri = stack.enter_context(emulated).uri
        zmq_uri = server.uri if server else None
        ready(Serving(zmq_uri, iiod_uri, board if iiod_uri else None, cabled))
        if server:
            server.serve_forever()
        while True:
            time.sleep(0.2)
