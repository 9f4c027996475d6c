"""A scenario's `[truth]` laid over its beliefs: the world that the simulator plays."""

import logging
import math
from pathlib import Path

import numpy as np

from hwloop.core.errors import InputError
from hwloop.scenario import Scenario
from sim.channels import Channel, ResponseChannel
from sim.errors import WorldError
from sim.site import Bearing, Image, Site, Wall
from sim.truth import Clutter, Interferer, Multipath
from sim.world import Complex, World


def world_for(scenario: Scenario) -> World:
    """The scene as the simulator sees it, with its channel file and its recordings read."""
    array, noise, truth = scenario.array, scenario.noise, scenario.truth
    if noise.stacking == "paper":
        raise InputError(
            'noise.stacking = "paper" cannot be simulated: it correlates the noise across '
            "antennas in a way that no receiver does, and serves for design alone. "
            'Use stacking = "physical"'
        )
    channel = None if truth.channel is None else _channel(scenario, truth.channel)
    multipaths = truth.multipath if channel is None else ()
    if multipaths is None:
        multipaths = tuple(
            Multipath(delay=path.delay, **path.direction._asdict()) for path in scenario.multipath
        )
    interferers, recordings = list(truth.interferer), {}
    if "interferer" not in truth.model_fields_set and (believed := noise.interferer()):
        interferers = [believed]
    if truth.interferer or "interferer" not in truth.model_fields_set:
        interferers += scenario.interferer
    for index, interferer in enumerate(interferers):
        if interferer.recording is not None:
            interferers[index], recordings[index] = _read(interferer, Path(interferer.recording))
    doppler_hz = truth.doppler_hz
    if "doppler_hz" not in truth.model_fields_set and channel is None:
        doppler_hz = scenario.doppler_hz
    site, target = _site(scenario), scenario.target.direction
    bearing = (
        _either(truth.target_angle_deg, target.angle_deg),
        _either(truth.target_elevation_deg, target.elevation_deg),
    )
    images = _images(scenario, site, bearing) if site and channel is None else []
    coefficients: tuple[complex, ...] = (1.0,)
    if channel is None:
        coefficients = _coefficients(scenario, site, len(multipaths), [u for _, u in images])
    noise_unit, channel_db = _units(scenario, site)
    return World(
        tx=array.tx,
        rx=array.rx,
        chip_rate_hz=scenario.waveform.chip_rate_hz,
        carrier_hz=array.carrier_hz,
        tx_spacing=array.tx_spacing,
        rx_spacing=array.rx_spacing,
        unit_norm=array.steering == "unit-norm",
        target_angle_deg=bearing[0],
        target_present=truth.target_present,
        reciprocal=scenario.target.reciprocal,
        multipaths=multipaths,
        coefficients=coefficients,
        doppler_hz=doppler_hz if isinstance(doppler_hz, tuple) else (doppler_hz,),
        drift=truth.drift,
        drift_time_s=truth.drift_time_s,
        noise_power=noise_unit * _either(truth.noise_power, noise.power or 1.0),
        noise_correlation=_either(truth.noise_correlation, noise.correlation),
        clutter=_clutter(scenario, site),
        interferers=tuple(interferers),
        recordings=recordings,
        impairments=scenario.frontend,
        channel=channel,
        channel_gain_db=truth.channel_gain_db + (channel_db if channel else 0.0),
        channel_start_s=truth.channel_start_s,
        channel_speed=truth.channel_speed,
        tx_positions=array.positions("tx"),
        rx_positions=array.positions("rx"),
        target_elevation_deg=bearing[1],
        images=tuple(image for image, _ in images),
    )


def _either(true: float | None, believed: float) -> float:
    return believed if true is None else true


def _site(scenario: Scenario) -> Site | None:
    target, truth = scenario.target, scenario.truth
    if target.range_m is None:
        placed = [truth.target_range_m, truth.target_rcs_dbsm]
        placed += [value for each in truth.clutter for value in (each.range_m, each.rcs_dbsm)]
        if any(value is not None for value in placed):
            raise InputError("target.range_m is missing: a range or rcs_dbsm in [truth] needs it")
        return None
    return Site(
        *(scenario.array.carrier_hz, scenario.waveform.chip_rate_hz),
        *(_either(truth.target_range_m, target.range_m), target.range_m, target.rcs_dbsm or 0.0),
    )


def _units(scenario: Scenario, site: Site | None) -> tuple[float, float]:
    """The power that a stated noise of 1 has, and the gain in dB that a channel's gain of 1 has."""
    link, array = scenario.link, scenario.array
    if link is None or site is None:
        return 1.0, 0.0
    elements = array.tx * array.rx if array.steering == "unit-norm" else 1
    gain = site.unit_gain(link.antenna_gain_dbi) * elements
    sent_w = 10 ** ((link.tx_power_dbm - link.loss_db - 30) / 10)
    return site.thermal_w(link.noise_figure_db) / (sent_w * gain), -10 * math.log10(gain)


