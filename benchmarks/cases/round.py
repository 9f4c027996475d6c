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

import numpy as np
import psutil

import hwloop
from benchmarks.earlier import COMMIT, ROOT, call_in, checked_out
from benchmarks.table import Row
from benchmarks.timing import duration
from hwloop.radios.protocol import Capture, Radio, RadioInfo

ROUNDS, REPEATS = 7, 3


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


def costs(values: dict[str, float], background: bool) -> list[float]:
    """A round's seconds: our own, on the air, of CPU in other threads and this, simulated."""
    logging.disable(logging.WARNING)
    scenario = hwloop.load_scenario("bench").with_values(values)
    with hwloop.open_radio(scenario) as radio:
        recording = Recording(radio)
        (_, simulator_s, _, _), sinrs_db = _rounds(scenario, recording, background)
    (wall_s, air_s, cpu_s, main_s), again_db = _rounds(scenario, Playback(recording), background)
    if again_db != sinrs_db:
        raise AssertionError("the same captures gave other figures at another speed")
    return [wall_s - air_s, air_s, cpu_s - main_s, main_s, simulator_s]


def _rows(name: str, most: float, earlier: Path | None, *case: Any) -> Iterator[Row]:
    trees = [ROOT, earlier] if earlier else [ROOT]
    # The trees take turns, so that a busy moment slows them alike.
    tries = [[call_in(tree, f"{__name__}:costs", *case) for tree in trees] for _ in range(REPEATS)]
    (own_s, air_s, captures_s, rest_s, simulator_s), *before = np.median(tries, axis=0)
    result = f"{duration(own_s)}, {own_s / air_s:.2f} times its {duration(air_s)} of air time"
    yield Row(
        f"{name}, apart from the radio", result, f"{most:g} times", bool(own_s <= most * air_s)
    )
    yield Row(
        "Its CPU time: to measure and save the captures; all the rest",
        f"{duration(captures_s)}; {duration(rest_s)}",
    )
    yield Row(
        "The simulator's time for that round", f"{simulator_s / air_s:.2f} times the air time"
    )
    for then_s, then_air_s, _, _, then_simulator_s in before:
        yield Row(
            f"The same round at commit {COMMIT}",
            f"{then_s / then_air_s:.2f} times its air time, which is {then_s / own_s:.1f} times"
            f" today's; its simulator took {then_simulator_s / simulator_s:.1f} times as long",
        )


def run() -> Iterator[Row]:
    began = psutil.cpu_times()
    with checked_out() as earlier:
        yield from _rows("A round of `bench`", 0.5, earlier, {}, False)
        yield from _rows("With a background, which is empty", 1, earlier, {}, True)
        yield from _rows("With a background of leakage", 1, earlier, {"frontend.leakage": 3}, True)
    spent = dict(zip(began._fields, np.subtract(psutil.cpu_times(), began), strict=True))
    stolen = spent.get("steal", 0) / (sum(spent.values()) - spent["idle"] or 1)
    yield Row(
        "Of the CPU time wanted, the share that a virtual machine's host took", f"{stolen:.0%}"
    )
