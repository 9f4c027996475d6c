"""Measured and ray-traced channels: NumPy archives of paths or responses, and Touchstone."""

from hwloop.files.channels.reading import read_channel

__all__ = ["read_channel"]
