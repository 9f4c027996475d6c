"""Files are written whole and never over an input, and odd ones are refused for their cause."""

import json
import os
import signal
import tarfile

import numpy as np
import pytest
from scipy.io import savemat

import hwloop
from hwloop.calibration.file import Calibration, load_calibration
from hwloop.core.signals import Interrupted
from hwloop.files.atomic import atomic_write
from hwloop.files.channels import read_channel
from hwloop.files.codes.reading import read_code
from hwloop.files.confinement import check_confined
from hwloop.files.numpy_file import map_npy
from hwloop.files.recordings import read_recording
from hwloop.files.versions import check_version
from hwloop.views.plots.figures import plot_format
from tests.hwloop.quick import SMALL, command
from tests.hwloop.truth import simulated

NOISE = np.random.default_rng(0).normal(size=(2, 4097, 2)) @ [1, 1j]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_file_is_synced_before_it_gets_its_name_whatever_signal_comes(tmp_path, monkeypatch):
    seen = []

    def fsync(descriptor):
        seen.append((os.fstat(descriptor).st_size, (tmp_path / "new").exists()))
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(Interrupted), atomic_write(tmp_path / "new") as stream:
        stream.write(b"whole")
    assert seen == [(5, False)] and (tmp_path / "new").read_text() == "whole"


def test_a_pipe_is_not_replaced_by_a_result(tmp_path):
    os.mkfifo("pipe")
    with pytest.raises(hwloop.InputError, match="not a regular file"):
        hwloop.export(hwloop.design(SMALL), "pipe", format="csv")


def test_a_path_that_cannot_be_read_or_plotted_to_is_named(tmp_path):
    with pytest.raises(hwloop.InputError, match="cannot read this design file"):
        hwloop.load_design(f"{os.devnull}/d.npz")
    with pytest.raises(hwloop.InputError, match="cannot read"):
        check_confined(tmp_path / "absent", "run")
    with pytest.raises(hwloop.InputError, match="its name must end in"):
        plot_format("design.npz")
    with pytest.raises(hwloop.InputError, match="must be a table"):
        hwloop.parse_scenario([])


@pytest.mark.parametrize(
    ("limit", "read", "cause"),
    [
        ("core.limits.MAX_RECORDING_CHANNELS", lambda: read_recording("r.npy"), "has 2 channels"),
        (
            "files.channels.touchstone_text.MAX_FREQUENCIES",
            lambda: read_channel("c.s1p", carrier_hz=1, tx=1, rx=1),
            "limit of 1 frequencies",
        ),
        ("core.limits.MAX_LENGTH", lambda: read_code("r.npy"), "the limit for a code"),
        (
            "files.recordings.sigmf_files._MAX_METADATA_BYTES",
            lambda: read_recording("r.sigmf-meta"),
            "metadata is larger than the limit",
        ),
    ],
)
def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch, limit, read, cause):
    np.save("r.npy", NOISE)
    sigmf(tmp_path, {})
    (tmp_path / "c.s1p").write_text("# Hz S RI R 50\n1 1 0\n2 1 0\n")
    monkeypatch.setattr(f"hwloop.{limit}", 1)
    with pytest.raises(hwloop.InputError, match=cause):
        read()


