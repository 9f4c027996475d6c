"""Tell boards apart by their devices and channels."""

from collections.abc import Mapping
from dataclasses import dataclass

from firmware_config.catalog import board_names, load_profile
from firmware_config.errors import PlanError
from firmware_config.profile import Profile

EMULATED_MODEL = "Emulated "
"""How the model of hwloop's own emulator begins."""


@dataclass(frozen=True)
class Inventory:
    """What a board lists about itself.

    `streams` maps every device to its number of streaming channels, two an antenna. `fpga_filters`
    says that a data device offers a choice of rates. `model` is empty where the board states none.
    """

    streams: Mapping[str, int]
    fpga_filters: bool = False
    model: str = ""

    def fits(self, profile: Profile) -> bool:
        streaming = (profile.rx_device, profile.tx_devices[0])
        return all(device in self.streams for device in profile.chips + profile.tx_devices) and all(
            self.streams.get(device) == 2 * profile.antennas for device in streaming
        )


def identify(inventory: Inventory) -> Profile | None:
    """The shipped profile that describes this board, if one does."""

    def evidence(profile: Profile) -> tuple[bool, bool, bool]:
        # FMCOMMS2 and 3 differ only in their baluns: unless it says, take the wideband one.
        return (
            profile.name.split("-")[0] in inventory.model.lower(),
            profile.fpga_filters == inventory.fpga_filters,
            profile.rated_carrier_hz is None,
        )

    fitting = [profile for profile in map(load_profile, board_names()) if inventory.fits(profile)]
    return max(fitting, key=evidence, default=None)


def choose_profile(inventory: Inventory, asked: Profile | None) -> Profile:
    """The profile to drive this board with: `asked` if it fits, or else the one detected."""
    if asked is not None and inventory.fits(asked):
        return asked
    found = identify(inventory)
    unknown = f"of no known kind (its devices: {', '.join(sorted(inventory.streams)) or 'none'})"
    if found is None and (half := _half(inventory)):
        raise PlanError(f"the board {half}, and hwloop needs one board that does both")
    if asked is None:
        if found is None:
            raise PlanError(
                f"the board is {unknown}. Give --board a profile file that describes it"
            )
        return found
    message = f"the board asked for is {_summary(asked)}, but the board found is "
    message += f"{_summary(found)}. Use --board {found.name}." if found else f"{unknown}."
    raise PlanError(f"{message} {asked.setup}".rstrip())


def _half(inventory: Inventory) -> str:
    """What a board with one direction does. The ADRV9008s are the halves of an ADRV9009."""
    whole = load_profile("adrv9009")
    receives, transmits = (
        name in inventory.streams for name in (whole.rx_device, *whole.tx_devices)
    )
    if whole.chips[0] not in inventory.streams or receives == transmits:
        return ""
    if receives:
        return "receives but cannot transmit, like an ADRV9008-1"
    return "transmits but cannot receive, like an ADRV9008-2"


def _summary(profile: Profile) -> str:
    return f"{profile.name} ({profile.antennas}x{profile.antennas})"
