"""File names in a scenario, made absolute so that a saved scenario works from any folder."""

import os
import re
from pathlib import Path

from hwloop.files.input_file import WINDOWS_ROOT

FILE_KEYS = ("recording", "reference", "board", "channel")
"""The keys, in any table, whose text may name a file."""

# These two take a built-in name as well, which has neither a folder nor a suffix.
_NAME_OR_FILE = ("reference", "board")
_BARE_NAME = re.compile(r"[\w -]+")


def resolve_file(key: str, text: str, folder: Path) -> str:
    """The absolute path that `text` means in `folder`, or a built-in name in lower case."""
    text = text.strip()
    if not text or not text.isprintable():
        raise ValueError(f"{text!r:.80} is not a file's name")
    if key in _NAME_OR_FILE and _BARE_NAME.fullmatch(text):
        return text.lower()
    text = text.replace("\\", "/")
    if WINDOWS_ROOT.match(text):
        return text
    return os.path.abspath(folder / os.path.expanduser(text))
