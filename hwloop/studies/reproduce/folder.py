"""The folder that a reproduction fills, one experiment at a time."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hwloop.core.errors import InputError
from hwloop.files.atomic import atomic_write
from hwloop.files.plain_json import dumps
from hwloop.files.text_file import read_text
from hwloop.files.versions import check_version
from hwloop.studies.reproduce import tables
from hwloop.studies.reproduce.findings import Finding, Outcome, Reproduction, Settings

RESULTS_VERSION = 1
RESULTS, MARKDOWN, CSV = "results.json", "table.md", "table.csv"

_FORMAT = "hwloop-reproduction"
_MAX_BYTES = 2**20


def results(reproduction: Reproduction) -> dict[str, Any]:
    """What results.json holds."""
    return {
        "format": _FORMAT,
        "format_version": RESULTS_VERSION,
        "settings": asdict(reproduction.settings),
        "experiments": {name: asdict(it) for name, it in reproduction.experiments.items()},
    }


def save(reproduction: Reproduction) -> None:
    texts = {
        RESULTS: dumps(results(reproduction), indent=1),
        MARKDOWN: tables.markdown(reproduction),
        CSV: tables.comma_separated(reproduction),
    }
    for name, text in texts.items():
        with atomic_write(reproduction.folder / name) as stream:
            stream.write(text.encode())


def earlier_outcomes(folder: Path, settings: Settings) -> dict[str, Outcome]:
    """What `folder` holds already. Figures made another way are neither mixed in nor lost."""
    path = folder / RESULTS
    if not path.exists():
        return {}
    text = read_text(path, "reproduction's results", _MAX_BYTES)
    foreign = InputError(f"{path} is not a reproduction's, or is damaged; name another folder")
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        raise foreign from None
    if not isinstance(data, dict) or data.get("format") != _FORMAT:
        raise foreign
    check_version("reproduction", data.get("format_version"), RESULTS_VERSION, path)
    try:
        earlier = Settings(**data["settings"])
        outcomes = {
            name: Outcome(**it | {"findings": tuple(Finding(**row) for row in it["findings"])})
            for name, it in data["experiments"].items()
        }
        tables.markdown(Reproduction(folder, earlier, outcomes))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise foreign from None
    if earlier != settings:
        raise InputError(
            f"{folder} holds a reproduction in {earlier.mode} mode with seed {earlier.seed} and "
            f"{earlier.stacking} stacking; name another folder, or delete that one"
        )
    return outcomes
