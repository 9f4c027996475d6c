"""A scenario's `[truth]` laid over its beliefs: the world that the simulator plays."""

import logging
from pathlib import Path

import numpy as np

from hwloop.core.errors import InputError
from hwloop.scenario import Scenario
from sim.channels import Channel, ResponseChannel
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
            Multipath(angle_deg=path.angle_deg, delay=path.delay) for path in scenario.multipath
        )
    interferers, recordings = list(truth.interferer), {}
    if "interferer" not in truth.model_fields_set and (believed := noise.interferer()):
        interferers = [believed]
    for index, interferer in enumerate(interferers):
        if interferer.recording is not None:
            interferers[index], recordings[index] = _read(interferer, Path(interferer.recording))
    doppler_hz = truth.doppler_hz
    believed_clutter = [Clutter(magnitude=0, **each.model_dump()) for each in scenario.clutter]
    return World(
        tx=array.tx,
        rx=array.rx,
        chip_rate_hz=scenario.waveform.chip_rate_hz,
        carrier_hz=array.carrier_hz,
        tx_spacing=array.tx_spacing,
        rx_spacing=array.rx_spacing,
        unit_norm=array.steering == "unit-norm",
        target_angle_deg=_either(truth.target_angle_deg, scenario.target.angle_deg),
        target_present=truth.target_present,
        reciprocal=scenario.target.reciprocal,
        multipaths=multipaths,
        coefficients=_coefficients(scenario, len(multipaths)) if channel is None else (1.0,),
        doppler_hz=doppler_hz if isinstance(doppler_hz, tuple) else (doppler_hz,),
        drift=truth.drift,
        drift_time_s=truth.drift_time_s,
        noise_power=_either(truth.noise_power, noise.power),
        noise_correlation=_either(truth.noise_correlation, noise.correlation),
        clutter=(*truth.clutter, *believed_clutter),
        interferers=tuple(interferers),
        recordings=recordings,
        impairments=scenario.frontend,
        channel=channel,
        channel_gain_db=truth.channel_gain_db,
        channel_start_s=truth.channel_start_s,
        channel_speed=truth.channel_speed,
    )


def _either(true: float | None, believed: float) -> float:
    return believed if true is None else true


def _coefficients(scenario: Scenario, multipaths: int) -> tuple[complex, ...]:
    believed, truth = scenario.uncertainty, scenario.truth
    count = 1 + multipaths * (1 if scenario.target.reciprocal else 2)
    if believed.kind == "sphere":
        magnitude, phase_deg = np.array(believed.magnitude), np.array(believed.phase_deg)
    else:
        magnitude = (np.array(believed.lower) + np.array(believed.upper)) / 2
        phase_deg = np.zeros(len(magnitude))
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
