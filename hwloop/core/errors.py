"""The failures that hwloop explains to its user, each with its exit code."""


class HwloopError(Exception):
    """A failure whose message names its cause."""

    exit_code = 1


class InputError(HwloopError, ValueError):
    """A file, key, flag or argument cannot be used."""

    exit_code = 2


class RadioError(HwloopError):
    """The radio is absent, refused a request, or returned nothing measurable."""

    exit_code = 3


class RequirementError(HwloopError):
    """The work was done, and its result falls short of what was asked for."""

    exit_code = 4
