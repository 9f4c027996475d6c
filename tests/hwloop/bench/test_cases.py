"""Cases, from a scenario to the air. True SINRs are worked out with plain loops."""

import json

import numpy as np
import pytest

import designer
import hwloop
from hwloop.core.progress import silent
from hwloop.examples import example_text
from hwloop.runs.run import open_run
from hwloop.views.report import sinr
from hwloop.views.report.subject import Subject
from tests.hwloop.truth import simulated, true_sinr_db
from tests.support import run_hwloop

SMALL = {"array.tx": 2, "array.rx": 2, "waveform.length": 8, "noise.power": 0.2}
TWO = [{"target.angle_deg": -45}, {"name": "=far", "multipath.0.delay": 3}]


def scene(**values):
    return hwloop.load_scenario("sphere").with_values(SMALL | values)


def test_the_file_holds_a_filter_for_each_case_and_loads_whole(tmp_path, caplog):
    record = hwloop.design(scene(case=TWO))
    record.save(tmp_path / "d.npz")
    with np.load(tmp_path / "d.npz") as file:
        assert file["filters"].shape == (3, 2, 15)
        assert np.array_equal(file["filters"][0], file["filter"])
        problems = [each.problem() for each in record.scenario.cases().values()]
        each_db = [
            designer.worst_case_sinr_db(problem, file["code"], weights)
            for problem, weights in zip(problems, file["filters"], strict=True)
        ]
    loaded = hwloop.load_design(tmp_path / "d.npz")
    assert list(loaded.guarantees_db()) == ["base", "case 1", "=far"]
    assert list(loaded.guarantees_db().values()) == pytest.approx(each_db)
    assert loaded.design.worst_case_sinr_db == record.design.worst_case_sinr_db
    assert loaded.design.worst_case_sinr_db == pytest.approx(min(each_db))
    assert min(each_db) <= loaded.design.upper_bound_db and not caplog.records


def test_a_file_whose_filters_were_edited_gets_their_true_guarantee(tmp_path, caplog):
    record = hwloop.design(scene(case=TWO))
    record.save(tmp_path / "d.npz")
    arrays = dict(np.load(tmp_path / "d.npz"))
    arrays["filters"][1] = arrays["filters"][0]
    np.savez(tmp_path / "d.npz", **arrays)
    edited_db = hwloop.load_design(tmp_path / "d.npz").design.worst_case_sinr_db
    assert edited_db < record.design.worst_case_sinr_db - 1 and "edited" in caplog.text
    np.savez(tmp_path / "d.npz", **arrays | {"filters": arrays["filters"][:2]})
    with pytest.raises(hwloop.InputError, match="one filter for each of the 3 cases"):
        hwloop.load_design(tmp_path / "d.npz")


def test_transmit_measures_every_filter_and_names_the_best(tmp_path, caplog):
    scenario = scene(case=TWO, **{"truth.target_angle_deg": -45})
    record = hwloop.design(scenario)
    with simulated(scenario) as (radio, front):
        result = hwloop.transmit(scenario, record, pulses=512, out=tmp_path, radio=radio)
    true_db = [true_sinr_db(front, record.code, weights) for weights in record.design.filters]
    best = result.best
    assert best.best_case == "case 1" and best.sinr_db == best.cases[1].sinr_db
    assert [each.sinr_db for each in best.cases] == pytest.approx(true_db, abs=0.5)
    assert best.worst_case_sinr_db == record.design.worst_case_sinr_db and not caplog.records
    assert hwloop.analyze(result.run).best == best
    assert hwloop.resume(result.run).best == best
    *_, table = sinr.blocks(Subject(open_run(result.run), silent))
    assert [row[0] for row in table.rows] == ["base", "case 1", "=far"]


def test_the_likeliest_case_is_found_across_two_transceivers():
    values = {"array.tx": 4, "array.rx": 4, "noise.power": 5, "frontend.channels_per_chip": 2}
    record = hwloop.design(scene(case=TWO[:1], **values, **{"truth.target_angle_deg": -45}))
    with simulated(record.scenario, seed=1) as (radio, _):
        measured = hwloop.measure(radio, record, 256)
    assert measured.best_case == "case 1"
    assert measured.sinr_db > record.guarantees_db()["case 1"]


def test_a_doppler_that_a_case_expects_stays_in_the_echo():
    record = hwloop.design(scene(case=[{"target.doppler_hz": 90e3}], **{"truth.doppler_hz": 90e3}))
    case, centre = record.design.cases[1], record.problem.uncertainty.center
    echo = np.tensordot(centre, case.problem.echoes(record.code), 1)
    weights = record.design.filters[1]
    output = np.vdot(weights, echo * np.exp(2j * np.pi * 90e3 / 1.5e6 * np.arange(15)))
    true_db = 10 * np.log10(abs(output) ** 2 / case.problem.noise.output_power(weights))
    with simulated(record.scenario) as (radio, _):
        measured = hwloop.measure(radio, record, 512)
    assert measured.best_case == "case 1" and not measured.faults
    assert measured.sinr_db == pytest.approx(true_db, abs=0.3)
    assert measured.cases[0].sinr_db < true_db - 1


@pytest.mark.parametrize("code", [None, "steered-lfm"])
def test_a_spread_holds_between_its_points_beside_another_case(code):
    scenario = scene(case=TWO[:1], **{"target.angle_spread_deg": 4})
    record = hwloop.design(scenario, code=code)
    assert record.case_names[0] == "base at 30 deg" and "case 1 at -45 deg" in record.case_names
    for angle_deg in [*np.linspace(26, 34, 14), *np.linspace(-49, -41, 14)]:
        problem = scene(**{"target.angle_deg": float(angle_deg)}).problem()
        best_db = max(
            designer.worst_case_sinr_db(problem, record.code, each)
            for each in record.design.filters
        )
        assert best_db > record.design.worst_case_sinr_db - 0.1


def test_the_loop_begins_from_the_likeliest_case_and_says_so(tmp_path, caplog):
    scenario = scene(case=TWO, **{"truth.target_angle_deg": -45})
    with simulated(scenario) as (radio, _):
        result = hwloop.loop(scenario, rounds=2, pulses=256, out=tmp_path, radio=radio)
    assert "most like (case 1)" in caplog.text
    assert result.rounds[0].new.sinr_db > result.rounds[0].new.worst_case_sinr_db
    assert not result.best.cases


def test_the_design_command_lists_the_cases(tmp_path):
    (tmp_path / "s.toml").write_text(example_text("sphere") + "[[case]]\ntarget.angle_deg = -45\n")
    printed = json.loads(run_hwloop("design", "s.toml", "--json", cwd=tmp_path).stdout)
    assert [each["name"] for each in printed["cases"]] == ["base", "case 1"]
    assert printed["worst_case_sinr_db"] == pytest.approx(10.317, abs=0.1)
