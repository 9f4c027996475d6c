from dataclasses import replace

import numpy as np
import pytest

import designer
from hwloop.designs.designing import design
from hwloop.designs.record import DesignRecord
from hwloop.scenario import load_scenario
from hwloop.views.plots.comparison import compare_with_stock
from hwloop.views.plots.design_sheet import design_sheet, save_design_sheet
from tests.support import REFERENCE

SPHERE = load_scenario(REFERENCE / "sphere.toml")
ONE_PATH = {"multipath": [], "uncertainty.magnitude": [1], "uncertainty.phase_deg": [0]}


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes]


def test_the_sheet_is_saved_as_a_picture(tmp_path):
    save_design_sheet(design(SPHERE), tmp_path / "new folder" / "sheet.png")
    assert (tmp_path / "new folder" / "sheet.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "scenario",
    [
        SPHERE.with_values({"array.tx": 1, "array.rx": 1, "waveform.length": 1, **ONE_PATH}),
        load_scenario(REFERENCE / "annulus_repeater.toml"),
    ],
    ids=["one chip", "annulus"],
)
def test_every_panel_is_drawn(scenario):
    record = design(scenario)
    figure = design_sheet(record)
    assert f"{record.design.worst_case_sinr_db:.2f} dB" in figure.get_suptitle()
    assert len(figure.axes) == 11 and all(titles(figure))
    assert all(axes.has_data() for axes in figure.axes)


def test_the_range_profile_is_the_outputs_with_axes_in_metres_and_speed():
    record = design(SPHERE.with_values({"constraints.output_sidelobe_db": -20}), code="lfm")
    figure = design_sheet(record)
    figure.draw_without_rendering()
    panels = dict(zip((title.split()[0] for title in titles(figure)), figure.axes, strict=True))
    assert "sidelobe -20.0 dB" in panels["Output"].get_title("left")
    assert np.sort(panels["Output"].lines[0].get_ydata())[-2:] == pytest.approx([-20, 0], abs=0.01)
    assert "Autocorrelation:" in panels
    # At 1.5 MHz a chip is 100 m, and at 3 GHz a kilohertz is 50 m/s.
    surface = panels["Cross-ambiguity"]
    for axis, factor in ((surface.xaxis, 100), (surface.yaxis, 50)):
        places = axis.get_minorticklocs()
        texts = axis.get_minor_formatter().format_ticks(places)
        read = [float(text.replace("\N{MINUS SIGN}", "-").replace("k", "e3")) for text in texts]
        assert len(read) >= 3 and read == pytest.approx(factor * places, rel=1e-3)


def test_a_code_that_misses_the_target_is_said_to():
    annulus = {"kind": "annulus", "lower": [1, 0, 0], "upper": [1, 1, 1]}
    scenario = SPHERE.with_values({"target.angle_deg": 0, "uncertainty": annulus})
    record = design(scenario, code=np.outer([1, -1, 1, -1], np.ones(16)))
    figure = design_sheet(record)
    assert "no guarantee" in figure.get_suptitle()
    notes = [text.get_text() for axes in figure.axes for text in axes.texts]
    assert notes.count("The code sends nothing toward the target.") == 2


def test_in_a_measured_model_the_lfm_is_steered_by_the_direct_path():
    scenario = SPHERE.with_values({**ONE_PATH, "noise.correlation": 0})
    problem = scenario.problem()
    gains = np.exp(1j * np.array([0, 2, -1, 3]))
    problem = replace(problem, paths=[designer.Path(problem.paths[0].matrix * gains)])
    record = DesignRecord(designer.design(problem), problem, scenario, 0, measured=True)
    steered_db = compare_with_stock(record)["steered LFM"].worst_case_sinr_db
    assert steered_db == pytest.approx(record.design.worst_case_sinr_db, abs=0.01)
