"""Scenarios on the public channels, and the best SINR that each channel allows."""

import json

import numpy as np

import designer
import hwloop
from sim import FrontEnd
from sim.levels import CHIP_AMPLITUDE
from tests.support import PUBLIC_DATA, run_json

CHANNELS = PUBLIC_DATA / "channels"
LENGTH = 16
_CHIPS, _LEAD = 256, 24


def channel_scenario(path, chip_rate_hz, late_chips, **values):
    """The still channel in `path`, whose target's echo is as strong as the noise in each chip."""
    with np.load(path) as saved:
        rx, tx = saved["gains" if "gains" in saved else "H"].shape[-2:]
        carrier_hz = float(saved["carrier_hz"]) if "carrier_hz" in saved else 2.4e9
    scenario = hwloop.parse_scenario(
        {
            "array": {"tx": tx, "rx": rx, "carrier_hz": carrier_hz},
            "waveform": {"length": LENGTH, "chip_rate_hz": chip_rate_hz},
            "target": {"angle_deg": 20},
            "noise": {"power": 1, "correlation": 0},
            "uncertainty": {"kind": "sphere", "magnitude": [1], "phase_deg": [0], "radius": 0.1},
            "truth": {"channel": str(path), "channel_speed": 0},
            "frontend": {"fractional_delay": late_chips},
        }
    )
    response = target_response(scenario)
    level = np.sum(np.abs(response) ** 2) / (scenario.samples_per_chip * rx * tx)
    return scenario.with_values({"truth.channel_gain_db": -10 * np.log10(level), **values})


def target_response(scenario, time_s=0.0):
    """What the target adds to the echo of one chip, (samples, rx, tx), in a world without noise."""
    quiet = {"truth.noise_power": 0, "truth.channel_speed": 0, "truth.channel_start_s": time_s}
    front, per_chip = (
        FrontEnd(hwloop.world_for(scenario.with_values(quiet))),
        scenario.samples_per_chip,
    )
    front.tune(per_chip)
    response = np.zeros((_CHIPS * per_chip, scenario.array.rx, scenario.array.tx), complex)
    for sign, away in ((1, False), (-1, True)):
        front.set_target_away(away)
        for transmitter in range(scenario.array.tx):
            frame = np.zeros((scenario.array.tx, len(response)))
            frame[transmitter, _LEAD * per_chip : (_LEAD + 1) * per_chip] = CHIP_AMPLITUDE
            front.play(frame)
            response[..., transmitter] += sign * front.capture(len(response), contiguous=True).T
    return response / front.truth.adc_scale


def _problems(scenario, response, window, leads):
    """The channel as a problem, for windows that begin `leads` samples before its peak."""
    per_chip = scenario.samples_per_chip
    powers = np.convolve(np.sum(np.abs(response) ** 2, axis=(1, 2)), np.ones(per_chip), "valid")
    noise = designer.CorrelatedNoise(scenario.noise.power, scenario.noise.correlation)
    for lead in leads:
        moved = np.roll(response, lead + 8 * per_chip - powers.argmax(), axis=0)[: 32 * per_chip]
        taps = moved.reshape(32, per_chip, *response.shape[1:]).mean(axis=1)
        paths = [designer.Path(tap, delay) for delay, tap in enumerate(taps, -8)]
        yield designer.Problem(paths, noise, designer.Sphere(np.ones(32), 0), LENGTH, window)


def best_sinr_db(scenario, response):
    """Over every timing within a chip, with a window that holds the whole echo."""
    leads = range(3 * scenario.samples_per_chip, 4 * scenario.samples_per_chip)
    problems = _problems(scenario, response, LENGTH + 12, leads)
    return max(designer.design(problem).worst_case_sinr_db for problem in problems)


def true_sinr_db(scenario, response, record):
    """Of a saved design, at the timing that suits it."""
    leads = range(-2 * scenario.samples_per_chip, 14 * scenario.samples_per_chip)
    return max(
        designer.worst_case_sinr_db(problem, record.code, record.filter)
        for problem in _problems(scenario, response, record.filter.shape[1], leads)
    )


def channel_outcome(path, chip_rate_hz, late_chips, out, rounds=2, seed=0):
    """What `hwloop loop --background` prints, and the best SINR that the channel allows.

    The result and each of its rounds gain the `true_db` SINR of their design.
    """
    scenario = channel_scenario(path, chip_rate_hz, late_chips)
    (out / "scene.toml").write_text(_as_toml(scenario.to_dict()))
    options = ("--background", "--rounds", rounds, "--seed", seed)
    result = run_json("loop", "scene.toml", *options, cwd=out, timeout=600)
    response = target_response(scenario)
    for each in [result, *result["rounds"]]:
        each["true_db"] = true_sinr_db(scenario, response, hwloop.load_design(out / each["design"]))
    return result, best_sinr_db(scenario, response)


def _as_toml(tables):
    return "".join(
        f"{table}.{key} = {json.dumps(value)}\n"
        for table, values in tables.items()
        if isinstance(values, dict)
        for key, value in values.items()
        if value is not None
    )
