"""A scenario's `[truth]` laid over its beliefs: the world that the simulator plays."""

import logging

from hwloop.core.errors import InputError
from hwloop.scenario import Scenario
from hwloop.scenario.loading import ScenarioSource, as_scenario
from hwloop.scenario.true_scene import (
    either,
    link_units,
    true_clutter,
    true_coefficients,
    true_images,
    true_site,
)
from sim.channels import Channel, ResponseChannel
from sim.truth import Multipath
from sim.world import World


def world_for(scenario: ScenarioSource) -> World:
    """The scene as the simulator sees it, with its channel file and its recordings read."""
    scenario = as_scenario(scenario)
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
            from hwloop.scenario.placing import place_recording

            rate_hz = scenario.samples_per_chip * scenario.waveform.chip_rate_hz
            placed = place_recording(interferer, array.rx, array.carrier_hz, rate_hz)
            interferers[index], recordings[index] = placed
    doppler_hz = truth.doppler_hz
    if "doppler_hz" not in truth.model_fields_set and channel is None:
        doppler_hz = scenario.doppler_hz
    site, target = true_site(scenario), scenario.target.direction
    bearing = (
        either(truth.target_angle_deg, target.angle_deg),
        either(truth.target_elevation_deg, target.elevation_deg),
    )
    images = true_images(scenario, site, bearing) if site and channel is None else []
    coefficients: tuple[complex, ...] = (1.0,)
    if channel is None:
        coefficients = true_coefficients(scenario, site, len(multipaths), [u for _, u in images])
    noise_unit, channel_db = link_units(scenario, site)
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
        noise_power=noise_unit * either(truth.noise_power, noise.power or 1.0),
        noise_correlation=either(truth.noise_correlation, noise.correlation),
        clutter=true_clutter(scenario, site),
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
