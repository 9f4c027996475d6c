"""Compare the output that a page shows with what its commands print."""

import math
import re

_VARYING = re.compile(r"\b[\d.]+ m?s\b|\S*[/:]\d\S*")
"""Times, addresses and the names of runs."""


def label(line):
    """A line's first column, or its first few words. A number that stands alone is kept."""
    first = re.split(r"\s{2,}", line.strip())[0]
    return first if first.isdigit() else " ".join(re.sub(r"-?\d[\d.,]*", "#", first).split()[:6])


def _figures(line):
    return [float(each) for each in re.findall(r"-?\d+\.\d+", _VARYING.sub("", line))]


def _close(shown, printed):
    # A measurement below 0 dB is much noisier than one above it, and far below it is all noise.
    if max(shown, printed) < -20:
        return True
    return math.isclose(shown, printed, abs_tol=3 if shown < 0 else 1.5, rel_tol=0.1)


def _agree(shown, printed):
    ours, theirs = _figures(shown), _figures(printed)
    # With more or fewer figures on the line, only the first is sure to mean the same.
    pairs = list(zip(ours, theirs, strict=False))[: None if len(ours) == len(theirs) else 1]
    return label(shown) == label(printed) and all(_close(*pair) for pair in pairs)


def _lines(text):
    return [line for line in text.splitlines() if line.strip() not in ("", "...")]


def not_printed(shown, printed):
    """The lines of `shown` for which no printed line has the same label and similar figures."""
    return [line for line in _lines(shown) if not any(_agree(line, it) for it in _lines(printed))]


def excerpt(shown, printed):
    """The printed lines whose labels `shown` has, and its last line of dots if it has one."""
    labels = {label(line) for line in _lines(shown)}
    rounds = any(each.isdigit() for each in labels)
    kept = [it for it in _lines(printed) if label(it) in labels or (rounds and label(it).isdigit())]
    return "".join(f"{line}\n" for line in kept) + "...\n" * shown.endswith("...\n")
