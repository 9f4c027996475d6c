"""A local worker: a task on each line of input, its outcome on a line of output."""

import os
import queue
import sys
import threading

from hwloop.studies.sweep.point import evaluate


def _read_tasks(tasks: queue.SimpleQueue[str]) -> None:
    for line in sys.stdin:
        tasks.put(line)
    # The sweep has ended, perhaps by SIGKILL, so nobody wants the point in hand.
    os._exit(0)


def main() -> None:
    # Solvers print from C, so standard output is moved out of their way.
    outcomes = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_read_tasks, args=(tasks,), daemon=True).start()
    while True:
        print(evaluate(tasks.get()), file=outcomes, flush=True)


if __name__ == "__main__":
    main()
