"""Each export, read back by a reader that is not ours."""

import csv
import struct

import numpy as np
import pytest
import sigmf
from scipy.io import loadmat

from hwloop.core.errors import InputError
from hwloop.designs.designing import design
from hwloop.designs.exporting import export
from hwloop.files.codes.reading import read_code
from hwloop.receiver.frame import build_frame
from hwloop.scenario import load_scenario
from tests.hwloop.quick import command


@pytest.fixture(scope="module")
def record():
    return design(load_scenario().with_values({"array.tx": 2, "array.rx": 3}))


def from_csv(path, written):
    with path.open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    side = "rx" if written.what == "filter" else "tx"
    return [
        [complex(float(row[f"{side}{k}_re"]), float(row[f"{side}{k}_im"])) for row in rows]
        for k in range(written.channels)
    ]


def from_raw(word):
    def read(path, written):
        values = [
            complex(*pair) / written.scale for pair in struct.iter_unpack(word, path.read_bytes())
        ]
        return [values[channel :: written.channels] for channel in range(written.channels)]

    return read


def from_sigmf(path, written):
    recording = sigmf.fromfile(str(path))
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == written.sample_rate_hz
    assert recording.get_captures()[0]["core:frequency"] == 3e9
    return recording.read_samples().T


READERS = {
    ".mat": (lambda path, written: loadmat(path)[written.what], 0),
    ".npy": (lambda path, written: np.load(path), 0),
    ".csv": (from_csv, 0),
    ".cf32": (from_raw("<ff"), 1e-7),
    ".ci16": (from_raw("<hh"), 0.71 / 32767),
    ".sigmf-meta": (from_sigmf, 1e-7),
    ".sigmf": (from_sigmf, 1e-7),
}


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("what", ["code", "filter", "frame"])
def test_another_reader_gets_the_same_samples(tmp_path, record, what, suffix):
    if what == "frame":
        expected = build_frame([record.code], 23, 16, 4).samples(4, 6.0)
    else:
        expected = getattr(record, what)
    path = tmp_path / f"my désign.v2{suffix}"
    written = export(record, path, what=what)
    read, tolerance = READERS[suffix]
    np.testing.assert_allclose(read(path, written), expected, rtol=0, atol=tolerance)
    assert set(tmp_path.iterdir()) == set(written.files)
    assert written.sample_rate_hz == (6e6 if what == "frame" else 1.5e6)


@pytest.mark.parametrize("suffix", [".mat", ".npy", ".csv"])
def test_our_own_reader_gets_the_same_code(tmp_path, record, suffix):
    export(record, tmp_path / f"code{suffix}")
    np.testing.assert_array_equal(read_code(tmp_path / f"code{suffix}"), record.code)


def test_a_file_for_each_antenna_with_held_chips(tmp_path, record):
    export(record, tmp_path / "c.bin", format="CF32", samples_per_chip=3, split=True)
    for antenna, chips in enumerate(record.code):
        samples = np.fromfile(tmp_path / f"c_tx{antenna}.bin", np.complex64)
        np.testing.assert_allclose(samples.reshape(-1, 3).T, [chips] * 3, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("c.bin", {}, "name a --format"),
        ("c.csv", {"format": "mat"}, "named as a csv file"),
        ("c.csv", {"what": "fliter"}, "did you mean filter"),
        ("c.csv", {"what": "both"}, "only in one .mat file"),
        ("c.txt", {"what": "filter"}, "holds 2 antennas at most"),
        ("c.csv", {"samples_per_chip": 0}, "samples per chip must be from 1"),
        ("c.csv", {"samples_per_chip": 10**9}, "the limit for an export"),
    ],
)
def test_a_bad_request_writes_nothing(tmp_path, record, name, options, cause):
    with pytest.raises(InputError, match=cause):
        export(record, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_the_code_and_the_filter_in_one_matlab_file(tmp_path, record):
    record.save(tmp_path / "d.npz")
    assert "as `rx_filter`" in command("export", tmp_path / "d.npz", "--what", "both").stdout
    found = loadmat(tmp_path / "d_both.mat")
    np.testing.assert_array_equal(found["code"], record.code)
    np.testing.assert_array_equal(found["rx_filter"], record.filter)
    assert "filter" not in found and found["chip_rate_hz"] == 1.5e6
    np.testing.assert_array_equal(read_code(tmp_path / "d_both.mat"), record.code)


def test_iio_oscilloscopes_waveform_file(tmp_path, record, caplog):
    export(record, tmp_path / "c.txt")
    first, *lines = (tmp_path / "c.txt").read_text().splitlines()
    assert first == "TEXT" and max(map(len, lines)) < 78
    i1, q1, i2, q2 = np.array([line.split(",") for line in lines], float).T
    np.testing.assert_allclose([i1 + 1j * q1, i2 + 1j * q2], record.code, atol=1e-9)
    np.testing.assert_allclose(read_code(tmp_path / "c.txt"), record.code, atol=1e-9)
    assert "undoes any back-off" in caplog.text
    assert len(export(record, tmp_path / "f.txt", what="filter", split=True).files) == 3
    assert export(record, tmp_path / "c.txt", format="csv").format == "csv"
