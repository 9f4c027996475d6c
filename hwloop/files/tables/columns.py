"""What the names of a table's columns say: which part of a complex number each holds."""

import math
import re

import numpy as np

# Radians in each unit. The first that a name has counts, so "pi rad" is not radians.
_ANGLES = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "\u00b0"), math.pi / 180),
    **dict.fromkeys(("cycle", "cycles", "turn", "turns", "rev", "revs"), 2 * math.pi),
    **{f"pi/{parts}": math.pi / parts for parts in (2, 3, 4, 6, 8, 16)},
    **dict.fromkeys(("pi", "pirad"), math.pi),
    **dict.fromkeys(("rad", "rads", "radian", "radians"), 1.0),
    "mrad": 1e-3,
}
_ROLES = {
    "real": {"re", "real", "i", "inphase"},
    "imag": {"im", "imag", "imaginary", "q", "quadrature"},
    "angle": set(_ANGLES),
    "modulus": {"mag", "magnitude", "abs", "amp", "amplitude", "modulus"},
    "phase": {"phase", "angle", "arg"},
}
_WORD = re.compile(r"pi/\d+|[a-z]+|\d+|\u00b0")
_TYPOGRAPHY = str.maketrans(
    {"\u03c0": "pi", "\u00b5": "u", "\u03bc": "u", "\u2212": "-", "\u2013": "-", "\u2026": ".."}
)
# "rad, -pi to pi" and "mod 2pi" give the range of a phase in radians, and not its unit.
_RANGE = re.compile(
    r"(?:-pi|(?<![a-z\d])0)[ _]?(?:to|\.{2,3}|[,;:-]|<=?[a-z ]{1,9}<=?)[ _]?\+?(?:2[ *]?)?pi"
    r"|(?:\u00b1|\+/?-) ?pi|mod(?:ulo)?[ _]?2[ *]?pi"
)
_TWO_PI = re.compile(r"(?<![a-z\d])2\*?pi|(?<=[(\[/*])2 pi")
_TIMES_PI = re.compile(r"(?<![a-z])xpi")


def words_of(name: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.replace("dB", "db")).lower()
    text = _RANGE.sub(" rad ", text.translate(_TYPOGRAPHY).replace("in-p", "inp"))
    words = _WORD.findall(_TIMES_PI.sub(" pi", _TWO_PI.sub(" cycles ", text)))
    # A share of pi that is not known must not pass for the "rad" that may follow it.
    unknown = any(word.startswith("pi/") and word not in _ANGLES for word in words)
    return ["phase"] if unknown else words


def role_of(words: list[str]) -> str | None:
    """One of "real", "imag", "modulus", "angle", or "phase" for an angle that has no unit."""
    return next((role for role, known in _ROLES.items() if known.intersection(words)), None)


def join_columns(values: np.ndarray, names: list[list[str]]) -> np.ndarray:
    """Pair real with imaginary columns, or moduli with phases, each in their order."""
    roles = [role_of(words) for words in names]
    if "phase" in roles:
        raise ValueError("its header gives no unit for the phases: write phase_deg or phase_rad")
    if None in roles:
        raise ValueError(
            "its header names some columns as parts of a number (re, im, magnitude, phase_deg), "
            "so every column of numbers must be one"
        )
    part, numberings = {}, []
    # What overflows is refused later, with all that is not finite.
    with np.errstate(all="ignore"):
        for role in set(roles):
            columns = [index for index in range(len(roles)) if roles[index] == role]
            columns.sort(key=lambda index: _numbers(names[index]))
            part[role] = np.stack([_plain(values[:, k].real, names[k]) for k in columns], axis=1)
            numberings.append([_numbers(names[index]) for index in columns])
        if all(numbering == numberings[0] for numbering in numberings):
            if set(part) == {"real", "imag"}:
                return part["real"] + 1j * part["imag"]
            if set(part) - {"modulus"} == {"angle"}:
                return part.get("modulus", 1) * np.exp(1j * part["angle"])
    raise ValueError(
        "its columns do not pair up: each antenna needs re and im, or magnitude and phase_deg, "
        "or phase_deg alone"
    )


def _plain(column: np.ndarray, words: list[str]) -> np.ndarray:
    """An angle in radians, and a modulus as a ratio."""
    role = role_of(words)
    if role == "angle":
        return column * next(size for unit, size in _ANGLES.items() if unit in words)
    in_decibels = role == "modulus" and {"db", "dbm", "dbfs"}.intersection(words)
    return 10 ** (column / 20) if in_decibels else column


def _numbers(words: list[str]) -> list[int]:
    return [int(word[:9]) for word in words if word.isdigit()]
