"""`transmit` with a long code and with a large array, beside the release before lean frames."""

import json
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.earlier import COMMIT, ROOT, checked_out, run_in
from benchmarks.table import Row
from benchmarks.timing import duration

CASES = {"1600 chips": {"length": 1600}, "40x40": {"tx": 40, "rx": 40}}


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


def _transmit(tree: Path, values: dict[str, int]) -> Cost:
    scenario = (tree / "hwloop/examples/sphere.toml").read_text()
    for key, value in values.items():
        scenario = re.sub(rf"(?m)^{key} = \d+", f"{key} = {value}", scenario)
    with TemporaryDirectory() as out:
        Path(out, "large.toml").write_text(scenario)
        began, cpu_s = time.perf_counter(), sum(os.times()[2:4])
        printed = run_in(tree, "-m", "hwloop", "transmit", "large.toml", "--json", folder=Path(out))
        seconds, cpu_s = time.perf_counter() - began, sum(os.times()[2:4]) - cpu_s
        size = sum(each.stat().st_size for each in Path(out).rglob("*"))
    low, high = json.loads(printed)["interval_db"]
    return Cost(seconds, cpu_s, size, high - low)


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
