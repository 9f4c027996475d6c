"""Recordings as SDR programs, instruments and scripts write them, under any name."""

import logging
import tracemalloc
import wave

import numpy as np
import pytest
import soundfile

from hwloop.core.errors import InputError
from hwloop.files.recordings import read_recording
from tests.hwloop.files import makers
from tests.hwloop.files.makers import VARIABLE_FILES, columns, noise, text, wav

SAMPLES = noise()
SHORT, TWO = SAMPLES[:, :64], noise(2, 64)
ROWS, WHOLE = columns(SHORT), (columns(SHORT) * 128).astype(int)
RAW = {"ci16": makers.words(SAMPLES, 16), "cu8": makers.words(SAMPLES, 8)}
RAW |= {"cf32": makers.words(SAMPLES, -32), "ci8": (columns(SAMPLES) * 128).astype("i1").tobytes()}


@pytest.fixture
def read(tmp_path, caplog):
    """Gives the recording, and checks its samples and that it was warned of as expected."""

    def read(content, expected=SHORT, name="capture", warning=None, **stated):
        (tmp_path / name).write_bytes(content)
        caplog.clear()
        recording = read_recording(tmp_path / name, **stated)
        if expected is not None:
            np.testing.assert_allclose(recording.samples, expected, atol=1e-6)
        warnings = [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]
        assert any(warning in each for each in warnings) if warning else not warnings
        return recording

    return read


def settings(recording):
    return recording.sample_rate_hz, *(tuning.centre_hz for tuning in recording.tunings)


@pytest.mark.parametrize("bits", [8, 16, 24, 32, -32, -64])
@pytest.mark.parametrize("form", [{}, {"extensible": True}, {"rf64": True}])
def test_wav_of_every_word_and_form(read, bits, form):
    assert settings(read(wav(SHORT, bits, **form), name="capture.raw")) == (4e6,)
    read(wav(TWO, bits, **form), TWO)


def test_wav_from_other_writers(read, tmp_path):
    with wave.open(str(tmp_path / "w"), "wb") as stream:
        stream.setparams((2, 2, 48_000, 0, "NONE", ""))
        stream.writeframes(makers.words(SHORT, 16))
    read((tmp_path / "w").read_bytes())
    for format in ("W64", "FLAC"):
        soundfile.write(tmp_path / "w", ROWS, 48_000, format=format)
        read((tmp_path / "w").read_bytes())


def test_wav_centres(read):
    xml = '<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="5800000000"/>'
    odd = makers.chunk(b"JUNK", b"odd")
    for options, centre_hz in [
        ({"before": odd + makers.auxi(2_401_500_000)}, 2.4015e9),
        ({"after": makers.auxi(10**8), "rf64": True}, 1e8),
        ({"before": makers.auxi(10**8), "rf64": True}, 1e8),
        ({"before": makers.chunk(b"auxi", xml.encode("utf-16-le"))}, 5.8e9),
    ]:
        assert settings(read(wav(SHORT, **options))) == (4e6, centre_hz)
    overflowed = wav(SHORT, before=makers.auxi(5_800_000_000))
    assert settings(read(overflowed, name="SDRSharp_5800000000Hz_IQ.wav")) == (4e6, 5.8e9)
    read(overflowed, name="SDRSharp_100000kHz_IQ.wav", warning="its header is believed")


def test_wav_that_was_never_finished(read):
    read(wav(SHORT, size=0), warning="read to its end")
    read(wav(SHORT, size=2**32 - 1))
    read(wav(SHORT)[:-6], SHORT[:, :-2], warning="shorter than its header says")


def test_two_real_channels_are_i_and_q_unless_stated(read, tmp_path):
    (tmp_path / "r.sigmf-data").write_bytes(makers.words(SHORT, 16))
    meta = makers.sigmf_meta({}, "ri16_le", num_channels=2)
    for content, name in [(wav(SHORT), "r.wav"), (meta, "r.sigmf-meta")]:
        for stated in [{}, {"channels": 1}, {"datatype": "ci16"}]:
            read(content, name=name, **stated)
        read(content, ROWS.T, name, datatype="ri16")
        with pytest.raises(InputError, match=r"I and Q of 1 antenna .*, or 2 antennas"):
            read(content, name=name, channels=2)
    read(wav(SHORT, 24), datatype="ci16", warning="stated word size is ignored")


@pytest.mark.parametrize("bits", [16, 24])
def test_sdriq(read, bits):
    assert settings(read(makers.sdriq(SHORT, bits), name="r.bin")) == (4e6, 2.4015e9)
    read(makers.sdriq(SHORT, bits), datatype="cf32", warning="stated cf32_le is ignored")
    read(makers.sdriq(SHORT, bits, early=True), warning="no valid checksum")


