"""The live page of a run, as one context manager."""

import _thread
import json
import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from hwloop.core.errors import InputError
from hwloop.core.signals import Interrupted, raising_on_signals
from hwloop.files.plain_json import dumps
from hwloop.radios.protocol import Radio, RadioInfo
from hwloop.radios.virtual.figures import VirtualScene
from hwloop.runs.results import Round
from hwloop.views.monitor.server import Server
from hwloop.views.monitor.state import State
from hwloop.views.monitor.tapping import TappedRadio
from hwloop.views.monitor.worker import Job, Worker

_log = logging.getLogger(__name__)

_PACKAGES = ("designer", "firmware_config", "hwloop", "sim")
_NICENESS_BESIDE_A_RUN = 5
_RADIO_FACTS = ("tx", "rx", "carrier_hz", "tx_gain_db", "rx_gain_db")


class Monitor:
    """Serves the live page at `url` for a `with` block. A `port` of 0 takes any that is free.

    Give the run `watch(radio, runs)` as its radio, and this object's `progress` and `on_round`.
    The page's button raises KeyboardInterrupt in the block, as Ctrl-C does, and sets `stopped`.
    Nothing else that happens to the monitor reaches the run: if the port cannot be had, there is
    a warning and `url` is None, unless the page stands `alone`, with no run to protect.
    """

    def __init__(self, port: int = 0, *, alone: bool = False) -> None:
        self.url: str | None = None
        self.stopped = False
        self.state = State()
        self._port, self._alone = port, alone
        self._worker: Worker | None = None
        self._stopping, self._on_main_thread = threading.Lock(), False

    def __enter__(self) -> Self:
        self._on_main_thread = threading.current_thread() is threading.main_thread()
        with ExitStack() as stack:
            stack.enter_context(raising_on_signals())
            try:
                self._start(stack)
            except (InputError, OSError, RuntimeError) as error:
                if self._alone:
                    raise
                _log.warning("the run goes on without its monitor: %s", error)
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with self._stack, self._stopping:
            self.state.set(ended=self._ending(error))

    def watch(self, radio: Radio, runs: str | Path | None = None) -> TappedRadio:
        """`radio`, with its captures shown on the page.

        `runs` is the run's `out`, or the run itself if it is resumed. Its frames and filters are
        read from there; without them, the page has only levels, the spectrum and raw IQ.
        """
        source = None if runs is None else Path(runs).absolute()
        return TappedRadio(radio, source, self.state, self._offer, self._check)

    @contextmanager
    def open(
        self, opening: AbstractContextManager[Radio], runs: str | Path | None = None
    ) -> Iterator[TappedRadio]:
        """`watch` the radio that `open_radio` opens, and show that closing it has muted it."""
        ending: BaseException | None = None
        try:
            with opening as radio:
                try:
                    yield self.watch(radio, runs)
                except BaseException as error:
                    ending = error
                    raise
        except BaseException as error:
            # An error that the block did not raise is the radio's, and may be a failure to mute.
            self.state.set(transmitter="off" if error is ending else "unknown")
            raise
        self.state.set(transmitter="off")

    def progress(self, task: str, done: int, total: int | None) -> None:
        self.state.set(activity=task)

    def on_round(self, finished: Round) -> None:
        new, earlier = finished.new, finished.earlier
        figures = {
            "round": finished.number,
            "sinr_db": new.sinr_db,
            "interval_db": new.interval_db,
            "worst_case_sinr_db": new.worst_case_sinr_db,
            "earlier_db": earlier and earlier.sinr_db,
            "lfm_db": finished.lfm.sinr_db,
            "accepted": finished.best is new,
        }
        self.state.add_round(json.loads(dumps(figures)))

    def stop(self) -> None:
        """What the page's button does. Any thread may call it, and only the first call counts."""
        with self._stopping:
            if self.stopped or self.state["ended"]:
                return
            self.stopped = True
            # Only a signal reaches a run that is busy designing, or waiting at a prompt.
            if self._on_main_thread and hasattr(signal, "pthread_kill"):
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
            elif self._on_main_thread:
                _thread.interrupt_main()

    def _start(self, stack: ExitStack) -> None:
        server = stack.enter_context(closing(Server(self.state, self.stop, self._port)))
        worker = Worker(self._show, self.state.warn, 0 if self._alone else _NICENESS_BESIDE_A_RUN)
        self._worker = stack.enter_context(closing(worker))
        handler = _WarningsToPage(self.state)
        for logger in map(logging.getLogger, _PACKAGES):
            logger.addHandler(handler)
            stack.callback(logger.removeHandler, handler)
        self.url = server.url

    def _check(self) -> None:
        """Stop a run that no signal reaches, as one in another thread."""
        if self.stopped:
            # Once the lock is free, any signal has been sent, and so cannot strike the clean-up.
            with self._stopping:
                pass
            raise Interrupted(signal.SIGINT)

    def _offer(self, job: Job) -> None:
        if self._worker is not None:
            self._worker.offer(job)

    def _show(self, reading: dict[str, Any], job: Job) -> None:
        radio = {name: getattr(job.info, name) for name in _RADIO_FACTS}
        radio["name"] = _name_of(job.info)
        radio["chip_rate_hz"] = job.info.sample_rate_hz / job.info.samples_per_chip
        self.state.add_reading(reading | {"radio": json.loads(dumps(radio))}, job.taken_s)

    def _ending(self, error: BaseException | None) -> str:
        if self.stopped and (error is None or isinstance(error, KeyboardInterrupt)):
            return "It was stopped from this page."
        if isinstance(error, KeyboardInterrupt):
            return f"It was stopped by {str(error) or 'Ctrl-C'}."
        return "It finished." if error is None else f"It failed: {str(error) or repr(error)}"


def _name_of(info: RadioInfo) -> str:
    name = f"the {'emulated ' * info.emulated}{info.board} ({info.uri})"
    return f"a virtual scene behind {name}" if VirtualScene.of(info.settings) else name


class _WarningsToPage(logging.Handler):
    def __init__(self, state: State) -> None:
        super().__init__(logging.WARNING)
        self._state = state

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._state.warn(record.getMessage())
        except Exception:
            self.handleError(record)
