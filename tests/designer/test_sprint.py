import subprocess
import sys

import numpy as np
import pytest

from designer.fast import certificate, preparing
from designer.fast.channel import Channel
from designer.fast.factors import normalised
from designer.fast.sprint import Sprint
from tests.designer.scenes import (
    EXPECTED,
    drawn_problem,
    gaussian,
    measured_problem,
    reference_problem,
)


def sprint_on(scene, batch, rank):
    problem = reference_problem(scene)
    channel, (region,) = Channel(problem), problem.uncertainty.regions()
    factors = normalised(gaussian(np.random.default_rng(0), batch, rank, *channel.shape))
    return Sprint(channel, region, factors), lambda factors: channel.powers(factors, region)


def test_a_sprint_alone_solves_the_relaxation():
    sprint, _ = sprint_on("sphere", 1, 6)
    assert sprint.run(1e-6, 60)
    reached_db = 10 * np.log10(sprint.weakest.powers[0])
    assert reached_db == pytest.approx(EXPECTED["sphere"]["relaxation_bound_db"], abs=0.002)


def test_a_sprint_that_stumbles_says_so_and_loses_nothing():
    sprint, powers_of = sprint_on("sphere_25_paths", 3, 1)
    for _ in range(12):
        before = sprint.weakest.powers.copy()
        sprint.step()
        np.testing.assert_allclose(sprint.weakest.powers, powers_of(sprint.factors), rtol=1e-7)
        assert np.all(sprint.weakest.powers > (1 - 1e-9) * before)
    assert sprint.stumbled


@pytest.mark.parametrize("scene", [drawn_problem, measured_problem])
def test_the_table_gives_what_its_form_does(scene, monkeypatch):
    rng = np.random.default_rng(0)
    problem = scene(rng, "sphere")
    tabulated, (region,) = Channel(problem), problem.uncertainty.regions()
    monkeypatch.setattr(preparing, "MAX_TABLE", 0)
    plain = Channel(problem)
    assert type(plain.form) is not type(tabulated.form)
    factors = gaussian(rng, 3, 2, *plain.shape)
    (ours, pulls), (theirs, expected) = (
        each.evaluate(factors, region, None, None) for each in (tabulated, plain)
    )
    np.testing.assert_allclose(ours.powers, theirs.powers, rtol=1e-7)
    np.testing.assert_allclose(pulls, expected, atol=1e-7 * np.abs(expected).max())


def test_lanczos_bounds_the_eigenvalue_under_very_unequal_weights(monkeypatch):
    rng = np.random.default_rng(0)
    channel = Channel(drawn_problem(rng, "sphere", tx=4, length=40))
    member, weights = gaussian(rng, channel.paths), 10 ** rng.uniform(-6, 0, channel.shape)
    exact = certificate.largest_gain(channel, member, weights, rng)
    monkeypatch.setattr(certificate, "DENSE_SIZE", 0)
    assert exact <= certificate.largest_gain(channel, member, weights, rng) <= 1.004 * exact


def test_the_output_limit_loads_only_when_needed():
    check = "import designer, sys; sys.exit('designer.output' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
