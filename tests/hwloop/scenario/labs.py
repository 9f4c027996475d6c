"""A scene in physical units, and a way to measure it in this process."""

import numpy as np

import designer
import sim
from hwloop.bench.connecting import open_simulated
from hwloop.bench.transmission import measure
from hwloop.scenario import parse_scenario
from hwloop.scenario.world import world_for

LIGHT = 299_792_458
WALL = {"distance_m": 4, "angle_deg": 90, "reflection": -0.6}


def lab(values=None, **tables):
    data = {
        "array": {"tx": 2, "rx": 2, "carrier_hz": 5.8e9},
        "waveform": {"length": 16, "chip_rate_hz": 15e6},
        "link": {"tx_power_dbm": -20, "antenna_gain_dbi": 8, "noise_figure_db": 6},
        "target": {"range_m": 6, "angle_deg": 10, "rcs_dbsm": -3},
    }
    return parse_scenario(data | tables).with_values(values or {})


def measured_db(record, pulses=4096):
    front_end = sim.FrontEnd(world_for(record.scenario))
    with open_simulated(record.scenario, front_end) as radio:
        return measure(radio, record, pulses).sinr_db


def predicted_db(record):
    """The designer's figure, for the coefficients that the designer worked out."""
    nominal = np.array([echo.coefficient for echo in record.scenario.echoes()])
    return designer.sinr_db(record.problem, record.code, record.filter, nominal)
