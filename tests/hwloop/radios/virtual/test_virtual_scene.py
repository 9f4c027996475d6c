"""A virtual scene on a cabled board that shares no code with the simulator."""

import json

import numpy as np
import pytest

import hwloop
from hwloop.bench.virtual import with_virtual_scene
from hwloop.radios.virtual.figures import VirtualScene
from tests.hwloop.radios.virtual import trials
from tests.hwloop.radios.virtual.cabled_board import CabledBoard

SPHERE = hwloop.load_scenario("sphere")
ROUGH = {"delay": None, "dc": 0.02 + 0.01j, "level": 0.05}


@pytest.fixture(scope="module")
def record():
    return hwloop.design(SPHERE)


def frame_for(tx, chips=300):
    phases = np.random.default_rng(5).uniform(size=(tx, chips))
    return 10 ** (-6 / 20) * np.repeat(np.exp(2j * np.pi * phases), 4, axis=1)


def playing(board, scenario=SPHERE):
    radio = with_virtual_scene(scenario, board)
    radio.play(frame_for(scenario.array.tx))
    return radio


def power_db(radio):
    return 10 * np.log10(np.mean(np.abs(radio.capture(24_000).samples) ** 2))


@pytest.mark.parametrize(
    "tx, board",
    [
        (8, {"offset_hz": 700.0, "max_samples": 12_000, **ROUGH}),
        (4, {"offset_hz": -9000.0, **ROUGH}),
        (3, {"wiring": np.diag([1, 0.2j]), "delay": 11.4}),
        (1, {"wiring": np.eye(2)}),
    ],
)
def test_the_echo_is_that_of_the_equations_sample_by_sample(tx, board):
    values = {"array.tx": tx, "array.rx": 2, "noise.power": 1e-9}
    scenario = SPHERE.with_values(values)
    radio = playing(CabledBoard(**board), scenario)
    heard = radio.capture(6000).samples
    heard = heard / (radio.info.unit_amplitude * 10 ** (radio.info.rx_gain_db / 20))

    problem, sent = scenario.problem(), frame_for(tx) / 10 ** (-6 / 20)
    pairs = zip(problem.uncertainty.center, problem.paths, strict=True)
    echo = sum(u * path.matrix @ np.roll(sent, 4 * path.delay, axis=1) for u, path in pairs)
    start = np.argmax([abs(np.vdot(np.roll(echo, -k, 1), heard[:, :1200])) for k in range(1200)])
    expected = np.tile(np.roll(echo, -start, axis=1), 5)
    assert np.linalg.norm(heard - expected) < 0.025 * np.linalg.norm(expected)


def test_the_stated_loss_is_what_the_measurement_lost(record):
    clean_db, clean = trials.measured(record, CabledBoard())
    board = CabledBoard(taps=(0.2, 0.6, 0.2), snr_db=12, offset_hz=50.0, **ROUGH)
    sinr_db, figures = trials.measured(record, board)
    assert clean_db == pytest.approx(trials.equations_db(record), abs=0.3)
    assert abs(clean.loss_db) < 0.02 and clean.evm_percent < 0.5
    assert figures.loss_db > 1
    assert figures.loss_db == pytest.approx(clean_db - sinr_db, abs=0.15)


def test_the_cable_snr_and_its_evm_are_measured_and_a_poor_one_is_named(caplog):
    radio = playing(CabledBoard(snr_db=14, level=0.1))
    radio.capture(24_000)
    figures = VirtualScene.of(json.loads(json.dumps(radio.info.settings)))
    assert figures.cable_snr_db == pytest.approx([14], abs=0.5)
    assert figures.evm_percent == pytest.approx(100 * 10 ** (-14 / 20), rel=0.05)
    assert "cable SNR is poor (14 dB from TX1 to RX1)" in caplog.text
    assert figures.lines()["Scene"] == "virtual: applied in software, behind 1 cable in 4 turns"
    assert VirtualScene.of(CabledBoard().info.settings) is None


def test_a_fair_cable_is_named_when_the_scene_is_quieter_still(caplog):
    quiet = hwloop.design(SPHERE.with_values({"noise.power": 0.001}))
    _, figures = trials.measured(quiet, CabledBoard(snr_db=30), pulses=64)
    assert figures.loss_db > 3
    assert "the cable's noise costs" in caplog.text


def test_compression_costs_peaks_more_than_a_constant_modulus():
    falls_db = []
    for each in trials.compression_designs():
        before_db, _ = trials.measured(each, CabledBoard(), 64)
        after_db, figures = trials.measured(each, CabledBoard(saturation=0.4), 64)
        falls_db.append(before_db - after_db)
        assert figures.loss_db == pytest.approx(falls_db[-1], abs=0.1)
    assert abs(falls_db[0]) < 0.05 and falls_db[1] > 0.3


