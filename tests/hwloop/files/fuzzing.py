"""Damage good files at random. Each reader must give a result or a clear error, within bounds.

`python -m tests.hwloop.files.fuzzing READER SECONDS [SEED]` runs one for longer than the tests do.
"""

import io
import logging
import random
import re
import resource
import signal
import sys
import tarfile
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from hwloop.core.errors import InputError
from hwloop.examples import example_text
from hwloop.files.channels import read_channel
from hwloop.files.codes.reading import read_code
from hwloop.files.recordings import read_recording
from hwloop.scenario import load_scenario
from tests.hwloop.files import makers

_SAMPLES, _CODE = makers.noise(count=40), np.exp(1j * np.arange(8).reshape(2, 4))
_ROWS, _CHIPS = makers.columns(_SAMPLES), makers.columns(_CODE).round(3)
_WORDS = [b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\0\0\0\x80", bytes(4), b"\x01\0\0\0"]
_TOKENS = [
    *(b"-1 0 2 1e308 1e-320 1e999 nan inf 99999999999999999999 null true [] {} pi i (".split()),
    *(b'"', b",", b";", b"\n", b"\t", b" ", b"#", b"=", b"\xc2\xb2", b"\xff\xfe", b'"x"', b""),
]
_TOKEN = re.compile(rb"[\w.+-]+")
_STATED = [
    *[{}] * 6,
    *({"datatype": name} for name in ("ci16", "cu8", "cf32", "rf32", "ci32_be")),
    *({"channels": 1}, {"channels": 2}, {"header_bytes": 8, "datatype": "cf32"}),
    {"sample_rate_hz": 4e6, "skip_s": 1e-6, "duration_s": 5e-6},
]
_META = makers.sigmf_meta({0: 2.4e9, 20: 2.9e9}, num_channels=1, trailing_bytes=0, offset=0)
_MOST_SECONDS, _MOST_BYTES = 5, 2**31


def _recording(path, rng):
    path.with_suffix(".sigmf-data").write_bytes(makers.words(_SAMPLES, -32))
    return read_recording(path, **rng.choice(_STATED)).samples


def _code(path, rng):
    return read_code(path, rng.choice([(2, 4), (2, 4), None]))


def _either(path, rng):
    return rng.choice([_code, _recording])(path, rng)


def _channel(path, rng):
    return read_channel(path, carrier_hz=2.4e9, tx=1, rx=1).ports


def _scenario(path, rng):
    return load_scenario(path).window


def _variables(*kinds, nested=False):
    contents = [{"code": _CODE, "s": 3.0}, {"I": _ROWS[:, 0], "Q": _ROWS[:, 1], "fs": 4e6}]
    contents += [{"capture": {"iq": _SAMPLES, "fc": 2.4e9}}] * nested
    return [makers.VARIABLE_FILES[kind](each) for kind in kinds for each in contents]


def _tar():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in (("meta", _META), ("data", makers.words(_SAMPLES, -32))):
            member = tarfile.TarInfo(f"r.sigmf-{name}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()[:3072]


def _wavs():
    options = [{"before": makers.auxi(10**9)}, {"rf64": True}, {"extensible": True}, {"size": 0}]
    return [makers.wav(_SAMPLES, bits, **each) for bits in (8, 24, -32) for each in options]


def _texts():
    timed = ([n / 4, *row] for n, row in enumerate(_ROWS))
    return [
        makers.text(timed, ";", "# Centre frequency: 2.4 GHz\nTime (us);I;Q\n"),
        makers.text(_ROWS, " ", "XDelta 2.5e-7\n"),
        makers.text(_SAMPLES.T),
        makers.text(_ROWS, ",", "mag (dB),phase (deg)\n"),
        makers.text(np.tile(_ROWS * 128, (26, 1)).astype(int), ",", "TEXT\n"),
    ]


def _tables():
    noted = ([n, *row, '"a\nnote"'] for n, row in enumerate(_CHIPS))
    return [
        makers.text(noted, ",", "chip,tx0_re,tx0_im,tx1_re,tx1_im,note\n"),
        makers.text(_CHIPS[:, :2], ";", "sep=;\nPhase 1;Phase 2\npi rad;pi rad\n"),
        makers.text(_CODE.round(3), "\t"),
        makers.text(_CHIPS, " "),
        makers.text(_CHIPS, ",", "TEXTU REPEAT 2\n"),
        makers.text([[n % 2, n // 2, 1, 0] for n in range(8)], ",", "antenna,chip,re,im\n"),
    ]


def _touchstones():
    rows = makers.text([[2.39 + n / 100, *_CHIPS[:2].ravel()] for n in range(3)], " ")
    keywords = b"[Version] 2.0\n# GHz S MA R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    keywords += b"[Number of Frequencies] 3\n[Network Data]\n"
    return [b"! a cable\n# GHz S RI R 50\n" + rows, keywords + rows + b"[End]\n"]


def _raws():
    stream = io.BytesIO()
    np.save(stream, _SAMPLES)
    samples = makers.noise(count=600)
    sdriqs = [makers.sdriq(_SAMPLES, bits) for bits in (16, 24)]
    return [makers.words(samples, 16), stream.getvalue(), *sdriqs]


# Each reader, the name that its files have, and good files to start from.
READERS = {
    "wav": (_recording, "f.wav", _wavs),
    "raw": (_recording, "f.sdriq", _raws),
    "text": (_recording, "f.txt", _texts),
    "sigmf": (_recording, "f.sigmf-meta", lambda: [_META]),
    "archive": (_either, "f.bin", lambda: [_tar(), *_variables("npz")]),
    "matlab": (_either, "f.mat", lambda: _variables("v4") + _variables("v6", "v7", nested=True)),
    "hdf5": (_either, "f.mat", lambda: _variables("v7.3", nested=True)),
    "octave": (_either, "f.mat", lambda: _variables("octave")),
    "csv": (_code, "f.csv", _tables),
    "touchstone": (_channel, "f.s2p", _touchstones),
    "scenario": (_scenario, "f.toml", lambda: [example_text(n).encode() for n in ("lab", "room")]),
}


def damaged(content, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        # Headers come first, so damage is likelier there. Some goes to the end, too.
        at = int(len(content) * rng.choice([rng.random(), rng.random() ** 3, 0.99]))
        token = _TOKEN.search(content, at)
        start, end, new = rng.choice(
            [
                (at, at + 1, rng.randbytes(1)),
                (at & ~3, (at & ~3) + 4, rng.choice(_WORDS)),
                (at, at + rng.randrange(20), b""),
                (at, at, content[at : at + rng.randrange(40)] * rng.choice([1, 3, 100])),
                (at, at, rng.choice(_TOKENS)),
                *[(*(token.span() if token else (at, at)), rng.choice(_TOKENS))] * 2,
            ]
        )
        content = content[:start] + new + content[end:]
    return content[: rng.randrange(len(content) + 1)] if rng.random() < 0.05 else content


def trials(reader, folder, seed):
    """Yield, without end, whether each damaged file was read. The last stays in `folder`."""
    read, name, make = READERS[reader]
    rng, good, path = random.Random(seed), make(), folder / name
    while True:
        path.write_bytes(damaged(rng.choice(good), rng))
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                result = read(path, rng)
        except InputError as error:
            assert "f." in str(error) and len(str(error)) < 5000
            yield False
        else:
            assert np.isfinite(result).all()
            yield True


def main(reader, seconds, seed=0):
    """A file that takes too long ends the process, and one that takes too much fails it."""
    logging.disable()
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    folder, read, began = Path(tempfile.mkdtemp(prefix=f"fuzz-{reader}-")), [], time.process_time()
    print(f"{reader}: the last file is kept in {folder}", flush=True)
    for outcome in trials(reader, folder, int(seed)):
        signal.setitimer(signal.ITIMER_PROF, _MOST_SECONDS)
        read.append(outcome)
        if time.process_time() - began > float(seconds):
            break
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(f"{reader}: {len(read):,} files, of which {sum(read):,} were read; {peak} MiB at most")


if __name__ == "__main__":
    main(*sys.argv[1:])
