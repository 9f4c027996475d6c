"""The largest problems that the designer takes, checked before anything is allocated."""

MAX_ANTENNAS = 1024
MAX_CHIPS = 2**20
MAX_PATHS = 512
MAX_CLUTTER = 4096
MAX_CLUTTER_DB = 180
"""Over the noise. Much beyond it, an SINR depends on how the filter's weights were rounded."""

MAX_STARTS = 4096
MAX_ECHO_SAMPLES = 2**25
"""Of paths x antennas x window. A 64x64 array with 1024 chips and 16 multipaths has 2**20.

Clutter has the same limit, on its patches x antennas x window and on the numbers in its taps.
"""
