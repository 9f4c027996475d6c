"""The check of each capture: what it makes of faults, and how often it claims a false one."""

from collections.abc import Iterator
from itertools import count

import hwloop
from benchmarks.table import Row
from tests.hwloop.channels import CHANNELS, channel_scenario
from tests.hwloop.faults import (
    false_faults,
    losing,
    measured_through,
    slipping,
    turning,
    without_warnings,
)
from tests.hwloop.truth import measured_and_true_db, scene_at

HEALTHY_CAPTURES, PULSES = 1000, 1024
FAULTS = {
    "1024 samples lost halfway": losing(1024, 0.5),
    "One sample lost halfway": losing(1, 0.5),
    "DC of 1% of full scale": lambda samples: samples + 0.01,
    "DC of 5% of full scale": lambda samples: samples + 0.05,
    "An offset of 10 kHz": turning(10e3, 6e6),
    "An offset of -100 kHz": turning(-100e3, 6e6),
    "Sample clocks 2 ppm apart": slipping(2),
}


def run() -> Iterator[Row]:
    scenario = scene_at(30.8)
    record = hwloop.design(scenario)
    right_db = measured_and_true_db(scenario, 4, record=record)[1]
    for case, spoil in FAULTS.items():
        with without_warnings():
            measured = measured_through(scenario, spoil, PULSES, record=record)
        kinds = ", ".join(f"`{fault.kind}`" for fault in measured.faults)
        near = abs(measured.sinr_db - right_db) <= 0.3
        result = f"{measured.sinr_db:.2f} dB for {right_db:.2f} dB, named as {kinds or 'nothing'}"
        yield Row(case, result, "0.3 dB, and named", near and bool(kinds))

    captures = claims = 0
    for seed in count():
        taken, faults = false_faults(seed)
        captures, claims = captures + taken * (faults is not None), claims + bool(faults)
        if captures >= HEALTHY_CAPTURES:
            break
    case = f"{captures:,} healthy captures of {seed + 1} scenes"
    yield Row(case, f"{claims} scenes drew a warning", "none", not claims)

    settings = [
        (path, rate_hz, late, noise)
        for path in sorted(CHANNELS.glob("*.npz"))
        for rate_hz, late, noise in ((1.5e6, 0.0, 0.01), (5e6, 0.6, 1.0), (15e6, 0.31, 10.0))
    ]
    claims = 0
    for path, rate_hz, late, noise in settings:
        values = {"truth.channel_speed": 1.0, "noise.power": noise, "frontend.preset": "ad9361"}
        scenario = channel_scenario(path, rate_hz, late, **values)
        with without_warnings():
            claims += bool(measured_through(scenario, lambda samples: samples, PULSES).faults)
    if settings:
        case = f"The public channels, moving, in {len(settings)} settings"
        yield Row(case, f"{claims} drew a warning", "none", not claims)
