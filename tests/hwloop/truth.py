"""The SINR that the equations give, from plain loops and the simulator's hidden state."""

from contextlib import contextmanager

import numpy as np

import designer
import hwloop
from hwloop.bench.connecting import open_simulated
from hwloop.scenario.world import world_for
from sim import FrontEnd


@contextmanager
def simulated(scenario, seed=0):
    """A radio in this process, and the front end behind it."""
    front = FrontEnd(world_for(scenario), seed)
    with open_simulated(scenario, front) as radio:
        yield radio, front


def with_coefficients(scenario, coefficients):
    return scenario.with_values(
        {
            "truth.magnitude": np.abs(coefficients).tolist(),
            "truth.phase_deg": np.angle(coefficients, deg=True).tolist(),
        }
    )


def scene_at(sinr_db, **values):
    """The paper's first scene, with the noise that puts its centre near `sinr_db`."""
    power = 10 * 10 ** ((19.3 - sinr_db) / 10)
    return hwloop.load_scenario("sphere").with_values({"noise.power": power, **values})


def scenario_covariance(world, window):
    """Indexed by chip and then antenna."""
    lags = np.abs(np.subtract.outer(np.arange(window), np.arange(window)))
    return np.kron(world.noise_power * world.noise_correlation**lags, np.eye(world.rx))


def listened_covariance(world, window, seed, after_s=0.0, samples=2**19):
    """The covariance of a long silence on a second front end, for interference of any kind."""
    front = FrontEnd(world, seed)
    while front.time_s < after_s:
        front.capture(2**18)
    heard = front.capture(samples) / front.truth.adc_scale
    chips = sum(heard[:, phase : samples - 4 + phase] for phase in range(4)).astype(complex) / 4
    # Windows start 5 samples apart, so that they meet every timing of a chip.
    starts = range(0, chips.shape[1] - 4 * window, 5)
    stacked = np.concatenate(
        [chips[:, 4 * lag : 4 * lag + starts.stop : 5] for lag in range(window)]
    )
    return stacked @ stacked.conj().T / len(starts)


def true_sinr_db(front, code, weights, covariance=None, coefficients=None):
    truth, (rx, window) = front.truth, weights.shape
    if covariance is None:
        covariance = scenario_covariance(front.world, window)
    echo = np.zeros((rx, window), complex)
    values = truth.coefficients if coefficients is None else coefficients
    for path, value in zip(truth.paths, values, strict=True):
        for chip in range(code.shape[1]):
            if chip + path.delay < window:
                echo[:, chip + int(path.delay)] += value * path.matrix @ code[:, chip]
    stacked = weights.T.ravel()
    noise = stacked.conj() @ covariance[: stacked.size, : stacked.size] @ stacked
    return 10 * np.log10(abs(np.sum(weights.conj() * echo)) ** 2 / noise.real)


def informed_sinr_db(front, length, covariance=None):
    """What the design that knows the truth achieves."""
    truth, world = front.truth, front.world
    paths = [designer.Path(path.matrix, int(path.delay)) for path in truth.paths]
    if covariance is None:
        noise = designer.CorrelatedNoise(world.noise_power, world.noise_correlation)
    else:
        noise = designer.MeasuredNoise(covariance, world.rx)
    problem = designer.Problem(paths, noise, designer.Sphere(truth.coefficients, 0), length)
    best = designer.design(problem)
    return true_sinr_db(front, best.code, best.filter, covariance)


def measured_and_true_db(scenario, pulses, seed=0, record=None):
    """A measurement of `record`, or of the scenario's design, and the SINR that it should show."""
    record = record or hwloop.design(scenario)
    with simulated(scenario, seed) as (radio, front):
        measured = hwloop.measure(radio, record, pulses)
    return measured, true_sinr_db(front, record.code, record.filter)
