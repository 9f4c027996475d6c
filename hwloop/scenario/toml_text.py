"""TOML, with the slips whose meaning is plain mended and the others pointed out."""

import json
import re
import tomllib
from typing import Any

from hwloop.core.errors import InputError
from hwloop.scenario.file_names import FILE_KEYS

_MOST_REPAIRS = 100
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
_QUOTED_FILE = re.compile(rf'\b((?:{"|".join(FILE_KEYS)})"?\s*=\s*)"([^"\n]*)"', re.IGNORECASE)
_FOLDER_BACKSLASH = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")
_BARE_VALUE = re.compile(r"""(\s*[\w.-]+\s*=\s*)([^\s"'\[{#=][^"'#=]*)(#.*)?""")
_TYPOGRAPHY = str.maketrans(
    "\u201c\u201d\u201e\u2018\u2019\u2212\u2013\u00a0\u202f\u3000", '"""\'\'--   '
)


def parse_toml(text: str, source: object) -> dict[str, Any]:
    """The tables in `text`. Raises InputError with the line that cannot be read."""
    # In "data\new.npy" TOML would silently read a line break, where a folder is meant.
    text = _QUOTED_FILE.sub(lambda m: f'{m[1]}"{_FOLDER_BACKSLASH.sub("/", m[2])}"', text)
    typed = text.split("\n")
    lines = list(typed)
    for _ in range(_MOST_REPAIRS):
        try:
            return tomllib.loads("\n".join(lines) + "\n")
        except tomllib.TOMLDecodeError as error:
            cause = str(error)
        except (RecursionError, ValueError):
            raise InputError(f"{source}: a value is too long or too deeply nested") from None
        position = _POSITION.search(cause)
        if position is None or position[1] is None or int(position[1]) > len(lines):
            raise InputError(f"{source}: ends in the middle of a value; is it cut short? {cause}")
        index = int(position[1]) - 1
        repaired = _repair(lines[index])
        if repaired == lines[index] or cause.startswith("Cannot"):
            break
        lines[index] = repaired
    cause = _POSITION.sub("", cause)
    if cause.startswith("Cannot"):
        cause = "this key or table is given twice (a repeated table takes [[two brackets]])"
    raise InputError(
        f"{source}: line {index + 1} is not valid TOML: {cause}\n    {typed[index].strip():.120}"
    )


def _repair(line: str) -> str:
    """Undo what pasting from a document adds, or else quote a value such as 3 GHz or True."""
    if line.startswith("```"):
        return ""
    plain = line.translate(_TYPOGRAPHY)
    if plain == line and (bare := _BARE_VALUE.fullmatch(line)):
        return bare[1] + json.dumps(bare[2].strip(), ensure_ascii=False)
    return plain
