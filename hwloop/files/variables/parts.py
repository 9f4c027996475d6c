"""Complex arrays that were saved as two real ones, such as `Ichannel` and `Qchannel`."""

from collections.abc import Iterator

import numpy as np

_PARTS = (
    ("real", "imag"),
    ("real", "imaginary"),
    ("inphase", "quadrature"),
    ("in_phase", "quadrature"),
    ("re", "im"),
    ("i", "q"),
    ("r", "i"),
)
_LONGEST_NAME = 200


def join_parts(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """`arrays`, with each pair of parts replaced by one that is named as in "I + j Q"."""
    joined = dict(arrays)
    spelt = {name.lower(): name for name, array in arrays.items() if array.dtype.kind != "c"}
    for real, imag in _PARTS:
        for lower, name in spelt.items():
            for partner in map(spelt.get, _swapped(lower[:_LONGEST_NAME], real, imag)):
                if partner is None or name not in joined or partner not in joined:
                    continue
                if arrays[name].shape == arrays[partner].shape and arrays[name].size > 1:
                    values = joined.pop(name).astype(complex)
                    values.imag = joined.pop(partner)
                    joined[f"{name} + j {partner}"] = values
    return joined


def _swapped(name: str, old: str, new: str) -> Iterator[str]:
    for start in range(len(name)):
        if name.startswith(old, start):
            yield name[:start] + new + name[start + len(old) :]
