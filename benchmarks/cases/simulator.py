"""The simulator's time for a capture, over the time that the capture would take on the air."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.table import Row
from benchmarks.timing import timed
from hwloop.bench.connecting import request_for
from hwloop.radios.simulator.local import open_local
from hwloop.radios.simulator.private import open_private
from hwloop.scenario import load_scenario
from hwloop.scenario.world import world_for
from sim import FrontEnd, World

FRAME_SAMPLES = 4508
CAPTURE_SAMPLES = 2**21
"""Over all receivers. With the frame, this is about what a round of `bench` asks for."""


def run() -> Iterator[Row]:
    bench = world_for(load_scenario("bench"))
    plain = replace(bench, noise_correlation=0.0, interferers=())
    for private in (False, True):
        yield _row("white noise", plain, private)
        yield _row("`bench`'s correlated noise and interferer", bench, private)
        yield _row("white noise", replace(plain, tx=40, rx=40), private)


def _row(name: str, world: World, private: bool) -> Row:
    request = replace(request_for(load_scenario("bench")), tx=world.tx, rx=world.rx)
    opened = open_private(request, world, 0) if private else open_local(request, FrontEnd(world))
    count, phases = CAPTURE_SAMPLES // world.rx, np.random.default_rng(0).random
    with opened as radio:
        radio.play(0.5 * np.exp(2j * np.pi * phases((world.tx, FRAME_SAMPLES))))
        seconds, _ = timed(lambda _: radio.capture(count).clipped, repeats=9)
        share = seconds * radio.info.sample_rate_hz / count
        rate = f"{radio.info.sample_rate_hz / 1e6:g} MS/s"
    place = "in its own process" if private else "in this process"
    case = f"The simulator {place}: {world.tx}x{world.rx} at {rate}, `ad9361`, {name}"
    met = share <= 1 if world.rx <= 4 else None
    return Row(case, f"{share:.2f} times the air time", "real time", met)
