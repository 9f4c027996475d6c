"""A request's plan, for the board that it names or the one that is connected."""

import logging
from contextlib import closing
from typing import Any

from firmware_config import Plan, PlanError, Profile, Request, load_profile, make_plan
from firmware_config.families import Attribute
from firmware_config.identify import choose_profile
from firmware_config.profile import FixedRates
from hwloop.radios.boards.address import board_uri
from hwloop.radios.boards.buffers import plan_buffers
from hwloop.radios.boards.link import Link
from hwloop.radios.request import RadioRequest


def describe_plan(request: RadioRequest) -> dict[str, Any]:
    """The plan as plain data. Nothing is contacted if the board is named, or changed if not."""
    uri = board_uri(request.uri)
    plan = named_plan(request)
    if plan is None:
        with closing(Link(uri, request.timeout_s)) as link:
            plan = connected_plan(request, link)
    warn_of(plan)
    buffers = plan_buffers(plan, request)
    return {"uri": uri, **plan.to_dict(), **buffers, "backoff_db": request.backoff_db}


def named_plan(request: RadioRequest) -> Plan | None:
    """The plan from the profile alone, if the request names one."""
    board = request.board
    return None if board is None else _plan(load_profile(board), request)


def connected_plan(request: RadioRequest, link: Link) -> Plan:
    """The plan for the board on `link`, within the limits that it reports. It only reads."""
    board = request.board
    profile = choose_profile(link.inventory, None if board is None else load_profile(board))
    return _plan(as_reported(profile, link), request)


def warn_of(plan: Plan) -> None:
    for warning in plan.warnings:
        logging.getLogger(__name__).warning("%s", warning)


def _plan(profile: Profile, request: RadioRequest) -> Plan:
    wanted = Request(
        tx=request.tx,
        rx=request.rx,
        carrier_hz=request.carrier_hz,
        chip_rate_hz=request.chip_rate_hz,
        samples_per_chip=request.samples_per_chip,
        tx_gain_db=request.tx_gain_db,
        max_tx_gain_db=request.max_tx_gain_db,
        rx_gain_db=request.rx_gain_db,
    )
    plan = make_plan(profile, wanted)
    plan_buffers(plan, request)
    return plan


def as_reported(profile: Profile, link: Link) -> Profile:
    """`profile` with the tuning range and the fixed rates that the board itself gives."""
    chip, (lowest_hz, highest_hz) = profile.chips[0], profile.carrier_hz
    for channel in profile.controls.oscillators:
        if limits := link.limits(Attribute(chip, "output", channel, "frequency")):
            lowest_hz, highest_hz = max(lowest_hz, limits[0]), min(highest_hz, limits[2])
    changes: dict[str, Any] = {"carrier_hz": (lowest_hz, highest_hz)}
    if profile.fixed_rates:
        rx_hz, tx_hz = (
            link.read(Attribute(chip, direction, "voltage0", "sampling_frequency"))
            for direction in ("input", "output")
        )
        if isinstance(rx_hz, str) or isinstance(tx_hz, str) or min(rx_hz, tx_hz) <= 0:
            raise PlanError(f"{chip} reports sample rates of {rx_hz} and {tx_hz}: load its profile")
        changes["fixed_rates"] = FixedRates(rx_hz=rx_hz, tx_hz=tx_hz)
    return profile.model_copy(update=changes)
