"""Work out one point. Tasks and outcomes are JSON, so no executor can change them."""

import json
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from hwloop.bench.connecting import open_simulated
from hwloop.bench.transmission import measure
from hwloop.core.errors import InputError
from hwloop.core.release import installed_version
from hwloop.designs.designing import design
from hwloop.files import plain_json
from hwloop.scenario import Scenario, parse_scenario
from hwloop.scenario.world import world_for
from hwloop.studies.sweep.methods import Parcel, unpack
from sim.front_end import FrontEnd

# BLAS threads and log handlers belong to the whole process, and Dask workers have several threads.
_ONE_AT_A_TIME = threading.Lock()


def task_for(scenario: Scenario, seed: int, settings: dict[str, Any]) -> str:
    return plain_json.dumps(
        {"version": installed_version(), "scenario": scenario.to_dict(), "seed": seed, **settings}
    )


def failure(cause: object) -> str:
    """The outcome of a point that has no result."""
    return json.dumps({"status": "failed", "message": " ".join(str(cause).split())})


def evaluate(task: str) -> str:
    """The outcome of `task`. A point that fails has an outcome too."""
    fields = json.loads(task)
    figures: dict[str, Any] = {}
    with _ONE_AT_A_TIME, threadpool_limits(1), _warnings() as warnings:
        try:
            for stage in _stages(**fields):
                figures |= stage
        except Exception as error:
            cause = str(error) or type(error).__name__
            return plain_json.dumps(figures | json.loads(failure(cause)))
    return plain_json.dumps(figures | {"status": "ok", "message": " | ".join(warnings)})


def _stages(
    version: str,
    scenario: dict[str, Any],
    seed: int,
    method: str | Parcel,
    solver: str | None,
    pulses: int | None,
    draw: bool,
) -> Iterator[dict[str, Any]]:
    """The design's figures and then the measurement's, so that the first outlive a failure."""
    if version != installed_version():
        raise InputError(f"the worker has hwloop {installed_version()}, and the sweep {version}")
    scene = parse_scenario(scenario)
    chosen = method if isinstance(method, str) else unpack(method)
    record = design(scene, method=chosen, seed=seed, solver=solver)
    yield {
        "worst_case_sinr_db": record.design.worst_case_sinr_db,
        "upper_bound_db": record.design.upper_bound_db,
        "seconds": record.design.seconds,
        "violations": "; ".join(record.design.violations),
    }
    if pulses is None:
        return
    if draw:
        drawn = record.problem.uncertainty.draw(np.random.default_rng([seed, 1]))
        truth = {"truth.magnitude": np.abs(drawn), "truth.phase_deg": np.angle(drawn, deg=True)}
        scene = scene.with_values(truth)
    with open_simulated(scene, FrontEnd(world_for(scene), seed)) as radio:
        measurement = measure(radio, record, pulses)
    yield {
        "realized_sinr_db": measurement.sinr_db,
        "interval_low_db": measurement.interval_db[0],
        "interval_high_db": measurement.interval_db[1],
    }


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        self.messages[record.getMessage()] = None


@contextmanager
def _warnings() -> Iterator[dict[str, None]]:
    collector = _Collector()
    loggers = [logging.getLogger(package) for package in ("designer", "hwloop", "sim")]
    for logger in loggers:
        logger.addHandler(collector)
    try:
        yield collector.messages
    finally:
        for logger in loggers:
            logger.removeHandler(collector)
