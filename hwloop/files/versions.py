"""The check that every saved format makes before anything else is read."""

from hwloop.core.errors import InputError


def check_version(kind: str, found: object, newest: int, source: object) -> None:
    """Accept format versions 1 to `newest` of a `kind` of file, such as "design"."""
    if found is None:
        raise InputError(f"{source}: states no format version, so it is not a hwloop {kind}")
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise InputError(
            f"{source}: the {kind}'s format version must be a whole number from 1, "
            f"not {found!r:.40}"
        )
    if found > newest:
        raise InputError(
            f"{source}: this {kind} was written by a newer hwloop (format version {found}; "
            f"this one reads up to {newest}). Upgrade hwloop to open it"
        )
