"""A run from someone else: every key damaged in turn, and names and links that lead out of it."""

import copy
import hashlib
import json
import os
import random
import shutil

import numpy as np
import pytest

import hwloop
from hwloop.files.atomic import atomic_write
from hwloop.runs.run import open_run
from hwloop.runs.scores import saved_rounds
from hwloop.views.report.subject import Subject
from tests.hwloop.quick import editing, run_of, stand_in_for_radios

STAGE = "stages/000002-round"
MISSING = object()
# Neither read nor shown by hwloop, or else shown as plain text whatever they hold.
FREE = {"captures", "annotations", "core:version", "core:hw", "core:recorder", "core:extensions"}
FREE |= {"scenario", "software", "radio", "hwloop:health", "hwloop:overflow", "hwloop:underflow"}
OPTIONAL = {"stop_reason"}
OPTIONAL |= {"warnings", "ended", "record_background", "same_tuning", "clean_scene", "powers"}
OPTIONAL |= {"faults", "range_m", "counts_every_echo", "clutter_components", "software", "radio"}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return run_of(hwloop.loop, tmp_path_factory.mktemp("runs"), rounds=2).run


@pytest.fixture
def run(original, tmp_path, monkeypatch):
    openings = stand_in_for_radios(monkeypatch)
    yield shutil.copytree(original, tmp_path / "run")
    assert not openings


def refusals(run, caplog):
    """What `analyze`, `--resume` and `report` each say. A report goes on without a stage."""
    for use in (hwloop.analyze, lambda path: hwloop.resume(path, rounds=3)):
        with pytest.raises(hwloop.InputError) as refusal:
            use(run)
        yield str(refusal.value)
    caplog.clear()
    try:
        Subject(open_run(run), lambda *_: None)
        yield caplog.text
    except hwloop.InputError as error:
        yield str(error)


def places(value, steps=()):
    """The steps to every value that hwloop writes, with one entry standing for each list."""
    inside = dict(enumerate(value[:1])) if isinstance(value, list) else value
    for key, item in inside.items() if isinstance(inside, dict) else ():
        if key not in FREE and (key, type(item)) != ("design", str):
            yield (*steps, key), item
            yield from places(item, (*steps, key))


def damaged(data, steps, value):
    parent = data = copy.deepcopy(data)
    for step in steps[:-1]:
        parent = parent[step]
    if value is MISSING:
        del parent[steps[-1]]
    else:
        parent[steps[-1]] = value
    return data


@pytest.mark.parametrize(
    "name",
    [
        "manifest.json",
        f"{STAGE}/stage.json",
        f"{STAGE}/result.json",
        f"{STAGE}/capture-000001.sigmf-meta",
    ],
)
def test_every_missing_or_mistyped_key_is_named(run, name):
    path, rng = run / name, random.Random(0)
    data, tried = json.loads(path.read_text()), 0
    for steps, value in places(data):
        if steps[0] == "scores" and steps[1:2] not in ((), ("lfm",)):
            continue
        wrong = [[[{}]], float("nan"), 10**400, 7 if isinstance(value, str) else "256"]
        required = isinstance(steps[-1], str) and steps[-1] not in OPTIONAL
        for bad in [rng.choice(wrong), *[MISSING] * required]:
            path.write_text(json.dumps(damaged(data, steps, bad)))
            with pytest.raises(hwloop.InputError) as refusal:
                open_run(run).check_records()
                saved_rounds(open_run(run))
            assert path.name in str(refusal.value), (steps, bad)
            assert str(steps[-1]) in str(refusal.value), (steps, bad)
            tried += 1
    assert tried > 15


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("manifest.json", "options.seed", MISSING),
        ("manifest.json", "options.seed", -1),
        ("manifest.json", "options.pulses", "256"),
        ("manifest.json", "options.confidence", 1),
        ("manifest.json", "status", "\x1b[2J"),
        ("manifest.json", "scenario.radio.samples_per_chip", 0),
        ("manifest.json", "attempts.0.radio.tx_gain_db", "high"),
        ("stage.json", "samples_per_chip", 0),
        ("stage.json", "samples_per_chip", 1000),
        ("stage.json", "quiet_length", 30),
        ("stage.json", "designs", ["design", "earlier", "../../../outside"]),
        ("stage.json", "designs", ["design", "lfm", "/outside"]),
        ("stage.json", "designs", ["design", "lfm", "lfm"]),
        ("stage.json", "designs", ["design", "earlier"]),
        ("stage.json", "pulse_starts", [[300]]),
        ("stage.json", "pilot_length", 255),
        ("stage.json", "quiet_start", 300),
        ("stage.json", "quiet_length", 10**6),
        ("stage.json", "max_delay", 5000),
        ("result.json", "found", None),
        ("result.json", "scores.lfm.pulses", 0),
        ("capture-000001.sigmf-meta", "global.hwloop:gain_db", -1e4),
        ("capture-000001.sigmf-meta", "global.core:num_channels", 1),
    ],
)
def test_each_command_names_the_file_and_the_key(run, caplog, name, key, value):
    path = max(run.rglob(name))
    steps = [int(step) if step.isdecimal() else step for step in key.split(".")]
    path.write_text(json.dumps(damaged(json.loads(path.read_text()), steps, value)))
    for message in refusals(run, caplog):
        assert name in message and steps[-1] in message


