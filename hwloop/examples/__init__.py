"""The commented scenarios that ship with hwloop: each TOML file in this folder is one."""

import os
from importlib import resources
from pathlib import Path

from hwloop.core.errors import InputError
from hwloop.core.spelling import choose
from hwloop.files.atomic import atomic_write

__all__ = ["DEFAULT_EXAMPLE", "example_names", "example_text", "write_example"]

DEFAULT_EXAMPLE = "sphere"


def example_names() -> list[str]:
    names = (entry.name for entry in resources.files(__name__).iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def example_text(name: str) -> str:
    try:
        name = choose(name, example_names())
    except ValueError as error:
        raise InputError(f"example {error}") from None
    return resources.files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8")


def write_example(
    path: str | Path, name: str = DEFAULT_EXAMPLE, *, overwrite: bool = False
) -> None:
    """Write the example called `name` to `path`, as a scenario to edit."""
    text = example_text(name)
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} already exists; name another file, or replace it with --force")
    with atomic_write(Path(path)) as stream:
        stream.write(text.encode())
