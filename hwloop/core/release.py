"""Which release of hwloop is installed."""

from functools import cache


@cache
def installed_version() -> str:
    from importlib.metadata import version

    return version("hwloop")
