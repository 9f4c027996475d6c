"""Recordings written by the sigmf package, by NumPy and by `struct`."""

import json
import struct
from contextlib import suppress

import numpy as np
import pytest
import sigmf
from hypothesis import given, settings
from hypothesis import strategies as st

from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.files.recordings import read_recording
from tests.support import PUBLIC_DATA

# Multiples of 1/128, which every datatype holds exactly.
SAMPLES = np.random.default_rng(0).integers(-128, 128, (3, 40, 2)) @ [1, 1j] / 128
WORDS = {
    "f32": "f",
    "f64": "d",
    "i8": "b",
    "u8": "B",
    "i16": "h",
    "u16": "H",
    "i32": "i",
    "u32": "I",
}
DATATYPES = [
    f"{field}{word}{order}"
    for field in "cr"
    for word in WORDS
    for order in ([""] if word.endswith("8") else ["_le", "_be"])
]


def packed(samples, datatype):
    word, _, order = datatype[1:].partition("_")
    content = b""
    for sample in samples.T.ravel():
        for part in (sample.real, sample.imag)[: 2 if datatype[0] == "c" else 1]:
            if word[0] != "f":
                part = int((part + (word[0] == "u")) * 2 ** (int(word[1:]) - 1))
            content += struct.pack((">" if order == "be" else "<") + WORDS[word], part)
    return content


def write_sigmf(base, samples=SAMPLES, datatype="ci16_le"):
    data = base.with_suffix(".sigmf-data")
    data.write_bytes(packed(samples, datatype))
    info = {"core:datatype": datatype, "core:num_channels": len(samples), "core:sample_rate": 2e6}
    recording = sigmf.SigMFFile(data_file=data, global_info=info)
    recording.add_capture(0)
    recording.tofile(base, skip_validate=True)
    return recording


def edit_meta(base, edit):
    path = base.with_suffix(".sigmf-meta")
    meta = json.loads(path.read_text())
    edit(meta)
    path.write_text(json.dumps(meta))
    return path


def assert_reads(path, expected=SAMPLES, **stated):
    recording = read_recording(path, **stated)
    assert recording.samples.dtype == np.complex64
    np.testing.assert_array_equal(recording.samples, expected)
    return recording


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_datatype_raw_and_in_sigmf(tmp_path, datatype):
    expected = SAMPLES if datatype[0] == "c" else SAMPLES.real
    write_sigmf(tmp_path / "r", datatype=datatype)
    assert assert_reads(tmp_path / "r.sigmf-meta", expected).sample_rate_hz == 2e6
    raw = (tmp_path / "r.sigmf-data").rename(tmp_path / "r.bin")
    assert assert_reads(raw, expected, datatype=datatype.upper(), channels=3).sample_rate_hz is None


