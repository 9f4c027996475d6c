"""Scenes, signals and emulated boards for the board tests."""

import subprocess
import sys
from contextlib import closing, contextmanager

import numpy as np

from firmware_config import load_profile
from firmware_config.families import Attribute
from hwloop.radios.boards.link import Link
from hwloop.scenario import parse_scenario
from hwloop.scenario.world import world_for
from sim.iiod import EmulatedBoard
from tests.support import ROOT


def scene(tx, rx, chip_rate_hz=1.5e6, *, noise_power=0.01, **radio):
    """A strong target at broadside, which is also what a cabled loop looks like."""
    return parse_scenario(
        {
            "array": {"tx": tx, "rx": rx, "carrier_hz": 3e9},
            "waveform": {"length": 8, "chip_rate_hz": chip_rate_hz},
            "target": {"angle_deg": 0},
            "noise": {"power": noise_power, "correlation": 0},
            "uncertainty": {"kind": "sphere", "magnitude": [1], "phase_deg": [0], "radius": 0.1},
            "radio": radio,
        }
    )


def chip_rate_for(profile):
    return profile.fixed_rates.rx_hz / 4 if profile.fixed_rates else 1.5e6


def scene_for(board, **options):
    """A scene that uses every port of `board`."""
    profile = load_profile(board)
    return scene(profile.antennas, profile.antennas, chip_rate_for(profile), **options)


@contextmanager
def emulated(board, scenario=None, *, seed=0, chip_phases=True, **radio):
    """Yield the emulated board, and its scenario with the radio pointed at it."""
    scenario = scenario or scene_for(board)
    with EmulatedBoard(world_for(scenario), board, seed=seed, chip_phases=chip_phases) as emulator:
        yield emulator, scenario.with_radio(uri=emulator.uri, **radio)


def probe(seed, samples=1024, hold=4):
    """Random phases at half of full scale, each held for `hold` samples."""
    phases = np.random.default_rng(seed).uniform(size=-(-samples // hold))
    return 0.5 * np.exp(2j * np.pi * np.repeat(phases, hold)[:samples])


def on_antenna(signal, antenna, tx):
    frame = np.zeros((tx, len(signal)), complex)
    frame[antenna] = signal
    return frame


def correlate(samples, signal):
    """Each receiver's circular correlation with the looped `signal`, by offset."""
    periods = samples.shape[1] // len(signal)
    folded = samples[:, : periods * len(signal)].reshape(len(samples), periods, -1).mean(axis=1)
    return np.fft.ifft(np.fft.fft(folded) * np.fft.fft(signal).conj()) / np.vdot(signal, signal)


def hears(samples, signal):
    """Whether `signal` stands out on some receiver. Unrelated ones reach a third of this bar."""
    power = np.abs(correlate(samples - samples.mean(axis=1, keepdims=True), signal)) ** 2
    return bool((power.max(axis=1) > 30 * power.mean(axis=1)).any())


def writes(emulator):
    return [command for command in emulator.log if command.verb == "WRITE"]


@contextmanager
def other_program(emulator, chip=0):
    """Yield a function that reads or writes an attribute, such as "input voltage0 rssi"."""
    with closing(Link(emulator.uri, 5)) as link:

        def attribute(name, value=None, device=emulator.profile.chips[chip]):
            *place, key = name.split()
            scope, channel = [*(place or ["device"]), ""][:2]
            found = Attribute(device, scope, channel, key)
            return link.read(found) if value is None else link.write(found, value)

        yield attribute


def python(script, *arguments, **options):
    """Start `script` in a new interpreter, with its output piped."""
    return subprocess.Popen(
        [sys.executable, "-c", script, *map(str, arguments)],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": ROOT}
        | options,
    )
