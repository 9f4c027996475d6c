"""Experiments on seeded scenes, judged on true SINR from outside the receiver.

The tests run each on a few scenes, and the benchmarks on many.
"""

from typing import NamedTuple

import numpy as np

import hwloop
from hwloop.bench.connecting import open_radio
from hwloop.scenario.world import world_for
from sim import FrontEnd
from tests.hwloop.truth import (
    informed_sinr_db,
    listened_covariance,
    measured_and_true_db,
    scene_at,
    simulated,
    true_sinr_db,
)
from tests.support import PUBLIC_DATA

LONGEST_WINDOW = 34
ROUND_3_S = (0.37, 0.53)
"""On the simulator's clock, from just after the third round begins until near its end."""


def measurement_error_db(sinr_db, pulses, seed=0, **values):
    measured, true_db = measured_and_true_db(scene_at(sinr_db, **values), pulses, seed)
    return measured.sinr_db - true_db


def interval_coverage(sinr_db, trials):
    """The share of 256-pulse measurements on a 2x2 array whose interval holds the true SINR."""
    scenario = scene_at(sinr_db, **{"array.tx": 2, "array.rx": 2})
    record = hwloop.design(scenario)
    pairs = [measured_and_true_db(scenario, 256, seed, record) for seed in range(trials)]
    return np.mean([low <= true <= high for it, true in pairs for low, high in [it.interval_db]])


def wrong_scene(seed, **values):
    """The paper's scene, wrong in its angles, delays, paths, noise colour and channel phases."""
    rng = np.random.default_rng(seed)
    believed = hwloop.load_scenario("sphere")
    delays = [path.delay + int(rng.choice([-2, -1, 1, 2])) for path in believed.multipath]
    paths = [
        {"angle_deg": path.angle_deg + rng.uniform(-6, 6), "delay": delay}
        for path, delay in zip(believed.multipath, delays, strict=True)
    ]
    paths.append({"angle_deg": rng.uniform(-70, 70), "delay": int(rng.integers(1, 14))})
    wrong = {
        "truth.target_angle_deg": believed.target.angle_deg + rng.uniform(-6, 6),
        "truth.multipath": paths,
        "truth.magnitude": rng.uniform(0.2, 0.9, 4).tolist(),
        "truth.phase_deg": rng.uniform(-180, 180, 4).tolist(),
        "truth.noise_correlation": rng.uniform(-0.8, 0.4),
        "frontend.phase_spread_deg": 180,
    }
    return believed.with_values(wrong | values)


def best_of(result):
    record = hwloop.load_design(result.best.design)
    return record.code, record.filter


def learning_loss_db(seed, out, **values):
    """How far three rounds end below the design that knows the truth."""
    scenario = wrong_scene(seed, **values)
    with simulated(scenario, seed) as (radio, front):
        result = hwloop.loop(scenario, rounds=3, out=out, seed=seed, radio=radio)
    return informed_sinr_db(front, 16) - true_sinr_db(front, *best_of(result))


def weak_scene(seed, informed_db):
    """A wrong scene, with the noise that leaves the informed design at `informed_db`."""
    scenario = wrong_scene(seed)
    excess_db = informed_sinr_db(FrontEnd(world_for(scenario), seed), 16) - informed_db
    return scenario.with_values({"noise.power": scenario.noise.power * 10 ** (excess_db / 10)})


class WeakLoop(NamedTuple):
    """True SINRs of each round's kept design and of the informed one, and the loop's `result`.

    `margins_db` has each redesign's true SINR less its guarantee.
    """

    kept_db: list[float]
    informed_db: float
    margins_db: list[float]
    result: hwloop.RunResult


def weak_loop(scenario, seed, out, rounds=None, **options):
    with simulated(scenario, seed) as (radio, front):
        result = hwloop.loop(scenario, rounds=rounds, out=out, seed=seed, radio=radio, **options)

    def true_db(score, late=0):
        record = hwloop.load_design(score.design)
        return true_sinr_db(front, record.code, np.pad(record.filter, ((0, 0), (late, 0))))

    def as_received_db(score):
        # Until a faint direct path is found, the receiver times the filter from a later one.
        return max(true_db(score, int(path.delay)) for path in front.truth.paths)

    return WeakLoop(
        [true_db(each.best) for each in result.rounds],
        informed_sinr_db(front, 16),
        [as_received_db(each.new) - each.new.worst_case_sinr_db for each in result.rounds[1:]],
        result,
    )


