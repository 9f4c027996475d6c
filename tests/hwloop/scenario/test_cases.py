import pytest

from hwloop.core.errors import InputError
from hwloop.scenario import load_scenario, parse_scenario
from hwloop.scenario.world import world_for
from tests.hwloop.scenario.labs import LIGHT, WALL, lab
from tests.hwloop.scenario.samples import CLEAN, load_text, refusal

CASES = """
[[case]]
target.angle_deg = "-45 deg"

[[case]]
name = "far wall"
multipath.0.delay = "8 us"
"Uncertainty.Kind" = "annulus"
uncertainty.lower = [1, 0, 0]
uncertainty.upper = [1, 0.5, 0.5]

[[case]]
noise.recording = "wifi.npy"
"""


def test_each_case_is_the_scenario_with_its_keys_changed(tmp_path):
    scenario = load_text(tmp_path, CLEAN + CASES)
    cases = scenario.cases()
    assert list(cases) == ["base", "case 1", "far wall", "case 3"]
    own = load_scenario("sphere").with_values({"waveform.window": 28})
    assert (cases["base"], scenario.window) == (own, 28)
    assert cases["case 1"] == own.with_values({"target.angle_deg": -45})
    assert cases["far wall"].multipath[0].delay == 12
    assert cases["far wall"].uncertainty.upper == (1, 0.5, 0.5)
    assert cases["case 3"].noise.recording == str(tmp_path / "wifi.npy")
    # Whatever looks for a scenario's files finds those of its cases too.
    assert scenario.to_dict()["case"][2] == {"noise": {"recording": str(tmp_path / "wifi.npy")}}
    assert parse_scenario(scenario.to_dict()) == scenario


def test_a_sweep_reaches_the_cases(tmp_path):
    values = {"case.0.target.angle_deg": 5, "case.0.multipath.1.delay": 2, "noise.power": 3}
    first = load_text(tmp_path, CLEAN + CASES).with_values(values).cases()["case 1"]
    assert (first.target.angle_deg, first.multipath[1].delay, first.noise.power) == (5, 2, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("array.tx = 2", "case.0.array.tx: one code serves every case"),
        ("waveform.length = 8", "cannot change [waveform]"),
        ("radio.uri = 'sim'", "cannot change [radio]"),
        ("constraints.phases = 4", "cannot change [constraints]"),
        ("truth.drift = 1", "the simulator plays one world"),
        ("target.angel_deg = 4", "case.0: target.angel_deg: unknown key; did you mean angle_deg"),
        ("angle_deg = 4", "it belongs in [target]"),
        ("target.angle_deg = 100", "case.0: target.angle_deg: must be at most 90"),
        ("multipath.2.delay = 1", "case.0: multipath.2.delay: multipath is a list of 2"),
        ("multipath = []", "case.0: uncertainty.magnitude: has 3 entries and needs 1"),
        ("name = 'empty'", "case.0: changes nothing"),
        ("name = 'base'\nnoise.power = 1", "case.0.name: another case is called 'base'"),
    ],
)
def test_a_bad_case_is_refused(tmp_path, text, message):
    assert message in refusal(tmp_path, f"{CLEAN}\n[[case]]\n{text}\n")


def test_a_point_of_the_spread_is_a_plain_scenario():
    values = {"target.speed_m_per_s": "36 km/h", "target.speed_spread_m_per_s": 2}
    scenario = lab(values | {"target.angle_spread_deg": 30}, wall=[WALL | {"distance_m": 8}])
    per_speed = 2 * 5.8e9 / LIGHT
    assert scenario.spread == pytest.approx((30, 2 * per_speed))
    assert world_for(scenario).doppler_hz == pytest.approx([10 * per_speed])
    near, far = scenario.at_spread(30, -per_speed), scenario.at_spread(-30)
    assert (near.target.angle_deg, near.doppler_hz) == pytest.approx((40, 9 * per_speed))
    assert near.spread == (0, 0)
    # The path by the wall passes a chip only at one end, and every point has room for it.
    assert near.echoes()[-1].delay < 1 < far.echoes()[-1].delay
    assert near.window == far.window == scenario.window == 18


def test_doppler_is_stated_once():
    with pytest.raises(InputError, match="either doppler_hz or speed_m_per_s"):
        lab(target={"angle_deg": 0, "range_m": 6, "doppler_hz": 1, "speed_m_per_s": 1})
