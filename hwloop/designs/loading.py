"""Take a design's file wherever a design is wanted."""

import os

from hwloop.core.errors import InputError
from hwloop.designs.record import DesignRecord, load_design

DesignSource = DesignRecord | str | os.PathLike[str]
"""A design, or the path of its file."""


def as_design(source: DesignSource) -> DesignRecord:
    """`source` itself, or the design in that file. Raises InputError."""
    if isinstance(source, DesignRecord):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a design is a DesignRecord or its file's path; not {type(source).__name__}"
        )
    return load_design(os.fspath(source))
