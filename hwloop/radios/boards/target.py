"""The emulator's target, which a client can take out of the scene. No real board has one."""

from contextlib import suppress

from firmware_config import Profile
from firmware_config.families import Attribute
from hwloop.core.errors import RadioError
from hwloop.radios.boards.link import Link


class EmulatedTarget:
    """`movable` says whether the board has the emulator's debug attribute."""

    def __init__(self, link: Link, profile: Profile) -> None:
        self._link = link
        self._attribute = Attribute(profile.chips[0], "debug", "", "hwloop_target_away")
        self._moved = False
        self.movable = self._attribute in link.attributes

    def undo_leftover(self) -> None:
        """A client that was killed may have left the target away."""
        if self.movable and self._link.read(self._attribute):
            self.set_away(False)

    def set_away(self, away: bool) -> None:
        if not self.movable:
            raise RadioError(f"the board at {self._link.uri} cannot move the target")
        # Set first, since a write that is interrupted still arrives.
        self._moved = True
        self._link.write(self._attribute, int(bool(away)))

    def put_back(self) -> None:
        """A failure must not hide how muting went, and the next client undoes the leftover."""
        if self._moved:
            with suppress(RadioError):
                self.set_away(False)
