"""The simulator's own faults, through whole runs: recorded, warned of once, and reported."""

import json

import pytest

import hwloop
from hwloop.core.progress import silent
from hwloop.runs.run import open_run
from hwloop.views.report import bench
from hwloop.views.report.subject import Subject
from sim import WorldError
from tests.hwloop.faults import losing, measured_through, turning
from tests.hwloop.radios.boards.bench import emulated, scene

RIGHT_DB = 19.03
"""8 chips over a noise power of 0.1, on one antenna each way."""


def faulty(size=1, **frontend):
    return scene(size, size, noise_power=0.1).with_values(
        {f"frontend.{key}": value for key, value in frontend.items()}
    )


def test_faults_are_recorded_found_again_and_reported(tmp_path, caplog):
    scenario = faulty(
        dc_offset=0.05, frequency_offset_hz=20e3, lost_samples=100, clock_offset_ppm=9
    )
    result = hwloop.transmit(scenario, pulses=256, out=tmp_path)
    assert result.best.sinr_db == pytest.approx(RIGHT_DB, abs=0.3)
    kinds = [fault["kind"] for fault in result.to_dict()["faults"]]
    assert kinds == ["lost_samples", "dc_offset", "frequency_offset", "clock_offset"]

    last = sorted(result.run.glob("stages/*/capture-*.sigmf-meta"))[-1]
    health = json.loads(last.read_text())["global"]["hwloop:health"]
    assert health["lost_samples"] == [100]
    assert health["dc_offset"] == pytest.approx([0.05], abs=0.001)
    assert health["frequency_offset_hz"] == pytest.approx(20e3, abs=10)
    assert health["clock_offset_ppm"] == pytest.approx(-9, abs=0.5)

    caplog.clear()
    assert hwloop.analyze(result.run).best == result.best
    assert "+20.0 kHz" in caplog.text
    _, table, _ = bench.captures(Subject(open_run(result.run), silent))
    assert [text[1:] for _, text in table.rows] == [each.message[1:] for each in result.best.faults]


def test_a_second_look_at_dc_adds_no_pulses(tmp_path):
    assert hwloop.transmit(faulty(dc_offset=0.05), out=tmp_path).best.pulses == 1024


def test_a_loop_names_a_dead_port_once_and_keeps_it_in_every_round(tmp_path, caplog):
    result = hwloop.loop(faulty(2, dead_rx=[2]), rounds=2, pulses=128, out=tmp_path)
    assert caplog.text.count("RX2 seems dead") == 1
    assert [[fault.kind for fault in each.new.faults] for each in result.rounds] == [
        ["dead_port"]
    ] * 2


def test_a_dead_port_is_not_blamed_on_the_model(tmp_path, caplog):
    hwloop.transmit(faulty(2, dead_tx=[1]), pulses=128, out=tmp_path)
    assert "TX1 seems dead" in caplog.text and "hwloop loop" not in caplog.text


def test_a_capture_with_swapped_i_and_q_is_kept_and_analysis_names_the_fault(tmp_path):
    with pytest.raises(hwloop.RadioError, match="I and Q are swapped"):
        hwloop.transmit(faulty(swapped_tx=[1]), pulses=64, out=tmp_path)
    (run,) = tmp_path.iterdir()
    (capture,) = run.glob("stages/*/capture-*.sigmf-meta")
    assert json.loads(capture.read_text())["global"]["hwloop:status"] == "faulty"
    with pytest.raises(hwloop.RadioError, match="I and Q are swapped"):
        hwloop.analyze(run)


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (lambda samples: samples + 0.05, "dc_offset"),
        (turning(-50e3, 6e6), "frequency_offset"),
        (losing(1024, 0.5), "lost_samples"),
    ],
)
def test_a_background_is_subtracted_from_corrected_captures(spoil, kind):
    scenario = faulty(leakage=20, leakage_lead=3)
    measured = measured_through(scenario, spoil, 512, background=True)
    assert measured.sinr_db == pytest.approx(RIGHT_DB, abs=0.4)
    assert [fault.kind for fault in measured.faults] == [kind]


def test_a_port_that_the_array_lacks_is_refused(tmp_path):
    with pytest.raises(WorldError, match=r"frontend.dead_rx lists port 3, but array.rx is 2"):
        hwloop.transmit(faulty(2, dead_rx=[3]), out=tmp_path)


@pytest.mark.libiio
def test_the_boards_overflow_flag_is_quoted_beside_a_break(tmp_path, caplog):
    with emulated("pluto", faulty()) as (emulator, scenario):
        hwloop.transmit(scenario, pulses=64, out=tmp_path)
        assert "overflow" not in caplog.text
        emulator.faults.lose_samples(1024)
        result = hwloop.transmit(scenario, pulses=256, out=tmp_path)
    assert result.best.sinr_db == pytest.approx(RIGHT_DB, abs=0.4)
    assert "1,024 lost" in caplog.text and caplog.text.count("flagged an overflow") == 1
