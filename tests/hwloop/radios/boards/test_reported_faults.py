"""Faults that users of these boards report. The emulator has each, and the driver is unharmed.

tests/sim/iiod/test_behaviour.py shows the same faults biting plain pyadi-iio.
"""

import numpy as np
import pytest

import hwloop
from firmware_config import PlanError
from hwloop import RadioError, open_radio
from tests.hwloop.radios.boards.bench import (
    correlate,
    emulated,
    hears,
    on_antenna,
    probe,
    python,
    scene,
    writes,
)

pytestmark = pytest.mark.libiio


def test_a_fixed_target_holds_still_though_captures_start_anywhere(tmp_path):
    with emulated("pluto", scene(1, 1, noise_power=0.1)) as (_, scenario):
        with open_radio(scenario) as radio:
            radio.play(probe(0)[None])
            captures = [radio.capture(4096).samples for _ in range(4)]
        assert len({np.abs(correlate(samples, probe(0))).argmax() for samples in captures}) == 4
        # Eight chips of energy 1 over a noise of 0.1; a chip's slip would lose 1.2 dB or more.
        for _ in range(3):
            result = hwloop.transmit(scenario, pulses=1024, out=tmp_path)
            assert result.best.sinr_db == pytest.approx(10 * np.log10(80), abs=0.4)


def test_a_change_shows_in_the_very_next_capture():
    with emulated("pluto") as (_, scenario), open_radio(scenario) as radio:
        for seed in range(1, 7):
            radio.play(probe(seed)[None])
            samples = radio.capture(4096).samples
            assert hears(samples, probe(seed))
            assert not hears(samples, probe(seed - 1))


def test_captures_of_different_sizes_work_in_one_process():
    with emulated("pluto") as (_, scenario), open_radio(scenario) as radio:
        radio.play(probe(0)[None])
        for count in (5000, 50_001, 6000):
            samples = radio.capture(count).samples
            assert samples.shape == (1, count)
            assert hears(samples[:, -4096:], probe(0))


@pytest.mark.parametrize(("board", "backoff_db"), [("fmcomms3", 6), ("adrv9009", 15)])
def test_the_dac_level_is_the_stated_backoff(board, backoff_db, tmp_path):
    levels = []
    with emulated(board, backoff_db=backoff_db) as (emulator, scenario):
        emulator.faults.watch(lambda c: c.verb == "READBUF" and levels.append(emulator.dac_levels))
        hwloop.transmit(scenario, pulses=64, out=tmp_path)
    assert 20 * np.log10(levels[0]) == pytest.approx([-backoff_db] * 2, abs=0.01)


def test_the_phase_between_chips_is_measured_after_each_tuning(tmp_path, caplog):
    steps = []
    with emulated("fmcomms5", scene(4, 4, noise_power=1)) as (emulator, scenario):
        calibration = hwloop.calibrate(scenario, pulses=256, out=tmp_path).calibration
        for given in (None, calibration):
            result = hwloop.transmit(scenario, calibration=given, pulses=512, out=tmp_path)
            steps.append(emulator.rx_phases[2] / emulator.rx_phases[0])
            # The coherent gain of 4x4 antennas and 8 chips, which a wrong phase would lose.
            assert result.best.sinr_db == pytest.approx(10 * np.log10(4**2 * 4 * 8), abs=0.5)
            assert ("another tuning" in caplog.text) == (given is not None)
    assert abs(steps[0] - steps[1]) > 0.1


def test_no_tone_or_carrier_stays_on_afterwards():
    with emulated("fmcomms5", scene(1, 1)) as (emulator, scenario):
        assert emulator.transmitting
        with open_radio(scenario) as radio:
            assert not emulator.transmitting
            radio.play(probe(0)[None])
            start = len(emulator.log)
        assert emulator.silent
    steps = [c.attribute or c.verb for c in emulator.log[start:] if c.verb in ("WRITE", "CLOSE")]
    order = ["hardwaregain", "CLOSE", "scale", "raw", "powerdown"]
    # The receivers are put back last: four gain modes, and six tracking loops.
    steps = steps[:-10]
    assert steps == sorted(steps, key=order.index)
    assert [steps.count(step) for step in order] == [4, 1, 16, 16, 2]


def test_the_gain_is_lowest_until_each_frame_is_loaded():
    with emulated("fmcomms5") as (emulator, scenario), open_radio(scenario) as radio:
        for seed in range(2):
            radio.play(on_antenna(probe(seed), 0, 4))
            assert list(emulator.tx_gains_db) == [-30] * 4
        assert emulator.bursts == 0


