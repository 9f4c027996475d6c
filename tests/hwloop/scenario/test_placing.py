"""Where a recording lies in frequency, for the designer and for the simulator."""

import logging

import numpy as np
import pytest

import hwloop
from hwloop.scenario.world import world_for
from tests.hwloop.files import makers
from tests.hwloop.quick import SMALL, command
from tests.support import PUBLIC_DATA

CARRIER_HZ, RATE_HZ, COUNT = 3e9, 3e6, 3000
INPUTS = PUBLIC_DATA.parent / "inputs"
TABLES = {
    "noise": lambda keys: {f"noise.{key}": value for key, value in keys.items()},
    "interferer": lambda keys: {"interferer": [keys]},
    "truth": lambda keys: {"truth.interferer": [keys]},
}


@pytest.fixture
def scene(tmp_path):
    """A tone at the centre of a recording whose segments have these offsets from the carrier."""

    def scene(offsets_hz, table="noise", amplitudes=1, **keys):
        centres = {k * COUNT // len(offsets_hz): CARRIER_HZ + hz for k, hz in enumerate(offsets_hz)}
        (tmp_path / "r.sigmf-meta").write_bytes(makers.sigmf_meta(centres, sample_rate=2e6))
        levels = np.repeat(amplitudes, COUNT // np.size(amplitudes))
        levels.astype(np.complex64).tofile(tmp_path / "r.sigmf-data")
        keys |= {"recording": tmp_path / "r.sigmf-meta", "power_db": 30}
        # A second pass through `to_dict` must not turn a default into a stated value.
        return SMALL.with_values(TABLES[table](keys)).with_values({"target.angle_deg": 10})

    return scene


def assert_tones(scenario, table, tones):
    """`tones` gives the share of the stated power at each offset. Compares a lag of one chip."""
    world = world_for(scenario)
    (source,), samples = world.interferers, world.recordings[0][0]
    lag = np.vdot(samples[:-1], samples[1:]) / np.vdot(samples, samples).real
    step = 2j * np.pi / source.sample_rate_hz
    played = lag * np.exp(step * source.frequency_hz) * 10 ** (source.power_db / 10 - 3)
    assert played == pytest.approx(sum(p * np.exp(step * hz) for hz, p in tones.items()), abs=0.01)
    if table != "truth":
        turns = {2j * np.pi * hz / RATE_HZ: share for hz, share in tones.items()}
        heard = sum(
            p * abs(1 + np.exp(turn)) ** 2 / 4 * np.exp(2 * turn) for turn, p in turns.items()
        )
        assert scenario.problem().noise.covariance[2, 0] / 100 == pytest.approx(heard, abs=0.03)


@pytest.mark.parametrize("table", TABLES)
def test_a_recording_lies_where_it_was_tuned_unless_told(scene, table, caplog):
    caplog.set_level(logging.INFO)
    assert_tones(scene([4e5], table), table, {4e5: 1})
    for note in ("2 MS/s, from the file", "centre 3000.4 MHz", "+0.4 MHz from the carrier"):
        assert note in caplog.text
    assert_tones(scene([4e5], table, frequency_hz=0), table, {0: 1})
    assert "WARNING" not in caplog.text


def test_a_recording_from_another_band_is_borrowed(scene, caplog):
    assert_tones(scene([-2.6e6]), "noise", {0: 1})
    assert "wholly outside the radio's band of 3000 +- 1.5 MHz. It is borrowed" in caplog.text


@pytest.mark.parametrize("table", TABLES)
def test_each_segment_of_a_retuned_recording_lies_at_its_own_frequency(scene, table, caplog):
    scenario = scene([4e5, 5e8, -2e5], table, amplitudes=[1, 2, 1])
    assert_tones(scenario, table, {4e5: 1 / 6, -2e5: 1 / 6})
    assert "was retuned among 3000.4, 3500, 2999.8 MHz" in caplog.text


def test_one_segment_can_be_chosen(scene):
    assert_tones(scene([5e8, -2e5], skip_s="0.75 ms", duration_s="0.5 ms"), "noise", {-2e5: 1})


def test_the_new_keys_leave_saved_scenarios_as_they_were(scene):
    assert set(scene([0]).to_dict()["noise"]) == {
        *("power", "correlation", "stacking", "recording", "power_db")
    }
    assert set(scene([0], "truth").to_dict()["truth"]["interferer"][0]) == {"recording", "power_db"}


def test_the_command_prints_what_it_took_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "SDRSharp_20240101_120000Z_3000500kHz_IQ.wav"
    (tmp_path / name).write_bytes(makers.wav(makers.noise()))
    jammer = f'[[interferer]]\nrecording = "{name}"\n'
    command("init", "s.toml", "--example", "pluto")
    (tmp_path / "s.toml").write_text((tmp_path / "s.toml").read_text() + 2 * jammer)
    printed = command("design", "s.toml").stderr
    assert printed.count("4 MS/s, from the file; centre 3000.5 MHz, from its name") == 1


@pytest.mark.skipif(not INPUTS.is_dir(), reason="the sample inputs are absent")
@pytest.mark.parametrize(
    ("name", "code", "expected_db"),
    [
        *((name, None, -7.23) for name in ("text", "sdriq", "wav", "rf64", "mat")),
        *(("stereo", None, -1.16), ("offtune", None, -7.20)),
        *(("centre", None, 10.04), ("retuned", None, 10.17)),
        *(("code", f"{name}.mat", 10.10) for name in ("iq_variables", "scalar_s", "stacked_s")),
        *(("code", name, 10.10) for name in ("qpsk_iio.txt", "octave.mat", "pi_units.csv")),
    ],
)
def test_the_sample_inputs(name, code, expected_db):
    record = hwloop.design(
        hwloop.load_scenario(INPUTS / f"{name}.toml"), code=code and INPUTS / code
    )
    assert record.design.worst_case_sinr_db == pytest.approx(expected_db, abs=0.1)
