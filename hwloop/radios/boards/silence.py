"""Stop a board's transmitters, whatever state they are in and whichever steps fail."""

import time
from collections.abc import Callable

from firmware_config.settings import Setting
from hwloop.core.errors import RadioError
from hwloop.radios.boards.link import Link, LinkLost, Refused
from hwloop.radios.boards.switches import Switches

_STEP_TIMEOUT_S = 3.0
_ROUNDS = 3
_RECONNECT_S, _RECONNECT_PAUSE_S = 0.3, 0.1


class NotMuted(RadioError):
    """A step of muting failed."""

    def __init__(self, uri: str, cause: object) -> None:
        super().__init__(
            f"the board may still be transmitting: {cause}. "
            f"Run `hwloop mute --radio {uri}`, or switch the board off"
        )


def silence(
    link: Link,
    switches: Switches,
    stop_buffer: Callable[[], None] = lambda: None,
    *,
    power_down: bool,
    let_go: Callable[[], None] = lambda: None,
    then: Callable[[Link], None] = lambda _: None,
) -> None:
    """Lower the gains, stop the buffer, zero the tone generators, and take the carrier down.

    Every step is tried, on a new connection if this one is lost; `let_go` must then release
    whatever else holds the old one. Raises `NotMuted` if a step fails on a path that is not off.
    `then` comes after the last step, and gets the connection that worked.
    """
    steps = _Steps(link, switches, let_go)
    try:
        steps.apply(switches.gains, confirm=True)
        try:
            stop_buffer()
        finally:
            steps.apply(switches.tones, confirm=False)
            steps.apply(switches.power if power_down else [], confirm=True)
        then(steps.link)
    finally:
        steps.close()
        if steps.failures:
            more = len(steps.failures) - 1
            others = f" (and {more} more steps failed)" if more and not steps.unreachable else ""
            raise NotMuted(link.uri, steps.unreachable or f"{steps.failures[0]}{others}")


class _Steps:
    """Writes settings on `link`, or on the connections that replace it."""

    def __init__(self, link: Link, switches: Switches, let_go: Callable[[], None]) -> None:
        self._given = self.link = link
        self._switches, self._let_go = switches, let_go
        self._usual_timeout_s = link.timeout_s
        link.timeout_s = min(link.timeout_s, _STEP_TIMEOUT_S)
        self.failures: list[str] = []
        self.unreachable = ""

    def apply(self, settings: list[Setting], *, confirm: bool) -> None:
        failed = dict.fromkeys(settings, "")
        for _ in range(_ROUNDS):
            for setting in list(failed):
                try:
                    self._write(setting, confirm)
                    del failed[setting]
                except Refused as refusal:
                    failed[setting] = str(refusal)
                except LinkLost as loss:
                    # It goes last, so that a step which hangs the link cannot block the others.
                    del failed[setting]
                    failed[setting] = str(loss)
                    self.link.settle()
                    break
        self.failures += [
            cause or f"{setting.attribute} is not set" for setting, cause in failed.items()
        ]

    def close(self) -> None:
        self._given.timeout_s = self._usual_timeout_s
        if self.link is not self._given:
            self.link.close()

    def _write(self, setting: Setting, confirm: bool) -> None:
        self.link.settle()
        if self.link.lost and not self.unreachable:
            self._reconnect()
        try:
            self.link.write(setting.attribute, setting.value)
            if confirm and not setting.agrees(reading := self.link.read(setting.attribute)):
                raise Refused(
                    f"{setting.attribute} reads {reading} after being set to {setting.value}"
                )
        except Refused:
            if not self._switches.is_off(self.link, setting):
                raise

    def _reconnect(self) -> None:
        # A board on USB takes one context at a time, and needs a moment to see the old one go.
        self._let_go()
        self.link.close()
        deadline = time.monotonic() + _RECONNECT_S
        while True:
            try:
                self.link = Link(self.link.uri, self.link.timeout_s)
                return
            except LinkLost:
                if time.monotonic() > deadline:
                    self.unreachable = f"the link to {self.link.uri} is lost, so it was not muted"
                    return
            time.sleep(_RECONNECT_PAUSE_S)