def test_a_busy_buffer_is_retried_for_a_while_then_blamed_on_another_client():
    with emulated("pluto") as (emulator, scenario):
        emulator.faults.busy(0.2)
        with open_radio(scenario) as radio:
            emulator.faults.busy(0.2)
            radio.play(probe(0)[None])
            emulator.faults.busy(0.2)
            assert hears(radio.capture(4096).samples, probe(0))
        emulator.faults.busy(3600)
        with (
            pytest.raises(RadioError, match=r"busy after 0\.5 s\. Another client"),
            open_radio(scenario.with_radio(timeout_s=0.5)),
        ):
            pass


def test_a_read_that_blocks_for_good_ends_the_run_with_its_data_kept(tmp_path, monkeypatch):
    # Short captures have short deadlines.
    monkeypatch.setattr("hwloop.bench.sizing._MOST_VALUES_A_CAPTURE", 2**16)
    with emulated("pluto", scene(1, 1, noise_power=0.1), timeout_s=0.5) as (emulator, scenario):
        emulator.faults.stall_reads(after=2)
        with pytest.raises(RadioError, match="cannot capture samples: no answer") as caught:
            hwloop.transmit(scenario, pulses=4096, out=tmp_path)
        assert emulator.silent
    assert "may still" not in str(getattr(caught.value, "__notes__", ""))
    (run,) = tmp_path.iterdir()
    kept = hwloop.analyze(run).best
    assert 0 < kept.pulses < 4096
    assert kept.sinr_db == pytest.approx(10 * np.log10(80), abs=1)


@pytest.mark.parametrize("board", ["pluto", "fmcomms5"])
def test_low_sample_rates_work_and_lower_ones_name_the_limit(board):
    with emulated(board, scene(1, 1)) as (_, scenario):
        for rate_hz in (521_000, 2_083_000, 1_000_000, 6_000_000):
            slow = scenario.with_values({"waveform.chip_rate_hz": rate_hz / 4})
            with open_radio(slow) as radio:
                assert radio.info.sample_rate_hz == rate_hz
        slow = scenario.with_values({"waveform.chip_rate_hz": 1e5, "radio.samples_per_chip": 4})
        with pytest.raises(PlanError, match="from 521 kS/s"), open_radio(slow):
            pass


def test_an_undefined_symbol_is_explained_and_the_simulator_still_works(tmp_path):
    script = """
import ctypes.util, sys
find = ctypes.util.find_library
ctypes.util.find_library = lambda name: None if name == "iio" else find(name)
import hwloop
from hwloop.bench.doctor import diagnose
from tests.hwloop.radios.boards.bench import scene
for check in diagnose(scene(1, 1, uri=sys.argv[1])):
    print(check.name, check.status, check.detail)
try:
    hwloop.transmit(scene(1, 1, uri=sys.argv[1]), out=sys.argv[2])
except hwloop.RadioError as error:
    print("refused:", error)
print("pulses", hwloop.transmit(scene(1, 1), pulses=64, out=sys.argv[2]).best.pulses)
"""
    with emulated("pluto") as (emulator, _):
        output, errors = python(script, emulator.uri, tmp_path).communicate(timeout=120)
    lines = output.splitlines()
    assert lines[-1].startswith("pulses"), errors
    for line in (lines[1], lines[3]):
        assert line.startswith(("libiio failed", "refused:"))
        assert "undefined symbol" in line and "apt install libiio0" in line


def test_the_board_found_and_the_board_asked_for_are_both_named():
    message = r"asked for is pluto-2r2t \(2x2\), but the board found is pluto \(1x1\).*mode 2r2t"
    with emulated("pluto", scene(2, 2, board="pluto-2r2t")) as (emulator, scenario):
        with pytest.raises(PlanError, match=message), open_radio(scenario):
            pass
        assert not writes(emulator)


def test_exit_with_buffers_open_in_a_reference_cycle_does_not_crash():
    script = """
import gc, sys
from hwloop import open_radio
from tests.hwloop.radios.boards.bench import probe, scene
for leave in (True, False):
    block = open_radio(scene(1, 1, uri=sys.argv[1]))
    radio = block.__enter__()
    radio.cycle = radio, block
    radio.play(probe(0)[None])
    radio.capture(100)
    if leave:
        block.__exit__(None, None, None)
        del block, radio
        gc.collect()
"""
    with emulated("pluto") as (emulator, _):
        process = python(script, emulator.uri)
        assert (process.communicate(timeout=120)[1], process.returncode) == ("", 0)
        assert emulator.silent
