"""A sweep's methods: their names, and users' functions packed for the workers."""

import base64
import hashlib
import pickle
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypedDict

from designer.designing import METHODS, NOT_IMPORTED
from designer.own.calling import OwnMethod, name_of
from hwloop.core.errors import InputError
from hwloop.core.spelling import choose
from hwloop.studies.sweep.sources import digest_of, source_files

Method = str | OwnMethod


class Parcel(TypedDict):
    """A pickled function, and the digests of its source files. It is never written to a file."""

    function: str
    files: dict[str, str]


def checked_method(method: Any) -> Method:
    """A function, or a built-in method's name as it is spelt."""
    if callable(method):
        return method
    if isinstance(method, str) and ":" in method:
        raise InputError(f"method {method!r:.60}: {NOT_IMPORTED}")
    try:
        return choose(str(method), METHODS)
    except ValueError as error:
        raise InputError(f"method: {error}") from None


def by_name(methods: Iterable[Method]) -> dict[str, Method]:
    """Functions that share a name, as two lambdas do, are numbered."""
    named: dict[str, Method] = {}
    for number, method in enumerate(methods, 1):
        name = method if isinstance(method, str) else name_of(method)
        named[f"{name} #{number}" if name in named else name] = method
    return named


def pack(method: OwnMethod) -> Parcel:
    """`method` as it is now, ready for a worker. Raises InputError."""
    from hwloop.studies.sweep.pickling import pickled

    try:
        function, files = pickled(method)
    except Exception as error:
        raise InputError(f"cannot send {name_of(method)} to the workers: {error}") from error
    sources = sorted({each for file in files for each in source_files(file)})
    return {
        "function": base64.b64encode(function).decode(),
        "files": {str(each): digest_of(each) for each in sources},
    }


def fingerprint(parcel: Parcel) -> dict[str, Any]:
    """What a sweep's folder keeps of a function: enough to notice a change, and nothing to run."""
    digest = hashlib.sha256(parcel["function"].encode()).hexdigest()
    return {"function": digest, "files": parcel["files"]}


def unpack(parcel: Parcel) -> OwnMethod:
    """The function, unless its source has been edited since it was packed."""
    for name, digest in parcel["files"].items():
        if Path(name).is_file() and digest_of(Path(name)) != digest:
            raise InputError(f"{name} has changed since the sweep began")
    return pickle.loads(base64.b64decode(parcel["function"]))
