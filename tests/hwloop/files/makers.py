"""Files as other programs write them, built from each format's definition."""

import io
import json
import struct
import zlib

import h5py
import numpy as np
from scipy.io import savemat

PCM_GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")


def noise(channels=1, count=2048, seed=0):
    """Multiples of 1/128, which every format holds exactly."""
    parts = np.random.default_rng(seed).normal(0, 20, (channels, count, 2))
    return parts.round().clip(-127, 127) @ [1, 1j] / 128


def columns(samples):
    """(count, 2 * channels): I and Q of each channel in turn."""
    return np.ascontiguousarray(samples.T, complex).view(float)


def words(samples, bits):
    """WAV's words: unsigned at 8 bits, signed above, and floats for -32 and -64."""
    values = columns(samples).ravel()
    if bits < 0:
        return values.astype(f"<f{-bits // 8}").tobytes()
    whole = (int(value * 2 ** (bits - 1)) + 128 * (bits == 8) for value in values)
    return b"".join(word.to_bytes(bits // 8, "little", signed=bits > 8) for word in whole)


def chunk(name, body, size=None):
    padding = b"\0" * (len(body) % 2)
    return name + struct.pack("<I", len(body) if size is None else size) + body + padding


def auxi(centre_hz):
    times = struct.pack("<8H", 2024, 3, 3, 27, 11, 6, 12, 0) * 2
    return chunk(b"auxi", times + struct.pack("<9I", centre_hz % 2**32, *[0] * 8) + bytes(96))


def wav(samples, bits=16, *, rf64=False, extensible=False, before=b"", after=b"", size=None):
    data, count, width, tag = words(samples, bits), 2 * len(samples), abs(bits), 1 + 2 * (bits < 0)
    step = count * width // 8
    form = struct.pack(
        "<HHIIHH", 0xFFFE if extensible else tag, count, 4_000_000, 4_000_000 * step, step, width
    )
    if extensible:
        form += struct.pack("<HHIH", 22, width, 0, tag) + PCM_GUID_TAIL
    body = chunk(b"fmt ", form) + before + chunk(b"data", data, 2**32 - 1 if rf64 else size) + after
    if not rf64:
        return chunk(b"RIFF", b"WAVE" + body, size)
    sizes = struct.pack("<QQQI", len(body) + 40, len(data), samples.shape[1], 0)
    return chunk(b"RF64", b"WAVE" + chunk(b"ds64", sizes) + body, 2**32 - 1)


def sdriq(samples, bits=16, centre_hz=2_401_500_000, *, early=False):
    header = struct.pack("<IQQI", 4_000_000, centre_hz, 1_700_000_000_000, bits)
    if not early:
        header += bytes(4) + struct.pack("<I", zlib.crc32(header + bytes(4)))
    word = "<i2" if bits == 16 else "<i4"
    return header + (columns(samples) * 2 ** (bits - 1)).astype(word).tobytes()


def sigmf_meta(centres, datatype="cf32_le", **header):
    """`centres` maps each capture's first sample to its frequency."""
    header = {f"core:{key}": value for key, value in header.items()}
    captures = [{"core:sample_start": at, "core:frequency": hz} for at, hz in centres.items()]
    header = {"core:datatype": datatype, "core:sample_rate": 4e6, **header}
    return json.dumps({"global": header, "captures": captures, "annotations": []}).encode()


def text(rows, delimiter=",", above=""):
    return (above + "".join(delimiter.join(map(str, row)) + "\n" for row in rows)).encode()


def mat(variables, **options):
    stream = io.BytesIO()
    savemat(stream, variables, **options)
    return stream.getvalue()


def npz(variables):
    stream = io.BytesIO()
    np.savez(stream, **variables)
    return stream.getvalue()


def mat73(variables):
    """HDF5 after a header of 512 bytes, with axes reversed and complex numbers as records."""

    def add(group, values):
        for name, value in values.items():
            if isinstance(value, dict):
                add(group.create_group(name), value)
                continue
            array = np.atleast_2d(value).T
            if np.iscomplexobj(array):
                array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
            dataset = group.create_dataset(name, data=array, compression="gzip")
            dataset.attrs["MATLAB_class"] = np.bytes_("double")

    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        add(file, variables)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + stream.getvalue()[128:]


def octave(variables):
    lines = ["# Created by Octave 8.4.0", "# name: note", "# type: sq_string", "# elements: 1"]
    lines += ["# length: 2", "hi", "", ""]
    for name, value in variables.items():
        array, is_complex = np.atleast_2d(value), np.iscomplexobj(value)
        kind = "complex " * is_complex + ("matrix" if array.size > 1 else "scalar")
        lines += [f"# name: {name}", f"# type: {kind}"]
        lines += [f"# rows: {len(array)}", f"# columns: {array.shape[1]}"] * (array.size > 1)
        for row in array:
            lines.append("".join(f" ({z.real},{z.imag})" if is_complex else f" {z}" for z in row))
        lines += ["", ""]
    return "\n".join(lines).encode()


VARIABLE_FILES = {
    "v4": lambda variables: mat(variables, format="4"),
    "v6": mat,
    "v7": lambda variables: mat(variables, do_compression=True),
    "v7.3": mat73,
    "octave": octave,
    "npz": npz,
}
