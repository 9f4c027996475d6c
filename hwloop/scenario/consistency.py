"""The checks between a scene's tables. Each raises ValueError with the key and the cause."""

from collections.abc import Iterator

from hwloop.core import limits
from hwloop.scenario.scene import Scene
from hwloop.scenario.scene_tables import DEFAULT_TOLERANCES
from hwloop.scenario.tables import Table

_WIDEST_SNR_DB = 180
_STRONGEST_JAMMER_DB = 100


def check_scene(scene: Scene) -> None:
    _check_stated(scene)
    _check_levels(scene)
    _check_uncertainty(scene)
    spread = scene.spread
    if abs(scene.target.angle_deg) + spread.angle_deg > 90:
        raise ValueError(
            f"target.angle_spread_deg: {spread.angle_deg:g} to either side of "
            f"{scene.target.angle_deg:g} degrees passes the end of the array, at 90"
        )
    if abs(scene.doppler_hz) + spread.doppler_hz > scene.waveform.chip_rate_hz / 2:
        raise ValueError(
            f"target: its Doppler reaches {abs(scene.doppler_hz) + spread.doppler_hz:g} Hz, which "
            "is more than half the chip rate"
        )


def stated_tolerances(scene: Scene) -> list[str]:
    keys = list(_stated("target", scene.target, *DEFAULT_TOLERANCES))
    for name, wall in scene.planes().items():
        keys += _stated(name, wall, "distance_tolerance_m", "reflection_tolerance")
    return keys


def _stated(name: str, table: Table, *keys: str) -> Iterator[str]:
    return (f"{name}.{key}" for key in keys if getattr(table, key) is not None)


def _check_stated(scene: Scene) -> None:
    if scene.target.range_m is None:
        needing = [*(["[link]"] if scene.link else []), *scene.planes(), *stated_tolerances(scene)]
        needing += _stated("target", scene.target, "rcs_dbsm")
        for index, each in enumerate(scene.clutter):
            needing += _stated(f"clutter.{index}", each, "range_m", "rcs_dbsm")
        if needing:
            raise ValueError(f"target.range_m: is missing, and {needing[0]} needs it")
    for index, each in enumerate(scene.clutter):
        if each.power is None and each.rcs_dbsm is None:
            raise ValueError(f"clutter.{index}.power: is missing; give it, or rcs_dbsm")
    if scene.noise.power is None and scene.link is None:
        key = "noise.power" if "noise" in scene.model_fields_set else "noise"
        raise ValueError(f"{key}: is missing; give it, or [link] for the radar equation")


def _check_levels(scene: Scene) -> None:
    if (levels := scene.levels()) and abs(levels.snr_db) > _WIDEST_SNR_DB:
        raise ValueError(
            f"link: the echo is {levels.snr_db:+.0f} dB from the noise, and the limit is "
            f"{_WIDEST_SNR_DB} dB either way; check the units of range_m and tx_power_dbm"
        )
    for index, patch in enumerate(scene.patches()):
        if abs(patch.delay) > limits.MAX_DELAY or patch.power > 1e24:
            raise ValueError(
                f"clutter.{index}: it is {patch.delay:.6g} chips from the target with a power of "
                f"{patch.power:.3g}, and the limits are {limits.MAX_DELAY} and 1e24"
            )
    if scene.interferer and scene.noise.stacking == "paper":
        raise ValueError('interferer: it cannot lie on a floor with noise.stacking = "paper"')
    for index, jammer in enumerate(scene.interferer):
        if jammer.power_db > _STRONGEST_JAMMER_DB:
            raise ValueError(
                f"interferer.{index}.power_db: must be at most {_STRONGEST_JAMMER_DB} (the limit), "
                f"not {jammer.power_db:g}"
            )


def _check_uncertainty(scene: Scene) -> None:
    stated = scene.uncertainty
    lists = stated.lists() if stated else {}
    if stated is None and scene.target.range_m is None:
        raise ValueError("uncertainty: is missing; give it, or place the target with range_m")
    if stated is not None and (lists or scene.target.range_m is None):
        for key in (key for key, value in stated if value is None):
            raise ValueError(f"uncertainty.{key}: is missing")
    if lists or getattr(stated, "radius", None) is not None:
        for key in stated_tolerances(scene):
            raise ValueError(f"{key}: [uncertainty] already sizes the set; remove one of the two")
    for index, path in enumerate(scene.multipath):
        name = f"multipath.{index}"
        if not lists and path.magnitude is None:
            raise ValueError(f"{name}.magnitude: is missing, and no [uncertainty] lists it")
        for key in _stated(name, path, "magnitude", "phase_deg") if lists else ():
            raise ValueError(f"{key}: [uncertainty] already lists it; remove one of the two")
    count = scene.coefficients
    for key, entries in lists.items():
        if len(entries) != count:
            each = "one" if scene.target.reciprocal else "two, without reciprocity,"
            by_walls = count - 1 - len(scene.multipath) * (1 if scene.target.reciprocal else 2)
            raise ValueError(
                f"uncertainty.{key}: has {len(entries)} entries and needs {count}: one for the "
                f"direct path, then {each} for each of {len(scene.multipath)} multipaths"
                + f", then {by_walls} for the paths by walls and the floor"
                * bool(by_walls)
            )
    scene.uncertainty_set().check()