TIMED = [[n / 4e6, *row] for n, row in enumerate(ROWS)]
POLAR = np.hstack([np.abs(SHORT.T), np.angle(SHORT.T, deg=True)])
TEXTS = {
    "bare": (text(ROWS), SHORT, (None,)),
    "spaces": (text(ROWS, "   ", "# from the bench\n"), SHORT, (None,)),
    "whole numbers": (text(WHOLE, ",", "TEXT\n"), SHORT * 128, (None,)),
    "decimal commas": (text(ROWS, ";", "I;Q\n").replace(b".", b","), SHORT, (None,)),
    "Q first": (text(ROWS[:, ::-1], "\t", "Q\tI\n"), SHORT, (None,)),
    "UTF-16": (text(ROWS, ", ").decode().replace("\n", ",\r\n").encode("utf-16"), SHORT, (None,)),
    "counted": (text(([n, *row] for n, row in enumerate(ROWS)), ",", "i,I,Q\n"), SHORT, (None,)),
    "timed": (text(TIMED, ",", "Time (s),I (V),Q (V)\n"), SHORT, (4e6,)),
    "timed, unnamed": (text(TIMED, " "), SHORT, (4e6,)),
    "polar": (text(POLAR, ",", "magnitude,phase_deg\n"), SHORT, (None,)),
    "python": (text(SHORT.T), SHORT, (None,)),
    "matlab": (text([[f"{z.real}{z.imag:+}i" for z in SHORT[0]]]), SHORT, (None,)),
    "two rows": (text(ROWS.T), SHORT, (None,)),
    "two antennas": (text(columns(TWO), ",", "v0,v1,v2,v3\n"), TWO, (None,)),
    "comments": (text(ROWS, ",", "# fs=4 MS/s, fc=2.4 GHz\n"), SHORT, (4e6, 2.4e9)),
    "units": (text(ROWS, ",", "Sample rate (MHz),4\nI,Q\n"), SHORT, (4e6,)),
    "analyser": (
        text(ROWS, ",", "InputCenter,1e9\n" + "Note,none\n" * 60 + "XDelta,2.5E-07\nY\n"),
        *(SHORT, (4e6, 1e9)),
    ),
}


@pytest.mark.parametrize("layout", TEXTS)
def test_text(read, layout):
    content, expected, found = TEXTS[layout]
    assert settings(read(content, expected, "capture.dat")) == pytest.approx(found)


