"""A round of the loop: the time that is hwloop's own, apart from the radio's.

A loop first runs on the simulator, and its captures are kept. It then runs again on a radio that
hands them back at the speed of the air. What a round takes beyond that is ours.
"""

import logging
import time
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import hwloop
from benchmarks.table import Row
from benchmarks.timing import duration
from hwloop.radios.protocol import Capture, Radio, RadioInfo

ROUNDS = 7


class Recording:
    """Keeps what `radio` captures, and counts the seconds that it takes."""

    def __init__(self, radio: Radio) -> None:
        self._radio, self.captures = radio, deque[tuple[Capture, RadioInfo]]()
        self.first_info, self.busy_s = radio.info, 0.0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._radio, name)

    def capture(self, count: int) -> Capture:
        began = time.perf_counter()
        self.captures.append((self._radio.capture(count), self._radio.info))
        self.busy_s += time.perf_counter() - began
        return self.captures[-1][0]


class Playback:
    """Gives each capture of a `recording` after its air time, and counts those seconds."""

    def __init__(self, recording: Recording) -> None:
        self._captures, self.info, self.busy_s = recording.captures, recording.first_info, 0.0

    def capture(self, count: int) -> Capture:
        capture, self.info = self._captures.popleft()
        if capture.samples.shape[1] != count:
            raise AssertionError("the same samples led the loop to ask for another capture")
        time.sleep(count / self.info.sample_rate_hz)
        self.busy_s += count / self.info.sample_rate_hz
        return capture

    def _nothing(self, *_: object) -> None:
        pass

    play = mute = set_rx_gain = set_target_away = _nothing


def _rounds(scenario: hwloop.Scenario, radio: Any, background: bool) -> tuple[list[float], Any]:
    """The median round's seconds in all, in the radio, of CPU and of this thread's; and the SINRs.

    The first two rounds are left out, since they also open the run and warm it up.
    """
    marks = []

    def mark(_: object) -> None:
        marks.append((time.perf_counter(), radio.busy_s, time.process_time(), time.thread_time()))

    with TemporaryDirectory() as out:
        result = hwloop.loop(
            scenario,
            rounds=ROUNDS,
            out=Path(out),
            radio=radio,
            on_round=mark,
            background=background,
        )
    seconds = [median(b - a for a, b in pairwise(each)) for each in zip(*marks[1:], strict=True)]
    return seconds, [each.new.sinr_db for each in result.rounds]


def _rows(name: str, scenario: hwloop.Scenario, background: bool, most: float) -> Iterator[Row]:
    with hwloop.open_radio(scenario) as radio:
        recording = Recording(radio)
        (_, simulator_s, _, _), sinrs_db = _rounds(scenario, recording, background)
    (wall_s, air_s, cpu_s, main_s), again_db = _rounds(scenario, Playback(recording), background)
    if again_db != sinrs_db:
        raise AssertionError("the same captures gave other figures at another speed")
    ratio = (wall_s - air_s) / air_s
    result = f"{duration(wall_s - air_s)}, {ratio:.2f} times its {duration(air_s)} of air time"
    yield Row(f"{name}, apart from the radio", result, f"{most:g} times", ratio <= most)
    yield Row(
        "Its CPU time: to measure and save the captures; all the rest; the simulator's wait",
        f"{duration(cpu_s - main_s)}; {duration(main_s)}; {duration(simulator_s)}",
    )


def run() -> Iterator[Row]:
    bench = hwloop.load_scenario("bench")
    logging.disable(logging.WARNING)
    try:
        yield from _rows("A round of `bench`", bench, False, 0.5)
        yield from _rows("With a background, which is empty", bench, True, 1)
        leaking = bench.with_values({"frontend.leakage": 3})
        yield from _rows("With a background of leakage", leaking, True, 1)
    finally:
        logging.disable(logging.NOTSET)
