"""Real channels that are the I and Q of half as many antennas, as in a stereo WAV file."""

from dataclasses import replace

import numpy as np

from hwloop.files.recordings.recording import Source, Stated


def paired(source: Source, stated: Stated, *, by_default: bool = True) -> Source:
    """`source`, whose channels are real, as I and Q in turn unless the user says otherwise."""
    count, half = source.channels, source.channels // 2
    if stated.datatype is not None and not stated.datatype.is_complex:
        return source
    if count % 2:
        if stated.datatype is not None:
            raise ValueError(f"has {count} real channels, which cannot be the I and Q stated")
        if by_default:
            stated.warn(f"has {count} real channel{'s' * (count > 1)} and no I and Q; is it audio?")
        return source
    readings = (
        f"its {count} real channels could be the I and Q of {half} antenna{'s' * (half > 1)} "
        f"(state channels = {half}), or {count} antennas (state a real datatype, such as ri16)"
    )
    if stated.datatype is None and stated.channels != half:
        if not by_default:
            stated.warn(f"{readings}; they are taken as antennas")
            return source
        if stated.channels == count:
            raise ValueError(readings)

    def read(first: int, last: int) -> np.ndarray:
        parts = source.read(first, last).real
        samples = parts[0::2].astype(np.complex64)
        samples.imag = parts[1::2]
        return samples

    kind = f"{source.kind}, whose {count} real channels are taken as I and Q"
    return replace(source, kind=kind + " in turn" * (half > 1), channels=half, read=read)
