"""Check the libraries, the connection and the board, and name the cure for what is wrong."""

import platform
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Literal

from firmware_config import PlanError, Profile, load_profile
from firmware_config.families import Attribute
from firmware_config.identify import choose_profile
from firmware_config.units import hertz
from hwloop.bench.connecting import open_radio, request_for
from hwloop.core.errors import RadioError
from hwloop.radios.boards import libraries
from hwloop.radios.boards.address import board_uri
from hwloop.radios.boards.converter_link import converter_link_fault, converter_link_readings
from hwloop.radios.boards.leftovers import find_leftovers
from hwloop.radios.boards.link import Link
from hwloop.radios.boards.planning import connected_plan
from hwloop.radios.boards.receivers import calibration_modes, stopped_loops
from hwloop.radios.boards.switches import find_switches
from hwloop.scenario import Scenario
from hwloop.scenario.loading import ScenarioSource, as_scenario

_TESTED_PYADI = "0.0.21"


@dataclass(frozen=True)
class Check:
    """`detail` says what was found and, unless all is well, what to do."""

    name: str
    status: Literal["ok", "warning", "failed", "skipped"]
    detail: str


def diagnose(scenario: ScenarioSource, *, check_plan: bool = True) -> list[Check]:
    """Check what `scenario.radio` needs. No other address is contacted, and no board is changed.

    With `check_plan`, the scenario must also fit the board.
    """
    scenario = as_scenario(scenario)
    radio = scenario.radio
    asked = None if radio.board is None else load_profile(radio.board)
    checks = list(_check_libraries())
    if radio.uri.strip().lower() == "sim":
        return [*checks, Check("connection", "skipped", "give a board's URI with --radio")]
    if radio.uri.startswith("tcp:"):
        return [*checks, _check_simulator(scenario)]
    uri = board_uri(radio.uri)
    if any(check.name == "libiio" and check.status == "failed" for check in checks):
        return [*checks, Check("connection", "skipped", "it needs libiio")]
    try:
        with closing(Link(uri, radio.timeout_s)) as link:
            checks.append(Check("connection", "ok", f"{uri}, iiod {link.server_version}"))
            checks.extend(_check_board(link, asked, scenario if check_plan else None))
    except RadioError as error:
        checks.append(Check("connection", "failed", str(error)))
    return checks


def _check_libraries() -> Iterator[Check]:
    version = libraries.installed_version
    yield Check("hwloop", "ok", f"{version('hwloop')} on Python {platform.python_version()}")
    try:
        major, minor, _ = libraries.load_iio().version
    except RadioError as error:
        yield Check("libiio", "failed", f"{error}. The simulator works without it")
        return
    yield Check("libiio", "ok", f"{major}.{minor}, with pylibiio {version('pylibiio')}")
    try:
        sync_library = libraries.load_sync_library()
    except RadioError as error:
        yield Check("pyadi-iio", "failed", str(error))
        return
    if (found := version("pyadi-iio")) == _TESTED_PYADI:
        yield Check("pyadi-iio", "ok", found)
    else:
        detail = f"{found} is untested. Run: pip install pyadi-iio=={_TESTED_PYADI}"
        yield Check("pyadi-iio", "warning", detail)
    if sync_library is None:
        detail = f"missing; only the FMCOMMS5 needs it. {libraries.SYNC_CURE}"
        yield Check("libad9361", "warning", detail)
    else:
        yield Check("libad9361", "ok", f"with pylibad9361 {version('pylibad9361')}")


def _check_simulator(scenario: Scenario) -> Check:
    try:
        with open_radio(scenario) as radio:
            info = radio.info
    except RadioError as error:
        return Check("connection", "failed", str(error))
    return Check("connection", "ok", f"{info.uri}, a {info.tx}x{info.rx} simulator")


def _check_board(link: Link, asked: Profile | None, scenario: Scenario | None) -> Iterator[Check]:
    try:
        profile = choose_profile(link.inventory, asked)
    except PlanError as error:
        yield Check("board", "failed", str(error))
        yield _check_transmitter(link, None)
        return
    facts = [link.facts[key] for key in ("hw_model", "fw_version") if key in link.facts]
    size = f"{profile.antennas}x{profile.antennas}"
    yield Check("board", "ok", ", ".join([profile.name, size, *facts]))
    if fault := converter_link_fault(link):
        yield Check("converter link", "failed", fault)
    elif readings := converter_link_readings(link):
        yield Check("converter link", "ok", _listed(readings))
    yield _check_transmitter(link, profile)
    yield _check_settings(link, profile)
    if scenario is not None:
        yield _check_plan(link, scenario)


def _check_transmitter(link: Link, profile: Profile | None) -> Check:
    switches = find_switches(link, profile)
    scales = [tone for tone in switches.tones if tone.attribute.name == "scale"]
    if not switches.gains:
        return Check("transmitter", "skipped", "the board has no transmitter of a known kind")
    if all(switches.is_off(link, gain) for gain in switches.gains):
        hint = f"Other software sends nothing until you run `hwloop restore --radio {link.uri}`"
        return Check("transmitter", "ok", f"muted. {hint}")
    groups = {
        "its gain is raised": [gain for gain in switches.gains if not switches.is_off(link, gain)],
        "its tone generators are set": scales,
    }
    signs = [
        sign
        for sign, settings in groups.items()
        if any(
            (reading := link.find(setting.attribute)) is not None and not setting.agrees(reading)
            for setting in settings
        )
    ]
    return Check(
        "transmitter",
        "warning",
        f"it may be transmitting: {', '.join([*signs, 'its carrier is powered'])}. "
        f"Unless someone is using it, run `hwloop mute --radio {link.uri}`",
    )


def _check_settings(link: Link, profile: Profile) -> Check:
    families = dict.fromkeys(profile.chips, profile.controls)
    leftovers, modes = find_leftovers(link, families), calibration_modes(link, profile.chips)
    odd = [
        f"{each.setting.attribute} is {each.reading}, "
        f"which a run {'keeps' if each.kept else 'resets'}"
        for each in leftovers
        if not each.usual
    ]
    odd += [
        f"{attribute} is {mode}, which a run sets to auto while it lasts"
        for attribute, mode in modes.items()
        if mode != "auto"
    ]
    if odd:
        return Check("settings", "warning", "; ".join(odd))
    detail = _listed({each.setting.attribute: each.reading for each in leftovers} | modes)
    if stopped_loops(link, families):
        detail += f". Tracking is off: `hwloop restore --tracking --radio {link.uri}` starts it"
    return Check("settings", "ok", detail or "the board tells none")


def _listed(readings: dict[Attribute, str | float]) -> str:
    """Each name and value once, however many transceivers share them."""
    return ", ".join(dict.fromkeys(f"{key.name} {value}" for key, value in readings.items()))


def _check_plan(link: Link, scenario: Scenario) -> Check:
    try:
        plan = connected_plan(request_for(scenario), link)
        libraries.check_sync_library(plan)
    except (PlanError, RadioError) as error:
        return Check("scenario", "failed", str(error))
    if plan.warnings:
        return Check("scenario", "warning", "; ".join(plan.warnings))
    rate = hertz(plan.rates.sample_rate_hz, "S/s")
    return Check("scenario", "ok", f"{plan.tx}x{plan.rx} at {hertz(plan.carrier_hz)}, {rate}")
