"""Tell the kinds of recording apart, and check what any of them gives."""

import logging
import math
from pathlib import Path

import numpy as np

from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.files.input_file import open_input
from hwloop.files.numpy_file import NPY_MAGIC
from hwloop.files.recordings.arrays import read_array
from hwloop.files.recordings.datatypes import Datatype, parse_datatype
from hwloop.files.recordings.recording import Recording, check_size
from hwloop.files.recordings.sigmf_files import find_sigmf, read_sigmf

# Any bytes pass for raw integer samples, so the containers that users might try are named.
_CONTAINERS = {
    b"PK\x03\x04": "a zip or .npz archive",
    b"RIFF": "a WAV file",
    b"MATLAB": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"\x89PNG": "a picture",
    b"\x1f\x8b\x08": "a gzip archive",
}
_LARGEST_VALUE = 1e15


def read_recording(
    path: str | Path,
    *,
    datatype: str | None = None,
    channels: int | None = None,
    sample_rate_hz: float | None = None,
) -> Recording:
    """Read SigMF, a `.npy` array, or raw samples of a stated `datatype`. Raises InputError.

    A raw file's `channels` are interleaved. A `sample_rate_hz` overrides the file's own.
    """
    path = Path(path).expanduser()
    try:
        if channels is not None and not 1 <= channels <= limits.MAX_RECORDING_CHANNELS:
            raise ValueError(f"channels must be from 1 to {limits.MAX_RECORDING_CHANNELS}")
        if sample_rate_hz is not None and not 0 < sample_rate_hz < math.inf:
            raise ValueError(f"sample_rate_hz must be a positive number, not {sample_rate_hz}")
        found = _read(path, None if datatype is None else parse_datatype(datatype), channels)
        _check(found.samples, channels)
    except ValueError as error:
        named = str(error).startswith(f"{path}: ")
        raise InputError(str(error) if named else f"{path}: {error}") from error
    if sample_rate_hz and found.sample_rate_hz not in (None, sample_rate_hz):
        logging.getLogger(__name__).warning(
            "%s was recorded at %g S/s, but is taken at the stated %g S/s",
            *(path, found.sample_rate_hz, sample_rate_hz),
        )
    return Recording(np.ascontiguousarray(found.samples), sample_rate_hz or found.sample_rate_hz)


def _read(path: Path, datatype: Datatype | None, channels: int | None) -> Recording:
    if sigmf_path := find_sigmf(path):
        return read_sigmf(sigmf_path, datatype, channels)
    with open_input(path, "recording") as stream:
        start = stream.read(8)
        if start.startswith(NPY_MAGIC) or path.suffix.lower() == ".npy":
            return read_array(path, datatype, channels)
        for magic, kind in _CONTAINERS.items():
            if start.startswith(magic):
                raise ValueError(f"is {kind}; a recording is SigMF, .npy or raw samples")
        if datatype is None:
            raise ValueError(
                "is neither SigMF with its .sigmf-meta, nor .npy. For raw samples state their "
                'datatype, such as "ci16_le" or "cf32_le", with channels and sample_rate_hz'
            )
        size = path.stat().st_size
        check_size(math.ceil(size / datatype.sample_bytes))
        stream.seek(0)
        return Recording(datatype.decode_interleaved(stream.read(size), channels or 1), None)


def _check(samples: np.ndarray, channels: int | None) -> None:
    if channels not in (None, len(samples)):
        raise ValueError(f"has {len(samples)} channels, not the {channels} stated")
    if len(samples) > limits.MAX_RECORDING_CHANNELS:
        raise ValueError(
            f"has {len(samples)} channels; the limit is {limits.MAX_RECORDING_CHANNELS}"
        )
    parts = (samples.real, samples.imag)
    if not all(part.min() > -_LARGEST_VALUE and part.max() < _LARGEST_VALUE for part in parts):
        raise ValueError(
            "holds samples that are NaN, infinite or absurdly large; is its datatype right?"
        )
    if not samples.any():
        raise ValueError("holds nothing but zeros")