def test_a_matlab_file_that_is_short_of_values_or_swells_is_refused(tmp_path, monkeypatch):
    savemat("c.mat", {"code": np.ones((2, 8))})
    whole = (tmp_path / "c.mat").read_bytes()
    said_to_be_complex = whole[:145] + b"\x08" + whole[146:]
    for content, cause in [
        (whole[:-8], "middle of a variable"),
        (said_to_be_complex, "lacks some"),
    ]:
        (tmp_path / "c.mat").write_bytes(content)
        with pytest.raises(hwloop.InputError, match=cause):
            read_code("c.mat")
    savemat("c.mat", {"code": np.ones((2, 4096))}, do_compression=True)
    monkeypatch.setattr("hwloop.core.limits.MAX_CODE_BYTES", 4096)
    with pytest.raises(hwloop.InputError, match="unpacks to over the limit"):
        read_code("c.mat")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("export", "d.npz", "-o", "d.npz", "--format", "csv"), "one of this command's inputs"),
        (("design", "2x2", "--code", "d.npz", "-o", "d.npz"), "one of this command's inputs"),
        (("design", "2x2", "-o", "d.csv"), "a design is an .npz"),
        (("design", "2x2", "-o", "taken.npz", "--plot"), "it is a folder"),
        (("sim", "--board", "pluto"), "needs --iiod"),
        (("reproduce", "--out", "d.npz"), "cannot write d.npz/results.json"),
        (("init", "d.npz"), "already exists"),
        (("init", "new.toml", "--example", "none"), "is not a choice"),
    ],
)
def test_a_command_overwrites_nothing_that_it_should_not(tmp_path, arguments, cause):
    hwloop.design(SMALL).save("d.npz")
    (tmp_path / "taken.png").mkdir()
    before = (tmp_path / "d.npz").read_bytes()
    assert cause in command(*arguments, exit_code=2).stderr
    assert (tmp_path / "d.npz").read_bytes() == before and len(os.listdir()) == 2


def sigmf(tmp_path, header):
    (tmp_path / "r.sigmf-data").write_bytes(NOISE[0].astype("<c8").tobytes())
    meta = {"global": {"core:datatype": "cf32_le"} | header}
    (tmp_path / "r.sigmf-meta").write_text(json.dumps(meta))
    return "r.sigmf-meta"


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ({"core:sha512": 1}, "metadata is malformed"),
        ({"core:num_channels": 0}, "has 0 channels"),
        ({"core:num_channels": 1.5}, "must be a whole number"),
        ({"core:sample_rate": -1}, "must be a positive number"),
    ],
)
def test_bad_sigmf_metadata_is_named(tmp_path, header, cause):
    with pytest.raises(hwloop.InputError, match=cause):
        read_recording(sigmf(tmp_path, header))


@pytest.mark.parametrize(("streams", "cause"), [([], "no streams"), ([["r"]], "stream r: has 0")])
def test_a_bad_collection_is_named(tmp_path, streams, cause):
    sigmf(tmp_path, {"core:num_channels": 0})
    (tmp_path / "c.sigmf-collection").write_text(
        json.dumps({"collection": {"core:streams": streams}})
    )
    with pytest.raises(hwloop.InputError, match=cause):
        read_recording("c.sigmf-collection")


@pytest.mark.parametrize(("folders", "cause"), [("a", "holds no r.sigmf-data"), ("ab", "twice")])
def test_a_bad_archive_is_named(tmp_path, folders, cause):
    with tarfile.open("r.sigmf", "w") as archive:
        for folder in folders:
            archive.add(sigmf(tmp_path, {}), f"{folder}/r.sigmf-meta")
    with pytest.raises(hwloop.InputError, match=cause):
        read_recording("r.sigmf")


@pytest.mark.parametrize(
    ("array", "stated", "cause"),
    [
        (NOISE, {"channels": 0}, "channels must be from 1"),
        (NOISE, {"sample_rate_hz": -1}, "must be a positive number"),
        (NOISE, {"datatype": "rf32_le"}, "the datatype stated is real"),
        (NOISE.real, {"datatype": "cf64_le"}, "cannot alternate"),
        (NOISE[0], {"channels": 2}, "do not divide among 2"),
    ],
)
def test_what_is_stated_of_a_recording_must_fit_it(array, stated, cause):
    np.save("r.npy", array)
    with pytest.raises(hwloop.InputError, match=cause):
        read_recording("r.npy", **stated)


