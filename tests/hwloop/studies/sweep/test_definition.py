"""Values, grids, the table and the folder: all that needs no worker."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hwloop import Sweep, run_sweep
from hwloop.core.errors import InputError
from hwloop.scenario import load_scenario
from hwloop.studies.sweep.identity import definition_of
from hwloop.studies.sweep.journal import open_journal
from hwloop.studies.sweep.plot import draw, save_plot
from hwloop.studies.sweep.table import rows_of, write_table
from hwloop.studies.sweep.values import parse_variations
from tests.support import REFERENCE

SCENARIO = load_scenario(REFERENCE / "sphere_2x2.toml")
OK = json.dumps({"status": "ok", "worst_case_sinr_db": 1.5})


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a = 1, 2.5,-3", [1, 2.5, -3]),
        ("a=0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("a=8:-1:-4,20", [8, 4, 0, 20]),
        ("a_hz=1MHz:2 MHz:500kHz,.5", [1_000_000, 1_500_000, 2_000_000, 0.5]),
        ("a=None,TRUE,ad9361,'none'", [None, True, "ad9361", "none"]),
        ('a=[1,[2]],{b=1,c="x,]"}', [[1, [2]], {"b": 1, "c": "x,]"}]),
        ("a=C:\\data\\x.npy,it's.npy", ["C:\\data\\x.npy", "it's.npy"]),
    ],
)
def test_values_are_read_as_typed(text, values):
    (parsed,) = parse_variations([text]).values()
    assert json.dumps(parsed) == json.dumps(values)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["a"], "write KEY="),
        (["a=1,,2"], "missing"),
        (["a=[1,2"], "not a whole TOML value"),
        (["a=1:5"], "START:STOP:STEP"),
        (["a=1:5:0"], "other than 0"),
        (["a=1:5:-1"], "steps away"),
        (["a=0:1:1e-300"], "past the limit"),
        (["a=1", "a=2"], "twice"),
    ],
)
def test_bad_values_are_explained(texts, cause):
    with pytest.raises(InputError, match=cause):
        parse_variations(texts)


@given(st.lists(st.sampled_from([*"01-.:,[]{}'\"e= ", "inf", "1e999", "1979-05-27"]), max_size=9))
def test_any_values_are_taken_or_explained(pieces):
    try:
        sweep = Sweep(SCENARIO, parse_variations(["noise.power=" + "".join(pieces)]))
        assert sweep.scenario_at(sweep.point(0)).noise.power > 0
    except InputError as error:
        assert "noise.power" in str(error)


def test_the_grid_has_every_combination_once_in_order():
    sweep = Sweep(SCENARIO, {"Noise.Power": np.array([1, 2]), "multipath.0.delay": [3, 4]}, [7, 8])
    scenes = [(sweep.scenario_at(point), point.seed) for point in map(sweep.point, range(8))]
    assert [(scene.noise.power, scene.multipath[0].delay, seed) for scene, seed in scenes] == [
        (power, delay, seed) for power in (1, 2) for delay in (3, 4) for seed in (7, 8)
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"vary": {"uncertainty.radios": [1]}}, "did you mean radius"),
        ({"vary": {"noise.power": []}}, "at least one value"),
        ({"vary": {"noise.power": [float("nan")]}}, "finite"),
        ({"vary": {"radio.uri": ["usb:"]}, "pulses": 8}, "only ever uses the simulator"),
        ({"vary": {"truth.drift": [1]}}, "changes no design"),
        ({"vary": {"noise.stacking": ["paper"]}, "pulses": 8}, "cannot be simulated"),
        ({"seeds": range(10**9)}, "limit is 100,000"),
        ({"seeds": [-1]}, "whole numbers"),
        ({"draw": True}, "give it pulses"),
        ({"pulses": 0}, "pulses must be"),
        ({"method": "fats"}, "did you mean fast"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused_before_it_starts(fields, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        run_sweep(Sweep(SCENARIO, **fields), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_users_text_stays_text_in_the_table_and_the_plot(tmp_path):
    texts = ["=1+1", " @SUM(A1)", "-2+3", "\t+1", "1/2", "x;=1", "$\\oops$ \u00e9"]
    sweep = Sweep(SCENARIO, {"noise.recording": texts, "target.angle_deg": [-5]})
    rows = rows_of(sweep, {0: {"status": "failed", "message": "=cmd()"}})
    write_table(rows, tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="", encoding="utf-8") as stream:
        # This reader makes a number of every cell that is not quoted.
        cells = list(csv.DictReader(stream, quoting=csv.QUOTE_NONNUMERIC))
    assert [row["noise.recording"] for row in cells] == [f"'{t}" for t in texts[:5]] + texts[5:]
    assert (cells[0]["target.angle_deg"], cells[0]["message"]) == (-5, "'=cmd()")
    save_plot(sweep, rows, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_joins_means_over_seeds_and_leaves_gaps():
    sweep = Sweep(SCENARIO, {"noise.power": [3, 1, 2]}, seeds=[0, 1])
    figures = {0: 10, 1: 20, 2: 5}
    rows = rows_of(sweep, {index: {"worst_case_sinr_db": db} for index, db in figures.items()})
    guarantee = draw(sweep, rows).axes[0].lines[1]
    np.testing.assert_equal(guarantee.get_xydata(), [[1, 5], [2, np.nan], [3, 15]])


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines(tmp_path):
    with open_journal(tmp_path, {}, 3) as journal:
        journal.add(0, OK)
        journal.add(1, OK)
    whole = (tmp_path / "points.jsonl").read_bytes()
    for length in range(len(whole) // 2, len(whole) - 1):
        (tmp_path / "points.jsonl").write_bytes(whole[:length])
        with open_journal(tmp_path, {}, 3) as journal:
            journal.add(2, OK)
        with open_journal(tmp_path, {}, 3) as journal:
            assert list(journal.outcomes) == [0, 2]


def test_a_folder_takes_one_sweep(tmp_path):
    np.save(tmp_path / "jam.npy", np.ones(4, complex))
    fields = {"scenario": SCENARIO, "vary": {"noise.recording": [tmp_path / "jam.npy"]}}
    with open_journal(tmp_path, definition_of(Sweep(**fields)), 1) as journal:
        journal.add(0, OK)
        with pytest.raises(InputError, match="another sweep is running"):
            run_sweep(Sweep(**fields), tmp_path)
    before = (tmp_path / "points.jsonl").read_bytes()
    other = SCENARIO.with_values({"noise.power": 3})
    for key, value in {"scenario": other, "seeds": [1], "method": "dmsdr", "vary": {}}.items():
        with pytest.raises(InputError, match=f"different sweep .it differs in: {key}"):
            run_sweep(Sweep(**fields | {key: value}), tmp_path)
    np.save(tmp_path / "jam.npy", np.zeros(4, complex))
    with pytest.raises(InputError, match="differs in: files"):
        run_sweep(Sweep(**fields), tmp_path)
    assert (tmp_path / "points.jsonl").read_bytes() == before


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("results.csv", "my own", "has a results.csv but no sweep.json"),
        ("sweep.json", '{"format": "hwl', "damaged"),
        ("sweep.json", '{"format": "hwloop-sweep", "format_version": 2}', "newer hwloop"),
    ],
)
def test_a_foreign_folder_is_left_alone(name, content, cause, tmp_path):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        run_sweep(Sweep(SCENARIO), tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, content)]
