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
from hwloop.files.atomic import atomic_write
from hwloop.files.records import read_record, reading, write_record
from hwloop.radios.protocol import Capture, RadioInfo
from hwloop.receiver.health.findings import Health
from hwloop.runs.schemas import Antennas, Gain, Record

Status = Literal["good", "clipped", "no-signal", "faulty"]

_COMPONENTS = {"ci16_le": ("<i2", 2.0**15), "cf32_le": ("<f4", 1.0)}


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


def save_capture(
    path: Path,
    capture: Capture,
    info: RadioInfo,
    status: Status,
    gain_db: float,
    health: Health | None = None,
) -> None:
    """Write `path`, a .sigmf-meta file, and its data beside it."""
    datatype = "ci16_le" if capture.adc_bits and capture.adc_bits <= 16 else "cf32_le"
    component, full_scale = _COMPONENTS[datatype]
    values = np.ascontiguousarray(capture.samples.T, np.complex64).view(np.float32)
    data = values if full_scale == 1 else np.rint(values * full_scale).astype(component)
    with atomic_write(path.with_suffix(".sigmf-data")) as stream:
        stream.write(data.data)
    header = {
        "core:version": "1.2.0",
        "core:datatype": datatype,
        "core:num_channels": len(capture.samples),
        "core:sample_rate": float(info.sample_rate_hz),
        "core:sha512": hashlib.sha512(data.data).hexdigest(),
        "core:hw": info.board,
        "core:recorder": "hwloop",
        "core:extensions": [{"name": "hwloop", "version": "1.0.0", "optional": True}],
        "hwloop:status": status,
        "hwloop:clipped": capture.clipped,
        "hwloop:gain_db": gain_db,
        "hwloop:rx_gain_db": info.rx_gain_db,
        "hwloop:health": health.to_dict() if health else {},
        "hwloop:overflow": capture.overflow,
        "hwloop:underflow": capture.underflow,
    }
    segment = {
        "core:sample_start": 0,
        "core:frequency": float(info.carrier_hz),
        "core:datetime": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
    }
    write_record(path, {"global": header, "captures": [segment], "annotations": []})


def open_capture(path: Path) -> SavedCapture:
    header = _read_header(path)
    return SavedCapture(path, header["hwloop:status"], float(header["hwloop:gain_db"]))
