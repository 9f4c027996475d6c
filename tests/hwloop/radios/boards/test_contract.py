"""What every `Radio` promises: the simulator over ZMQ, each emulated board, or a real one.

On a real board, every transmitter must reach a receiver through an attenuated loop.
"""

import json
from contextlib import closing

import numpy as np
import pytest

from firmware_config import board_names
from firmware_config.identify import choose_profile
from hwloop import InputError, RadioError, load_scenario, open_radio
from hwloop.radios.boards.address import board_uri
from hwloop.radios.boards.link import Link
from hwloop.radios.boards.planning import as_reported
from hwloop.radios.protocol import target_mover
from hwloop.scenario.world import world_for
from tests.hwloop.radios.boards.bench import (
    chip_rate_for,
    correlate,
    emulated,
    hears,
    on_antenna,
    probe,
    scene,
)
from tests.sim.wire.serving import serving

COUNT = 8192


def pytest_generate_tests(metafunc):
    real = metafunc.config.getoption("board_uri")
    boards = [pytest.param(name, marks=pytest.mark.libiio) for name in ["real", *board_names()]]
    radios = boards[:1] if real else ["zmq", *boards[1:]]
    metafunc.parametrize("scenario", radios, indirect=True, scope="module")


def real_scenario(uri, file):
    if file:
        return load_scenario(file).with_radio(uri=uri)
    with closing(Link(board_uri(uri), 5)) as link:
        profile = as_reported(choose_profile(link.inventory, None), link)
    return scene(profile.antennas, profile.antennas, chip_rate_for(profile), uri=uri)


@pytest.fixture(scope="module")
def scenario(request):
    if request.param == "real":
        yield real_scenario(*map(request.config.getoption, ("board_uri", "board_scenario")))
    elif request.param == "zmq":
        with serving(world_for(scene(4, 4))) as uri:
            yield scene(4, 4, uri=uri)
    else:
        with emulated(request.param) as (_, served):
            yield served


@pytest.fixture
def radio(scenario):
    with open_radio(scenario) as opened:
        yield opened


def play(radio, seed, antenna=0, samples=1024):
    signal = probe(seed, samples)
    radio.play(on_antenna(signal, antenna, radio.info.tx))
    return signal


def test_info_describes_the_scenario_in_plain_data(scenario, radio):
    info = radio.info
    assert (info.uri, info.tx, info.rx) == (
        scenario.radio.uri,
        scenario.array.tx,
        scenario.array.rx,
    )
    assert info.carrier_hz == pytest.approx(scenario.array.carrier_hz, abs=8)
    rate_hz = info.samples_per_chip * scenario.waveform.chip_rate_hz
    assert info.sample_rate_hz == pytest.approx(rate_hz, rel=1e-6, abs=4)
    assert info.rx_gain_range_db[0] <= info.rx_gain_db <= info.rx_gain_range_db[1]
    assert json.loads(json.dumps(info.settings)) == info.settings
    assert info.clean_scene is (info.board == "simulator")


def test_captures_have_any_size_and_lie_on_the_adcs_steps(radio):
    play(radio, 1)
    for count in (5001, 1, 16_385, 333):
        capture = radio.capture(count)
        assert (capture.samples.shape, capture.samples.dtype) == ((radio.info.rx, count), "c8")
        assert capture.clipped == 0
        if capture.adc_bits:
            steps = capture.samples.view(np.float32) * 2 ** (capture.adc_bits - 1)
            assert (steps == np.rint(steps)).all()


def test_each_transmitter_is_heard_and_no_capture_predates_its_frame(radio):
    earlier = play(radio, 100)
    assert hears(radio.capture(COUNT).samples, earlier)
    for antenna in range(radio.info.tx):
        signal = play(radio, antenna, antenna)
        samples = radio.capture(COUNT).samples
        assert hears(samples, signal)
        assert not hears(samples, earlier)
        earlier = signal


def test_a_frame_of_odd_length_loops_without_a_gap(radio):
    signal = play(radio, 2, samples=1001)
    periods = np.split(radio.capture(16 * 1001).samples, 4, axis=1)
    offsets = {np.abs(correlate(part, signal)).sum(axis=0).argmax() for part in periods}
    assert all(hears(part, signal) for part in periods)
    assert len(offsets) == 1


def test_mute_lasts_until_the_next_frame_and_keeps_the_tuning(radio):
    tuning, signal = radio.info.tuning, play(radio, 3)
    radio.mute()
    radio.mute()
    assert not hears(radio.capture(COUNT).samples, signal)
    play(radio, 3)
    assert hears(radio.capture(COUNT).samples, signal)
    assert radio.info.tuning == tuning


def test_receive_gain_acts_at_once_and_stays_in_range(radio):
    def level_db():
        return 20 * np.log10(np.abs(correlate(radio.capture(COUNT).samples, signal)).max())

    signal = play(radio, 4)
    before_db, gain_db = level_db(), radio.info.rx_gain_db
    radio.set_rx_gain(gain_db - 10)
    assert radio.info.rx_gain_db == pytest.approx(gain_db - 10, abs=0.5)
    assert level_db() - before_db == pytest.approx(-10, abs=2)
    radio.set_rx_gain(-1000)
    assert radio.info.rx_gain_db == radio.info.rx_gain_range_db[0]


def test_the_next_capture_shows_a_moved_target_and_closing_puts_it_back(scenario, pytestconfig):
    with open_radio(scenario) as radio:
        move = target_mover(radio)
        if move is None and pytestconfig.getoption("board_uri"):
            pytest.skip("a real board cannot move its target")
        before, signal = radio.info.tuning, play(radio, 8)
        assert hears(radio.capture(COUNT).samples, signal)
        for away in (True, False, True):
            move(away)
            assert hears(radio.capture(COUNT).samples, signal) != away
        assert radio.info.tuning == before
    with open_radio(scenario) as radio:
        play(radio, 8)
        assert hears(radio.capture(COUNT).samples, signal)


def test_bad_requests_are_refused_and_harm_nothing(radio):
    signal, tx, most = play(radio, 5), radio.info.tx, radio.info.max_samples
    too_long = np.broadcast_to(np.complex64(0), (tx, most + 1))
    for frame in (np.zeros((tx + 1, 8)), np.zeros((tx, 0)), np.full((tx, 8), np.nan), too_long):
        with pytest.raises(InputError, match="frame"):
            radio.play(frame)
    for count in (0, most + 1):
        with pytest.raises(InputError, match=str(most)):
            radio.capture(count)
    assert hears(radio.capture(COUNT).samples, signal)


def test_a_second_client_is_turned_away(scenario, radio):
    signal = play(radio, 6)
    with (
        pytest.raises(RadioError, match=r"(?i)another client"),
        open_radio(scenario.with_radio(timeout_s=0.5)),
    ):
        pass
    assert hears(radio.capture(COUNT).samples, signal)


def test_an_error_leaves_it_silent_and_free(scenario):
    with pytest.raises(ZeroDivisionError), open_radio(scenario) as radio:
        signal = play(radio, 7)
        raise ZeroDivisionError
    with open_radio(scenario) as radio:
        assert not hears(radio.capture(COUNT).samples, signal)
