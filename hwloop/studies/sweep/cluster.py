"""Points on a Dask cluster, whose scheduler and workers have hwloop installed."""

import logging
import time
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from hwloop.core.errors import InputError
from hwloop.studies.sweep.local import Numbered
from hwloop.studies.sweep.point import evaluate, failure

_CONNECT_S = 5
_POLL_S = 2
_WITHOUT_WORKERS_S = 600


def run_on_cluster(tasks: Iterator[Numbered], scheduler: str) -> Generator[Numbered]:
    """Yield outcomes as they finish."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'hwloop[dask]'") from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    try:
        suspects: list[Numbered] = []
        for index, task, outcome in _finished(client, tasks):
            if outcome is None:
                suspects.append((index, task))
            else:
                yield index, outcome
        # Dask blames every task on a worker that dies, so each of those gets a turn alone.
        for suspect in suspects:
            for index, _, outcome in _finished(client, iter([suspect])):
                yield index, outcome or failure("every Dask worker that took it died")
    except (OSError, CancelledError, distributed.client.ClosedClientError):
        raise InputError(
            f"lost the Dask scheduler at {scheduler}; run the sweep again to resume"
        ) from None
    finally:
        with suppress(OSError):
            client.close(_CONNECT_S)


def _finished(client: Any, tasks: Iterator[Numbered]) -> Iterator[tuple[int, str, str | None]]:
    """Each index and task with its outcome, which is None if workers died under it."""
    import distributed

    running: dict[Any, Numbered] = {}
    while True:
        room = max(0, 2 * _threads(client) - len(running))
        for index, task in islice(tasks, room):
            running[client.submit(evaluate, task, pure=False)] = index, task
        if not running:
            return
        with suppress(TimeoutError), client.as_current():
            distributed.wait(list(running), timeout=_POLL_S, return_when="FIRST_COMPLETED")
        for future in [future for future in running if future.done()]:
            index, task = running.pop(future)
            if future.cancelled():
                raise CancelledError
            error = future.exception()
            if isinstance(error, distributed.KilledWorker):
                yield index, task, None
            else:
                yield index, task, failure(repr(error)) if error else future.result()


def _threads(client: Any) -> int:
    """The cluster's size, once it has one: a batch queue may be slow to grant workers."""
    deadline, warned = time.monotonic() + _WITHOUT_WORKERS_S, False
    while not (threads := sum(client.nthreads().values())):
        if time.monotonic() > deadline:
            raise InputError(
                f"the Dask cluster has had no workers for {_WITHOUT_WORKERS_S} s; "
                "start some, and run the sweep again to resume"
            )
        if not warned:
            logging.getLogger(__name__).warning("the Dask cluster has no workers; waiting for one")
        warned = True
        time.sleep(0.2)
    return threads
