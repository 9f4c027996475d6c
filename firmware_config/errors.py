"""The one failure that planning explains."""


class PlanError(ValueError):
    """A profile cannot be used, or a board cannot do what is asked of it."""


class BoardMayDiffer(PlanError):
    """The request breaks a limit of the profile which the connected board's own would replace."""
