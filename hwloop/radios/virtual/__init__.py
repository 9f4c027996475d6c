"""A scene played in software, on the samples that come back through a radio's cables."""
