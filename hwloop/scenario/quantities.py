"""Numbers written as text, such as "3 GHz", read in the unit that ends their key's name."""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

SPEED_OF_LIGHT = 299_792_458.0

_HERTZ = {"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9"}
_RATES = {"S/s": "1", "sps": "1", "cps": "1", "chip/s": "1", "chips/s": "1", "": "1"}
_HERTZ |= {
    prefix + rate: scale
    for prefix, scale in (("k", "1e3"), ("M", "1e6"), ("G", "1e9"), ("", "1"))
    for rate in _RATES
    if prefix + rate
}
_RADIAN = repr(math.degrees(1))
_CHIPS = {"chips": "1", "chip": "1"}
_WAVELENGTHS = {"wavelengths": "1", "wavelength": "1", "\u03bb": "1"}
_SECONDS = {"s": "1", "ms": "1e-3", "us": "1e-6", "\u03bcs": "1e-6", "ns": "1e-9", "ps": "1e-12"}
_METRES = {"m": "1", "cm": "1e-2", "mm": "1e-3", "km": "1e3", "ft": "0.3048", "in": "0.0254"}
_METRES |= dict.fromkeys(("metre", "metres", "meter", "meters"), "1")
_WATTS = {"W": 1e3, "mW": 1.0, "kW": 1e6, "uW": 1e-3, "\u03bcW": 1e-3}

# Keys in chips or in wavelengths, and the physical units that they take as well.
_MEASURED = {"_delay": "sm", "_lead": "sm", "_spacing": "m", "_positions": "m"}
_PHYSICAL = {"s": _SECONDS, "m": _METRES}
# Keys in decibels, and the size of each linear unit that they take as well.
_LINEAR = {"_dbm": _WATTS, "_dbsm": {"m2": 1.0, "m^2": 1.0, "cm2": 1e-4, "cm^2": 1e-4}}

# A key takes the units of the first ending that it has. The scales are decimal text, so that
# "2.4 GHz" is exactly the number that 2.4e9 is.
_UNITS: dict[str, dict[str, str]] = {
    "_m_per_s": {"m/s": "1", "km/h": repr(1 / 3.6), "mph": "0.44704"},
    "_per_s": {},
    "_dbc_hz": {"dBc/Hz": "1"},
    "_hz": _HERTZ,
    "_deg": {"deg": "1", "degree": "1", "degrees": "1", "\u00b0": "1", "rad": _RADIAN},
    "_db": {"dB": "1"},
    "_dbc": {"dBc": "1", "dB": "1"},
    "_dbfs": {"dBFS": "1", "dB": "1"},
    "_dbm": {"dBm": "1"},
    "_dbi": {"dBi": "1", "dB": "1"},
    "_dbsm": {"dBsm": "1"},
    "_m": _METRES,
    "_s": _SECONDS | {"min": "60"},
    "_ppm": {"ppm": "1"},
    "_bits": {"bits": "1", "bit": "1"},
    "_bytes": {"bytes": "1", "byte": "1", "B": "1", "KiB": "1024"},
    "_fraction": {"%": "0.01"},
    "_spacing": _WAVELENGTHS,
    "_positions": _WAVELENGTHS,
    "_lead": _CHIPS,
    "_chips": _CHIPS,
    "_delay": _CHIPS,
    "_length": _CHIPS,
    "_window": _CHIPS,
}
_QUANTITY = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,4})?) *(\D*|c?m\^?2)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Measure:
    """A delay or a spacing in "s" or "m", which needs the chip rate or the carrier to be used."""

    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value!r} {self.unit}"


def parse_quantity(text: str, key: str) -> float:
    """The value of `text` in the unit of `key`. Raises ValueError with the cause."""
    number, unit = _split(text)
    if size := _ending(_LINEAR, key, {}).get(unit):
        if number <= 0:
            raise ValueError(f"must be above 0 {unit}, not {text!r:.60}")
        return 10 * float(number.log10()) + 10 * math.log10(size)
    return float(number * Decimal(_scale(unit, key)))


def parse_measure(text: str, key: str) -> Measure | None:
    """`text` as a time or a length, if it is one and `key` is in chips or wavelengths."""
    for base in _ending(_MEASURED, key, ""):
        number, unit = _split(text)
        if scale := _PHYSICAL[base].get(unit.lower()):
            return Measure(float(number * Decimal(scale)), base)
    return None


def split_unit(key: str) -> tuple[str, str]:
    """("delay", "s") for "delay_s", and likewise for any Measure. Other keys have no unit, ""."""
    stem, _, unit = key.rpartition("_")
    known = len(unit) == 1 and unit in _ending(_MEASURED, stem.rpartition(".")[2], "")
    return (stem, unit) if known else (key, "")


def _ending(table: dict[str, Any], key: str, default: Any) -> Any:
    return next((value for end, value in table.items() if f"_{key}".endswith(end)), default)


def _split(text: str) -> tuple[Decimal, str]:
    plain = unicodedata.normalize("NFKC", text.replace("\u00ba", "\u00b0"))
    match = _QUANTITY.fullmatch(plain.replace("\u2212", "-").strip())
    if match is None:
        raise ValueError(f"must be a number, not {text!r:.60}")
    number, unit = match.groups()
    if _THOUSANDS.fullmatch(number):
        raise ValueError(
            f"{text!r} is ambiguous: write {number.replace(',', '.')} or {number.replace(',', '')}"
        )
    return Decimal(number.replace(",", ".")), unit


def _scale(unit: str, key: str) -> str:
    if not unit:
        return "1"
    units = _ending(_UNITS, key, {})
    if units is _HERTZ and unit in ("mHz", "m"):
        raise ValueError(f"the unit {unit!r} is ambiguous: write MHz, or the value in Hz")
    for name, scale in units.items():
        if name.casefold() == unit.casefold():
            return scale
    others = [*_ending(_MEASURED, key, ""), *list(_ending(_LINEAR, key, {}))[:2]]
    takes = ", ".join([*list(units)[:5], *others]) or "a plain number"
    raise ValueError(f"the unit {unit!r:.40} does not fit this key, which takes {takes}")
