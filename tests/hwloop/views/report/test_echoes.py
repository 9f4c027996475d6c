"""Range, Doppler and detection, from a run's captures."""

import numpy as np
import pytest
from scipy.stats import ncx2

import hwloop
from hwloop.views.report.echoes import read_echoes
from tests.hwloop.truth import scene_at, simulated, true_sinr_db


def transmitted(scenario, out, pulses):
    with simulated(scenario) as (radio, front):
        run = hwloop.transmit(scenario, pulses=pulses, out=out, radio=radio).run
    return read_echoes(run), front


@pytest.mark.parametrize("doppler_hz", [-310, 2600])
def test_moving_echoes_land_in_their_cells(tmp_path, doppler_hz):
    """A target, and a copy of it 9 chips later that moves 200 Hz faster."""
    values = {
        "multipath": [],
        "uncertainty.magnitude": [0.8],
        "uncertainty.phase_deg": [0],
        "constraints.sidelobe_db": -20,
        "truth.multipath": [{"angle_deg": 30, "delay": 9}],
        "truth.magnitude": [0.8, 0.2],
        "truth.phase_deg": [0, 0],
        "truth.doppler_hz": [doppler_hz, doppler_hz + 200],
    }
    cells = transmitted(scene_at(20, **values), tmp_path, 512)[0].range_doppler()
    half_cell_hz = np.diff(cells.dopplers_hz)[0] / 2
    assert cells.peak == (0, pytest.approx(doppler_hz, abs=half_cell_hz))
    faster = cells.power[np.abs(cells.dopplers_hz - doppler_hz - 200).argmin()]
    assert cells.delays[faster.argmax()] == 9
    assert faster.max() / cells.power.max() == pytest.approx(0.25, rel=0.4)


def test_measured_detection_rates_match_theory(tmp_path):
    echoes, front = transmitted(scene_at(5, **{"array.tx": 2, "array.rx": 2}), tmp_path, 8192)
    sinr = 10 ** (true_sinr_db(front, echoes.design.code, echoes.design.filter) / 10)
    rates = np.array([0.003, 0.01, 0.03, 0.1, 0.3])

    def theory(rates):
        return ncx2.sf(-2 * np.log(rates), 2, 2 * sinr)

    # The threshold is itself measured, so its error counts beside that of the pulses.
    expected, slope = theory(rates), (theory(1.001 * rates) - theory(rates)) / (0.001 * rates)
    variance = expected * (1 - expected) / len(echoes.pulse_outputs)
    variance += slope**2 * rates * (1 - rates) / len(echoes.quiet_outputs)
    assert 0.05 < expected[0] < expected[-1] < 0.99
    assert np.all(np.abs(echoes.detection(rates).probabilities - expected) < 3 * np.sqrt(variance))


def test_the_impulse_response_holds_the_paths(tmp_path):
    echoes, front = transmitted(scene_at(35), tmp_path, 256)
    delays, taps = echoes.impulse_response()
    expected = np.zeros_like(taps)
    for path, value in zip(front.truth.paths, front.truth.coefficients, strict=True):
        expected[delays == path.delay] = value * path.matrix
    assert abs(np.vdot(expected, taps)) > 0.995 * np.linalg.norm(expected) * np.linalg.norm(taps)
