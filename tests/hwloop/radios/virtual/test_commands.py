"""What the commands say of a virtual scene."""

import json

import pytest

import hwloop
from hwloop.cli.summaries import finish
from tests.hwloop.radios.virtual.cabled_board import CabledBoard


def test_a_run_keeps_its_virtual_scene_and_says_so(tmp_path, capsys):
    scenario = hwloop.load_scenario("sphere").with_radio(virtual_scene=True)
    board = CabledBoard(taps=(0.2, 0.6, 0.2))
    result = hwloop.transmit(scenario, radio=board, pulses=64, out=tmp_path)
    again = hwloop.analyze(result.run)
    finish(again, as_json=True, min_sinr_db=None)
    saved = json.loads(capsys.readouterr().out)["virtual_scene"]
    assert saved["turns"] == 4 and saved["loss_db"] == result.virtual_scene.loss_db > 0.5
    finish(again, as_json=False, min_sinr_db=None)
    assert "virtual: applied in software" in capsys.readouterr().out
    with pytest.raises(hwloop.InputError, match="real scene and a virtual one"):
        hwloop.resume(result.run, settings={"virtual_scene": False})
