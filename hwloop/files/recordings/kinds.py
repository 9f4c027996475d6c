"""Tell the kinds of recording apart: by their content first, and as raw samples last."""

from contextlib import ExitStack
from pathlib import Path

from hwloop.files.input_file import open_input
from hwloop.files.numpy_file import NPY_MAGIC, map_npy
from hwloop.files.recordings.arrays import array_source
from hwloop.files.recordings.named_arrays import variables_source
from hwloop.files.recordings.names import Name
from hwloop.files.recordings.raw import headerless_source
from hwloop.files.recordings.recording import Source, Stated
from hwloop.files.recordings.sdriq import is_sdriq, sdriq_source
from hwloop.files.recordings.sigmf_files import find_sigmf, is_sigmf_archive, sigmf_source
from hwloop.files.recordings.text import text_source
from hwloop.files.recordings.wav import is_wav, wav_source
from hwloop.files.sniffing import looks_like_text
from hwloop.files.variables import START_BYTES, variables_kind

# Any bytes pass for raw integer samples, so the other files that users might try are named.
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\x1f\x8b\x08": "a gzip archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff\xe0": "a picture",
    b"%PDF": "a PDF document",
    b"OggS": "compressed audio",
    b"ID3\x03": "compressed audio",
    b"ID3\x04": "compressed audio",
    b"Octave-1-": "in Octave's binary format",
    b"BLUE": "a Midas BLUE file",
    b"TDSm": "a TDMS file",
    b"ZIQ_": "a ZIQ file",
    b"\xd4\xc3\xb2\xa1": "a packet capture",
    b"\x0a\x0d\x0d\x0a": "a packet capture",
}
_KNOWN = "a recording is SigMF, WAV, .sdriq, NumPy, MATLAB, text or raw samples"
_PROMISED = {".wav": "WAV", ".rf64": "WAV", ".mat": "MATLAB", ".npz": "NumPy", ".sdriq": "SDRangel"}


def open_source(
    path: Path, stated: Stated, name: Name, header_bytes: int | None, stack: ExitStack
) -> Source:
    """What must stay open until the samples are read is left on `stack`. Raises ValueError."""
    if sigmf_path := find_sigmf(path):
        if header_bytes:
            raise ValueError("is SigMF, whose metadata gives any header: remove header_bytes")
        return sigmf_source(sigmf_path, stated, stack)
    with open_input(path, "recording") as stream:
        size = path.stat().st_size
        if header_bytes and header_bytes >= size:
            raise ValueError(f"has {size:,} bytes, so header_bytes = {header_bytes} leaves nothing")
        stream.seek(header_bytes or 0)
        start = stream.read(START_BYTES)
    if not header_bytes and (kind := variables_kind(start)):
        return variables_source(path, kind, stated)
    if stated.variable is not None:
        raise ValueError("variable is stated, but this is not a MATLAB, Octave or .npz file")
    if header_bytes and looks_like_text(start):
        return text_source(path, stated, header_bytes)
    if header_bytes:
        return headerless_source(path, stated, name, header_bytes)
    suffix = path.suffix.lower()
    if is_wav(start):
        return wav_source(path, stated, stack)
    if is_sigmf_archive(start):
        return sigmf_source(path, stated, stack, archived=True)
    if is_sdriq(start, named=suffix == ".sdriq"):
        return sdriq_source(path, start, stated)
    if looks_like_text(start) and not start.startswith(b"%PDF"):
        return text_source(path, stated)
    if start.startswith(NPY_MAGIC) or suffix == ".npy":
        return array_source(map_npy(path, "recording"), stated, "a NumPy array")
    for magic, foreign in _FOREIGN.items():
        # Raw samples may start so by chance, and header_bytes = 0 says that they have.
        if start.startswith(magic) and header_bytes is None:
            raise ValueError(f"is {foreign}; {_KNOWN}")
    if promised := _PROMISED.get(suffix):
        doubt = f"is named as a {promised} file, but has no such header"
        if stated.datatype is None:
            raise ValueError(f"{doubt}; if it holds raw samples, state their datatype")
        stated.warn(f"{doubt}, so it is read as raw samples")
    return headerless_source(path, stated, name, 0)
