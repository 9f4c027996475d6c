"""A reading, against the simulator's truth and plain loops."""

from dataclasses import replace

import numpy as np
import pytest

import hwloop
from hwloop.bench.opening import survey_room
from hwloop.bench.session import Bench
from hwloop.radios.protocol import Capture
from hwloop.views.monitor import traces
from hwloop.views.monitor.analysis import Analyst
from hwloop.views.monitor.programme import Programme, amplitude_of
from hwloop.views.monitor.state import HISTORY, State
from tests.hwloop.truth import simulated, true_sinr_db
from tests.hwloop.views.monitor.watching import scene


def reader(radio, scenario, record, background=None, calibration=None, frames=32):
    stage = Bench(radio, scenario).stage({"design": record}, 1024, background)
    frame = stage.frame.samples(stage.samples_per_chip, scenario.radio.backoff_db)
    radio.play(frame)
    analyst = Analyst(Programme(stage, record, calibration), amplitude_of(frame))
    return lambda: analyst.read(radio.capture((frames + 1) * frame.shape[1]), radio.info)


def test_the_figures_are_those_of_the_world_and_not_of_the_scenario():
    paths = [{"angle_deg": 40, "delay": 9}]
    scenario = scene(**{"truth.target_angle_deg": -12, "truth.multipath": paths})
    record = hwloop.design(scenario)
    with simulated(scenario) as (radio, front):
        read = reader(radio, scenario, record)
        reading = read()
        radio.set_rx_gain(-10)
        quieter = read()
    expected_db = true_sinr_db(front, record.code, record.filter)
    assert reading["sinr"]["sinr_db"] == pytest.approx(expected_db, abs=0.8)
    assert reading["angle"]["peak_deg"] == pytest.approx(-12, abs=1)
    profile = dict(zip(reading["profile"]["delays"], reading["profile"]["levels_db"], strict=True))
    assert sorted(profile, key=profile.get)[-2:] == [9, 0]
    first, second = (np.mean(np.abs(path.matrix) ** 2) for path in front.truth.paths)
    assert profile[9] - profile[0] == pytest.approx(10 * np.log10(0.16 * second / first), abs=0.7)
    assert max(quieter["profile"]["levels_db"]) == pytest.approx(profile[0] - 10, abs=0.5)


def test_faults_of_the_captures_are_named():
    scenario = scene()
    with simulated(scenario) as (radio, _):
        read, capture = reader(radio, scenario, hwloop.design(scenario)), radio.capture
        radio.capture = lambda count: Capture(capture(count).samples + 0.05)
        offset = [read(), read()][-1]
        radio.capture = lambda count: Capture(capture(count).samples.conj())
        swapped = read()
    assert "sinr" in offset and "DC offset" in offset["warnings"][0]
    assert swapped["signal"] == "faulty" and "I and Q are swapped" in swapped["warnings"][0]


def test_each_reading_stands_alone():
    scenario = scene()
    with simulated(scenario) as (radio, _):
        read = reader(radio, scenario, hwloop.design(scenario), frames=8)
        assert max(read()["sinr"]["pulses"] for _ in range(3)) <= 4 * 9
        radio.set_target_away(True)
        reading = read()
    assert reading["signal"] == "none"
    assert not {"sinr", "profile", "angle"} & reading.keys()


def test_a_calibration_puts_the_angle_right():
    scenario = scene(**{"frontend.rx_phase_deg": [0, 90], "frontend.tx_phase_deg": [0, 170]})
    record = hwloop.design(scenario)
    with simulated(scenario) as (radio, front):
        gains = {"tx_gains": front.truth.tx_gains, "rx_gains": front.truth.rx_gains}
        calibration = replace(hwloop.Calibration.neutral(radio.info), **gains)
        raw, corrected = (
            reader(radio, scenario, record, calibration=each)()["angle"]["peak_deg"]
            for each in (None, calibration)
        )
    assert abs(raw - 20) > 15
    assert corrected == pytest.approx(20, abs=1)


def test_a_background_is_subtracted():
    scenario = scene(**{"frontend.leakage": 20, "frontend.leakage_lead": 3})
    record = hwloop.design(scenario)
    with simulated(scenario) as (radio, front):
        background = survey_room(Bench(radio, scenario), radio.set_target_away, 512)
        reading = reader(radio, scenario, record, background)()
    assert reading["subtracted"]
    expected_db = true_sinr_db(front, record.code, record.filter)
    assert reading["sinr"]["sinr_db"] == pytest.approx(expected_db, abs=0.8)


@pytest.mark.slow
def test_clutter_that_varies_holds_up_only_the_sinr():
    scenario = hwloop.load_scenario("room")
    with simulated(scenario) as (radio, _):
        background = survey_room(Bench(radio, scenario), radio.set_target_away, 256)
        read = reader(radio, scenario, hwloop.design(scenario), background, frames=8)
        readings = [read() for _ in range(32)]
    assert all("profile" in each for each in readings)
    (measured,) = [each["sinr"] for each in readings if "sinr" in each]
    assert "Clutter" in [label for label, *_ in measured["breakdown"]]


def test_levels_clipping_and_the_spectrum_of_a_tone():
    tone = np.exp(2j * np.pi * np.arange(4096) / 8).astype(np.complex64)
    samples = np.stack([0.1 * tone, 0.5 * tone])
    samples[1, :41] = -1
    quiet, loud = traces.levels(Capture(samples, 0.005, 12))
    assert quiet == {"mean_db": -20, "peak_db": -20, "clipped": 0}
    assert (loud["peak_db"], loud["clipped"]) == (0, 41 / 4096)
    spectrum = traces.spectrum(samples, 8e6)
    peak = np.argmax(spectrum["levels_db"][0])
    assert (spectrum["frequencies_hz"][peak], spectrum["levels_db"][0][peak]) == (1e6, -20)


def test_the_state_is_bounded_and_sends_only_what_is_new():
    state = State()
    for number in range(3000):
        warnings = [f"{number / 7:.1f}% clipped", "x" * (number % 50)]
        state.add_reading({"warnings": warnings, "profile": {"levels_db": [number]}}, number)
        state.add_round({"round": number})
    whole = state.since()
    assert {name: len(whole[name]) for name in HISTORY} == HISTORY
    texts = [each["text"] for each in whole["warnings"]]
    assert len(texts) == 20
    assert [text for text in texts if "clipped" in text] == ["428.4% clipped"]
    assert state.since(whole["version"] - 2)["waterfall"] == [[2999]]
