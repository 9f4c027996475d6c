"""Tell the kinds of channel file apart, and fit what any of them gives to an array."""

from collections.abc import Sequence
from pathlib import Path

from hwloop.core.errors import InputError
from hwloop.files.channels.archive import read_archive
from hwloop.files.channels.ports import analyser_ports, on_ports
from hwloop.files.channels.touchstone import is_touchstone, read_touchstone
from hwloop.files.input_file import open_input
from hwloop.files.numpy_file import ZIP_MAGIC
from sim.channels import Channel


def read_channel(
    path: str | Path,
    *,
    carrier_hz: float,
    tx: int,
    rx: int,
    tx_ports: Sequence[int] | None = None,
    rx_ports: Sequence[int] | None = None,
) -> Channel:
    """The file's channel from `tx` transmitters to `rx` receivers. Raises InputError.

    `tx_ports` and `rx_ports` give the file's port for each antenna, numbered from 1.
    """
    path = Path(path).expanduser()
    with open_input(path, "channel") as stream:
        zipped = stream.read(len(ZIP_MAGIC)) == ZIP_MAGIC
    try:
        if zipped or path.suffix.lower() == ".npz":
            channel = read_archive(path, carrier_hz)
        elif is_touchstone(path):
            channel = read_touchstone(path, carrier_hz)
            tx_ports, rx_ports = analyser_ports(channel.ports[0], tx, rx, tx_ports, rx_ports)
        else:
            raise ValueError(
                "is not a channel file, which is a NumPy .npz archive, "
                "or a Touchstone file of S-parameters whose name ends like .s2p or .ts"
            )
        return on_ports(channel, tx, rx, tx_ports, rx_ports)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
