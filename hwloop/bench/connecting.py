"""From a scenario's radio URI to an open radio."""

import logging
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, Literal

from hwloop.bench.virtual import board_request, open_virtual
from hwloop.core.errors import InputError
from hwloop.radios.protocol import Radio
from hwloop.radios.request import RadioRequest
from hwloop.radios.simulator.link import simulator_address
from hwloop.radios.simulator.private import open_private
from hwloop.radios.simulator.remote import open_remote, simulator_settings
from hwloop.scenario import Scenario
from hwloop.scenario.loading import ScenarioSource, as_scenario
from hwloop.scenario.world import world_for
from sim.wire.messages import max_samples

if TYPE_CHECKING:
    from sim import FrontEnd

_LIBIIO_SCHEMES = ("ip:", "usb:", "serial:", "local:")


def open_radio(scenario: ScenarioSource, *, seed: int = 0) -> AbstractContextManager[Radio]:
    """Open the radio at `scenario.radio.uri` for a `with` block, which mutes it however it ends.

    `seed` seeds a private simulator; one that is already running has its own.
    """
    scenario = as_scenario(scenario)
    kind, request = _kind(scenario), request_for(scenario)
    if scenario.radio.virtual_scene:
        return open_virtual(scenario, kind, request, seed)
    if kind == "board":
        from hwloop.radios.boards.opening import open_board

        return open_board(request)
    if kind == "private":
        return open_private(request, world_for(scenario), seed)
    return open_remote(request)


def open_simulated(scenario: Scenario, front_end: "FrontEnd") -> AbstractContextManager[Radio]:
    """A radio on a `front_end` in this process, whatever the scenario's URI."""
    from hwloop.radios.simulator.local import open_local

    return open_local(request_for(scenario), front_end)


def request_for(scenario: Scenario) -> RadioRequest:
    return RadioRequest(
        **scenario.radio.model_dump(exclude={"auto_gain", "virtual_scene"}),
        **scenario.array.model_dump(include={"tx", "rx", "carrier_hz"}),
        chip_rate_hz=scenario.waveform.chip_rate_hz,
        length=scenario.waveform.length,
        window=scenario.window,
        max_delay=scenario.max_delay,
    )


def describe_plan(scenario: ScenarioSource) -> dict[str, Any]:
    """The settings that `open_radio` would ask for, as plain JSON data. Nothing is sent."""
    scenario = as_scenario(scenario)
    virtual = {"virtual_scene": True} if scenario.radio.virtual_scene else {}
    if _kind(scenario) == "board":
        from hwloop.radios.boards import planning

        request = request_for(scenario)
        return planning.describe_plan(board_request(request) if virtual else request) | virtual
    array, settings = scenario.array, simulator_settings(request_for(scenario))
    return {
        "uri": scenario.radio.uri,
        "board": "simulator",
        "tx": array.tx,
        "rx": array.rx,
        "carrier_hz": array.carrier_hz,
        "sample_rate_hz": settings["samples_per_chip"] * scenario.waveform.chip_rate_hz,
        **settings,
        "backoff_db": scenario.radio.backoff_db,
        "max_samples": max_samples(array.tx, array.rx),
        **virtual,
    }


def is_private(scenario: Scenario) -> bool:
    """Whether its radio is a simulator that we start, and so one that plays its `[truth]`."""
    return scenario.radio.uri.strip().lower() == "sim"


def _kind(scenario: Scenario) -> Literal["private", "remote", "board"]:
    uri = scenario.radio.uri
    scheme = uri.strip().lower()
    if scheme.startswith(_LIBIIO_SCHEMES):
        return "board"
    if scheme.startswith("tcp:"):
        simulator_address(uri)
    elif scheme != "sim":
        raise InputError(
            f"the radio {uri!r} is none of: sim, tcp://HOST:PORT for a running simulator, "
            "or a libiio URI such as ip:HOST or usb: for a board"
        )
    if scenario.radio.board is not None:
        logging.getLogger(__name__).warning(
            "the radio is the simulator, so the board %s is not used; give its URI with --radio",
            scenario.radio.board,
        )
    return "private" if scheme == "sim" else "remote"
