"""The reference scenes as problems, read without the scenario package."""

import json
import tomllib
from dataclasses import replace

import numpy as np

from designer import Annulus, Array, Clutter, CorrelatedNoise, MeasuredNoise, Path, Problem, Sphere
from tests.support import REFERENCE

EXPECTED = json.loads((REFERENCE / "expected.json").read_text())
EXPECTED_IN_CLUTTER = json.loads((REFERENCE / "clutter" / "expected.json").read_text())


def _tables(name):
    folder = REFERENCE / "clutter" if name in EXPECTED_IN_CLUTTER else REFERENCE
    return tomllib.loads((folder / f"{name}.toml").read_text())


def reference_array(name):
    return Array(**{key: value for key, value in _tables(name)["array"].items() if "hz" not in key})


def reference_problem(name, *constraints):
    tables = _tables(name)
    target, bounds, waveform = tables["target"], tables["uncertainty"], tables["waveform"]
    multipaths = [(path["angle_deg"], path["delay"]) for path in tables.get("multipath", [])]
    paths = reference_array(name).paths(
        target["angle_deg"], multipaths, target.get("reciprocal", True)
    )
    if bounds["kind"] == "sphere":
        center = bounds["magnitude"] * np.exp(1j * np.radians(bounds["phase_deg"]))
        uncertainty = Sphere(center, bounds["radius"])
    else:
        uncertainty = Annulus(bounds["lower"], bounds["upper"])
    noise = CorrelatedNoise(**tables["noise"])
    clutter = reference_array(name).clutter(
        (each["angle_deg"], each["delay"], each["power"]) for each in tables.get("clutter", [])
    )
    return Problem(
        paths, noise, uncertainty, waveform["length"], waveform.get("window"), constraints, clutter
    )


