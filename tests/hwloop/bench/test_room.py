"""Telling the target from the room, through a radio that shares no code with the simulator."""

from dataclasses import replace

import numpy as np
import pytest

import hwloop
from tests.hwloop.rooms import Echo, Room, chips, drawn_room, loop_in, plane_wave


def measured(room, calibration):
    """The measurement of the scenario's design, and the truth."""
    record = hwloop.design(room.scenario())
    return hwloop.measure(room, record, calibration=calibration), room.true_sinr_db(record)


def pluto(range_m, phase=1.0):
    """One antenna each way, whose leakage is 35 dB above the target."""
    target = Echo(np.full((1, 1), 2 * np.exp(1j * phase)), chips(range_m))
    return Room(1, [target], [Echo(np.full((1, 1), 2 * 10**1.75), 0.0)], late=0.3)


@pytest.mark.parametrize("antennas", [1, 2, 4])
@pytest.mark.slow
def test_an_empty_room_holds_no_target(tmp_path, antennas):
    room = drawn_room(1, antennas, stray=0, target_present=False)
    calibration = room.calibration(tmp_path)
    room.gain, room.late = 0.98, room.late + 0.4
    with pytest.raises(hwloop.RadioError, match="no target above the background"):
        measured(room, calibration)


def test_without_a_background_the_figure_is_marked(tmp_path, caplog):
    room = drawn_room(1, 4, target_present=False)
    result = hwloop.loop(room.scenario(), rounds=2, pulses=256, radio=room, out=tmp_path)
    assert result.to_dict()["counts_every_echo"] is True
    assert hwloop.analyze(result.run).best.counts_every_echo
    assert caplog.text.count("counts every echo") == 1
    for words in ("--background", "stronger than the uncertainty set allows", "like leakage"):
        assert words in caplog.text


@pytest.mark.parametrize(
    ("antennas", "before", "after"),
    [
        (1, {"late": 0}, {"late": 0.25}),
        (1, {"passband": 1.5}, {"late": 0.6}),
        (2, {"jitter": 0.2}, {}),
        (2, {}, {"gain": 1.03}),
        (4, {"late": 0.1}, {"late": 0.35}),
    ],
)
def test_a_still_room_is_subtracted_at_any_timing(tmp_path, antennas, before, after):
    room = drawn_room(30, antennas, stray=0, **before)
    calibration = room.calibration(tmp_path)
    assert not calibration.background.varies
    found, true_db = measured(replace(room, seed=1, **after), calibration)
    assert found.sinr_db == pytest.approx(true_db, abs=0.4)
    assert found.range_m == pytest.approx(room.target[0].delay / chips(1), abs=0.3)
    assert not found.counts_every_echo


@pytest.mark.parametrize("phase", [0, 1.5, 3])
def test_a_target_in_the_chip_of_the_leakage(tmp_path, phase):
    room = pluto(3, phase)
    found, true_db = measured(room, room.calibration(tmp_path))
    assert found.sinr_db == pytest.approx(true_db, abs=0.3)
    assert found.range_m == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize("phase", [0, 1.5])
def test_a_target_at_the_range_of_the_leakage_gets_no_number(tmp_path, phase):
    room = pluto(0, phase)
    with pytest.raises(hwloop.RadioError, match="cannot be told from the background"):
        measured(room, room.calibration(tmp_path))


def test_a_moving_target_is_not_taken_for_the_oscillator(tmp_path):
    room = drawn_room(30, 2, stray=0)
    room.target[0].doppler_hz = 300
    found, true_db = measured(room, room.calibration(tmp_path))
    assert found.sinr_db == pytest.approx(true_db, abs=0.4)


@pytest.fixture(scope="module")
def swaying(tmp_path_factory):
    """Two scatterers whose random parts are as strong as the target, and their calibration."""
    others = [
        Echo(100 * np.exp(1j * np.array([[0, 2], [5, 1]])), 0.0),
        Echo(10 * plane_wave(2, 25), 0.7, stray=0.3),
        Echo(10 * plane_wave(2, -50), 1.2, stray=0.3),
    ]
    room = Room(2, [Echo(3 * plane_wave(2, 0), 0.5)], others, late=0.1)
    return room, room.calibration(tmp_path_factory.mktemp("swaying"))


