"""Stop a board's transmitters, whatever state they are in and whichever steps fail."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from firmware_config import Profile
from firmware_config.families import FAMILIES, Family
from firmware_config.settings import Setting
from hwloop.core.errors import RadioError
from hwloop.radios.boards.link import Link, LinkLost, Refused

_STEP_TIMEOUT_S = 3.0
_ROUNDS = 3
_GAIN_TOLERANCE_DB = 0.3


class NotMuted(RadioError):
    """A step of muting failed."""

    def __init__(self, uri: str, cause: object) -> None:
        super().__init__(
            f"the board may still be transmitting: {cause}. "
            f"Run `hwloop mute --radio {uri}`, or switch the board off"
        )


@dataclass(frozen=True)
class Switches:
    """The settings that silence a board. They cover every chip found, in use or not."""

    gains: list[Setting]
    tones: list[Setting]
    power: list[Setting]


def find_switches(link: Link, profile: Profile | None) -> Switches:
    chips = dict(_chips(link, profile))
    outputs = sorted(attribute for attribute in link.attributes if attribute.scope == "output")
    own = [
        (attribute, *chips[attribute.device]) for attribute in outputs if attribute.device in chips
    ]
    scales = [
        attribute
        for attribute in outputs
        if attribute.name == "scale"
        and attribute.channel.startswith("altvoltage")
        and attribute._replace(name="raw") in link.attributes
    ]
    return Switches(
        gains=[
            Setting(attribute, lowest_db, _GAIN_TOLERANCE_DB)
            for attribute, _, lowest_db in own
            if attribute.name == "hardwaregain"
        ],
        # Scales go first: the generators take over whenever a buffer closes, enabled or not.
        tones=[Setting(scale, 0.0) for scale in scales]
        + [Setting(scale._replace(name="raw"), 0) for scale in scales],
        power=[
            Setting(attribute, 1)
            for attribute, family, _ in own
            if attribute.name == "powerdown" and attribute.channel in family.power_switches
        ],
    )


def _chips(link: Link, profile: Profile | None) -> Iterator[tuple[str, tuple[Family, float]]]:
    """Each transceiver, with its family and its lowest transmit gain."""
    for device in link.inventory.streams:
        if profile is not None and device in profile.chips:
            yield device, (profile.controls, profile.tx_gain.lowest_db)
            continue
        for family in FAMILIES.values():
            if device.startswith(family.chip_prefix):
                yield device, (family, family.lowest_tx_gain_db)


def silence(
    link: Link, switches: Switches, stop_buffer: Callable[[], None], *, power_down: bool
) -> None:
    """Lower the gains, stop the buffer, zero the tone generators, and take the carrier down.

    Every step is tried, on a new connection if this one is lost. Raises `NotMuted` if any fails.
    """
    steps = _Steps(link)
    try:
        steps.apply(switches.gains, confirm=True)
        try:
            stop_buffer()
        finally:
            steps.apply(switches.tones, confirm=False)
            steps.apply(switches.power if power_down else [], confirm=True)
    finally:
        steps.close()
        if steps.failures:
            more = len(steps.failures) - 1
            others = f" (and {more} more steps failed)" if more and not steps.unreachable else ""
            raise NotMuted(link.uri, steps.unreachable or f"{steps.failures[0]}{others}")


class _Steps:
    """Writes settings on `link`, or on the connections that replace it."""

    def __init__(self, link: Link) -> None:
        self._given = self._link = link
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
                    self._link.settle()
                    break
        self.failures += [
            cause or f"{setting.attribute} is not set" for setting, cause in failed.items()
        ]

    def close(self) -> None:
        self._given.timeout_s = self._usual_timeout_s
        if self._link is not self._given:
            self._link.close()

    def _write(self, setting: Setting, confirm: bool) -> None:
        self._link.settle()
        if self._link.lost and not self.unreachable:
            try:
                self._link = Link(self._link.uri, self._link.timeout_s)
            except LinkLost:
                self.unreachable = f"the link to {self._link.uri} is lost, so it was not muted"
        self._link.write(setting.attribute, setting.value)
        if confirm and not setting.agrees(reading := self._link.read(setting.attribute)):
            raise Refused(f"{setting.attribute} reads {reading} after being set to {setting.value}")