def gaussian(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def interfered_noise(rng, rx, order, interferer_db=50.0, power=1.0):
    """White noise and a narrowband interferer from one direction."""
    chips = np.arange(order + 1)
    lags = chips[:, None] - chips
    along = 0.99 ** np.abs(lags) * np.exp(2j * np.pi * rng.random() * lags)
    direction = np.exp(2j * np.pi * rng.random() * np.arange(rx))
    interferer = 10 ** (interferer_db / 10) * np.kron(along, np.outer(direction, direction.conj()))
    return MeasuredNoise(power * (np.eye(len(interferer)) + interferer), rx)


def drawn_set(rng, count, kind):
    if kind == "sphere":
        center = gaussian(rng, count)
        return Sphere(center, rng.uniform(0, 0.9) * np.linalg.norm(center))
    lower = rng.uniform(0.1, 1, count)
    lower[0] += 0.5
    return Annulus(lower, lower + rng.uniform(0, 1, count))


def drawn_problem(rng, kind, tx=3, rx=2, length=5, multipaths=2, stacking="physical", **geometry):
    """A geometric scene; `geometry` may fix `angles`, `delays` or `reciprocal`."""
    angles = geometry.get("angles", rng.uniform(-80, 80, multipaths + 1))
    delays = geometry.get("delays", rng.integers(0, length // 2 + 2, multipaths))
    paths = Array(tx, rx, tx_spacing=rng.choice([0.5, 1.0])).paths(
        angles[0], zip(angles[1:], delays, strict=True), geometry.get("reciprocal", True)
    )
    noise = CorrelatedNoise(10 ** rng.uniform(-6, 3), rng.uniform(-0.9, 0.9), stacking)
    return Problem(paths, noise, drawn_set(rng, len(paths), kind), length)


def measured_problem(rng, kind, tx=2, rx=3, length=6, count=3, order=2):
    """Full-rank paths in ADC units, with FIR responses that may begin before the window."""
    paths = [
        Path(1e-4 * gaussian(rng, rx, tx), delay, gaussian(rng, rng.integers(1, 4)))
        for delay in range(-1, 2 * count - 1, 2)
    ]
    noise = interfered_noise(rng, rx, order, power=1e-12)
    return Problem(paths, noise, drawn_set(rng, count, kind), length)


def with_scatterers(problem, rng, count, level_db):
    """Points at any angle, and at delays from before the window to past its end."""
    scatterers = zip(
        rng.uniform(-80, 80, count),
        rng.integers(-problem.length // 2, problem.window // 2 + 2, count),
        _noise_floor(problem) * 10 ** (level_db / 10 - rng.uniform(0, 1, count)),
        strict=True,
    )
    clutter = Array(problem.tx, problem.rx).clutter(scatterers)
    return replace(problem, clutter=problem.clutter + clutter)


def with_room(problem, rng, count, taps, level_db):
    """Full-rank responses that begin early and die away, with powers that fall over 40 dB."""
    clutter = []
    for drop_db in np.linspace(0, 40, count):
        response = gaussian(rng, taps, problem.rx, problem.tx)
        response *= np.exp(-4 * np.arange(taps) / taps)[:, None, None]
        power = _noise_floor(problem) * 10 ** ((level_db - drop_db) / 10)
        clutter.append(Clutter(response / np.linalg.norm(response), -2, power))
    return replace(problem, clutter=(*problem.clutter, *clutter))


def cluttered_problem(rng, kind, level_db):
    """A scene small enough for the dense references, with points, responses or both."""
    tx, rx = (int(count) for count in rng.integers(1, 4, 2))
    if rng.random() < 0.4:
        problem = measured_problem(rng, kind, tx, rx, length=4, count=2)
    else:
        stacking = str(rng.choice(["physical", "paper"]))
        problem = drawn_problem(rng, kind, tx, rx, 4, int(rng.integers(3)), stacking)
    points, responses = [(3, 0), (8, 0), (0, 3), (3, 2)][rng.integers(4)]
    problem = with_scatterers(problem, rng, points, level_db)
    return with_room(problem, rng, responses, 4, level_db)


def crowded_problem(rng):
    """Forty strong patches, and a filter of only 32 weights."""
    problem = replace(drawn_problem(rng, "sphere", 3, 2, 12), window=16)
    return with_scatterers(problem, rng, 40, level_db=60)


def room_problem(rng, antennas, length, count, taps, level_db):
    """What a closed loop measures: one path of several taps, a small sphere, and a room."""
    toward, back = np.exp(2j * np.pi * rng.random((2, antennas)))
    matrix = np.outer(back, toward) + 0.1 * gaussian(rng, antennas, antennas)
    path = Path(1e-4 * matrix, -1, [0.1, 1, 0.3, 0.1] * np.exp(2j * np.pi * rng.random(4)))
    noise = interfered_noise(rng, antennas, 2, interferer_db=20, power=1e-8)
    return with_room(Problem([path], noise, Sphere([1], 0.05), length), rng, count, taps, level_db)


def drifted(problem, rng, share):
    """The same problem with each clutter's taps changed by about `share`."""
    clutter = [
        Clutter(each.taps * (1 + share * gaussian(rng, *each.taps.shape)), each.delay, each.power)
        for each in problem.clutter
    ]
    return replace(problem, clutter=clutter)


def _noise_floor(problem):
    if isinstance(problem.noise, MeasuredNoise):
        return np.linalg.eigvalsh(problem.noise.covariance)[0]
    return problem.noise.power


def nudged(problem, rng, share=0.05):
    """The same problem with its coefficients changed by `share`."""
    bounds = problem.uncertainty
    if isinstance(bounds, Sphere):
        change = gaussian(rng, bounds.count)
        change *= share * np.linalg.norm(bounds.center) / np.linalg.norm(change)
        return replace(problem, uncertainty=Sphere(bounds.center + change, bounds.radius))
    factors = 1 + share * rng.choice([-1, 1], bounds.count)
    return replace(problem, uncertainty=Annulus(bounds.lower * factors, bounds.upper * factors))
