import json
import tomllib

import numpy as np
import pytest

import designer
import sim
from hwloop.core.errors import InputError
from hwloop.designs.designing import design
from hwloop.designs.record import load_design
from hwloop.scenario import load_scenario, parse_scenario
from hwloop.scenario.budget import link_budget
from hwloop.scenario.world import world_for
from sim.transmission import Transmission
from tests.hwloop.scenario.labs import LIGHT, WALL, lab
from tests.manual import examples, python_examples

SPHERE = load_scenario("sphere")
FLOOR = {"distance_m": 1.2, "reflection": 0.5, "phase_deg": 160}
ROOM = {
    "array": {
        "tx": 2,
        "rx": 3,
        "carrier_hz": 5.8e9,
        "tx_positions": [0, [0.5, 0.7]],
        "rx_positions_m": [[0, 0, 0], [0.03, 0, 0.01], [0, "2 cm"]],
    },
    "wall": [WALL, {"distance_m": 9, "angle_deg": -150, "elevation_deg": 10, "reflection": 0.3}],
    "floor": FLOOR,
    "multipath": [{"angle_deg": -20, "elevation_deg": 15, "delay": "90 ns", "magnitude": 0.2}],
    "clutter": [{"angle_deg": 30, "elevation_deg": -5, "range_m": 4, "rcs_dbsm": "0.1 m2"}],
}


def through_the_simulator(path, code, per_chip, window):
    """The chips that a receiver averages from the simulator's samples, with no noise."""
    frame = np.repeat(np.pad(code, ((0, 0), (0, 1000))), per_chip, axis=1).astype(np.complex64)
    rx, tx = path.matrix.shape
    sent = Transmission(sim.World(tx, rx), per_chip, frame, np.ones(tx), np.ones(rx))
    return sent.along(path).reshape(rx, -1, per_chip).mean(axis=2)[:, :window]


@pytest.mark.parametrize(("per_chip", "reciprocal"), [(4, True), (4, False), (1, True), (3, True)])
def test_the_designer_and_the_simulator_derive_one_channel(per_chip, reciprocal):
    values = {"target.elevation_deg": 4, "target.reciprocal": reciprocal}
    scenario = lab(values | {"radio.samples_per_chip": per_chip}, **ROOM)
    problem, world = scenario.problem(), world_for(scenario)
    code = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 16)))
    pairs = [
        *zip(problem.paths, world.target_paths(), strict=True),
        *zip(problem.clutter, world.clutter_paths(np.ones(1)), strict=True),
    ]
    assert len(pairs) == (12 if reciprocal else 19)
    for believed, played in pairs:
        heard = through_the_simulator(played, code, per_chip, problem.window)
        assert np.abs(believed.echo(code, problem.window) - heard).max() < 0.02
    assert world.coefficients == pytest.approx([echo.coefficient for echo in scenario.echoes()])
    assert world.noise_power == pytest.approx(problem.noise.power)
    assert world.clutter[0].power == pytest.approx(10**-0.7 * 1.5**4)
    assert problem.clutter[0].power == pytest.approx(world.clutter[0].power)


def test_a_planar_array_is_steered_by_its_elements_distances():
    places = np.array([[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0], [0.5, 0.5, 0.2]])
    far = 1e6 * np.array([np.sqrt(3) / 4, 0.5, 0.75])
    nearer = 1e6 - np.linalg.norm(far - places, axis=1)
    steering = designer.Array(4, 1, tx_positions=places).transmit_steering(30, 30)
    assert steering == pytest.approx(np.exp(2j * np.pi * nearer), abs=1e-4)


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
def test_the_set_holds_every_scene_within_the_tolerances(kind):
    moved_m, shifted_m = (0.002, 0.0005) if kind == "sphere" else (0.3, 0.1)
    wall = WALL | {"distance_tolerance_m": shifted_m, "reflection_tolerance": 0.1}
    scenario = lab({"target.position_tolerance_m": moved_m}, wall=[wall])
    chosen, rng = scenario.uncertainty_set().build(), np.random.default_rng(0)
    assert type(chosen).__name__.lower() == kind
    reach = 0
    for _ in range(300):
        across, ahead = 6 * np.sin(np.radians(10)), 6 * np.cos(np.radians(10))
        place = across + 1j * ahead + moved_m * np.exp(2j * np.pi * rng.random())
        size_db, shift, change = rng.choice([-1, 1], 3) * [1, shifted_m, 0.1]
        straight_m, image_m = abs(place), abs(2 * (4 + shift) - place.conjugate())
        leg = (change - 0.6) * straight_m / image_m
        leg *= np.exp(-2j * np.pi * (image_m - straight_m) * 5.8e9 / LIGHT)
        u = 10 ** (size_db / 20) * (6 / straight_m) ** 2 * leg ** np.arange(3)
        if kind == "sphere":
            reach = max(reach, np.linalg.norm(u - chosen.center) / chosen.radius)
        else:
            assert (abs(u) >= chosen.lower).all()
            reach = max(reach, (abs(u) / chosen.upper).max())
    assert 0.8 < reach <= 1