def test_pulses_that_are_not_where_the_stage_says_are_refused(run):
    with editing(run / STAGE / "stage.json") as stage:
        stage["pulse_starts"][0][1] += 1
    with pytest.raises(hwloop.InputError, match=r"pulse_starts: .* code of design\.npz"):
        hwloop.analyze(run)


@pytest.mark.parametrize(
    "spoil",
    [None, np.ravel, lambda c: c[:1], lambda c: c[:, :400], lambda c: c * np.nan, np.isnan],
)
def test_a_damaged_frame_is_named(run, caplog, spoil):
    path = run / STAGE / "frame.npz"
    with np.load(path) as saved:
        chips = saved["chips"]
    np.savez(path, **{"chips": spoil(chips)} if spoil else {"other": chips})
    for message in refusals(run, caplog):
        assert "frame.npz" in message and "chips" in message


def test_a_pilot_that_is_no_number_is_named(run):
    with np.load(run / STAGE / "frame.npz") as saved:
        chips = saved["chips"]
    chips[0, 0] = np.inf
    np.savez(run / STAGE / "frame.npz", chips=chips)
    with pytest.raises(hwloop.InputError, match="chips: holds values that are not finite"):
        hwloop.analyze(run)


def test_a_failed_attempt_needs_its_error_and_a_scenario_its_designs_sizes(run):
    with editing(run / "manifest.json") as manifest:
        manifest["scenario"]["array"]["tx"] = 3
    with pytest.raises(hwloop.InputError, match=r"manifest\.json: scenario: .*array\.tx"):
        hwloop.resume(run, rounds=3)
    with editing(run / "manifest.json") as manifest:
        manifest["attempts"][0]["status"] = "failed"
    with pytest.raises(hwloop.InputError, match=r"attempts\.0: .*error is missing"):
        hwloop.analyze(run)


def test_samples_that_are_no_numbers_are_named(run):
    path = run / STAGE / "capture-000001.sigmf-data"
    path.write_bytes(np.full(path.stat().st_size // 4, np.nan, "<f4").tobytes())
    with editing(path.with_suffix(".sigmf-meta")) as metadata:
        metadata["global"]["core:sha512"] = hashlib.sha512(path.read_bytes()).hexdigest()
    with pytest.raises(hwloop.InputError, match="sigmf-data holds samples that are not finite"):
        hwloop.analyze(run)


def test_a_stage_that_analyze_does_not_replay_is_checked_too(run):
    shutil.copytree(run / STAGE, run / "stages/000000-background")
    (run / "stages/000000-background/stage.json").write_text("{}")
    for use in (hwloop.analyze, hwloop.resume):
        with pytest.raises(hwloop.InputError, match=r"background/stage\.json: designs: is missing"):
            use(run)


def test_an_earlier_round_is_not_dropped_for_want_of_captures(run):
    next((run / "stages/000001-round").glob("*.sigmf-meta")).unlink()
    with pytest.raises(hwloop.InputError, match="000001-round has lost its captures"):
        hwloop.analyze(run)


def test_keys_from_a_later_release_are_passed_over(run):
    before = hwloop.analyze(run)
    for path in [*run.rglob("*.json"), *run.rglob("*.sigmf-meta")]:
        with editing(path) as data:
            data.get("global", data)["later"] = [1]
    assert hwloop.analyze(run) == before


@pytest.mark.parametrize("name", [".lock", "stages", f"{STAGE}/lfm.npz", "report.html"])
def test_a_link_out_of_the_run_is_not_followed(run, caplog, name):
    outside = run.parent / "outside"
    if (run / name).exists():
        (run / name).rename(outside)
    (run / name).symlink_to(outside)
    before = sorted(run.parent.rglob("*"))
    for message in refusals(run, caplog):
        assert f"{name} is a link that leads outside the run" in message
    assert sorted(run.parent.rglob("*")) == before


def test_a_link_to_the_run_is_fine_and_a_pipe_in_it_is_not(run):
    (run.parent / "latest").symlink_to(run)
    (run / "chosen.npz").symlink_to(f"{STAGE}/design.npz")
    assert len(hwloop.analyze(run.parent / "latest").rounds) == 2
    os.mkfifo(run / "pipe")
    with pytest.raises(hwloop.InputError, match="is a pipe"):
        hwloop.analyze(run)


def test_a_link_under_a_partial_files_name_is_not_written_through(tmp_path):
    (tmp_path / "precious").write_text("kept")
    (tmp_path / f".new.{os.getpid()}.partial").symlink_to("precious")
    with atomic_write(tmp_path / "new") as stream:
        stream.write(b"new")
    assert (tmp_path / "precious").read_text() == "kept"
