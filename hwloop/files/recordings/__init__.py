"""Recordings of real signals, in the forms that SDR tools and scripts write."""

from hwloop.files.recordings.reading import read_recording
from hwloop.files.recordings.recording import Recording, Tuning

__all__ = ["Recording", "Tuning", "read_recording"]
