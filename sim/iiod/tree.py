"""Devices and channels, and the XML in which a board lists them."""

import errno
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from xml.etree import ElementTree

from sim.iiod.cells import Cell, Choice, Gain, Number
from sim.iiod.wire import Command, Refusal

# libiio validates what it receives, and prints complaints unless the document declares its terms.
_ELEMENTS = {
    "context": "name description",
    "context-attribute": "name value",
    "device": "id name",
    "channel": "id type name",
    "scan-element": "index format",
    "attribute": "name filename",
    "debug-attribute": "name",
    "buffer-attribute": "name",
}
_TAGS = {"device": "attribute", "debug": "debug-attribute", "buffer": "buffer-attribute"}


@dataclass
class Channel:
    """`sample_format` is set on the channels that stream, which are listed in their order.

    `shared` names the attributes that have one file for all channels of this type.
    """

    id: str
    direction: str
    cells: dict[str, Cell]
    name: str = ""
    sample_format: str = ""
    shared: Collection[str] = ()

    def filename(self, attribute: str) -> str:
        """The attribute's file in sysfs, by which GNU Radio finds it."""
        own = (
            [self.id.rstrip("0123456789iq_")] if attribute in self.shared else [self.id, self.name]
        )
        return "_".join(filter(None, [self.direction.removesuffix("put"), *own, attribute]))


@dataclass
class Device:
    """`cells` holds the attributes of no channel, under device, debug and buffer."""

    name: str
    channels: list[Channel]
    cells: dict[str, dict[str, Cell]] = field(default_factory=dict)

    def cell(self, command: Command) -> Cell:
        cells = self.cells.get(command.scope, {})
        for channel in self.channels:
            if (channel.direction, channel.id) == (command.scope, command.channel):
                cells = channel.cells
        if command.attribute not in cells:
            raise Refusal(errno.ENOENT)
        return cells[command.attribute]


def with_limits(**cells: Number | Gain | Choice) -> dict[str, Cell]:
    """Each attribute, and beside it the one that publishes its limits."""
    return {**cells, **{f"{name}_available": cell.available for name, cell in cells.items()}}


def describe(devices: Mapping[str, Device], facts: Mapping[str, str]) -> bytes:
    """The reply to PRINT, for devices keyed by their id."""
    context = ElementTree.Element("context", name="network", description="hwloop board emulator")
    for name, value in facts.items():
        ElementTree.SubElement(context, "context-attribute", name=name, value=value)
    for identifier, device in devices.items():
        element = ElementTree.SubElement(context, "device", id=identifier, name=device.name)
        _add_channels(element, device.channels)
        for scope, cells in device.cells.items():
            for name in cells:
                ElementTree.SubElement(element, _TAGS[scope], name=name)
    declarations = "".join(
        f"<!ELEMENT {tag} ANY><!ATTLIST {tag} "
        + " ".join(f"{key} CDATA #IMPLIED" for key in keys.split())
        + ">"
        for tag, keys in _ELEMENTS.items()
    )
    header = f'<?xml version="1.0" encoding="utf-8"?><!DOCTYPE context [{declarations}]>'
    return header.encode() + ElementTree.tostring(context)


def _add_channels(device: ElementTree.Element, channels: Iterable[Channel]) -> None:
    for index, channel in enumerate(channels):
        element = ElementTree.SubElement(device, "channel", id=channel.id, type=channel.direction)
        if channel.name:
            element.set("name", channel.name)
        if channel.sample_format:
            ElementTree.SubElement(
                element, "scan-element", index=str(index), format=channel.sample_format
            )
        for name in channel.cells:
            ElementTree.SubElement(element, "attribute", name=name, filename=channel.filename(name))
