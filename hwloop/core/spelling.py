"""Match what a user typed to a known name, or suggest the one that they meant."""

import difflib
import re
import unicodedata
from collections.abc import Iterable


def fold(name: str) -> str:
    """`name` without the differences that carry no meaning: case, and the kind of separator."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def find_name(typed: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `typed` spells."""
    return next((name for name in names if fold(name) == fold(typed)), None)


def suggest(typed: str, names: Iterable[str]) -> str:
    """A clause that offers the nearest of `names`, or all of them when none is near."""
    folded = {fold(name): name for name in names}
    wanted = fold(typed)[:80]
    close = difflib.get_close_matches(wanted, folded, n=1, cutoff=0.7) or [
        name for name in folded if len(wanted) > 1 and f"_{wanted}" in f"_{name}"
    ]
    if close:
        return f"did you mean {' or '.join(folded[name] for name in close)}?"
    return f"choose from {', '.join(folded.values())}"


def choose(typed: str, names: Iterable[str]) -> str:
    """The one of `names` that `typed` spells. Raises ValueError with a suggestion."""
    names = list(names)
    found = find_name(typed, names)
    if found is None:
        raise ValueError(f"{typed!r:.60} is not a choice; {suggest(typed, names)}")
    return found
