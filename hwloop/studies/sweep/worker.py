"""A local worker: a task on each line of input, its outcome on a line of output."""

import os
import queue
import threading
from typing import TextIO

from hwloop.studies.sweep.point import evaluate


def _read_tasks(lines: TextIO, tasks: queue.SimpleQueue[str]) -> None:
    for line in lines:
        tasks.put(line)
    # The sweep has ended, perhaps by SIGKILL, so nobody wants the point in hand.
    os._exit(0)


def main() -> None:
    # Solvers print from C, so standard output is moved out of their way.
    outcomes = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    # A user's method that asks for input must not wait for ever, or take a task for its answer.
    lines = os.fdopen(os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    tasks: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_read_tasks, args=(lines, tasks), daemon=True).start()
    while True:
        print(evaluate(tasks.get()), file=outcomes, flush=True)


if __name__ == "__main__":
    main()