def test_the_first_level_is_the_scenarios_and_later_changes_are_real():
    board = CabledBoard(level=0.1, step_error=0.8)
    radio = playing(board, SPHERE.with_values({"noise.power": 1e-3}))

    def echo_and_noise_db():
        radio.play(frame_for(4))
        echo_db = power_db(radio)
        radio.mute()
        return np.array([echo_db, power_db(radio)])

    first = echo_and_noise_db()
    board.level /= 2
    assert echo_and_noise_db() - first == pytest.approx([-6, 0], abs=0.2)
    radio.set_rx_gain(40)
    assert echo_and_noise_db() - first == pytest.approx([-6 + 8, 8], abs=0.2)


@pytest.mark.parametrize("level", [2e-3, 20.0])
def test_auto_gain_ranges_the_real_adc(level, record, tmp_path, caplog):
    scenario, board = SPHERE.with_radio(auto_gain=True), CabledBoard(level=level)
    board.rx_gain_db = 30.0 if level > 1 else 0.0
    radio = with_virtual_scene(scenario, board)
    result = hwloop.transmit(scenario, record, pulses=256, radio=radio, out=tmp_path)
    assert result.best.sinr_db == pytest.approx(trials.equations_db(record), abs=0.4)
    assert 0.05 < 0.5 * level * 10 ** ((board.rx_gain_db - 30) / 20) < 0.9
    assert not caplog.text and board.loop is None


@pytest.mark.parametrize(
    "board, message",
    [
        ({"level": 0.0}, "no signal found on RX1: check the cabling from TX1 to RX1"),
        ({"wiring": np.zeros((1, 1)), "dc": 0.1}, "no signal found on RX1"),
        ({"wiring": np.array([[1, 0.003], [0.003, 0.003]])}, "no signal found on RX2"),
        ({"wiring": np.array([[0, 1], [0.05, 0]])}, "crossed: RX1 hears TX2, and RX2 hears TX1"),
        ({"wiring": np.array([[0, 0], [1, 0]])}, "crossed: RX2 hears TX1"),
        ({"wiring": np.ones((2, 2))}, "not one cable a port: RX1 hears TX1 and TX2"),
        ({"taps": (1, *[0] * 27, 0.5)}, "not a cable: .* 7 chips and [5-7] dB apart"),
        ({"snr_db": -6, "level": 0.05}, r"too poor to use \(-[5-7] dB from TX1 to RX1"),
        ({"dropped": 500}, "RX1 fades or slips"),
        ({"dropped": 1}, "RX1 fades or slips"),
        ({"mirrored": True}, "I and Q are swapped on RX1"),
        ({"level": 10.0}, "the receiver is clipping"),
    ],
)
def test_trouble_is_named(board, message, record):
    board = CabledBoard(max_samples=20_000, **board)
    with pytest.raises(hwloop.RadioError, match=message):
        hwloop.measure(with_virtual_scene(SPHERE, board), record, 16)
    assert board.loop is None


def test_a_cable_that_is_cut_while_playing_leaves_no_echo():
    board = CabledBoard()
    radio = playing(board)
    radio.capture(2400)
    board.level = 0.0
    with pytest.raises(hwloop.RadioError, match="no signal found"):
        radio.capture(2400)


def test_a_buffer_that_is_too_small_is_named():
    with pytest.raises(hwloop.InputError, match="holds 5,000 samples, too few"):
        playing(CabledBoard(max_samples=5000))


def test_the_front_end_table_is_not_applied_to_the_scene():
    impaired = SPHERE.with_values({"frontend.preset": "ad9361", "frontend.compression_db": 6})
    plain, other = (playing(CabledBoard(), each).capture(2400) for each in (SPHERE, impaired))
    assert np.array_equal(plain.samples, other.samples)


def test_a_background_is_recorded_with_the_virtual_target_away(tmp_path):
    small = SPHERE.with_values({"array.tx": 2, "array.rx": 2, "noise.power": 1})
    room = small.with_values({"truth.clutter": [{"angle_deg": 25, "delay": 0, "magnitude": 3}]})
    radio = with_virtual_scene(room, CabledBoard(**ROUGH))
    record = hwloop.design(small)
    result = hwloop.transmit(room, record, pulses=256, radio=radio, background=True, out=tmp_path)
    assert result.best.sinr_db == pytest.approx(trials.equations_db(record), abs=0.4)
    assert hwloop.analyze(result.run).best.sinr_db == pytest.approx(result.best.sinr_db)


def test_the_loop_learns_the_virtual_scene(tmp_path):
    scenario = hwloop.load_scenario("bench")
    radio = with_virtual_scene(scenario, CabledBoard(delay=3.3, taps=(0.05, 0.9, 0.05)))
    assert trials.learning_loss_db(scenario, radio, tmp_path, rounds=2, pulses=256)[0] < 0.5
