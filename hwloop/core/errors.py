"""The failures that hwloop explains to its user, each with its exit code."""

from hwloop.core.terminal_text import printable


class HwloopError(Exception):
    """A failure whose message names its cause."""

    exit_code = 1

    def __str__(self) -> str:
        # Messages quote files and boards, and a script's traceback goes straight to the terminal.
        return printable(super().__str__())


class InputError(HwloopError, ValueError):
    """A file, key, flag or argument cannot be used."""

    exit_code = 2


class DiskError(InputError):
    """A file cannot be written, as on a full disk. The same work may succeed later."""


class RadioError(HwloopError):
    """The radio is absent, refused a request, or returned nothing measurable."""

    exit_code = 3


class RequirementError(HwloopError):
    """The work was done, and its result falls short of what was asked for."""

    exit_code = 4
