"""Hand a board back to other software, which does not expect a carrier that is powered down."""

import logging
from pathlib import Path

from firmware_config.settings import Setting
from hwloop.core.signals import raising_on_signals
from hwloop.radios.boards.configuration import Configuration
from hwloop.radios.boards.leftovers import undo_leftovers
from hwloop.radios.boards.opening import finish_muting, reaching
from hwloop.radios.boards.receivers import stopped_loops
from hwloop.radios.boards.silence import silence
from hwloop.radios.boards.waking import power_up, stand_by


def restore_board(
    uri: str, *, board: str | Path | None = None, timeout_s: float = 5.0, tracking: bool = False
) -> list[str]:
    """Power every transceiver at `uri` up, with no signal and the lowest gain; return their names.

    If a step fails, the board is muted again. `tracking` also starts the receivers' tracking loops,
    which a run that was killed leaves off. `board` is needed only as for `mute_board`.
    """
    with raising_on_signals(), reaching(uri, board, timeout_s, "restored") as (link, switches):
        configuration = Configuration(link)
        try:
            silence(link, switches, power_down=False)
            stand_by(configuration, link, switches)
            undo_leftovers(link, switches.families)
            power_up(configuration, link, switches)
            loops = stopped_loops(link, switches.families)
            if tracking:
                configuration.apply(Setting(loop, 1) for loop in loops)
            elif loops:
                logging.getLogger(__name__).warning(
                    "a tracking loop is off, as after a run that was killed. --tracking starts it"
                )
        except BaseException as error:
            finish_muting(lambda: silence(link, switches, power_down=True), error)
            raise
    return switches.chips
