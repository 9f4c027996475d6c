"""One function a format. Each takes a signal and a path, and returns the files that it wrote."""

import hashlib
import io
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hwloop.core.errors import InputError
from hwloop.files.atomic import atomic_write
from hwloop.files.plain_json import dumps

INT16_FULL_SCALE = 32767

_SIGMF_VERSION = "1.2.0"
_IIO_CHANNELS = 2


@dataclass(frozen=True, eq=False)
class Signal:
    """`samples` is (channels, count); `full_scale` is the modulus that fills an integer format."""

    name: str
    samples: np.ndarray
    channel_names: list[str]
    sample_rate_hz: float
    chip_rate_hz: float
    carrier_hz: float
    full_scale: float


def _write_mat(signal: Signal, path: Path) -> list[Path]:
    return write_matrices({signal.name: signal.samples}, signal, path)


def write_matrices(matrices: dict[str, np.ndarray], signal: Signal, path: Path) -> list[Path]:
    """A MATLAB file of `matrices`, with the rates of `signal`."""
    from scipy.io import savemat

    rates = {key: getattr(signal, key) for key in ("sample_rate_hz", "chip_rate_hz", "carrier_hz")}
    with atomic_write(path) as stream:
        savemat(stream, matrices | rates)
    return [path]


def _write_npy(signal: Signal, path: Path) -> list[Path]:
    with atomic_write(path) as stream:
        np.save(stream, signal.samples)
    return [path]


def _write_csv(signal: Signal, path: Path) -> list[Path]:
    header = [f"{name}_{part}" for name in signal.channel_names for part in ("re", "im")]
    with atomic_write(path) as stream:
        stream.write(f"{','.join(header)}\n".encode())
        for row in _interleaved(signal):
            stream.write(f"{','.join(map(repr, row.tolist()))}\n".encode())
    return [path]


def _write_iio(signal: Signal, path: Path) -> list[Path]:
    """IIO Oscilloscope reads two or four numbers a line, and under 80 characters."""
    if len(signal.samples) > _IIO_CHANNELS:
        raise InputError(
            f"IIO Oscilloscope's waveform file holds {_IIO_CHANNELS} antennas at most, and this "
            f"{signal.name} has {len(signal.samples)}; --split writes a file for each"
        )
    with atomic_write(path) as stream:
        np.savetxt(stream, _interleaved(signal), "%.10g", ",", header="TEXT", comments="")
    return [path]


def _write_cf32(signal: Signal, path: Path) -> list[Path]:
    return [_write(path, _interleaved(signal).astype("<f4").tobytes())]


def _write_int16(signal: Signal, path: Path) -> list[Path]:
    words = np.rint(_interleaved(signal) * (INT16_FULL_SCALE / signal.full_scale))
    return [_write(path, words.astype("<i2").tobytes())]


def _write_sigmf(signal: Signal, path: Path) -> list[Path]:
    """An archive if `path` ends in .sigmf, and otherwise the usual pair of files."""
    data = _interleaved(signal).astype("<f4").tobytes()
    meta = {
        "global": {
            "core:datatype": "cf32_le",
            "core:version": _SIGMF_VERSION,
            "core:num_channels": len(signal.samples),
            "core:sample_rate": signal.sample_rate_hz,
            "core:sha512": hashlib.sha512(data).hexdigest(),
            "core:recorder": "hwloop",
            "core:description": f"Radar {signal.name} for {', '.join(signal.channel_names)}",
        },
        "captures": [{"core:sample_start": 0, "core:frequency": signal.carrier_hz}],
        "annotations": [],
    }
    stem = path.stem if path.suffix.lower().startswith(".sigmf") else path.name
    # The data goes first, so that metadata never describes samples that are not there.
    files = {f"{stem}.sigmf-data": data, f"{stem}.sigmf-meta": dumps(meta, indent=2).encode()}
    if path.suffix.lower() != ".sigmf":
        return [_write(path.with_name(name), content) for name, content in files.items()]
    with atomic_write(path) as stream, tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(f"{stem}/{name}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return [path]


def _interleaved(signal: Signal) -> np.ndarray:
    """(count, 2 * channels): I and Q of each channel in turn."""
    return np.ascontiguousarray(signal.samples.T, np.complex128).view(np.float64)


def _write(path: Path, content: bytes) -> Path:
    with atomic_write(path) as stream:
        stream.write(content)
    return path


@dataclass(frozen=True)
class Format:
    """The first of `suffixes` is the usual one."""

    write: Callable[[Signal, Path], list[Path]]
    suffixes: tuple[str, ...]


FORMATS = {
    "mat": Format(_write_mat, (".mat",)),
    "sigmf": Format(_write_sigmf, (".sigmf-meta", ".sigmf-data", ".sigmf")),
    "csv": Format(_write_csv, (".csv",)),
    "cf32": Format(_write_cf32, (".cf32", ".fc32", ".cfile")),
    "int16": Format(_write_int16, (".ci16", ".int16", ".cs16", ".sc16", ".i16")),
    "npy": Format(_write_npy, (".npy",)),
    "iio": Format(_write_iio, (".txt",)),
}
