"""`hwloop monitor 2x2` with Chromium watching. MONITOR_SECONDS replaces the ten minutes."""

import os
import subprocess
import time
from collections.abc import Iterator
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.table import Row
from tests.browser import NoBrowserError, open_page
from tests.support import HWLOOP

SECONDS = float(os.environ.get("MONITOR_SECONDS", 600))
EARLY, LATE = np.linspace(0.26, 0.34, 5), np.linspace(0.92, 1, 5)
"""When memory is read, as shares of the time. By the first, the page's histories are full."""

_COUNT_DRAWINGS = """() => {
    window.drawings = 0;
    const observer = new MutationObserver(() => window.drawings++);
    observer.observe(document.body, { attributeFilter: ["data-drawn"] });
}"""


def run() -> Iterator[Row]:
    command = [*HWLOOP, "monitor", "2x2"]
    try:
        with (
            open_page() as page,
            TemporaryDirectory() as folder,
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as process,
        ):
            try:
                page.goto(process.stdout.readline().split()[-1])
                yield from _watch(page, psutil.Process(process.pid))
            finally:
                process.terminate()
    except NoBrowserError as error:
        yield Row("The monitor", f"not run: {error}", met=False)


def _watch(page, monitor: psutil.Process) -> Iterator[Row]:
    page.wait_for_selector("body[data-drawn]:not([data-drawn='0'])")
    page.evaluate(_COUNT_DRAWINGS)
    debugger, processes = page.context.new_cdp_session(page), [monitor, *monitor.children()]

    def counts() -> np.ndarray:
        busy_s = sum(sum(each.cpu_times()[:2]) for each in processes)
        shown = page.evaluate("[+document.body.dataset.drawn, window.drawings]")
        return np.array([time.monotonic(), busy_s, *shown])

    first, resident, heap = counts(), [], []
    for share in (*EARLY, *LATE):
        due = first[0] + SECONDS * share
        page.wait_for_timeout(1000 * max(0, due - time.monotonic()))
        resident.append(sum(each.memory_info().rss for each in processes) / 1e6)
        debugger.send("HeapProfiler.collectGarbage")
        heap.append(debugger.send("Runtime.getHeapUsage")["usedSize"] / 1e6)
    seconds, busy_s, updates, drawings = counts() - first

    for case, sizes in (("Resident memory of its processes", resident), ("The page's heap", heap)):
        early, late = np.median(sizes[: len(EARLY)]), np.median(sizes[len(EARLY) :])
        result = (
            f"{late / early:.2f} times: {early:.1f} MB at {0.3 * seconds:.0f} s,"
            f" {late:.1f} MB at the end"
        )
        yield Row(f"{case} over {seconds:.0f} s", result, "flat", bool(late < 1.05 * early))
    for case, count in (("Updates a second", updates), ("Redrawings a second", drawings)):
        yield Row(case, f"{count / seconds:.1f}", "5 or more", bool(count >= 5 * seconds))
    yield Row("CPU time of an update, with the simulator's", f"{1000 * busy_s / updates:.0f} ms")
    yield Row("Load on the machine at the end", f"{psutil.getloadavg()[0]:.1f}")
    yield Row("Errors in the console", str(len(page.errors)), "0", not page.errors)
