import numpy as np
import pytest

import sim
from sim.truth import Clutter


def test_clutter_turns_at_the_doppler_of_its_speed():
    walker = Clutter(angle_deg=0, speed_m_per_s=50)
    world = sim.World(1, 1, target_present=False, noise_power=0, clutter=(walker,))
    front_end = sim.FrontEnd(world)
    front_end.play(np.full((1, 64), 0.5))
    (samples,) = front_end.capture(6000)
    turn = np.angle(np.vdot(samples[:-1000], samples[1000:]))
    assert turn == pytest.approx(2 * np.pi * (2 * 50 * 3e9 / 299_792_458) * 1000 / 6e6, rel=1e-3)