def board_learning_loss_db(seed, out):
    """The same through pyadi-iio and the FMCOMMS5 emulator."""
    from sim.iiod import EmulatedBoard

    scenario = wrong_scene(seed)
    with EmulatedBoard(world_for(scenario), "fmcomms5", seed=seed) as board:
        scenario = scenario.with_radio(uri=board.uri, board="fmcomms5")
        with open_radio(scenario) as radio:
            result = hwloop.loop(scenario, rounds=3, out=out, seed=seed, radio=radio)
            # Closing retunes the board, which draws new phases between its chips.
            tx_phases, rx_phases = board.tx_phases[:, None], board.rx_phases[:, None]
        front, (code, weights) = board.front, best_of(result)
    reached_db = true_sinr_db(front, code * tx_phases, weights * rx_phases.conj())
    return informed_sinr_db(front, 16) - reached_db


def preset_final_score(seed, out):
    """The last design's predicted and measured figures, with the AD9361 preset."""
    scenario = wrong_scene(seed, **{"frontend.preset": "ad9361"})
    with simulated(scenario, seed) as (radio, _):
        return hwloop.loop(scenario, rounds=3, out=out, seed=seed, radio=radio).best


def random_interferer(seed):
    rng = np.random.default_rng([seed, 1])
    return {
        "angle_deg": rng.uniform(-70, 70),
        "power_db": rng.uniform(20, 40),
        "frequency_hz": rng.uniform(-600e3, 600e3),
        "bandwidth_hz": float(rng.choice([0, 300e3, 3e6])),
    }


def wifi_interferer(seed):
    """openofdm's 802.11n capture, from a random direction."""
    angle_deg = random_interferer(seed)["angle_deg"]
    stated = {"datatype": "ci16_le", "sample_rate_hz": 20e6, "channels": 1}
    path = PUBLIC_DATA / "wifi_20msps_ci16.dat"
    return {"recording": path, "angle_deg": angle_deg, "power_db": 40, **stated}


def radar_interferer(seed):
    """OpenRadar's FMCW frame, whose first four antennas feed the receivers."""
    stated = {"datatype": "ci16", "sample_rate_hz": 6e6, "channels": 8}
    return {"recording": PUBLIC_DATA / "openradar_8ch.npy", "power_db": 20, **stated}


def interference_sinrs_db(seed, out, interferer):
    """True SINRs with an interferer that starts at a random moment of round 3.

    They are of the design from before it, of the best after round 4, and of the informed one.
    """
    start_s = np.random.default_rng([seed, 2]).uniform(*ROUND_3_S)
    scenario = wrong_scene(seed, **{"truth.interferer": [interferer | {"start_s": start_s}]})
    with simulated(scenario, seed) as (radio, front):
        ends = []
        result = hwloop.loop(
            scenario,
            rounds=4,
            out=out,
            seed=seed,
            radio=radio,
            on_round=lambda _: ends.append(front.time_s),
        )
    assert ends[1] < start_s < ends[2], ends
    covariance = listened_covariance(front.world, LONGEST_WINDOW, seed, start_s)
    before = hwloop.load_design(result.rounds[1].best.design)
    return (
        true_sinr_db(front, before.code, before.filter, covariance),
        true_sinr_db(front, *best_of(result), covariance),
        informed_sinr_db(front, 16, covariance),
    )


def drift_margins_db(seed, out, rounds, confidence=0.95, drift=0.2, scenario=None):
    """For each redesign under drift, its true SINR over its round less its guarantee."""
    drifting = {"truth.drift": drift, "truth.drift_time_s": 5.0}
    scenario = (scenario or wrong_scene(seed)).with_values(drifting)
    margins = []
    with simulated(scenario, seed) as (radio, front):
        seen = [front.truth.coefficients]

        def judge(finished):
            seen.append(front.truth.coefficients)
            record = hwloop.load_design(finished.new.design)
            ends = [true_sinr_db(front, record.code, record.filter, None, u) for u in seen[-2:]]
            margins.append(np.mean(ends) - finished.new.worst_case_sinr_db)

        hwloop.loop(
            scenario,
            rounds=rounds,
            confidence=confidence,
            pulses=512,
            out=out,
            seed=seed,
            radio=radio,
            on_round=judge,
        )
    return margins[1:]
