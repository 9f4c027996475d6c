"""Recordings of real signals: SigMF, NumPy arrays and raw IQ."""

from hwloop.files.recordings.reading import read_recording
from hwloop.files.recordings.recording import Recording

__all__ = ["Recording", "read_recording"]
