"""Which run a folder of runs stands for."""

import json
import os

from hwloop.cli.run_choice import chosen_run
from hwloop.runs.latest import MEASURING, latest_run


def made(folder, name, command="loop", started="2025-01-01T12:00:00+00:00", written=0):
    manifest = folder / name / "manifest.json"
    manifest.parent.mkdir()
    manifest.write_text(json.dumps({"command": command, "attempts": [{"started": started}]}))
    os.utime(manifest, (written, written))
    return manifest.parent


def test_the_tenth_run_of_a_second_follows_the_second(tmp_path):
    made(tmp_path, "20250101-120000-loop", written=9)
    made(tmp_path, "20250101-120000-loop-2", written=5)
    tenth = made(tmp_path, "20250101-120000-loop-10")
    assert latest_run(tmp_path) == tenth == latest_run(tenth)


def test_commands_of_one_second_are_not_taken_by_the_alphabet(tmp_path, capsys):
    made(tmp_path, "20250101-120000-transmit-2", "transmit", written=1)
    loop = made(tmp_path, "20250101-120000-loop", written=2)
    calibration = made(tmp_path, "20250101-120000-calibrate", "calibrate", written=3)
    assert latest_run(tmp_path) == calibration
    assert chosen_run(tmp_path, MEASURING) == loop
    assert f"transmit or loop run in {tmp_path}: {loop.name}" in capsys.readouterr().err


def test_a_changed_name_or_clock_does_not_change_the_order(tmp_path):
    made(tmp_path, "20251026-025000-loop", started="2025-10-26T00:50:00+00:00")
    after_summer_time = made(tmp_path, "20251026-021000-loop", started="2025-10-26T01:10:00+00:00")
    made(tmp_path, "zebra", written=2e9)
    made(tmp_path, ".20300101-000000-loop.partial", started="2030-01-01T00:00:00+00:00")
    assert latest_run(tmp_path) == after_summer_time


def test_an_older_run_does_not_stand_in_for_a_damaged_one(tmp_path):
    assert latest_run(tmp_path) == tmp_path
    made(tmp_path, "20250101-120000-loop")
    damaged = made(tmp_path, "20250301-120000-loop")
    (damaged / "manifest.json").write_text("{")
    assert latest_run(tmp_path, ["loop"]) == damaged
