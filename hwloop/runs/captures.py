"""A capture as a SigMF recording, with its channels interleaved.

The `sigmf` package writes in place and metadata first. Here the samples go first and the
metadata last, each atomically, so a capture is whole if its metadata exists.
"""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.files.atomic import atomic_write, start_writing
from hwloop.files.records import read_record, reading, write_record
from hwloop.radios.protocol import Capture, RadioInfo
from hwloop.receiver.health.findings import Health
from hwloop.runs.schemas import Antennas, Gain, Record

Status = Literal["good", "clipped", "no-signal", "faulty", "unused"]

_COMPONENTS = {"ci16_le": ("<i2", 2.0**15), "cf32_le": ("<f4", 1.0)}
_VALUES_A_BLOCK = 2**17
"""Few enough to stay in the processor's cache from their conversion to their hash."""

_BLOCKS_A_PUSH = 4


class _Header(Record):
    datatype: Literal["ci16_le", "cf32_le"] = Field(alias="core:datatype")
    channels: Antennas = Field(alias="core:num_channels")
    sample_rate_hz: float = Field(alias="core:sample_rate", gt=0)
    sha512: str = Field(alias="core:sha512", pattern="^[0-9a-f]{128}$")
    status: Status = Field(alias="hwloop:status")
    clipped: float = Field(alias="hwloop:clipped", ge=0, le=1)
    gain_db: Gain = Field(alias="hwloop:gain_db")
    rx_gain_db: Gain = Field(alias="hwloop:rx_gain_db")


class _Metadata(Record):
    header: _Header = Field(alias="global")


def _read_header(path: Path) -> dict[str, Any]:
    metadata = read_record(path)
    _Metadata.check(metadata, path)
    return metadata["global"]


@dataclass(frozen=True)
class SavedCapture:
    """`gain_db` is the sum of the TX and RX gains, less the back-off."""

    path: Path
    status: Status
    gain_db: float

    def samples(self, rx: int | None = None) -> Samples:
        """(rx, count), exactly as the radio gave them. Give `rx` to have them checked for use."""
        data_path = self.path.with_suffix(".sigmf-data")
        header = _read_header(self.path)
        if rx not in (None, header["core:num_channels"]):
            raise InputError(f"{self.path}: global.core:num_channels: the stage has {rx} receivers")
        with reading(data_path):
            data = data_path.read_bytes()
            if hashlib.sha512(data).hexdigest() != header["core:sha512"]:
                raise InputError(f"{data_path} is truncated or altered: its checksum is wrong")
            component, full_scale = _COMPONENTS[header["core:datatype"]]
            values = np.frombuffer(data, component) * np.float32(1 / full_scale)
            interleaved = values.view(np.complex64).reshape(-1, header["core:num_channels"])
        if rx is not None and not np.isfinite(values).all():
            raise InputError(f"{data_path} holds samples that are not finite numbers")
        return np.ascontiguousarray(interleaved.T)


@dataclass(frozen=True)
class SavedSamples:
    """The data of the capture at `path`, which is on the disk and still lacks its metadata."""

    path: Path
    datatype: str
    sha512: str

    def describe(
        self, capture: Capture, info: RadioInfo, status: Status, gain_db: float, health: Health
    ) -> None:
        """Write the metadata, which makes the capture whole."""
        header = {
            "core:version": "1.2.0",
            "core:datatype": self.datatype,
            "core:num_channels": len(capture.samples),
            "core:sample_rate": float(info.sample_rate_hz),
            "core:sha512": self.sha512,
            "core:hw": info.board,
            "core:recorder": "hwloop",
            "core:extensions": [{"name": "hwloop", "version": "1.0.0", "optional": True}],
            "hwloop:status": status,
            "hwloop:clipped": capture.clipped,
            "hwloop:gain_db": gain_db,
            "hwloop:rx_gain_db": info.rx_gain_db,
            "hwloop:health": health.to_dict(),
            "hwloop:overflow": capture.overflow,
            "hwloop:underflow": capture.underflow,
        }
        segment = {
            "core:sample_start": 0,
            "core:frequency": float(info.carrier_hz),
            "core:datetime": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
        }
        write_record(self.path, {"global": header, "captures": [segment], "annotations": []})


def save_samples(path: Path, capture: Capture) -> SavedSamples:
    """Write the data that goes beside `path`, a .sigmf-meta file."""
    datatype = _datatype(capture.adc_bits)
    component, full_scale = _COMPONENTS[datatype]
    digest, step = hashlib.sha512(), max(1, _VALUES_A_BLOCK // len(capture.samples))
    with atomic_write(path.with_suffix(".sigmf-data")) as stream:
        for start in range(0, capture.samples.shape[1], step):
            block = np.ascontiguousarray(capture.samples[:, start : start + step], np.complex64)
            if full_scale != 1:
                scaled = block.view(np.float32) * np.float32(full_scale)
                # Samples that are no numbers are refused by whoever measures them.
                with np.errstate(invalid="ignore"):
                    block = np.rint(scaled, out=scaled).astype(component).view(np.int32)
            data = np.stack(list(block), axis=1)
            stream.write(data.data)
            if start // step % _BLOCKS_A_PUSH == _BLOCKS_A_PUSH - 1:
                start_writing(stream)
            digest.update(data.data)
    return SavedSamples(path, datatype, digest.hexdigest())


def bytes_of(capture: Capture) -> int:
    """The size of its data on the disk."""
    return capture.samples.size * _sample_bytes(capture.adc_bits)


def bytes_a_sample(info: RadioInfo) -> int:
    """Integers, unless the radio says that it does not quantise to 16 bits or fewer."""
    return _sample_bytes(info.settings.get("adc_bits", 16))


def _sample_bytes(adc_bits: int | None) -> int:
    return 2 * np.dtype(_COMPONENTS[_datatype(adc_bits)][0]).itemsize


def _datatype(adc_bits: int | None) -> str:
    return "ci16_le" if adc_bits and adc_bits <= 16 else "cf32_le"


def open_capture(path: Path) -> SavedCapture:
    header = _read_header(path)
    return SavedCapture(path, header["hwloop:status"], float(header["hwloop:gain_db"]))
