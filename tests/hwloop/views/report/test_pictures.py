"""Panels as pictures."""

import os
import sys
from functools import partial

import numpy as np
import pytest

from designer.analysis import RangeDopplerMap
from hwloop.core.errors import InputError
from hwloop.views.plots.comparison import draw_comparison
from hwloop.views.plots.single_panel import Painter
from hwloop.views.plots.surfaces import draw_range_doppler
from hwloop.views.report.blocks import Panel
from hwloop.views.report.pictures import Pictures

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

CELLS = RangeDopplerMap(np.arange(-9, 10), np.arange(-9, 10) * 1e3, np.eye(19) + 1e-3)
MAP = partial(draw_range_doppler, cells=CELLS, chip_rate_hz=1e6, carrier_hz=1e9)
BARS = partial(draw_comparison, guarantees_db={"orthogonal LFM": 1.0}, upper_bound_db=2.0)


@pytest.mark.parametrize("draw", [MAP, BARS])
def test_the_quick_layout_leaves_nothing_outside_the_picture(draw):
    drawn = []
    Painter().paint(lambda axes: (draw(axes), drawn.append((axes, axes.figure))))
    ((axes, figure),) = drawn
    used = axes.get_tightbbox(figure.canvas.get_renderer())
    assert figure.bbox.contains(*used.min) and figure.bbox.contains(*used.max)


def test_workers_change_neither_a_picture_nor_an_error():
    def refuse(_):
        raise InputError("damaged")

    panels = [Panel(BARS), Panel(refuse), Panel(BARS), Panel(MAP)]
    pictures = Pictures()
    with pictures.drawing_ahead(panels, 2):
        assert pictures.of(panels[3]) == Pictures().of(panels[3])
        with pytest.raises(InputError, match="damaged"):
            pictures.of(panels[1])


def test_a_worker_draws_elsewhere_and_its_death_loses_no_picture():
    parent, pictures = os.getpid(), Pictures()
    signed = Panel(lambda axes: BARS(axes, title=str(os.getpid())))
    fatal = Panel(lambda axes: BARS(axes) if os.getpid() == parent else os._exit(1))
    with pictures.drawing_ahead([signed, fatal], 2):
        assert (int(pictures.of(signed).title) != parent) == (sys.platform == "linux")
        assert pictures.of(fatal).title.startswith("Guarantee")
