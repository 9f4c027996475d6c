"""`[noise] recording`, against the equations and against the simulator."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import designer
import sim
from hwloop.core.errors import InputError
from hwloop.designs.designing import design
from hwloop.scenario import load_scenario
from hwloop.scenario.world import world_for
from tests.support import PUBLIC_DATA

SPHERE = load_scenario()
needs_data = pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason="the public recordings are absent")


def with_recording(**keys):
    return SPHERE.with_values({f"noise.{key}": value for key, value in keys.items()})


def simulated_noise_db(scenario, filter):
    """The filter's output power in the simulator, averaged over where in a chip it starts."""

    def capture(world):
        # One full scale for both captures, so that the floor alone gives the ADCs' scale.
        front = sim.FrontEnd(world_for(world.with_values({"frontend.full_scale": 1e3})), seed=1)
        front.tune(4)
        return sliding_window_view(front.capture(2**17), 4, axis=1).mean(axis=2)

    floor, chips = capture(SPHERE), capture(scenario)
    outputs = [
        sum(np.correlate(row[start::4], taps) for row, taps in zip(chips, filter, strict=True))
        for start in range(4)
    ]
    scale = np.mean(np.abs(floor) ** 2) / SPHERE.noise.power
    return 10 * np.log10(np.mean(np.abs(np.concatenate(outputs)) ** 2) / scale)


def test_a_tone_lands_at_its_angle_frequency_and_level(tmp_path):
    np.save(tmp_path / "tone.npy", 0.01 * np.exp(2j * np.pi * 0.02 * np.arange(20_000)))
    scenario = with_recording(
        recording=tmp_path / "tone.npy",
        sample_rate_hz="10 MHz",
        frequency_hz="100 kHz",
        angle_deg=20,
        power_db=10,
    )
    noise = scenario.problem().noise
    cycles = 300e3 / 1.5e6
    averaged = abs(np.mean(np.exp(2j * np.pi * cycles * np.arange(4) / 4))) ** 2
    chips = np.arange(noise.order + 1)
    arrival = np.exp(1j * np.pi * np.arange(4) * np.sin(np.radians(20)))
    tone = np.kron(np.exp(2j * np.pi * cycles * chips), arrival)
    floor = np.kron(0.8 ** np.abs(chips[:, None] - chips), np.eye(4))
    expected = 100 * averaged * np.outer(tone, tone.conj()) + 10 * floor
    assert noise.order >= 1
    np.testing.assert_allclose(noise.covariance, expected, atol=2)


@pytest.mark.parametrize(
    ("shape", "rate_hz", "cause"),
    [
        ((2, 4000), 6e6, "has 2 channels; it needs one for each of the 4 receivers"),
        ((1, 100), 6e6, "lasts 25 chips"),
        ((1, 4000), 20, "is sample_rate_hz right"),
    ],
)
def test_an_unusable_recording_is_named(tmp_path, shape, rate_hz, cause):
    np.save(tmp_path / "r.npy", np.ones(shape, complex))
    with pytest.raises(InputError, match=f"noise.recording: .*r.npy: .*{cause}"):
        with_recording(recording=tmp_path / "r.npy", sample_rate_hz=rate_hz).problem()


@needs_data
@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("wifi_20msps_ci16.dat", {"datatype": "ci16_le", "sample_rate_hz": 20e6, "angle_deg": 20}),
        ("openradar_8ch.npy", {"datatype": "ci16", "channels": 8, "sample_rate_hz": 6e6}),
    ],
)
def test_a_design_against_real_interference_holds_in_the_simulator(name, keys):
    scenario = with_recording(recording=PUBLIC_DATA / name, power_db=30, **keys)
    record, unaware = design(scenario), design(SPHERE)
    predicted_db = 10 * np.log10(record.problem.noise.output_power(record.filter))
    assert simulated_noise_db(scenario, record.filter) == pytest.approx(predicted_db, abs=0.3)
    unaware_db = designer.worst_case_sinr_db(record.problem, unaware.code, unaware.filter)
    assert record.design.worst_case_sinr_db > unaware_db + 3
