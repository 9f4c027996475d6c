"""Open a board so that every way out mutes it, and mute one that was left on."""

import atexit
import logging
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from firmware_config import PlanError, load_profile
from hwloop.core.errors import RadioError
from hwloop.core.signals import deferring_signals, raising_on_signals
from hwloop.radios.boards.address import board_uri
from hwloop.radios.boards.link import Link, LinkLost
from hwloop.radios.boards.planning import connected_plan, named_plan, warn_of
from hwloop.radios.boards.radio import BoardRadio
from hwloop.radios.boards.silence import NotMuted, find_switches, silence
from hwloop.radios.protocol import Radio
from hwloop.radios.request import RadioRequest

_log = logging.getLogger(__name__)


@contextmanager
def open_board(request: RadioRequest) -> Iterator[Radio]:
    """Use the board at `request.uri`. It is muted first, and again however the block ends.

    In the main thread, SIGINT, SIGTERM and SIGHUP end the block with a `KeyboardInterrupt`.
    If muting fails, the exception that ends the block says so in a note, or else is a `RadioError`.
    """
    uri = board_uri(request.uri)
    named_plan(request)
    with raising_on_signals(), closing(Link(uri, request.timeout_s)) as link:
        plan = connected_plan(request, link)
        warn_of(plan)
        radio = BoardRadio(link, plan)

        def close_late() -> None:
            if not radio.closed:
                _finish(radio.close, SystemExit())

        # This covers a block that is entered and never left, as in a notebook or a daemon thread.
        atexit.register(close_late)
        try:
            radio.open()
            yield radio
        except BaseException as error:
            _finish(radio.close, error)
            raise
        else:
            _finish(radio.close, None)
        finally:
            # A signal can land just before `_finish` begins to hold signals back.
            close_late()
            atexit.unregister(close_late)


def mute_board(uri: str, *, board: str | Path | None = None, timeout_s: float = 5.0) -> list[str]:
    """Silence every transceiver at `uri`, even under another client; return their names.

    `board` is needed only for a profile whose chips have unusual names.
    """
    uri = board_uri(uri)
    try:
        profile = None if board is None else load_profile(board)
    except PlanError as error:
        _log.warning("muting without the profile: %s", error)
        profile = None
    try:
        link = Link(uri, timeout_s)
    except LinkLost as loss:
        raise RadioError(f"{loss}. If it is on, it may still be transmitting") from None
    with closing(link):
        switches = find_switches(link, profile)
        if not switches.gains:
            devices = ", ".join(sorted(link.inventory.streams)) or "none"
            raise RadioError(
                f"nothing was muted: {uri} has no transceiver of a known kind (devices: {devices})"
            )
        _finish(lambda: silence(link, switches, lambda: None, power_down=True), None)
    return sorted({gain.attribute.device for gain in switches.gains})


def _finish(mute: Callable[[], None], ending: BaseException | None) -> None:
    """Run `mute` to its end whatever signals arrive, then make sure that a failure is told.

    `ending` is the exception that is already on its way.
    """
    failure: NotMuted | None = None
    interruption: KeyboardInterrupt | None = None
    done = False
    while not done:
        try:
            with deferring_signals(second_forces=False):
                done = True
                try:
                    mute()
                except NotMuted as error:
                    failure = error
        except KeyboardInterrupt as signal:
            interruption = signal
    if isinstance(ending, KeyboardInterrupt):
        interruption = None
    carrier = interruption or ending
    if failure is not None:
        if carrier is None:
            raise failure
        if not isinstance(carrier, Exception | KeyboardInterrupt):
            _log.warning("%s", failure)
        elif not isinstance(carrier, NotMuted):
            carrier.add_note(str(failure))
    if interruption is not None:
        raise interruption
