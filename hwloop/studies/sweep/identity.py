"""What makes two sweeps the same one, so that one may finish the other's work."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hwloop.core.release import installed_version
from hwloop.scenario.file_names import FILE_KEYS
from hwloop.studies.sweep.grid import Sweep
from hwloop.studies.sweep.methods import Parcel, fingerprint
from hwloop.studies.sweep.sources import digest_of


def definition_of(sweep: Sweep, parcels: Mapping[str, Parcel] | None = None) -> dict[str, Any]:
    """Plain JSON data with everything that the results depend on, users' functions included."""
    scenario = sweep.base.with_values({"radio.uri": "sim", "radio.board": None}).to_dict()
    named = [scenario, *({key.split(".")[-1]: values} for key, values in sweep.axes.items())]
    functions = {name: fingerprint(parcel) for name, parcel in (parcels or {}).items()}
    return {
        "hwloop": installed_version(),
        "scenario": scenario,
        "vary": [[key, values] for key, values in sweep.axes.items()],
        "seeds": list(sweep.seeds),
        **sweep.settings(),
        "files": {name: digest_of(Path(name)) for name in _files(named)},
        # Absent otherwise, so that a sweep from before this key keeps its folder's name.
        **({"method_source": functions} if functions else {}),
    }


def short_name(definition: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(definition, sort_keys=True).encode()).hexdigest()[:10]


def _files(data: Any, key: str = "") -> Iterator[str]:
    if isinstance(data, dict):
        for name, value in data.items():
            yield from _files(value, name)
    elif isinstance(data, list):
        for value in data:
            yield from _files(value, key)
    elif key in FILE_KEYS and isinstance(data, str):
        # A SigMF recording is two files, of which the scenario names one.
        stem = data.removesuffix(".sigmf-meta").removesuffix(".sigmf-data")
        yield from filter(os.path.isfile, (data, f"{stem}.sigmf-meta", f"{stem}.sigmf-data"))
