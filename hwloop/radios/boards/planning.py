"""A request's plan, for the board that it names or the one that is connected."""

import logging
from contextlib import closing
from dataclasses import replace
from typing import Any

from firmware_config import Plan, PlanError, Profile, Request, load_profile, make_plan
from firmware_config.errors import BoardMayDiffer
from firmware_config.families import Attribute
from firmware_config.identify import choose_profile
from firmware_config.profile import FixedRates
from hwloop.radios.boards.address import board_uri
from hwloop.radios.boards.buffers import fifo_warnings, plan_buffers
from hwloop.radios.boards.converter_link import naming_converter_link
from hwloop.radios.boards.link import Link, LinkLost
from hwloop.radios.request import RadioRequest


def describe_plan(request: RadioRequest) -> dict[str, Any]:
    """The plan as plain data. Nothing is contacted if the board is named, or changed if not."""
    uri = board_uri(request.uri)
    try:
        plan = named_plan(request)
    except BoardMayDiffer as error:
        raise PlanError(
            f"{error}. That is the profile's limit: a dry run without --board asks the board"
        ) from None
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


def connect(request: RadioRequest) -> Link:
    """Reach the board, unless the request is one that no board of the named kind could meet."""
    uri, doubt = board_uri(request.uri), None
    try:
        named_plan(request)
    except BoardMayDiffer as error:
        doubt = error
    try:
        return Link(uri, request.timeout_s)
    except LinkLost as loss:
        if doubt is None:
            raise
        raise PlanError(f"{doubt}. The board's own limit may differ, but hwloop {loss}") from None


def connected_plan(request: RadioRequest, link: Link) -> Plan:
    """The plan for the board on `link`, within the limits that it reports. It only reads."""
    board = request.board
    profile = choose_profile(link.inventory, None if board is None else load_profile(board))
    with naming_converter_link(link):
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
    size = plan_buffers(plan, request)["tx_buffer_samples"]
    return replace(plan, warnings=(*plan.warnings, *fifo_warnings(plan, size)))


def as_reported(profile: Profile, link: Link) -> Profile:
    """`profile` with the tuning range, the fixed rates and the FIFO that the board itself gives."""
    chip = profile.chips[0]
    changes: dict[str, Any] = {}
    published = [
        limits
        for channel in profile.controls.oscillators
        if (limits := link.limits(Attribute(chip, "output", channel, "frequency")))
    ]
    if published:
        lowest, _, highest = zip(*published, strict=True)
        changes["carrier_hz"] = (max(lowest), min(highest))
        changes["rated_carrier_hz"] = profile.rated_carrier_hz or profile.carrier_hz
    if profile.tx_fifo_bytes and _plays_from_small_fifo(profile, link):
        limit = profile.tx_block_bytes or profile.block_bytes
        changes["tx_block_bytes"] = min(profile.tx_fifo_bytes, limit)
    else:
        changes["tx_fifo_bytes"] = 0
    if profile.fixed_rates:
        rx_hz, tx_hz = (
            link.read(Attribute(chip, direction, "voltage0", "sampling_frequency"))
            for direction in ("input", "output")
        )
        if isinstance(rx_hz, str) or isinstance(tx_hz, str) or min(rx_hz, tx_hz) <= 0:
            raise PlanError(f"{chip} reports sample rates of {rx_hz} and {tx_hz}: load its profile")
        changes["fixed_rates"] = FixedRates(rx_hz=rx_hz, tx_hz=tx_hz)
    return profile.model_copy(update=changes)


def _plays_from_small_fifo(profile: Profile, link: Link) -> bool:
    enabled = link.find(Attribute(profile.tx_devices[0], "debug", "", "pl_ddr_fifo_enable"))
    # A ZC706 keeps its FIFO in a memory module, which is larger than any block.
    on_zc706 = any("zc706" in link.facts.get(key, "").lower() for key in ("hw_carrier", "hw_model"))
    return enabled in (1, "Y") and not on_zc706
