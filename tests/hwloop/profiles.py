"""Range profiles from a run's captured samples, for the tests and the benchmarks."""

import numpy as np

import hwloop


def measured_sidelobe_db(run, **choice):
    """The highest cell at any other delay, over that at 0, in the strongest Doppler row."""
    cells = hwloop.read_echoes(run, **choice).range_doppler()
    row = cells.power[cells.power.max(axis=1).argmax()]
    return 10 * np.log10(row[cells.delays != 0].max() / row[cells.delays == 0][0])
