"""The numeric arrays in Octave's text format, which its `save` writes by default."""

import math
import re

import numpy as np

_VARIABLE = re.compile(r"^[#%] name: *(.*)\n((?:[#%] (?!name:).*\n)*+)", re.MULTILINE)
_KEYWORD = re.compile(r"[#%] (\w+): *(.*)")
_NUMERIC = re.compile(r"(?:global )?(?:float |u?int\d+ )?(complex )?(matrix|scalar)")
_PUNCTUATION = str.maketrans("(,)", "   ")


def parse_octave(text: str) -> dict[str, np.ndarray]:
    """A field of a structure goes by its own name. Raises ValueError."""
    arrays: dict[str, np.ndarray] = {}
    pieces = _VARIABLE.split(text)[1:]
    for name, header, body in zip(pieces[0::3], pieces[1::3], pieces[2::3], strict=True):
        keywords = dict(_KEYWORD.findall(header))
        numeric = _NUMERIC.fullmatch(keywords.get("type", "").strip())
        if numeric is None or name.startswith("<"):
            continue
        name = name.strip()
        try:
            array = _array(body, keywords, bool(numeric[1]))
        except ValueError as error:
            raise ValueError(f"{name:.60} is truncated or damaged: {error!s:.100}") from error
        # Two structures may have a field of the same name, and neither should hide the other.
        arrays[f"{name}_{len(arrays)}" if name in arrays else name] = array
    return arrays


def _array(body: str, keywords: dict[str, str], is_complex: bool) -> np.ndarray:
    shape, by_columns = [int(keywords.get(key, 1)) for key in ("rows", "columns")], False
    if "ndims" in keywords:
        axes, _, body = body.partition("\n")
        shape, by_columns = [int(size) for size in axes.split()], True
    words = body.partition("#")[0].translate(_PUNCTUATION).replace("NA", "NaN").split()
    if len(words) != math.prod(shape) * (1 + is_complex):
        raise ValueError(f"it has {len(words)} numbers for a shape of {tuple(shape)}")
    values = np.array(words, float)
    return (values.view(complex) if is_complex else values).reshape(
        shape, order="F" if by_columns else "C"
    )
