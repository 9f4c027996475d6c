"""Choose gains within a board's range, and under the ceiling."""

from firmware_config.errors import PlanError
from firmware_config.profile import GainRange, Profile


def check_gain(profile: Profile, key: str, gain_db: float, gains: GainRange) -> None:
    if gain_db not in gains:
        nearest_db = gains.highest_db if gain_db > gains.highest_db else gains.lowest_db
        raise PlanError(
            f"{key} is {gain_db:g}, and {profile.name} takes {gains.lowest_db:g} to "
            f"{gains.highest_db:g} dB. The nearest that works is {nearest_db:g}"
        )


def choose_tx_gain(
    profile: Profile, gain_db: float | None, ceiling_db: float | None
) -> tuple[float, float]:
    """The transmit gain and its ceiling."""
    gains = profile.tx_gain
    if ceiling_db is None:
        ceiling_db = profile.tx_ceiling_db
    check_gain(profile, "max_tx_gain_db", min(ceiling_db, gains.highest_db), gains)
    if gain_db is None:
        gain_db = min(profile.default_tx_gain_db, ceiling_db)
    if gain_db > ceiling_db and ceiling_db < gains.highest_db:
        raise PlanError(
            f"tx_gain_db is {gain_db:g}, above the ceiling of {ceiling_db:g} dB. The nearest that "
            f"works is {gains.nearest(ceiling_db, round_down=True):g}. Once the attenuators are "
            f"checked, --max-tx-gain-db raises the ceiling, up to {profile.name}'s "
            f"{gains.highest_db:g} dB"
        )
    check_gain(profile, "tx_gain_db", gain_db, gains)
    return gains.nearest(gain_db, round_down=True), ceiling_db
