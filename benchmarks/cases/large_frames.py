"""`transmit` with a long code and with a large array, beside the release before lean frames."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import hwloop
from benchmarks.earlier import COMMIT, ROOT, call_in, checked_out
from benchmarks.table import Row
from benchmarks.timing import duration

CASES = {"1600 chips": {"waveform.length": 1600}, "40x40": {"array.tx": 40, "array.rx": 40}}


class Cost(NamedTuple):
    """The CPU time includes the simulator's."""

    seconds: float
    cpu_s: float
    disk_bytes: int
    width_db: float

    def __str__(self) -> str:
        return (
            f"{duration(self.seconds)} ({duration(self.cpu_s)} of CPU),"
            f" {self.disk_bytes / 1e6:,.0f} MB, an interval {self.width_db:.2f} dB wide"
        )


def width_db(values: dict[str, int], out: str) -> float:
    scenario = hwloop.load_scenario("sphere").with_values(values)
    low, high = hwloop.transmit(scenario, out=out).best.interval_db
    return high - low


def _transmit(source: Path, values: dict[str, int]) -> Cost:
    with TemporaryDirectory() as out:
        began, cpu_s = time.perf_counter(), sum(os.times()[2:4])
        width = call_in(source, f"{__name__}:width_db", values, out)
        seconds, cpu_s = time.perf_counter() - began, sum(os.times()[2:4]) - cpu_s
        size = sum(each.stat().st_size for each in Path(out).rglob("*"))
    return Cost(seconds, cpu_s, size, width)


def run() -> Iterator[Row]:
    with checked_out() as earlier:
        for name, values in CASES.items():
            now = _transmit(ROOT, values)
            yield Row(f"`transmit` with {name}", str(now))
            if earlier:
                before = _transmit(earlier, values)
                yield Row(f"The same at commit {COMMIT}", str(before))
                ratio = before.seconds / now.seconds
                # The width of an interval is itself an estimate, which varies by about a tenth.
                met = ratio >= 5 and now.width_db <= 1.2 * before.width_db
                yield Row("Their ratio", f"{ratio:.1f} times", "5 times, at the same interval", met)
