"""Noise beside a sharp interferer, over 256 chips, against its covariance from the equations."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import toeplitz

import designer
from hwloop.core.arrays import decibels
from hwloop.estimation.extension import worst_shortfall
from hwloop.estimation.model import Estimate
from hwloop.estimation.noise import estimate_noise
from tests.designer.scenes import gaussian

CHIPS, POWER, CENTER, WIDTH = 256, 1e4, 0.11, 0.02
ARRIVAL = np.exp(0.9j * np.arange(4))


@cache
def fitted():
    rng, size = np.random.default_rng(0), 80 * 512
    jammer = np.fft.ifft(gaussian(rng, size) * (abs(np.fft.fftfreq(size) - CENTER) < WIDTH / 2))
    heard = gaussian(rng, 4, size) / 2**0.5 + np.outer(ARRIVAL, jammer / jammer.std()) * POWER**0.5
    quiet = heard.reshape(4, 80, 512).swapaxes(0, 1)
    paths, noise = [designer.Path(ARRIVAL[:, None])], estimate_noise(quiet, CHIPS - 1)
    problem = designer.Problem(paths, noise, designer.Sphere([1], 0), CHIPS)
    design = designer.design(problem, starts=1)
    lags, beam = np.arange(CHIPS), ARRIVAL.conj() @ design.filter
    covariance = POWER * toeplitz(np.sinc(WIDTH * lags) * np.exp(2j * np.pi * CENTER * lags))
    output = np.sum(np.abs(design.filter) ** 2) + (beam.conj() @ covariance @ beam).real
    true_db = decibels(abs(np.vdot(design.filter, problem.echoes(design.code)[0])) ** 2 / output)
    assert design.worst_case_sinr_db > true_db + 1
    return problem, design, quiet, true_db


def test_a_redesign_is_judged_on_the_quiet_itself():
    problem, design, quiet, true_db = fitted()
    learnt = Estimate(problem, SimpleNamespace(sphere=problem.uncertainty), 0.0, 0.95, quiet=quiet)
    assert learnt.rejudge(design, problem)[0].worst_case_sinr_db == pytest.approx(true_db, abs=0.4)
    assert learnt.predicted_db(design) == pytest.approx(true_db, abs=0.4)


def test_a_recording_s_margin_covers_the_design():
    problem, design, quiet, true_db = fitted()
    margin_db = decibels(worst_shortfall(problem.noise, quiet, CHIPS))
    assert true_db - 1.5 < design.worst_case_sinr_db - margin_db < true_db + 0.2


def test_white_noise_needs_none():
    quiet = gaussian(np.random.default_rng(0), 16, 2, 512)
    assert worst_shortfall(estimate_noise(quiet, 15), quiet, CHIPS) == 1
