"""What a resumed run takes from its folder, which may have come from another bench."""

from collections.abc import Collection

from firmware_config import PlanError, board_names, load_profile
from hwloop.core.terminal_text import one_line
from hwloop.scenario.tables import RadioTable


def describe_radio(radio: RadioTable, given: Collection[str]) -> str:
    """One line on the address and the gains. The keys in `given` are the caller's own."""

    def gain(gain_db: float | None) -> str:
        return "the radio's default" if gain_db is None else f"{gain_db:g} dB"

    parts = {
        "uri": f"radio {radio.uri}",
        "board": radio.board and f"board {radio.board}",
        "tx_gain_db": f"TX gain {gain(radio.tx_gain_db)}",
        "max_tx_gain_db": radio.max_tx_gain_db is not None
        and f"TX ceiling {gain(radio.max_tx_gain_db)}",
        "backoff_db": f"back-off {gain(radio.backoff_db)}",
        "rx_gain_db": f"RX gain {gain(radio.rx_gain_db)}",
    }
    shown = [f"{text}{' (as given)' * (key in given)}" for key, text in parts.items() if text]
    return one_line(f"Resuming with the run's settings: {', '.join(shown)}")


def raised_ceiling(radio: RadioTable, given: Collection[str]) -> str | None:
    """A warning if the run lifts the ceiling on transmit gain, by a key or by its own profile."""
    if "max_tx_gain_db" in given:
        return None
    shipped = {name: load_profile(name).tx_ceiling_db for name in board_names()}
    usual_db, ceiling_db = (
        shipped.get(radio.board or "", min(shipped.values())),
        radio.max_tx_gain_db,
    )
    if ceiling_db is None and radio.board is not None and "board" not in given:
        try:
            ceiling_db = load_profile(radio.board).tx_ceiling_db
        except PlanError:
            return None  # Opening the board says what is wrong with the profile.
    if ceiling_db is None or ceiling_db <= usual_db:
        return None
    return (
        f"the run raises the ceiling on transmit gain from {usual_db:g} to {ceiling_db:g} dB: check"
        " the attenuators, or lower it with --max-tx-gain-db and --tx-gain-db"
    )