def test_a_recording_goes_by_any_of_its_names(tmp_path):
    write_sigmf(tmp_path / "my café")
    meta = tmp_path / "my café.sigmf-meta"
    meta.write_text(meta.read_text(), encoding="utf-16")
    for name in ("my café", "my café.sigmf-data", "my café.sigmf-meta"):
        assert_reads(tmp_path / name)


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_whole_and_truncated(tmp_path, suffix):
    path = tmp_path / f"archive{suffix}"
    write_sigmf(tmp_path / "r").tofile(path)
    assert_reads(path)
    path.write_bytes(path.read_bytes()[: min(path.stat().st_size // 2, 2000)])
    with pytest.raises(InputError, match=r"truncated|holds 0 SigMF"):
        read_recording(path)


def test_a_collection_gives_a_channel_a_stream(tmp_path):
    for name, row in zip("cab", SAMPLES, strict=True):
        write_sigmf(tmp_path / name, row[None])
    names = [f"{name}.sigmf-meta" for name in "cab"]
    sigmf.SigMFCollection(names, base_path=tmp_path).tofile(tmp_path / "all")
    assert_reads(tmp_path / "all.sigmf-collection")
    edit_meta(tmp_path / "a", lambda meta: meta["global"].update({"core:sample_rate": 1e6}))
    with pytest.raises(InputError, match="not channels of one recording"):
        read_recording(tmp_path / "all.sigmf-collection")


def test_another_tools_headers_are_skipped(tmp_path):
    halves = [packed(half, "ci16_le") for half in (SAMPLES[:, :10], SAMPLES[:, 10:])]
    (tmp_path / "r.dat").write_bytes(b"HEAD!" + halves[0] + b"MID" + halves[1] + b"END")
    header = {"core:datatype": "ci16_le", "core:num_channels": 3}
    meta = {
        "global": header | {"core:dataset": "r.dat", "core:trailing_bytes": 3},
        "captures": [
            {"core:sample_start": 0, "core:header_bytes": 5},
            {"core:sample_start": 10, "core:header_bytes": 3},
        ],
    }
    (tmp_path / "r.sigmf-meta").write_text(json.dumps(meta))
    assert_reads(tmp_path / "r.sigmf-meta")


def test_damaged_sigmf_is_named(tmp_path):
    write_sigmf(tmp_path / "r")
    data, meta = tmp_path / "r.sigmf-data", tmp_path / "r.sigmf-meta"

    def refused(cause, **stated):
        with pytest.raises(InputError, match=rf"r\.sigmf-meta: .*{cause}"):
            read_recording(meta, **stated)

    refused("says ci16_le, not the datatype stated", datatype="cf32")
    refused("has 3 channels, not the 2 stated", channels=2)
    data.write_bytes(data.read_bytes()[:-12])
    refused("does not match its checksum")
    edit_meta(tmp_path / "r", lambda meta: meta["global"].pop("core:sha512"))
    annotation = {"core:sample_start": 0, "core:sample_count": 40}
    edit_meta(tmp_path / "r", lambda meta: meta["annotations"].append(annotation))
    refused("describes 40 samples, and its data has 39")
    data.write_bytes(data.read_bytes()[:-1])
    refused("not a whole number of 3-channel samples")
    data.unlink()
    refused("r.sigmf-data: no such recording file")
    meta.write_text(meta.read_text()[:50])
    refused("truncated, or is not JSON")
    meta.write_text("{}")
    refused("it has no 'global'")


PAIRS = np.stack([SAMPLES.real, SAMPLES.imag], axis=-1)
UNSIGNED = (PAIRS * 2**15 % 2**16) @ [1, 1j]


@pytest.mark.parametrize(
    ("array", "stated"),
    [
        (SAMPLES, {}),
        (SAMPLES.T, {}),
        (SAMPLES.astype(">c8")[None], {}),
        (SAMPLES.T.ravel(), {"channels": 3}),
        (SAMPLES.reshape(3, 5, 8).transpose(1, 0, 2), {"channels": 3}),
        (PAIRS, {"datatype": "cf32"}),
        ((PAIRS * 2**15).astype(np.int16).reshape(3, 80), {"datatype": "sc16"}),
        (UNSIGNED, {"datatype": "ci16"}),
        ((SAMPLES + 1 + 1j) * 2**15, {"datatype": "cu16"}),
    ],
)
def test_arrays_in_any_stated_layout(tmp_path, array, stated):
    np.save(tmp_path / "r.npy", array)
    assert_reads(tmp_path / "r.npy", **stated)


@pytest.mark.parametrize(
    ("array", "stated", "cause"),
    [
        (UNSIGNED, {}, "look like unsigned 16-bit words"),
        (SAMPLES.reshape(3, 5, 8), {}, "state channels"),
        (SAMPLES, {"channels": 4}, "exactly one axis"),
        (SAMPLES, {"channels": 1}, "does not look like one channel"),
        (SAMPLES, {"datatype": "ci16"}, "not the 16-bit words"),
        (SAMPLES, {"datatype": "iq"}, "is not a datatype"),
        (PAIRS, {}, "holds real numbers"),
        (SAMPLES * np.nan, {}, "NaN"),
        (SAMPLES * 0, {}, "nothing but zeros"),
        (SAMPLES[:0], {}, "no samples"),
        (np.array([{}]), {}, "pickled"),
        (np.array(["a"]), {}, "not an array of samples"),
    ],
)
def test_a_doubtful_array_is_refused(tmp_path, array, stated, cause):
    np.save(tmp_path / "r.npy", array)
    with pytest.raises(InputError, match=rf"r\.npy: .*{cause}"):
        read_recording(tmp_path / "r.npy", **stated)


@pytest.mark.parametrize(
    ("content", "datatype", "cause"),
    [
        (b"\x01" * 64, None, "state their datatype"),
        (b"\x01" * 63, "ci16", "truncated"),
        (b"", "ci16", "no samples"),
        (b"RIFF" + b"\x01" * 60, "ci16", "is a WAV file"),
        (b"\xff" * 64, "cf32", "is its datatype right"),
    ],
)
def test_a_doubtful_raw_file_is_refused(tmp_path, content, datatype, cause):
    (tmp_path / "r.dat").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path / "r.dat", datatype=datatype)


def test_size_is_judged_before_reading(tmp_path):
    with (tmp_path / "r.dat").open("wb") as stream:
        stream.truncate(2 * limits.MAX_RECORDING_SAMPLES + 2)
    with pytest.raises(InputError, match="the limit is"):
        read_recording(tmp_path / "r.dat", datatype="ci8")
    with (tmp_path / "r.npy").open("wb") as stream:
        header = {"descr": "<c8", "fortran_order": False, "shape": (2**40,)}
        np.lib.format.write_array_header_1_0(stream, header)
    with pytest.raises(InputError, match="truncated"):
        read_recording(tmp_path / "r.npy")


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    np.save(folder / "r.npy", SAMPLES)
    recording = write_sigmf(folder / "r")
    recording.tofile(folder / "r.sigmf.gz")
    recording.tofile(folder / "r.sigmf.zip")
    names = ("r.npy", "r.sigmf-meta", "r.sigmf.gz", "r.sigmf.zip")
    return [(folder / name, (folder / name).read_bytes()) for name in names]


@settings(max_examples=200)
@given(
    which=st.integers(0, 3), at=st.floats(0, 1), cut=st.integers(0, 4), splice=st.binary(max_size=4)
)
def test_damage_is_refused_or_leaves_finite_samples(intact, which, at, cut, splice):
    path, content = intact[which]
    start = int(at**2 * len(content))
    path.write_bytes(content[:start] + splice + content[start + cut :])
    with suppress(InputError):
        assert np.isfinite(read_recording(path).samples).all()


@pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason="the public recordings are absent")
def test_the_public_recordings():
    wifi, radar = PUBLIC_DATA / "wifi_20msps_ci16.dat", PUBLIC_DATA / "openradar_8ch.npy"
    words = np.fromfile(wifi, "<i2")
    assert_reads(wifi, (words[0::2] + 1j * words[1::2])[None] / 2**15, datatype="ci16_le")
    with pytest.raises(InputError, match=r"state channels.*unsigned 16-bit words"):
        read_recording(radar)
    parts = np.concatenate(np.load(radar), axis=1).view(float)
    wrapped = np.where(parts >= 2**15, parts - 2**16, parts).view(complex)
    assert_reads(radar, wrapped / 2**15, datatype="ci16", channels=8)
