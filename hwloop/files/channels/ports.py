"""Which of a file's ports each antenna of the array is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sim.channels import Channel, PathChannel

Ports = Sequence[int] | None
"""One port an antenna, numbered from 1. None takes the default."""


def analyser_ports(
    count: int, tx: int, rx: int, tx_ports: Ports, rx_ports: Ports
) -> tuple[Ports, Ports]:
    """The transmit and receive ports among the `count` of a network analyser.

    Any of them can do either, and a wrong guess would play leakage as the echo. So there is a
    default only when the array uses them all.
    """
    if tx_ports is not None and rx_ports is not None:
        return tx_ports, rx_ports
    if tx_ports is None and rx_ports is None and count == tx + rx:
        return range(1, tx + 1), range(tx + 1, count + 1)
    raise ValueError(
        f"does not say which of its {count} ports transmit and which receive: give both "
        f"channel_tx_ports and channel_rx_ports, for array.tx = {tx} and array.rx = {rx}"
    )


def on_ports(channel: Channel, tx: int, rx: int, tx_ports: Ports, rx_ports: Ports) -> Channel:
    """`channel` with only these ports, by default the first ones. Raises ValueError."""
    columns = _indices("tx", tx_ports, tx, channel.ports[1])
    rows = _indices("rx", rx_ports, rx, channel.ports[0])
    whole = "gains" if isinstance(channel, PathChannel) else "H"
    chosen: dict[str, Any] = {
        name: values.take(rows, axis=-2).take(columns, axis=-1)
        for name in (whole, f"background_{whole}")
        if (values := getattr(channel, name)) is not None
    }
    if not chosen[whole].any():
        raise ValueError("holds nothing but zeros between the ports that are used")
    return replace(channel, **chosen)


def _indices(side: str, ports: Ports, antennas: int, count: int) -> list[int]:
    key, kind = f"channel_{side}_ports", "transmit" if side == "tx" else "receive"
    if ports is None:
        if antennas > count:
            raise ValueError(f"has {count} {kind} ports, too few for array.{side} = {antennas}")
        return list(range(antennas))
    if len(ports) != antennas:
        raise ValueError(f"{key} has {len(ports)} entries, but array.{side} is {antennas}")
    for place, port in enumerate(ports):
        if not 1 <= port <= count:
            raise ValueError(f"{key} names port {port}, and its {kind} ports are 1 to {count}")
        if port in ports[:place]:
            raise ValueError(f"{key} names port {port} twice")
    return [port - 1 for port in ports]
