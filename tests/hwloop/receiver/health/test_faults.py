"""Each fault is corrected or named. The right SINR is the equations', not a clean run's."""

import re
from functools import cache

import numpy as np
import pytest

import hwloop
from hwloop.scenario.world import world_for
from sim import FrontEnd
from tests.hwloop.faults import false_faults, losing, measured_through, slipping, turning
from tests.hwloop.truth import scene_at, true_sinr_db

RATE_HZ = 6e6


@cache
def setting(sinr_db=30, size=2):
    values = {"array.tx": size, "array.rx": size, "noise.correlation": 0.0}
    scenario = scene_at(sinr_db + 30 * np.log10(4 / size), **values)
    record = hwloop.design(scenario)
    return scenario, record, true_sinr_db(FrontEnd(world_for(scenario)), record.code, record.filter)


def only_fault(spoil, kind, pulses=256, tolerance_db=0.3, **options):
    scenario, record, right_db = setting(**options)
    measured = measured_through(scenario, spoil, pulses, record=record)
    assert measured.sinr_db == pytest.approx(right_db, abs=tolerance_db)
    assert measured.pulses == pulses
    (fault,) = measured.faults
    assert fault.kind == kind
    return fault.message


@pytest.mark.parametrize(
    ("count", "shares"),
    [
        (1024, [0.5]),
        (1, [0.5]),
        (2, [0.2]),
        (4, [0.6]),
        (20, [0.8]),
        (28, [0.4]),
        (700, [0.2, 0.5, 0.7]),
    ],
)
def test_lost_samples_are_found_and_the_frames_on_each_side_are_used(count, shares):
    assert f"({count:,} lost" in only_fault(losing(count, *shares), "lost_samples")


@pytest.mark.parametrize("count", [1, 1024])
def test_lost_samples_are_found_in_a_weak_echo(count):
    message = only_fault(losing(count, 0.5), "lost_samples", 1024, 0.5, sinr_db=2)
    assert f"({count:,} lost" in message


def test_repeated_samples_are_a_break_too():
    def repeat(samples):
        return np.concatenate([samples[:, :70_000], samples[:, 69_997:]], axis=1)

    assert "3 repeated" in only_fault(repeat, "lost_samples")


@pytest.mark.parametrize("share", [0.005, 0.02, 0.975, 0.985, 0.995])
def test_a_break_near_an_end_does_not_carry_a_strong_echo_into_the_quiet(share):
    scenario, record, right_db = setting(sinr_db=50)
    measured = measured_through(scenario, losing(900, share), record=record)
    assert measured.sinr_db == pytest.approx(right_db, abs=0.3)


def test_captures_that_are_all_breaks_give_no_number():
    scenario, record, _ = setting()

    def spoil(samples):
        return np.delete(samples, np.arange(samples.shape[1]) % 9000 < 40, axis=1)

    with pytest.raises(hwloop.RadioError, match="samples are lost so often"):
        measured_through(scenario, spoil, record=record)


def test_frames_that_the_echo_drops_out_of_are_left_out():
    def drop_out(samples):
        samples[:, 40_000:90_000] = 0
        return samples

    assert "drops out of" in only_fault(drop_out, "silent_frames")


@pytest.mark.parametrize("share", [0.01, 0.05])
def test_a_dc_offset_is_removed_and_reported(share):
    message = only_fault(lambda samples: samples + share * np.array([[1j], [0]]), "dc_offset")
    assert float(re.search(r"scale, (\S+)% on RX1$", message)[1]) == pytest.approx(
        100 * share, abs=0.1
    )


def test_a_tone_on_the_carrier_is_interference_and_not_dc():
    scenario, record, right_db = setting()
    jammed = scenario.with_values({"truth.interferer": [{"angle_deg": 30, "power_db": 30}]})
    measured = measured_through(jammed, lambda samples: samples, record=record)
    assert not measured.faults and measured.sinr_db < right_db - 3


@pytest.mark.parametrize(("hertz", "sinr_db"), [(6e3, 30), (-10e3, 30), (150e3, 30), (-100e3, 3)])
def test_a_frequency_offset_is_removed_and_named(hertz, sinr_db):
    message = only_fault(turning(hertz, RATE_HZ), "frequency_offset", 512, 0.5, sinr_db=sinr_db)
    assert f"{hertz / 1e3:+.1f} kHz" in message


@pytest.mark.parametrize(("ppm", "pulses"), [(2, 768), (-30, 256)])
def test_sample_clocks_that_drift_apart_are_followed(ppm, pulses):
    message = only_fault(slipping(ppm), "clock_offset", pulses, size=1)
    assert float(re.search(r"(\S+) ppm", message)[1]) == pytest.approx(abs(ppm), abs=0.2)


def test_several_faults_at_once():
    scenario, record, right_db = setting()
    slip, turn, lose = slipping(10), turning(40e3, RATE_HZ), losing(500, 0.4)
    measured = measured_through(scenario, lambda s: lose(turn(slip(s))) + 0.02, record=record)
    assert measured.sinr_db == pytest.approx(right_db, abs=0.3)
    kinds = {fault.kind for fault in measured.faults}
    assert kinds == {"lost_samples", "dc_offset", "frequency_offset", "clock_offset"}


@pytest.mark.parametrize("hertz", [0, 30e3])
def test_swapped_i_and_q_are_named(hertz):
    scenario, record, _ = setting()
    turn = turning(hertz, RATE_HZ)
    with pytest.raises(hwloop.RadioError, match="I and Q are swapped"):
        measured_through(scenario, lambda s: 1j * turn(s).conj(), record=record)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("dead_rx", [2], "RX2 seems dead"),
        ("dead_tx", [4], "TX4 seems dead"),
        ("rx_gain_db", [-40, 0, 0, 0], "RX1 seems dead"),
        ("swapped_rx", [3], "I and Q are swapped on RX3"),
        ("swapped_tx", [2], "I and Q are swapped on TX2"),
    ],
)
def test_a_bad_port_is_named(key, value, words):
    scenario, record, _ = setting(sinr_db=20, size=4)
    spoilt = scenario.with_values({f"frontend.{key}": value})
    (fault,) = measured_through(spoilt, lambda samples: samples, record=record).faults
    assert fault.message.startswith(words)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda samples: samples * [[1], [0]], "RX2 seems dead"),
        (lambda samples: np.array([samples[0].real, samples[1]]), "the Q channel of RX1 is dead"),
    ],
)
def test_a_receiver_that_gives_only_zeros_is_named(spoil, words):
    scenario, record, _ = setting()
    assert measured_through(scenario, spoil, record=record).faults[0].message.startswith(words)


def test_a_port_is_labelled_by_its_transceiver():
    scenario, record, _ = setting(sinr_db=20, size=4)
    spoilt = scenario.with_values({"frontend.preset": "ad9361", "frontend.dead_rx": [3]})
    (fault,) = measured_through(spoilt, lambda samples: samples, record=record).faults
    assert fault.message.startswith("RX3 (RX1 of transceiver B) seems dead")


# Among these are a tone that starts on the carrier, nulls on a port, and paths that beat.
@pytest.mark.parametrize("seed", [1, 5, 17, 27, 58, 187, 343, 548, 556])
def test_healthy_captures_draw_no_warning(seed):
    assert false_faults(seed)[1] == ()
