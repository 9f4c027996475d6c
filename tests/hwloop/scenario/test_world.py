"""From a scenario to the simulator's world, and `hwloop sim`."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

import sim
from hwloop.bench.connecting import open_radio
from hwloop.core.errors import InputError
from hwloop.scenario import load_scenario
from hwloop.scenario.world import world_for
from sim.truth import Clutter, Interferer, Multipath
from tests.manual import examples
from tests.sim.bench import power, random_frame, received
from tests.support import HWLOOP, PUBLIC_DATA, REFERENCE, ROOT, run_hwloop

SPHERE = load_scenario(REFERENCE / "sphere.toml")


@pytest.mark.parametrize("name", ["sphere", "sphere_nonreciprocal", "sphere_2x2", "annulus"])
def test_the_simulator_and_the_designer_derive_the_same_echo(name):
    scenario = load_scenario(REFERENCE / f"{name}.toml").with_values({"truth.noise_power": 0})
    problem, front = scenario.problem(), sim.FrontEnd(world_for(scenario))
    code = random_frame(problem.tx, problem.length)
    front.tune(1)
    echo = received(front, np.pad(code, [(0, 0), (0, problem.window - problem.length)]))
    expected = np.tensordot(front.truth.coefficients, problem.echoes(code), axes=1)
    np.testing.assert_allclose(echo, expected, atol=1e-4)


def test_the_default_truth_is_a_member_of_the_set():
    centre = np.array([0.8, 0.6, 0.2]) * np.exp(1j * np.radians([0, 60, -30]))
    np.testing.assert_allclose(world_for(SPHERE).coefficients, centre)
    annulus = load_scenario(REFERENCE / "annulus_repeater.toml")
    np.testing.assert_allclose(world_for(annulus).coefficients, [1.5, 2, 3])


def test_the_truth_replaces_only_what_it_states():
    truth = {
        "target_angle_deg": 0,
        "noise_correlation": 0,
        "multipath": [],
        "magnitude": [2],
        "doppler_hz": 50,
    }
    world = world_for(SPHERE.with_values({"truth": truth}))
    assert (world.target_angle_deg, world.noise_correlation, world.noise_power) == (0, 0, 10)
    assert (world.multipaths, world.coefficients, world.doppler_hz) == ((), (2,), (50,))
    turned = world_for(SPHERE.with_values({"truth.phase_deg": [90, 0, 180]}))
    np.testing.assert_allclose(turned.coefficients, [0.8j, 0.6, -0.2], atol=1e-12)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"noise.stacking": "paper"}, "no receiver does"),
        ({"truth.magnitude": [1, 1]}, "truth.magnitude has 2 entries, and the true paths need 3"),
        ({"truth.phase_deg": []}, "truth.phase_deg has 0 entries"),
        ({"truth.multipath": []}, "truth.magnitude must list all 1"),
        ({"truth.doppler_hz": [1, 2]}, "truth.doppler_hz has 2 entries"),
        ({"frontend.rx_gain_db": [0]}, "frontend.rx_gain_db has 1 entries, but array.rx is 4"),
        ({"truth.interferer": [{"recording": "absent.npy"}]}, "absent.npy"),
    ],
)
def test_a_world_that_cannot_be_is_refused_with_its_key(values, cause):
    with pytest.raises((InputError, sim.WorldError), match=cause):
        world_for(SPHERE.with_values(values))


def test_a_recording_that_is_designed_against_is_played_unless_the_truth_differs(tmp_path, caplog):
    np.save(tmp_path / "jam.npy", random_frame(1, 500)[0])
    believed = SPHERE.with_values({"noise.recording": tmp_path / "jam.npy", "noise.angle_deg": 9})
    assert [source.angle_deg for source in world_for(believed).interferers] == [9]
    assert "states no sample rate" in caplog.text
    assert not world_for(believed.with_values({"truth.interferer": []})).interferers


@pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason="the public recordings are absent")
def test_real_wifi_arrives_from_its_direction():
    wifi = {
        "recording": str(PUBLIC_DATA / "wifi_20msps_ci16.dat"),
        "datatype": "ci16_le",
        "sample_rate_hz": 20e6,
        "angle_deg": -30,
        "power_db": 40,
    }
    front = sim.FrontEnd(world_for(SPHERE.with_values({"truth.interferer": [wifi]})))
    samples = front.capture(2**17) / front.truth.adc_scale
    # About 6 of its 17 MHz are sampled.
    assert 0.15 < power(samples) / 1e5 < 0.6
    assert np.angle(np.vdot(samples[0], samples[1]), deg=True) == pytest.approx(-90, abs=0.5)


@pytest.mark.parametrize("table", [sim.Truth, sim.Impairments, Multipath, Clutter, Interferer])
def test_the_manual_has_every_key(table):
    manual = (ROOT / "docs" / "simulator.md").read_text()
    assert [key for key in table.model_fields if f"`{key}`" not in manual] == []


def test_the_manuals_tables_make_a_world(tmp_path):
    (tables,) = examples("simulator.md", "toml")
    (tmp_path / "scene.toml").write_text((REFERENCE / "sphere.toml").read_text() + "\n" + tables)
    world = world_for(load_scenario(tmp_path / "scene.toml"))
    assert (world.interferers[0].bandwidth_hz, len(world.coefficients)) == (5e5, 2)
    assert (world.impairments["leakage"], world.impairments["adc_bits"]) == (0, 12)


def test_the_tables_import_no_more_than_pydantic():
    check = "import sim, sys; sim.Truth(); assert not {'numpy', 'zmq'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


@contextmanager
def running(*arguments):
    """Yield the ready line of `hwloop sim`, which must then end quietly on SIGTERM."""
    command = [*HWLOOP, "sim", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as server:
        try:
            yield server.stdout.readline().decode()
        finally:
            server.terminate()
        assert server.communicate(timeout=30) == (b"", b"")
        assert server.returncode == 128 + signal.SIGTERM


def test_the_command_serves_its_scenario_and_seed():
    with running(REFERENCE / "sphere.toml", "--bind", "tcp://127.0.0.1:0", "--seed", 3) as ready:
        assert ready.startswith("Simulator ready at tcp://127.0.0.1:")
        with open_radio(SPHERE.with_radio(uri=ready.split()[-1])) as radio:
            samples = radio.capture(100).samples
    assert np.array_equal(samples, sim.FrontEnd(world_for(SPHERE), 3).capture(100))


def test_the_command_emulates_a_board():
    with running("--iiod", 0, "--board", "fmcomms5", "--json") as ready:
        serving = json.loads(ready)
        assert (serving["board"], serving["zmq_uri"]) == ("fmcomms5", None)
        scheme, host, port = serving["uri"].split(":")
        assert (scheme, host) == ("ip", "127.0.0.1")
        with socket.create_connection((host, int(port)), 30) as link, link.makefile("rb") as reply:
            link.sendall(b"PRINT\r\n")
            assert b"ad9361-phy-B" in reply.read(int(reply.readline()))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--iiod", 0], "needs a board"), (["--bind", "5555"], "not an address like")],
)
def test_the_command_explains_bad_flags(arguments, cause, tmp_path):
    assert cause in run_hwloop("sim", *arguments, cwd=tmp_path, exit_code=2).stderr
