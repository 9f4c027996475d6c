"""The private simulator's process is handed the whole world."""

import subprocess
import sys

import numpy as np
import pytest

import sim
from sim.channels import PathChannel, ResponseChannel
from sim.truth import Clutter
from sim.wire import child
from tests.sim.bench import gaussian, random_frame
from tests.sim.wire.serving import PlainClient
from tests.support import ROOT

PATHS = PathChannel(
    np.array([0, 1e-6]), gaussian((2, 1, 1)), np.array([0, 1]), np.zeros(1), gaussian((1, 1, 1))
)
RESPONSES = ResponseChannel(
    np.array([-1e6, 0, 2e6]), gaussian((2, 3, 1, 1)), np.array([0, 0.1]), gaussian((3, 1, 1))
)


@pytest.mark.parametrize("channel", [PATHS, RESPONSES])
def test_it_gives_the_samples_that_this_process_does(channel):
    clutter = (Clutter(angle_deg=5, power=2),)
    world = sim.World(1, 1, channel=channel, channel_gain_db=6, channel_speed=9, clutter=clutter)
    front, frame = sim.FrontEnd(world, 7), random_frame(1, 50).astype("<c8")
    front.tune(4)
    front.play(frame)
    command = [sys.executable, "-m", "sim.wire.child", "7"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, **pipes) as process:
        process.stdin.write(child.pack(world))
        process.stdin.flush()
        with PlainClient(process.stdout.readline().decode().strip()) as client:
            client.ask("open")
            client.ask("play", frame.tobytes())
            for away in (False, True):
                client.ask("set_target_away", away=away)
                client.ask("capture", count=200)
                front.set_target_away(away)
                heard = np.frombuffer(client.frames[0], "<c8")
                np.testing.assert_allclose(heard, front.capture(200)[0], atol=1e-6)
