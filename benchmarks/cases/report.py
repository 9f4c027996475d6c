"""`hwloop report` on a loop of `bench`, beside the same command of an earlier commit."""

import os
import resource
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.earlier import COMMIT, ROOT, checked_out, run_in
from benchmarks.table import Row
from benchmarks.timing import duration

REPEATS = int(os.environ.get("REPORT_REPEATS", 3))
MOST_RATIO = 3 / 7


def run() -> Iterator[Row]:
    with TemporaryDirectory() as name, checked_out() as earlier:
        folder = Path(name)
        trees = {"now": ROOT}
        if earlier:
            trees["earlier"] = earlier
        # Each version reports on a loop of its own.
        for label, tree in trees.items():
            _hwloop(tree, folder, "loop", "bench", "--out", f"{label}-runs")
        times: dict[str, list[tuple[float, float]]] = {label: [] for label in trees}
        for _ in range(REPEATS):
            for label, tree in trees.items():
                (made,) = (folder / f"{label}-runs").glob("*-loop")
                times[label].append(_hwloop(tree, folder, "report", str(made)))
        pages = {it: next(folder.glob(f"{it}-runs/*/report.html")).read_text() for it in trees}
    if any("is left out:" in page for page in pages.values()):
        raise RuntimeError("a report is not whole, so its time means nothing")
    plots = {label: page.count("<img ") for label, page in pages.items()}
    medians = {label: [median(each) for each in zip(*times[label], strict=True)] for label in trees}
    for label, (wall_s, busy_s) in medians.items():
        case = "The report" if label == "now" else f"The report of commit {COMMIT}"
        yield Row(case, f"{duration(wall_s)}, {duration(busy_s)} of CPU, {plots[label]} plots")
    if "earlier" not in trees:
        yield Row("The ratio", f"not run: git cannot check out {COMMIT} here")
        return
    wall, busy = (now / then for now, then in zip(*medians.values(), strict=True))
    yield Row("The ratio of the times", f"{wall:.2f}", f"{MOST_RATIO:.2f}", wall <= MOST_RATIO)
    yield Row("The ratio of CPU time, over all processes", f"{busy:.2f}")
    yield Row("Load on the machine at the end", f"{os.getloadavg()[0]:.1f}")


def _hwloop(tree: Path, folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds by the clock, and of CPU."""
    began, busy_s = time.perf_counter(), _children_s()
    run_in(tree, "-m", "hwloop", *arguments, folder=folder)
    return time.perf_counter() - began, _children_s() - busy_s


def _children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
