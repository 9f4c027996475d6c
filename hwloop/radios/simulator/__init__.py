"""The simulator as a radio: in this process, in a private one, or over ZMQ."""
