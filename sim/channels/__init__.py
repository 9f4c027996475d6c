"""Measured and ray-traced channels, which a world plays in place of its geometric target."""

from sim.channels.paths import PathChannel
from sim.channels.responses import ResponseChannel

Channel = PathChannel | ResponseChannel

__all__ = ["Channel", "PathChannel", "ResponseChannel"]
