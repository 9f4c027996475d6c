"""Small JSON files, and what to say when a file is damaged."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hwloop.core.errors import HwloopError, InputError
from hwloop.files.atomic import atomic_write
from hwloop.files.plain_json import dumps


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    with atomic_write(path) as stream:
        stream.write(dumps(record, indent=1).encode())


def read_record(path: Path) -> dict[str, Any]:
    with reading(path):
        record = json.loads(path.read_bytes(), parse_int=_whole_number)
        if not isinstance(record, dict):
            raise ValueError("it does not hold a JSON object")
    return record


def _whole_number(digits: str) -> int | float:
    """One that no float can hold becomes infinite, which every check then refuses by its key."""
    return int(digits) if len(digits) < 300 else float(digits)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Blame `path` for whatever goes wrong in making sense of it."""
    try:
        yield
    except HwloopError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from error
    except KeyError as error:
        raise InputError(f"{path} is damaged, or not hwloop's: it lacks {error}") from error
    except (ValueError, TypeError, IndexError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or not hwloop's: {error}") from error
