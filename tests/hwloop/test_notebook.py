"""Names and paths in place of objects, and what IPython shows for a cell's last value."""

import inspect
from dataclasses import replace

import numpy as np
import pytest

import hwloop
from hwloop.studies.sweep.plot import draw
from hwloop.studies.sweep.table import rows_of
from tests.hwloop.quick import SMALL, run_of
from tests.hwloop.truth import simulated

SOURCES = ("scenario", "design", "record")
TAKERS = [
    (function, name)
    for function in (getattr(hwloop, name) for name in hwloop.__all__)
    if inspect.isfunction(function) or function is hwloop.Sweep
    for name in inspect.signature(function).parameters
    if name in SOURCES and function is not hwloop.read_echoes
]


@pytest.fixture(scope="module")
def record():
    return hwloop.design(SMALL)


@pytest.fixture
def shown():
    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    return lambda value: formatter.format(value)[0]


@pytest.mark.parametrize(("function", "name"), TAKERS)
def test_every_function_looks_for_the_file_that_it_is_given(function, name, tmp_path):
    parameters = inspect.signature(function).parameters.values()
    arguments = {each.name: None for each in parameters if each.default is each.empty}
    if "scenario" in arguments:
        arguments["scenario"] = "sphere"
    with pytest.raises(hwloop.InputError, match=r"absent\.file: no such"):
        function(**arguments | {name: tmp_path / "absent.file"})
    with pytest.raises(hwloop.InputError, match="not int"):
        function(**arguments | {name: 3})


def test_a_name_and_a_path_go_all_the_way(tmp_path):
    record = hwloop.design("sphere")
    record.save(tmp_path / "d.npz")
    with simulated(record.scenario) as (radio, _):
        result = hwloop.transmit(
            "sphere", f"{tmp_path}/d.npz", pulses=64, out=tmp_path, radio=radio
        )
    assert result.best.worst_case_sinr_db == record.design.worst_case_sinr_db


def test_designs_and_results_show_as_short_tables(shown, record, tmp_path):
    result = run_of(hwloop.loop, tmp_path, SMALL, record, rounds=1)
    figures = [
        *((each, record.design.worst_case_sinr_db) for each in (record, record.design)),
        *((each, result.best.sinr_db) for each in (result, result.best, result.rounds[0])),
    ]
    for value, figure_db in figures:
        forms = shown(value)
        assert "<table" in forms["text/html"] and "\n  " in forms["text/plain"]
        for text in (forms["text/html"], forms["text/plain"], repr(value)):
            assert f"{figure_db:.2f} dB" in text and "array(" not in text


def test_text_from_a_file_stays_text(record):
    design = replace(record.design, method="<script>\x1b[2J")
    assert "&lt;script&gt;" in design._repr_html_() and "<script" not in design._repr_html_()
    assert "\x1b" not in repr(design)


def test_a_figure_shows_with_no_set_up(shown):
    from hwloop.views.plots.figures import new_figure

    picture = shown(new_figure()[0])["image/png"]
    assert picture.startswith(b"\x89PNG" if isinstance(picture, bytes) else "iVBOR")


def test_a_broken_rule_follows_the_design(tmp_path, caplog):
    hwloop.design(SMALL, method=lambda _: np.eye(2, 8)).save(tmp_path / "d.npz")
    caplog.clear()
    hwloop.load_design(tmp_path / "d.npz").check_fits(SMALL)
    assert "breaks constant modulus" in caplog.text
    sheet = hwloop.design_sheet(tmp_path / "d.npz")
    assert "breaks the rules" in sheet.get_suptitle() and hasattr(sheet, "_repr_png_")
    sweep = hwloop.Sweep(SMALL, {"method": ["fast", np.ones]})
    rows = rows_of(sweep, {1: {"worst_case_sinr_db": 30, "violations": "constant modulus"}})
    ring = draw(sweep, rows).axes[0].lines[-1]
    assert (ring.get_label(), ring.get_xydata().tolist()) == ("Breaks a rule", [[1, 30]])
