"""Check the layout of a Touchstone file before scikit-rf reads its numbers.

scikit-rf allocates by the port count that a file states, and regroups the numbers to fit it. So
a one-port sweep that is named `.s2p` would come back as a two-port with wrong values.
"""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from sim.channels.responses import MAX_FREQUENCIES

MAX_PORTS = 512
MAX_PARAMETERS = 2**22
"""Over all frequencies."""

_CONTENT = re.compile(r"^[^\S\n]*([^!\s][^!\n]*)", re.MULTILINE)
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_MOST_HEADER_LINES = 10_000
_NOISE_COLUMNS = 5


def screen(text: str, named_ports: int | None) -> str:
    """The options and the S-parameters of `text` alone, as version 2. Raises ValueError.

    `named_ports` is the count in the file's suffix, if it has one.
    """
    lines: Iterator[str] = (match[1].rstrip() for match in _CONTENT.finditer(text))
    options, keywords, lines = _header(lines)
    if "mixed-mode order" in keywords:
        raise ValueError("holds mixed-mode parameters; export single-ended S-parameters")
    if other := set(options.upper().split()) & set("YZGH"):
        raise ValueError(f"holds {other.pop()}-parameters; export S-parameters")
    ports = _count(keywords, "number of ports", named_ports)
    if ports is None or not 1 <= ports <= MAX_PORTS:
        raise ValueError(f"must state from 1 to {MAX_PORTS} ports, in its name or its header")
    matrix = keywords.get("matrix format", "full")
    order = keywords.get("two-port data order", "21_12")
    if matrix not in ("full", "lower", "upper") or order not in ("12_21", "21_12"):
        raise ValueError("has an unknown [Matrix Format] or [Two-Port Data Order]")
    records = _records(lines, ports, 2 * ports**2 if matrix == "full" else ports * (ports + 1))
    stated = _count(keywords, "number of frequencies", len(records))
    if stated != len(records):
        raise ValueError(f"states {stated} frequencies and holds {len(records)}; is it cut short?")
    # Half a matrix has no order, and under 21_12 scikit-rf mirrors the half that it never filled.
    order = order if matrix == "full" else "12_21"
    header = ["[Version] 2.0", options, f"[Number of Ports] {ports}"]
    header += [f"[Two-Port Data Order] {order}", f"[Matrix Format] {matrix}", "[Network Data]"]
    return "\n".join(header + records)


def _header(lines: Iterator[str]) -> tuple[str, dict[str, str], Iterator[str]]:
    """The option line, the keywords of version 2 in lower case, and the lines that follow."""
    options, keywords = "", {}
    for _, line in zip(range(_MOST_HEADER_LINES), lines, strict=False):
        if line.startswith("#"):
            options = options or f"# {line[1:]}"
        elif keyword := _KEYWORD.match(line.lower()):
            keywords[keyword[1]] = keyword[2].strip()
            if keyword[1] == "network data":
                break
        elif "version" not in keywords:
            lines = chain([line], lines)
            break
    if not options:
        raise ValueError("is not Touchstone: no line like '# GHz S RI R 50' precedes its data")
    return options, keywords, lines


def _count(keywords: dict[str, str], keyword: str, default: int | None) -> int | None:
    if keyword not in keywords:
        return default
    if not re.fullmatch(r"[0-9]{1,18}", keywords[keyword]):
        raise ValueError(f"its {keyword} must be a whole number, not {keywords[keyword]!r:.40}")
    return int(keywords[keyword])


def _records(lines: Iterable[str], ports: int, numbers: int) -> list[str]:
    """One line for each frequency, with the `numbers` that belong to it."""
    most = min(MAX_FREQUENCIES, MAX_PARAMETERS // ports**2)
    records: list[str] = []
    record: list[str] = []
    latest = -math.inf
    for line in lines:
        if line.lower().startswith(("[noise data]", "[end]")):
            break
        words = line.split(maxsplit=numbers + 1)
        if not record:
            frequency = _frequency(words[0])
            if frequency <= latest:
                # This is how version 1 begins an amplifier's noise figures.
                if ports == 2 and len(words) == _NOISE_COLUMNS:
                    break
                raise ValueError(f"its frequencies must rise, but {frequency} follows {latest}")
            latest = frequency
        record += words
        # A frequency is followed by whole pairs, however many lines they take.
        if len(record) % 2 == 0 or len(record) > 1 + numbers:
            raise ValueError(
                f"the line {line!r:.60} does not fit a file of {ports} ports, which has {numbers} "
                "numbers after each frequency; is it cut short, or is its suffix wrong?"
            )
        if len(record) == 1 + numbers:
            if len(records) == most:
                raise ValueError(f"has more than the limit of {most:,} frequencies")
            records.append(" ".join(record))
            record = []
    if record or not records:
        raise ValueError("is cut short: it ends before the data of a frequency is complete")
    return records


def _frequency(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise ValueError(f"has {word!r:.40} where a frequency should be") from None
