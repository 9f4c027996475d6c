"""A libiio context, with its attributes looked up once."""

from typing import Any

from firmware_config.families import Attribute
from hwloop.radios.boards.libraries import load_iio


class Context:
    """The `handles` of the attributes are valid only while the context lives."""

    def __init__(self, uri: str) -> None:
        self.iio = load_iio().Context(uri)
        self.handles: dict[Attribute, Any] = {}
        self.streams: dict[str, int] = {}
        for device in self.iio.devices:
            name, channels = device.name or device.id, device.channels
            self.streams[name] = sum(channel.scan_element for channel in channels)
            places = [("device", "", device.attrs), ("debug", "", device.debug_attrs)]
            places += [("output" if c.output else "input", c.id, c.attrs) for c in channels]
            for scope, channel, handles in places:
                for key, handle in handles.items():
                    self.handles[Attribute(name, scope, channel, key)] = handle
