"""What SDR programs put in the names of their recordings.

Only their own patterns count: in a name such as wifi_20MHz.dat, the figure could be anything.
"""

import re
from dataclasses import dataclass
from pathlib import PurePath

_CENTRE = r"(?P<centre>\d{1,12}(?:\.\d{1,9})?)(?P<centre_unit>[kMG]?)"
_RATE = r"(?P<rate>\d{1,12}(?:\.\d{1,9})?)(?P<rate_unit>[kMG]?)"
_PATTERNS = (
    # GQRX: gqrx_20240327_110612_100900000_1800000_fc.raw
    rf"\d{{8}}_\d{{6}}_{_CENTRE}_{_RATE}_(?P<float>fc)(?![a-z])",
    # SatDump: 2023-08-05_08-02-00_16000000SPS_2274000000Hz.s8
    rf"_{_RATE}SPS_{_CENTRE}Hz(?:\.(?P<word>s8|s16|u8|f32)$)?",
    # SDR#, HDSDR, SDRuno and hackrf_transfer: SDRSharp_20170312_060959Z_137650kHz_IQ.wav
    rf"(?:\d{{8}}_\d{{6}}Z?|\d\d-\d\d-\d\d)_{_CENTRE}Hz",
    rf"_{_CENTRE}Hz_(?:IQ|RF)(?![a-z])",
    # SDR++: baseband_137100000Hz_12-30-00_01-02-2024.wav
    rf"baseband_{_CENTRE}Hz",
    # rtl_433: g001_433.92M_250k.cu8
    rf"_(?=[\d.]+M_[\d.]+k\.){_CENTRE}_{_RATE}\.c[usf]\d+$",
)
_UNITS = {"": "", "k": "e3", "m": "e6", "g": "e9"}
_SUFFIXES = re.compile(r"\.((?:cf|fc)(?:32|64)|(?:c[isu]|sc)(?:8|16)|c[iu]32)")


@dataclass(frozen=True)
class Name:
    datatype: str | None = None
    sample_rate_hz: float | None = None
    centre_hz: float | None = None


def parse_name(name: str) -> Name:
    matches = (re.search(pattern, name, re.IGNORECASE) for pattern in _PATTERNS)
    found = next((match.groupdict() for match in matches if match), {})
    suffix = PurePath(name).suffix.lower()
    datatype = None
    if typed := _SUFFIXES.fullmatch(suffix):
        datatype = typed[1]
    elif found.get("float") or suffix == ".cfile":
        datatype = "cf32"
    elif found.get("word"):
        datatype = f"c{found['word'].lower()}"
    return Name(datatype, _hertz(found, "rate"), _hertz(found, "centre"))


def _hertz(found: dict[str, str], key: str) -> float | None:
    if key not in found:
        return None
    return float(found[key] + _UNITS[found[f"{key}_unit"].lower()]) or None
