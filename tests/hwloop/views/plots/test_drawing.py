"""What each panel puts on its Axes."""

import numpy as np
import pytest

from designer import analysis
from hwloop.core.errors import InputError
from hwloop.views.plots.comparison import draw_comparison
from hwloop.views.plots.detection import draw_detection
from hwloop.views.plots.figures import new_figure, save_figure
from hwloop.views.plots.patterns import draw_patterns
from hwloop.views.plots.pulse import draw_range_profiles, draw_spectra
from hwloop.views.plots.surfaces import draw_range_doppler


@pytest.fixture
def axes():
    return new_figure()[1][0]


def test_patterns_are_drawn_below_their_peaks_with_the_paths_marked(axes):
    pattern_db = np.array([10, 30, -np.inf])
    draw_patterns(axes, np.array([-90, 0, 90]), {"code": pattern_db}, 150, [-10])
    np.testing.assert_allclose(axes.lines[0].get_ydata()[:2], [-20, 0])
    assert -np.inf < axes.lines[0].get_ydata()[2] < axes.get_ylim()[0]
    marked_deg = [marks.get_segments()[0][0, 0] for marks in axes.collections]
    assert marked_deg == pytest.approx([30, -10])


def test_a_users_text_stays_text(axes, tmp_path):
    draw_range_profiles(axes, {r"$\nonsense{$": np.array([2, 0.2])}, title=r"$\x$")
    save_figure(axes.figure, tmp_path / "profile.SVG")
    assert b"<svg" in (tmp_path / "profile.SVG").read_bytes()
    np.testing.assert_allclose(axes.lines[0].get_ydata(), [0, -20])


def test_an_unknown_format_is_refused_and_nothing_written(axes, tmp_path):
    with pytest.raises(InputError, match=r"must end in \.png"):
        save_figure(axes.figure, tmp_path / "design.npz")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("length", [16, 5000])
def test_a_tone_shows_at_its_frequency_and_a_notch_wraps(axes, length):
    tone = np.exp(-2j * np.pi * 0.2 * np.arange(length))[None]
    draw_spectra(axes, {"tone": tone}, 1.5e6, [(600e3, 900e3)])
    frequencies_khz, levels_db = axes.lines[0].get_data()
    assert frequencies_khz[np.argmax(levels_db)] == pytest.approx(-300, abs=2)
    bands = [(band.get_x(), band.get_x() + band.get_width()) for band in axes.patches]
    np.testing.assert_allclose(bands, [(600, 900), (-900, -600)])


def test_a_narrow_peak_survives_on_a_large_map(axes):
    power = np.full((1024, 3001), 1e-4)
    power[701, 1234] = 1
    cells = analysis.RangeDopplerMap(np.arange(3001) - 7, np.arange(-512.0, 512), power)
    draw_range_doppler(axes, cells)
    image = axes.images[0].get_array()
    row, column = np.unravel_index(np.argmax(image), image.shape)
    left, right, bottom, top = axes.images[0].get_extent()
    assert (image.max(), image.min()) == pytest.approx((0, -40))
    assert left + (column + 0.5) / image.shape[1] * (right - left) == pytest.approx(1227, abs=7)
    assert bottom + (row + 0.5) / image.shape[0] * (top - bottom) == pytest.approx(189, abs=3)
    assert axes.lines[0].get_xydata().tolist() == [[1227, 189]]


def test_measured_detection_is_drawn_with_its_intervals(axes):
    measured = analysis.DetectionCurve(*np.array([[0.01], [0.6], [0.5], [0.65]]))
    draw_detection(axes, {"none": -np.inf}, measured)
    np.testing.assert_allclose(*axes.lines[0].get_data())
    np.testing.assert_allclose(axes.collections[0].get_segments(), [[[0.01, 0.5], [0.01, 0.65]]])


def test_bars_end_at_their_guarantees(axes):
    draw_comparison(axes, {"design": 3.0, "stock": -4.0, "poor": -np.inf}, 3.5)
    assert [bar.get_x() + bar.get_width() for bar in axes.patches[:2]] == pytest.approx([3, -4])
    assert [text.get_text() for text in axes.texts] == ["3.00", "-4.00", "none"]
