"""`transmit` with a long code and with a large array, beside the release before lean frames."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.table import Row
from benchmarks.timing import duration

RELEASED = "0eb4d8c"
ROOT = Path(__file__).parents[2]
CASES = {"1600 chips": {"waveform.length": 1600}, "40x40": {"array.tx": 40, "array.rx": 40}}

_TRANSMIT = """
import json, sys, hwloop
scenario = hwloop.load_scenario("sphere").with_values(json.loads(sys.argv[1]))
low, high = hwloop.transmit(scenario, out=sys.argv[2]).best.interval_db
print(high - low)
"""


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


def _transmit(source: Path, values: dict[str, int]) -> Cost:
    with TemporaryDirectory() as out:
        command = [sys.executable, "-c", _TRANSMIT, json.dumps(values), out]
        environment = os.environ | {"PYTHONPATH": str(source)}
        began, cpu_s = time.perf_counter(), sum(os.times()[2:4])
        printed = subprocess.check_output(command, cwd=source, env=environment)
        seconds, cpu_s = time.perf_counter() - began, sum(os.times()[2:4]) - cpu_s
        size = sum(each.stat().st_size for each in Path(out).rglob("*"))
    return Cost(seconds, cpu_s, size, float(printed))


def _check_out(folder: Path) -> bool:
    """False without git, or without that commit."""
    archive = folder / "released.zip"
    command = ["git", "archive", "--output", str(archive), RELEASED]
    if not shutil.which("git") or subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        return False
    shutil.unpack_archive(archive, folder)
    return True


def run() -> Iterator[Row]:
    with TemporaryDirectory() as released:
        comparable = _check_out(Path(released))
        for name, values in CASES.items():
            now = _transmit(ROOT, values)
            yield Row(f"`transmit` with {name}", str(now))
            if comparable:
                before = _transmit(Path(released), values)
                yield Row(f"The same at commit {RELEASED}", str(before))
                ratio = before.seconds / now.seconds
                # The width of an interval is itself an estimate, which varies by about a tenth.
                met = ratio >= 5 and now.width_db <= 1.2 * before.width_db
                yield Row("Their ratio", f"{ratio:.1f} times", "5 times, at the same interval", met)