def test_a_doubtful_rate_or_angle_of_a_recording_is_warned_of(tmp_path, caplog):
    read_recording(sigmf(tmp_path, {"core:sample_rate": 1e6}), sample_rate_hz=2e6)
    np.save("r.npy", NOISE)
    SMALL.with_values({"noise.recording": "r.npy", "noise.angle_deg": 5}).problem()
    for warning in ("taken at the stated 2e+06", "angle_deg is unused", "states no sample rate"):
        assert warning in caplog.text


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"noise.recording": "r.npy", "noise.frequency_hz": 1e9}, "lies wholly outside"),
        ({"noise.recording": "late.npy"}, "nothing but zeros"),
        ({"noise.recording": "r.npy", "noise.stacking": "paper"}, "cannot lie on a floor"),
        ({"noise.recording": "a\x1bb"}, "is not a file's name"),
        ({"constraints": {"phases": 4, "par_db": 1}}, "remove one of the two"),
        (
            {"constraints.notch": [{"from_hz": 2, "to_hz": 1, "max_fraction": 0.1}]},
            "be below to_hz",
        ),
        ({"constraints.similarity": {"reference": "lmf", "distance": 1}}, "no code's file or name"),
        (
            {"constraints.similarity": {"reference": "no.csv", "distance": 1}},
            "similarity.reference",
        ),
        ({"uncertainty.magnitude": "0,5"}, "must be a list in square brackets"),
        ({"uncertainty": {"radius": 1}}, "kind: is missing"),
        ({"uncertainty.magnitude": [0]}, "one must be at least"),
    ],
)
def test_a_scenario_that_poses_no_problem_is_refused(values, cause):
    np.save("r.npy", NOISE)
    np.save("late.npy", np.concatenate([0 * NOISE, NOISE]))
    with pytest.raises(hwloop.InputError, match=cause):
        SMALL.with_values(values).problem()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("c.csv", "antenna,chip\n0,0\n0,1\n1,0\n1,1\n", "no columns but"),
        ("c.csv", "antenna,chip,re,im\n0,0,1,0\n0,1,1,0\n1,0,1,0\n", "exactly one row"),
        pytest.param("c.csv", "1," + "1" * 2**18, "line 1: field larger", id="long cell"),
        ("c.csv", "re,im,other\n1,0,5\n1,0,7\n", "every column of numbers must be one"),
        ("c.ts", "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] two\n", "a whole number"),
        ("c.s2p", "[Version] 2.0\n# Hz S RI R 50\n[Matrix Format] odd\n", "unknown .Matrix"),
    ],
)
def test_a_table_that_is_no_code_or_channel_is_refused(tmp_path, name, text, cause):
    is_code = name.endswith(".csv")
    (tmp_path / name).write_text(text if is_code else f"{text}[Network Data]\n1{' 0' * 8}\n")
    with pytest.raises(hwloop.InputError, match=cause):
        read_code(name) if is_code else read_channel(name, carrier_hz=1, tx=1, rx=1)


STILL = np.ones((3, 2, 2))
VARYING = {f"background_{name}": 0 for name in ("mean_error", "phase_noise", "steady_phase")}
VARYING |= {f"background_{name}": STILL for name in ("components", "held_out", "held_out_noise")}


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"meta": "{}"}, "is not a calibration"),
        ({"tx_gains": [1, np.nan]}, "its tx_gains has the wrong shape, or is not finite"),
        ({"background": STILL * np.inf}, "its background has the wrong shape"),
        ({"background": STILL, **VARYING}, "the variation of its background"),
        ({"background": STILL, "background_held_out": STILL}, "it lacks 'background_"),
    ],
)
def test_a_damaged_calibration_is_refused(arrays, cause):
    with simulated(SMALL) as (radio, _):
        Calibration.neutral(radio.info).save("c.npz")
    with np.load("c.npz") as saved:
        arrays = dict(saved) | arrays
    np.savez("c.npz", **arrays)
    with pytest.raises(hwloop.InputError, match=cause):
        load_calibration("c.npz")


def test_a_file_of_the_wrong_kind_or_size_is_told_apart(tmp_path):
    (tmp_path / "c.csv").write_text("1,1,1\n1,1,1\n1,1,1\n")
    with pytest.raises(hwloop.InputError, match="3 by 3 real numbers"):
        read_code("c.csv", shape=(2, 8))
    with pytest.raises(hwloop.InputError, match="does not start as a NumPy array"):
        map_npy(tmp_path / "c.csv", "code")
    with pytest.raises(hwloop.InputError, match="states no format version"):
        check_version("run", None, 2, "manifest.json")
    hwloop.design(SMALL).save("d.npz")
    with np.load("d.npz") as saved:
        arrays = dict(saved) | {"code": 0 * saved["code"]}
    np.savez("d.npz", **arrays)
    with pytest.raises(hwloop.InputError, match="its code is all zeros"):
        hwloop.load_design("d.npz")
