"""Write settings to a board, read them back, and notice when someone else changes them."""

from collections.abc import Iterable

from firmware_config.families import Attribute
from firmware_config.settings import Setting
from hwloop.core.errors import RadioError
from hwloop.radios.boards.link import Link, Refused


class Configuration:
    """`readings` holds each attribute that was applied or confirmed, as the board reported it."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self.readings: dict[Attribute, str | float] = {}
        self._unsure: set[Attribute] = set()

    def write(self, settings: Iterable[Setting]) -> None:
        for setting in settings:
            self._unsure.add(setting.attribute)
            try:
                self._link.write(setting.attribute, setting.value)
            except Refused as refusal:
                if limits := self._link.limits(setting.attribute):
                    raise Refused(f"{refusal}. It takes {limits[0]:g} to {limits[2]:g}") from None
                raise

    def confirm(self, settings: Iterable[Setting]) -> None:
        settings = list(settings)
        readings = self._link.read_all([setting.attribute for setting in settings])
        for setting in settings:
            if not setting.agrees(reading := readings[setting.attribute]):
                raise RadioError(
                    f"the board at {self._link.uri} reports {setting.attribute} as {reading}, "
                    f"where {setting.value} was set"
                )
        self.readings |= readings
        self._unsure -= readings.keys()

    def apply(self, settings: Iterable[Setting]) -> None:
        settings = list(settings)
        self.write(settings)
        self.confirm(settings)

    def watch(self, attributes: Iterable[Attribute]) -> None:
        """Record these attributes as they are now, leaving out any that the board will not tell."""
        for attribute in attributes:
            if (reading := self._link.find(attribute)) is not None:
                self.readings[attribute] = reading
                self._unsure.discard(attribute)

    def forget(self, settings: Iterable[Setting]) -> None:
        """Stop watching these attributes, which are about to be changed by other means."""
        self._unsure.update(setting.attribute for setting in settings)

    def check_undisturbed(self) -> None:
        """iiod has no lock on settings, so a second client can only be noticed."""
        watched = [attribute for attribute in self.readings if attribute not in self._unsure]
        for attribute, reading in self._link.read_all(watched).items():
            if reading != self.readings[attribute]:
                raise RadioError(
                    f"another client changed the board at {self._link.uri} during the "
                    f"measurement: {attribute} went from {self.readings[attribute]} to {reading}"
                )
