"""Small worlds, and ways to look at what a front end returns."""

import numpy as np

import sim

AMPLITUDE = 10 ** (-6 / 20)
RATE_HZ = 6e6


def front_end(seed=0, frontend=None, **fields):
    """A noiseless 2x2 front end at broadside, unless `fields` say otherwise."""
    fields = {"tx": 2, "rx": 2, "noise_power": 0.0} | fields
    return sim.FrontEnd(sim.World(impairments=sim.Impairments(**frontend or {}), **fields), seed)


def received(front, chips, count=None):
    """Play `chips` (tx, samples) at modulus 1; return what follows, in the equations' units."""
    front.play(AMPLITUDE * chips)
    return front.capture(count or chips.shape[1], contiguous=True) / front.truth.adc_scale


def random_frame(tx, length, seed=0):
    return np.exp(2j * np.pi * np.random.default_rng(seed).uniform(size=(tx, length)))


def tone(cycles, length, tx=1):
    return np.tile(np.exp(2j * np.pi * cycles * np.arange(length) / length), (tx, 1))


def power(samples):
    return np.mean(np.abs(samples.astype(complex)) ** 2)


def gaussian(shape, seed=0):
    """Complex Gaussian values of variance 1."""
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *shape))
    return (real + 1j * imaginary) / np.sqrt(2)


def along_paths(frame, delays, matrices):
    """One period of the looped `frame` after each path in turn, with delays in samples."""
    spectrum, cycles = np.fft.fft(frame), np.fft.fftfreq(frame.shape[1])
    echo = np.zeros((matrices[0].shape[0], frame.shape[1]), complex)
    for delay, matrix in zip(delays, matrices, strict=True):
        echo += matrix @ np.fft.ifft(spectrum * np.exp(-2j * np.pi * cycles * delay))
    return echo