def _images(scenario: Scenario, site: Site, target: Bearing) -> list[tuple[Image, complex]]:
    walls = [
        Wall(w.distance_m, w.direction, w.reflection * np.exp(1j * np.radians(w.phase_deg)))
        for w in scenario.planes().values()
    ]
    twice = scenario.target.double_bounce is not False
    try:
        return site.images(target, walls, scenario.target.reciprocal, twice)
    except WorldError as error:
        raise InputError(f"truth: {error}") from None


def _clutter(scenario: Scenario, site: Site | None) -> tuple[Clutter, ...]:
    believed = [
        Clutter(magnitude=float(each.power is None), **each.model_dump(exclude_none=True))
        for each in scenario.clutter
    ]
    if site is None:
        return (*scenario.truth.clutter, *believed)
    try:
        unknown = [site.placed(each) for each in scenario.truth.clutter]
        return (*unknown, *(site.placed(each, varies=True) for each in believed))
    except WorldError as error:
        raise InputError(f"truth: {error}") from None


def _believed(scenario: Scenario) -> tuple[list[float], list[float]]:
    """The magnitudes and phases of the direct path and of the stated multipaths."""
    each = 1 if scenario.target.reciprocal else 2
    count = 1 + each * len(scenario.multipath)
    lists = scenario.uncertainty.lists() if scenario.uncertainty else {}
    if "magnitude" in lists:
        return list(lists["magnitude"][:count]), list(lists["phase_deg"][:count])
    if lists:
        return (np.add(lists["lower"], lists["upper"])[:count] / 2).tolist(), [0.0] * count
    paths = [path for path in scenario.multipath for _ in range(each)]
    return (
        [1.0, *(path.magnitude or 0.0 for path in paths)],
        [0.0, *(path.phase_deg or 0.0 for path in paths)],
    )


def _coefficients(
    scenario: Scenario, site: Site | None, multipaths: int, by_walls: list[complex]
) -> tuple[complex, ...]:
    truth = scenario.truth
    count = 1 + multipaths * (1 if scenario.target.reciprocal else 2) + len(by_walls)
    sizes, turns_deg = _believed(scenario)
    magnitude = np.array([*sizes, *(sizes[0] * np.abs(by_walls))])
    phase_deg = np.array([*turns_deg, *(turns_deg[0] + np.angle(by_walls, deg=True))])
    if site is not None:
        magnitude *= site.amplitude(
            site.range_m, _either(truth.target_rcs_dbsm, site.unit_rcs_dbsm)
        )
    if len(magnitude) != count:
        phase_deg = np.zeros(count)
        if truth.magnitude is None:
            raise InputError(
                f"truth.multipath makes {count} coefficients where the scenario believes in "
                f"{len(magnitude)}, so truth.magnitude must list all {count}, direct path first"
            )
    for key, values in (("magnitude", truth.magnitude), ("phase_deg", truth.phase_deg)):
        if values is not None and len(values) != count:
            raise InputError(
                f"truth.{key} has {len(values)} entries, and the true paths need {count}: "
                "one a coefficient, direct path first"
            )
    phases = np.exp(1j * np.radians(truth.phase_deg or phase_deg))
    return tuple((np.array(truth.magnitude or magnitude) * phases).tolist())


def _channel(scenario: Scenario, name: str) -> Channel:
    from hwloop.files.channels import read_channel

    array, truth = scenario.array, scenario.truth
    channel = read_channel(
        name,
        carrier_hz=array.carrier_hz,
        tx=array.tx,
        rx=array.rx,
        tx_ports=truth.channel_tx_ports,
        rx_ports=truth.channel_rx_ports,
    )
    if isinstance(channel, ResponseChannel):
        for doubt in channel.doubts(scenario.waveform.chip_rate_hz):
            logging.getLogger(__name__).warning("%s: %s", name, doubt)
    return channel


def _read(interferer: Interferer, path: Path) -> tuple[Interferer, Complex]:
    from hwloop.files.recordings import read_recording

    recording = read_recording(
        path,
        datatype=interferer.datatype,
        channels=interferer.channels,
        sample_rate_hz=interferer.sample_rate_hz,
    )
    if recording.sample_rate_hz is None:
        logging.getLogger(__name__).warning(
            "%s states no sample rate, so it plays at the radio's; "
            "give the interferer a sample_rate_hz to have it resampled",
            path,
        )
    stated = interferer.model_copy(update={"sample_rate_hz": recording.sample_rate_hz})
    return stated, recording.samples
