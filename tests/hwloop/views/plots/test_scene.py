import numpy as np
import pytest

from hwloop.scenario import load_scenario
from hwloop.views.plots.figures import new_figure
from hwloop.views.plots.scene import draw_scene


def test_the_path_by_a_wall_obeys_the_law_of_reflection():
    _, (axes,) = new_figure()
    draw_scene(axes, load_scenario("lab"))
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    array, bounce, target = lines["path by a wall"]
    assert (bounce[0], np.hypot(*target)) == pytest.approx((3, 6))
    assert np.divide(*(bounce - array)) == pytest.approx(-np.divide(*(target - bounce)))
    assert axes.get_xlabel() == "Across (m)"


def test_a_scene_with_no_range_claims_no_scale():
    _, (axes,) = new_figure()
    draw_scene(axes, load_scenario("sphere"))
    assert not len(axes.get_xticks()) and "directions only" in axes.get_title("left")
    assert [text.get_text() for text in axes.texts] == ["30°", "-10°", "-30°"]
