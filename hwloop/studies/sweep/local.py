"""Points on local processes, where a crash costs only the point in hand."""

import os
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from hwloop.core.child_process import ChildProcess
from hwloop.studies.sweep.point import failure

Numbered = tuple[int, str]
"""A point's index, with its task or its outcome."""

MAX_WORKERS = 1024


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, MAX_WORKERS)


def run_locally(tasks: Iterator[Numbered], workers: int) -> Generator[Numbered]:
    """Yield outcomes as they finish.

    A `ProcessPoolExecutor` would fail every point when one worker dies, outlive a killed parent,
    and run the caller's script again in each worker.
    """
    alive: set[ChildProcess] = set()
    idle: list[ChildProcess] = []
    running: dict[Future[bytes | None], tuple[int, ChildProcess]] = {}
    threads = ThreadPoolExecutor(workers)
    try:
        while True:
            for index, task in islice(tasks, workers - len(running)):
                worker = idle.pop() if idle else ChildProcess("hwloop.studies.sweep.worker")
                alive.add(worker)
                running[threads.submit(worker.ask, f"{task}\n".encode())] = index, worker
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, worker = running.pop(future)
                if outcome := future.result():
                    idle.append(worker)
                    yield index, outcome.decode()
                else:
                    yield index, failure(f"its worker {worker.ending()}")
                    alive.remove(worker)
                    worker.close()
    finally:
        for worker in alive:
            worker.kill()
        threads.shutdown()
        for worker in alive:
            worker.close()
