"""The radar equation, in decibels."""

import math
from dataclasses import dataclass

from hwloop.scenario.scene_tables import LinkTable

_THERMAL_DBM_PER_HZ = 10 * math.log10(1.380649e-23 * 290 * 1000)


@dataclass(frozen=True)
class Levels:
    """For one transmitter, one receiver and one chip.

    `path_db` is `wavelength^2 rcs / ((4 pi)^3 range^4)`, and `noise_dbm` is kTF at 290 K over the
    chip rate.
    """

    path_db: float
    echo_dbm: float
    noise_dbm: float

    @property
    def snr_db(self) -> float:
        return self.echo_dbm - self.noise_dbm


def link_levels(
    link: LinkTable, range_m: float, rcs_dbsm: float, wavelength_m: float, chip_rate_hz: float
) -> Levels:
    spreading_db = 30 * math.log10(4 * math.pi) + 40 * math.log10(range_m)
    path_db = 20 * math.log10(wavelength_m) + rcs_dbsm - spreading_db
    return Levels(
        path_db,
        link.tx_power_dbm + 2 * link.antenna_gain_dbi + path_db - link.loss_db,
        _THERMAL_DBM_PER_HZ + 10 * math.log10(chip_rate_hz) + link.noise_figure_db,
    )