def test_units_are_kept_when_the_rates_change():
    values = {"multipath.0.delay": "2 us", "multipath.1.delay_m": 300, "array.tx_spacing": "5 cm"}
    scenario = SPHERE.with_values(values | {"waveform.max_delay": "11 us"})
    assert [path.delay for path in scenario.multipath] == [3, pytest.approx(300 / LIGHT * 1.5e6)]
    assert (scenario.window, scenario.max_delay) == (19, 17)
    faster = scenario.with_values({"waveform.chip_rate_hz": 3e6, "array.carrier_hz": 6e9})
    assert faster.multipath[0].delay == 6
    assert faster.array.tx_spacing == pytest.approx(0.05 * 6e9 / LIGHT)
    assert faster.with_values({"multipath.0.delay": 0.3}).to_dict()["multipath"][0]["delay"] == 0.3


def test_a_scene_survives_plain_data_and_a_design_file(tmp_path):
    late = {"angle_deg": 5, "delay": "20 ns"}
    values = {
        "truth.clutter": [late],
        "frontend.leakage_lead": "40 ns",
        "link.tx_power_dbm": "1 mW",
    }
    scenario = lab(values, **ROOM, interferer=[{"angle_deg": 5}], case=[{"target.range_m": "7 m"}])
    assert (scenario.truth.clutter[0].delay, scenario.link.tx_power_dbm) == (0.3, 0)
    assert parse_scenario(json.loads(json.dumps(scenario.to_dict()))) == scenario
    design(scenario, code="steered-lfm").save(tmp_path / "design.npz")
    assert load_design(tmp_path / "design.npz").scenario == scenario


def test_a_scenario_in_chips_saves_no_new_key():
    data = load_scenario("room").with_values({"multipath": []}).to_dict()
    assert json.dumps(data["clutter"]) == '[{"angle_deg": -45.0, "delay": 1, "power": 0.1}]'
    assert data["target"] == {"angle_deg": 10, "reciprocal": True}
    assert not {"link", "wall", "floor", "interferer", "case"} & data.keys()
    assert not link_budget(SPHERE).rows


def test_the_budget_names_the_chip_rate_that_parts_paths():
    scenario = SPHERE.with_values({"multipath.0.delay": "200 ns"})
    budget = link_budget(scenario)
    assert budget.data["shared_chips"][0]["chip_rate_hz"] == pytest.approx(5e6)
    assert "direct; multipath.0. A chip rate of 5 MHz" in dict(budget.rows)["Note"]
    assert not link_budget(scenario.with_values({"waveform.chip_rate_hz": 5e6})).rows
    together = link_budget(SPHERE.with_values({"multipath.0.delay": 5}))
    assert "no chip rate" in together.data["notes"][0]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, "target.rcs_tolerance_db = 1, target.position_tolerance_m = 0.01"),
        ({"array.tx_spacing": "1 m"}, "near field"),
        ({"target.position_tolerance_m": 1}, "angle_spread_deg = 9.6"),
        ({"clutter": [{"angle_deg": 0, "power": 1e4, "doppler_hz": 2e3}]}, "within one pulse"),
    ],
)
def test_the_budget_says_what_was_assumed(values, words):
    assert any(words in text for _, text in link_budget(lab(values)).rows)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"target.range_m": None}, r"target.range_m: is missing, and \[link\] needs it"),
        ({"link": None}, "noise.power: is missing"),
        ({"target.range_m": "6 ns"}, "the unit 'ns' does not fit"),
        ({"target.range_m": 1e9}, "check the units of range_m"),
        ({"target.position_tolerance_m": 4}, "under half of range_m"),
        ({"wall": [WALL | {"distance_m": 0.5}]}, "wall.0: the target, at 10 degrees, lies 0.542 m"),
        ({"wall": [WALL], "target.angle_spread_deg": 40}, "wall.0: the target, at 42.5 degrees"),
        ({"target.angle_spread_deg": 85}, "passes the end of the array"),
        ({"clutter": [{"angle_deg": 0}]}, "clutter.0.power: is missing"),
        ({"clutter": [{"angle_deg": 0, "power": 1, "rcs_dbsm": 0}]}, "either power or rcs_dbsm"),
        ({"clutter": [{"angle_deg": 0, "rcs_dbsm": 0, "delay": -1}]}, "behind the array"),
        ({"multipath": [{"angle_deg": 0, "delay": 1}]}, "multipath.0.magnitude: is missing"),
        ({"array.tx_positions": [0]}, "tx_positions has 1 entries, and tx is 2"),
        ({"array.tx_spacing": "5 ns"}, "takes wavelengths"),
        ({"uncertainty": {"kind": "sphere", "radius": 2}}, "swallows the centre"),
        ({"uncertainty": {"kind": "annulus", "lower": [1]}}, "uncertainty.upper: is missing"),
        (
            {"uncertainty": {"kind": "sphere", "radius": 0}, "target.rcs_tolerance_db": 1},
            "already sizes the set",
        ),
    ],
)
def test_a_scene_that_cannot_be_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        lab(values)


def test_the_manuals_scene_and_script_run():
    scenario = parse_scenario(tomllib.loads(examples("scenes.md", "toml")[0]))
    assert scenario.coefficients == 3
    exec(*python_examples("scenes.md"), {})
