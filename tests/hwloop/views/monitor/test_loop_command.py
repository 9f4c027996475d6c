"""`hwloop loop --monitor`."""

import re
import subprocess

import pytest

from tests.hwloop.views.monitor.watching import ask, state_when
from tests.support import HWLOOP


@pytest.mark.slow
def test_the_button_ends_a_loop_as_ctrl_c_does(tmp_path):
    command = [*HWLOOP, "loop", "pluto", "--continuous", "--monitor", "--pulses", "128"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        try:
            url = next(filter(None, (re.search(r"http://\S+", it) for it in process.stderr)))[0]
            state_when(url, lambda state: state["rounds"] and "sinr" in state["reading"])
            ask(url, "/stop", "POST")
            assert "--resume" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
