"""Telling the target from the room: record the background, then find it again and remove it.

A response here is the echo of one chip, sample by sample, shaped (samples, rx, tx).
"""
