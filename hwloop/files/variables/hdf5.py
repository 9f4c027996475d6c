"""The numeric arrays in the HDF5 file that MATLAB writes under -v7.3."""

from pathlib import Path

import h5py
import numpy as np

# Text and truth values are stored as whole numbers too.
_NOT_NUMBERS = (b"char", b"logical")
_BEST_COMPRESSION = 1100


def read_hdf5(path: Path, max_bytes: int) -> dict[str, np.ndarray]:
    """Raises ValueError."""
    found: dict[str, h5py.Dataset] = {}

    def visit(name: str, item: object) -> None:
        # MATLAB keeps the contents of cells and objects under names that start with #.
        if isinstance(item, h5py.Dataset) and not name.startswith("#") and _is_numeric(item):
            found[name.replace("/", ".")] = item

    try:
        with h5py.File(path, "r", locking=False) as file:
            file.visititems(visit)
            if sum(dataset.nbytes for dataset in found.values()) > max_bytes:
                raise ValueError(f"it unpacks to over the limit of {max_bytes >> 20} MiB")
            return {name: _values(name, dataset) for name, dataset in found.items()}
    except (OSError, RuntimeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"cannot be read as a -v7.3 file, and may be damaged: {error}") from error


def _is_numeric(dataset: h5py.Dataset) -> bool:
    dtype = dataset.dtype
    words = [dtype[part] for part in dtype.names] if dtype.names == ("real", "imag") else [dtype]
    return (
        all(word.kind in "iufc" for word in words)
        and dataset.shape is not None
        and "MATLAB_empty" not in dataset.attrs
        and "MATLAB_object_decode" not in dataset.attrs
        and "MATLAB_sparse" not in dataset.parent.attrs
        and dataset.attrs.get("MATLAB_class") not in _NOT_NUMBERS
    )


def _values(name: str, dataset: h5py.Dataset) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise ValueError(f"{name} is kept in another file")
    if dataset.nbytes > _BEST_COMPRESSION * dataset.id.get_storage_size():
        raise ValueError(f"{name} lacks some of its values")
    stored = values = np.asarray(dataset[()])
    if stored.dtype.names:
        values = stored["real"].astype(np.result_type(stored["real"], np.complex64))
        values.imag = stored["imag"]
    # MATLAB stores its arrays column by column, so HDF5 shows their axes reversed.
    return values.T if "MATLAB_class" in dataset.attrs else values