@pytest.mark.slow
def test_clutter_that_strays_is_counted_apart(swaying, caplog):
    room, calibration = swaying
    assert len(calibration.background.components) == 2
    found, true_db = measured(replace(room, seed=1), calibration)
    assert found.interval_db[0] < true_db < found.interval_db[1] < true_db + 2
    still = replace(room, others=[]).true_sinr_db(hwloop.design(room.scenario()))
    assert found.powers.target_db == pytest.approx(still, abs=0.7)
    assert found.powers.clutter_db == pytest.approx(still - true_db, abs=1)
    assert found.powers.interference_db == -np.inf
    assert "more clutter than the design expects" in caplog.text


@pytest.mark.slow
def test_clutter_that_strays_is_no_target(swaying):
    room, calibration = swaying
    with pytest.raises(hwloop.RadioError, match="no target above the background"):
        measured(replace(room, seed=2, target_present=False), calibration)


@pytest.mark.slow
def test_clutter_that_has_grown_since_is_not_taken_for_the_target(swaying, caplog):
    room, calibration = swaying
    others = [replace(echo, stray=2 * echo.stray) for echo in room.others]
    found, true_db = measured(replace(room, seed=3, others=others), calibration)
    assert found.interval_db[0] < true_db < found.interval_db[1]
    assert "the clutter has changed by +" in caplog.text


@pytest.mark.slow
def test_clutter_that_has_come_since_is_warned_of(swaying, caplog):
    room, calibration = swaying
    newcomer = Echo(0.01 * plane_wave(2, -5), 0.9, stray=500)
    measured(replace(room, seed=4, others=[*room.others, newcomer]), calibration)
    assert "If it is new clutter" in caplog.text


@pytest.mark.slow
def test_the_loop_reaches_the_design_that_knows_the_room(tmp_path):
    outcome = loop_in(drawn_room(11, 2), tmp_path, rounds=2)
    assert outcome.true_db > outcome.informed_db - 0.5
    assert outcome.best.sinr_db == pytest.approx(outcome.true_db, abs=0.7)
    assert outcome.true_db - 1.5 < outcome.best.worst_case_sinr_db < outcome.true_db
    assert abs(outcome.range_error_m) < 0.2


@pytest.mark.parametrize("phase", [0, 1.5, 3])
def test_weak_leakage_under_the_target_widens_the_interval(tmp_path, caplog, phase):
    room = replace(pluto(0.5, phase), passband=3)
    room.others[0].matrix[:] = 0.2
    found, true_db = measured(replace(room, seed=1), room.calibration(tmp_path))
    assert found.interval_db[0] < true_db < found.interval_db[1] < true_db + 2.5
    assert found.counts_every_echo and "the interval allows for that" in caplog.text


@pytest.mark.slow
def test_a_wall_beyond_the_background_s_reach_is_not_passed_off_as_the_target(tmp_path, caplog):
    room = replace(pluto(3), target_present=False)
    room.others.append(Echo(np.ones((1, 1)), 25))
    measured(room, room.calibration(tmp_path))
    assert "max_delay to 25 or more" in caplog.text
    wider = room.scenario(**{"waveform.max_delay": 25})
    with pytest.raises(hwloop.RadioError, match="no target above the background"):
        hwloop.measure(room, hwloop.design(wider), background=True, prompt=lambda request: None)


def test_furniture_is_not_taken_for_leakage_to_give_a_range(tmp_path):
    room = drawn_room(50, 4, stray=0)
    del room.others[0]
    found, true_db = measured(room, room.calibration(tmp_path))
    assert found.sinr_db == pytest.approx(true_db, abs=0.5)
    assert found.range_m is None