def test_text_with_a_datatype(read):
    read(text(WHOLE + 128, ",", "TEXT\n"), datatype="cu8")
    read(text(WHOLE.reshape(-1, 1)), datatype="ci8")
    read(text(ROWS), datatype="ci16", warning="not whole")
    read(b"\0\1\2" + text(WHOLE), datatype="ci8", header_bytes=3)
    for content, cause in [
        (text(WHOLE + 128), "never negative"),
        (text(ROWS[:, :1]), "do not pair up"),
        (b"<html>Not found</html>\n", "is text, but not a table of samples"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(content)


def test_long_text_is_read_to_its_end_and_checked(read):
    samples = SAMPLES[:, :1100]
    read(text(columns(samples), ";").replace(b".", b","), samples)
    read(text(samples.T), samples)
    with pytest.raises(InputError, match="line 1101, column 2"):
        read(text(columns(samples)) + b"0.5,oops\n")


@pytest.mark.parametrize("kind", VARIABLE_FILES)
def test_variables(read, kind):
    make, time = VARIABLE_FILES[kind], np.arange(64) / 4e6
    found = read(make({"x": SHORT.T, "t": time, "Fs": 4e6, "center_freq": 2.4e9}))
    assert settings(found) == (4e6, 2.4e9)
    read(make({"Qdata": ROWS[:, 1], "Idata": ROWS[:, 0], "t": time}))
    read(make({"iq": ROWS.T, "t": time}))
    read(make({"rx": TWO.T, "tx": SHORT}), TWO, variable="rx")
    with pytest.raises(InputError, match="holds rx, tx; name the one to use"):
        read(make({"rx": TWO.T, "tx": SHORT}))


@pytest.mark.parametrize("kind", ["v7", "v7.3"])
def test_a_structure(read, kind):
    content = VARIABLE_FILES[kind]({"capture": {"iq": SHORT, "sampleRate": 2e6}})
    assert settings(read(content, variable="capture.iq")) == (2e6,)


@pytest.mark.parametrize(
    ("name", "content", "found"),
    [
        ("gqrx_20240327_110612_100900000_1800000_fc.raw", RAW["cf32"], (1.8e6, 100.9e6)),
        ("2023-08-05_18-02-45-534_16000000SPS_2284000000Hz.s16", RAW["ci16"], (16e6, 2284e6)),
        ("g001_433.92M_250k.cu8", RAW["cu8"], (250e3, 433.92e6)),
        ("wifi_20MHz.cs8", RAW["ci8"], (None,)),
        ("SDRSharp_20170312_061008Z_137650000Hz_IQ.wav", wav(SAMPLES), (4e6, 137.65e6)),
        ("HDSDR_20170312_060959Z_7100kHz_RF.wav", wav(SAMPLES), (4e6, 7.1e6)),
        ("baseband_137100000Hz_12-30-00_01-02-2024.wav", wav(SAMPLES), (4e6, 137.1e6)),
    ],
    ids=range(7),
)
def test_names(read, caplog, name, content, found):
    caplog.set_level(logging.INFO)
    assert settings(read(content, SAMPLES, name)) == found
    assert "its name" in caplog.text


def test_what_is_stated_wins_over_a_name(read):
    name = "gqrx_20240327_110612_100900000_1800000_fc.raw"
    read(RAW["ci16"], SAMPLES, name, "its name says cf32_le", datatype="ci16")
    found = read(RAW["cf32"], SAMPLES, name, "recorded at 1.8e+06", sample_rate_hz=2e6)
    assert found.sample_rate_hz == 2e6


@pytest.mark.parametrize("true", RAW)
@pytest.mark.parametrize("stated", ["ci8", "cu8", "ci16", "ci16_be", "cu16", "ci32"])
def test_raw_data_of_the_wrong_type_is_warned_of(read, true, stated):
    if true == stated:
        read(RAW[true], SAMPLES, datatype=stated)
    elif true == "ci16":
        # A converter's low bits are noise, and not zeros.
        words = np.random.default_rng(1).normal(0, 2000, 8192).astype("<i2")
        read(words.tobytes(), None, warning="does not look like", datatype=stated)
    else:
        read(RAW[true] * 2, None, warning="does not look like", datatype=stated)


@pytest.mark.parametrize("level", [0.05, 0.3, 0.99])
def test_ordinary_raw_signals_are_not_warned_of(read, level):
    steps = np.arange(4096)
    for signal in (np.exp(0.3j * steps), 1j ** (steps**2 // 3 % 4 + 0.5), SAMPLES[0]):
        for word in ("i1", "<i2", "<i4"):
            content = (columns(signal[None]) * level * np.iinfo(word).max).astype(word).tobytes()
            read(content, None, datatype=f"ci{np.iinfo(word).bits}")


@pytest.mark.parametrize("header", [b"MyRecorder version 2\0\0\0\0", b"\x01\x7f\x02\x81" * 8])
def test_a_header_is_noticed_and_can_be_skipped(read, header):
    content = header + makers.words(SAMPLES / 4, 16)
    read(content, None, warning="state header_bytes", datatype="ci16")
    read(content, SAMPLES / 4, datatype="ci16", header_bytes=len(header))


def test_a_part_of_each_kind(read, tmp_path):
    np.save(tmp_path / "r.npy", SAMPLES)
    (tmp_path / "r.sigmf-data").write_bytes(RAW["cf32"])
    part = {"sample_rate_hz": 4e6, "skip_s": 100e-6, "duration_s": 50e-6}
    for name, content in {
        "r.npy": (tmp_path / "r.npy").read_bytes(),
        "r.cf32": RAW["cf32"],
        "r.wav": wav(SAMPLES, 24),
        "r.sdriq": makers.sdriq(SAMPLES),
        "r.mat": makers.mat({"x": SAMPLES}),
        "r.sigmf-meta": makers.sigmf_meta({0: 1e9, 300: 2e9, 450: 2e9, 500: 3e9, 600: 4e9}),
    }.items():
        recording = read(content, SAMPLES[:, 400:600], name, **part)
    assert recording.tunings == ((0, 2e9), (100, 3e9))
    read(wav(SAMPLES), SAMPLES, warning="shorter than duration_s", duration_s=1)
    with pytest.raises(InputError, match="leaves nothing"):
        read(wav(SAMPLES), skip_s=1)
    with pytest.raises(InputError, match="give its sample_rate_hz"):
        read(RAW["cf32"], datatype="cf32", duration_s=1)


def test_ten_seconds_from_a_hackrf(tmp_path):
    path = tmp_path / "hackrf.cs8"
    with path.open("wb") as stream:
        stream.seek(2 * 180_000_000)
        stream.write(RAW["ci8"])
        stream.truncate(2 * 200_000_000)
    with pytest.raises(InputError, match="choose a part with skip_s and duration_s"):
        read_recording(path, sample_rate_hz=20e6)
    tracemalloc.start()
    part = read_recording(path, sample_rate_hz=20e6, skip_s=9, duration_s=2048 / 20e6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(part.samples, SAMPLES)
    assert peak < 2**22
