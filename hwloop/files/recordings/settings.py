"""The sample rate and the centre, under the names that scripts and instruments give them."""

import re
from collections.abc import Iterable
from dataclasses import replace

from hwloop.files.recordings.recording import Source, tuned_to

_UNIT = r"(?P<unit>[kmg]?)(?:hz|sps|sa?s)?"
_RATE = re.compile(rf"(?:fs|sr|(?:iq)?samp(?:le|ling)?(?:rate|freq|frequency)){_UNIT}")
_PERIOD = re.compile(r"xdelta|sampl(?:e|ing)(?:period|interval)s?")
_CENTRE = re.compile(
    rf"(?:fc|inputcenter|cent(?:er|re)(?:freq|frequency)?|carrier(?:freq|frequency)?){_UNIT}"
)
_SCALES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_SETTING = re.compile(
    r"(?<![a-z_])([a-z][a-z_ ]{0,30}(?:[(\[][a-z/]{1,6}[)\]])?)[\"=:,;\t ]{1,20}"
    r"(\+?\d{1,15}(?:[.,]\d{1,20})?(?:e[+-]?\d{1,3})?)(?![\d.]|,\d)[\",; ]{0,3}"
    r"(?:([kmg]?)(?:hz|sps|sa?/s)|([kmg])\b)?"
)


def settings_in(text: str) -> list[tuple[str, float]]:
    """From lines such as "# sample rate: 4 MS/s" and "XDelta,2.5e-7"."""
    return [
        (name + (prefix or bare), float(number.replace(",", ".")))
        for name, number, prefix, bare in _SETTING.findall(text.lower())
    ]


def with_settings(source: Source, settings: Iterable[tuple[str, float]]) -> Source:
    """`source` with the first rate and the first centre among named numbers."""
    rate_hz, centre_hz = source.sample_rate_hz, None
    for name, value in settings:
        if not 1e-15 < value < 1e15:
            continue
        key = re.sub("[^a-z0-9]", "", name.lower().rpartition(".")[2])
        if rate := _RATE.fullmatch(key):
            rate_hz = rate_hz or value * _SCALES[rate["unit"]]
        elif _PERIOD.fullmatch(key):
            rate_hz = rate_hz or 1 / value
        elif centre := _CENTRE.fullmatch(key):
            centre_hz = centre_hz or value * _SCALES[centre["unit"]]
    return replace(source, sample_rate_hz=rate_hz, tunings=tuned_to(centre_hz))
