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
from hwloop.radios.boards.converter_link import check_converter_link, naming_converter_link
from hwloop.radios.boards.link import Link, LinkLost
from hwloop.radios.boards.planning import connect, connected_plan, warn_of
from hwloop.radios.boards.radio import BoardRadio
from hwloop.radios.boards.silence import NotMuted, silence
from hwloop.radios.boards.switches import Switches, find_switches
from hwloop.radios.protocol import Radio
from hwloop.radios.request import RadioRequest

_log = logging.getLogger(__name__)


@contextmanager
def open_board(request: RadioRequest) -> Iterator[Radio]:
    """Use the board at `request.uri`. It is muted first, and again however the block ends.

    After that, its receivers get back the gain control and tracking that they had. In the main
    thread, a signal that would end the process ends the block with a `KeyboardInterrupt`.
    If muting fails, the exception that ends the block says so in a note, or else is a `RadioError`.
    """
    with raising_on_signals(), closing(connect(request)) as link:
        check_converter_link(link)
        plan = connected_plan(request, link)
        warn_of(plan)
        radio = BoardRadio(link, plan)

        def close_late() -> None:
            if not radio.closed:
                finish_muting(radio.close, SystemExit())

        # This covers a block that is entered and never left, as in a notebook or a daemon thread.
        atexit.register(close_late)
        try:
            with naming_converter_link(link):
                radio.open()
                yield radio
        except BaseException as error:
            finish_muting(radio.close, error)
            raise
        else:
            finish_muting(radio.close, None)
        finally:
            # A signal can land just before `finish_muting` begins to hold signals back.
            close_late()
            atexit.unregister(close_late)


def mute_board(uri: str, *, board: str | Path | None = None, timeout_s: float = 5.0) -> list[str]:
    """Silence every transceiver at `uri`, even under another client; return their names.

    `board` is needed only for a profile whose transceivers have unusual names.
    """
    with reaching(uri, board, timeout_s, "muted") as (link, switches):
        finish_muting(lambda: silence(link, switches, power_down=True), None)
    return switches.chips


@contextmanager
def reaching(
    uri: str, board: str | Path | None, timeout_s: float, done: str
) -> Iterator[tuple[Link, Switches]]:
    """A board and its switches, whatever its kind. `done` is what was meant to be done to it."""
    uri = board_uri(uri)
    try:
        profile = None if board is None else load_profile(board)
    except PlanError as error:
        _log.warning("going on without the profile: %s", error)
        profile = None
    try:
        link = Link(uri, timeout_s)
    except LinkLost as loss:
        raise RadioError(f"{loss}. If it is on, it may still be transmitting") from None
    with closing(link), naming_converter_link(link):
        switches = find_switches(link, profile)
        if not switches.gains:
            devices = ", ".join(sorted(link.inventory.streams)) or "none"
            raise RadioError(
                f"nothing was {done}: {uri} has no transmitter of a known kind (devices: {devices})"
            )
        yield link, switches


def finish_muting(mute: Callable[[], None], ending: BaseException | None) -> None:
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
