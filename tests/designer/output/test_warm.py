from dataclasses import replace

import numpy as np
import pytest

from designer import OutputSidelobe, design
from designer.output.profile import peak_sidelobe
from tests.designer.scenes import nudged, reference_problem

PROBLEM = reference_problem("sphere", OutputSidelobe(-15))


@pytest.fixture(scope="module")
def earlier():
    return design(PROBLEM)


def test_small_changes_are_followed_within_the_limit_and_lose_little(earlier):
    rng, found = np.random.default_rng(0), earlier
    for _ in range(2):
        problem = nudged(PROBLEM, rng, 0.01)
        found = design(problem, start=found)
        assert found.details["warm"]
        assert peak_sidelobe(problem, found.code, found.filter) <= 10 ** (-15 / 20)
    searched = design(problem, start=earlier.code)
    assert not searched.details["warm"]
    assert found.worst_case_sinr_db > searched.worst_case_sinr_db - 0.05
    assert found.upper_bound_db == pytest.approx(searched.upper_bound_db, abs=0.03)


def test_a_large_change_or_another_limit_is_searched_afresh(earlier):
    for problem in (
        nudged(PROBLEM, np.random.default_rng(0), 0.5),
        replace(PROBLEM, constraints=[OutputSidelobe(-14.9)]),
    ):
        assert not design(problem, start=earlier).details["warm"]


def test_dropping_the_limit_gives_the_free_design(earlier):
    free = replace(PROBLEM, constraints=())
    found = design(free, start=earlier)
    assert found.worst_case_sinr_db == pytest.approx(design(free).worst_case_sinr_db, abs=0.01)
