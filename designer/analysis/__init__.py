"""What a code and filter do as a radar pulse, computed from plain arrays.

Delays are in chips. Frequencies are in cycles a chip, unless their name ends in `_hz`.
"""

from designer.analysis.ambiguity import Ambiguity, ambiguity, cross_ambiguity
from designer.analysis.detection import DetectionCurve, detection_probability, measured_detection
from designer.analysis.patterns import transmit_pattern_db, transmit_receive_pattern_db
from designer.analysis.profiles import RangeProfile, range_profile
from designer.analysis.range_doppler import RangeDopplerMap, range_doppler_map
from designer.analysis.sidelobes import (
    autocorrelation,
    integrated_sidelobe_db,
    peak_sidelobe_db,
    range_resolution_chips,
)
from designer.analysis.spectra import band_fraction, par_db, spectrum

__all__ = [
    "Ambiguity",
    "DetectionCurve",
    "RangeDopplerMap",
    "RangeProfile",
    "ambiguity",
    "autocorrelation",
    "band_fraction",
    "cross_ambiguity",
    "detection_probability",
    "integrated_sidelobe_db",
    "measured_detection",
    "par_db",
    "peak_sidelobe_db",
    "range_doppler_map",
    "range_profile",
    "range_resolution_chips",
    "spectrum",
    "transmit_pattern_db",
    "transmit_receive_pattern_db",
]
