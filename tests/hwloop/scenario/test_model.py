import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import designer
from hwloop.core.errors import InputError
from hwloop.scenario import load_scenario, parse_scenario

SPHERE, BENCH = load_scenario(), load_scenario("bench")


def resized(antennas, length, multipaths):
    return SPHERE.with_values(
        {
            "array.tx": antennas,
            "array.rx": antennas,
            "waveform.length": length,
            "multipath": [{"angle_deg": 5, "delay": 3}] * multipaths,
            "uncertainty.magnitude": [1] * (multipaths + 1),
            "uncertainty.phase_deg": [0] * (multipaths + 1),
        }
    )


def test_the_problem_is_the_scene():
    problem = SPHERE.problem()
    transmit = np.exp(2j * np.pi * np.arange(4) * 1.0 * 0.5) / 2
    receive = np.exp(2j * np.pi * np.arange(4) * 0.5 * 0.5) / 2
    np.testing.assert_allclose(problem.paths[0].matrix, np.outer(receive, transmit), atol=1e-12)
    assert [path.delay for path in problem.paths] == [0, 7, 5]
    assert (problem.length, problem.window, SPHERE.max_delay) == (16, 23, 16)
    assert problem.noise == designer.CorrelatedNoise(10, 0.8)
    center = [0.8, 0.6 * np.exp(1j * np.pi / 3), 0.2 * np.exp(-1j * np.pi / 6)]
    np.testing.assert_allclose(problem.uncertainty.center, center)


def test_constraints_reach_the_designer_in_its_units(tmp_path):
    reference = np.exp(1j * np.arange(64).reshape(4, 16))
    np.save(tmp_path / "reference.npy", reference.T)
    table = {
        "phases": 4,
        "sidelobe_db": -12,
        "notch": {"from_hz": "600 kHz", "to_hz": "900 kHz", "max_fraction": "1%"},
        "similarity": {"reference": tmp_path / "reference.npy", "distance": 1},
    }
    built = SPHERE.with_values({"constraints": table}).problem().constraints
    phases, sidelobe, notch, similarity = built
    (peaks,) = SPHERE.with_values({"constraints.par_db": 2}).problem().constraints
    assert (phases.count, sidelobe.level_db, peaks.par_db) == (4, -12, 2)
    assert (notch.low, notch.high, notch.max_fraction) == pytest.approx((0.4, 0.6, 0.01))
    np.testing.assert_array_equal(similarity.reference, reference)


def test_lfm_is_a_chirp_steered_at_the_target():
    scenario = SPHERE.with_values({"constraints.similarity": {"reference": "LFM", "distance": 1}})
    toward = scenario.target_steering() @ scenario.problem().constraints[0].reference
    np.testing.assert_allclose(toward, 2 * np.exp(1j * np.pi * np.arange(16) ** 2 / 16), atol=1e-12)


def test_json_takes_a_scenario_there_and_back():
    assert parse_scenario(json.loads(json.dumps(BENCH.to_dict()))) == BENCH


def test_values_are_replaced_in_a_copy():
    changed = SPHERE.with_values(
        {
            "Uncertainty.Radius": np.float32(0.25),
            "multipath.0.delay": np.int64(20),
            "truth.drift": 1,
        }
    )
    assert (changed.uncertainty.radius, changed.window, changed.truth.drift) == (0.25, 36, 1)
    assert (changed.max_delay, SPHERE.window) == (28, 23)


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("uncertainty.radius", "swallows the centre"),
        ("multipath.2.delay", "multipath is a list of 2"),
        ("multipath.delay", "multipath is a list of 2"),
        ("noise.power.x", "noise.power is a single value"),
        ("noise.powr", "did you mean power"),
    ],
)
def test_replaced_values_are_checked(key, cause):
    with pytest.raises(InputError, match=cause):
        SPHERE.with_values({key: 5})


def test_flags_override_the_radio_table():
    radio = load_scenario("pluto").with_radio(uri="usb:", board=None, tx_gain_db=-40).radio
    assert (radio.uri, radio.board, radio.tx_gain_db) == ("usb:", "pluto", -40)


def test_sizes_are_limited_alone_and_together():
    assert resized(64, 1280, 16).coefficients == 17
    with pytest.raises(InputError, match="multipath: has 300 entries, and the limit is 256"):
        resized(4, 16, 300)
    with pytest.raises(InputError, match=r"256x256 antennas.* the limit is"):
        resized(256, 65_536, 16)


def dotted_keys(data, prefix=""):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from dotted_keys(value, f"{prefix}{key}.")


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
VALUES = SCALARS | st.lists(SCALARS, max_size=3) | st.dictionaries(st.text(), SCALARS, max_size=2)


@settings(max_examples=300)
@given(key=st.sampled_from(list(dotted_keys(BENCH.to_dict()))), value=VALUES)
def test_any_value_is_refused_or_poses_a_problem(key, value):
    with suppress(InputError):
        scenario = BENCH.with_values({key: value})
        assert scenario.problem().window == scenario.window
