"""A clean scenario, and a way to load it after an edit."""

import pytest

from hwloop.core.errors import InputError
from hwloop.scenario import load_scenario
from tests.support import REFERENCE

CLEAN = (REFERENCE / "sphere.toml").read_text()


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new, 1)


def load_text(folder, text, encoding="utf-8"):
    path = folder / "my scène.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return load_scenario(path)


def refusal(folder, text):
    """The message, which must name the file."""
    with pytest.raises(InputError, match=r"my scène\.toml") as caught:
        load_text(folder, text)
    return str(caught.value)
