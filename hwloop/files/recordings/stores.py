"""The places where SigMF keeps its files: a folder, or a tar or zip archive.

Archives are read in place and never unpacked.
"""

import io
import lzma
import posixpath
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from hwloop.files.input_file import open_input

_DAMAGED = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError)


@dataclass(frozen=True)
class Member:
    """One file, whose size is known before it is read."""

    size: int
    open: Callable[[], IO[bytes]]


Finder = Callable[[str], Member]
"""Gives the file of that name, or raises ValueError."""


def in_folder(folder: Path) -> Finder:
    def find(name: str) -> Member:
        with open_input(folder / name, "recording"):
            return Member((folder / name).stat().st_size, lambda: (folder / name).open("rb"))

    return find


@contextmanager
def in_archive(path: Path) -> Iterator[tuple[list[str], Finder]]:
    """Yield the names of an archive's files, without their folders, and a way to find them."""
    members: dict[str, Member] = {}

    def add(full_name: str, member: Member) -> None:
        name = posixpath.basename(full_name)
        if name in members and ".sigmf-" in name:
            raise ValueError(f"holds {name} twice; unpack it and name the recording to use")
        # macOS stores each file's attributes in a twin whose name starts so.
        if name and not name.startswith("._"):
            members[name] = member

    def find(name: str) -> Member:
        if name not in members:
            raise ValueError(f"holds no {name}: it is incomplete or truncated")
        return members[name]

    with open_input(path, "recording") as stream:
        is_zip = stream.read(4) == b"PK\x03\x04"
        stream.seek(0)
        try:
            with zipfile.ZipFile(stream) if is_zip else tarfile.open(fileobj=stream) as archive:
                for full_name, member in _list(archive):
                    add(full_name, member)
                yield list(members), find
        except (*_DAMAGED, RuntimeError) as error:
            cause = str(error).partition("\n")[0].rstrip(":")
            raise ValueError(f"is not a SigMF archive, or is truncated: {cause}") from error


def _list(archive: tarfile.TarFile | zipfile.ZipFile) -> list[tuple[str, Member]]:
    if isinstance(archive, zipfile.ZipFile):
        return [(item.filename, _zip_member(archive, item)) for item in archive.infolist()]
    return [(item.name, _tar_member(archive, item)) for item in archive if item.isfile()]


def _zip_member(archive: zipfile.ZipFile, item: zipfile.ZipInfo) -> Member:
    return Member(item.file_size, lambda: archive.open(item))


def _tar_member(archive: tarfile.TarFile, item: tarfile.TarInfo) -> Member:
    return Member(item.size, lambda: archive.extractfile(item) or io.BytesIO())
